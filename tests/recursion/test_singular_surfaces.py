"""Both sides of the surfaces at which the kernel decides something, against closed forms and the reduction."""

import math

import mpmath
import numpy as np
import pytest

import mbamp

pytestmark = pytest.mark.filterwarnings("ignore::mbamp.RoundingWarning")

Z_MASS2 = 91.1876**2
DISTANCES = [sign * 10.0**-decade for decade in (1, 3, 5, 8, 11, 14) for sign in (1, -1)]


def assert_within_errors(result, truth):
    assert result.converged
    for n in (-2, -1, 0):
        assert abs(result[n] - truth[n]) <= 3 * result.error(n) + truth.error(n)


def opposite_box_pole(s, t, first, second):
    """2 [ln(−p₂²) + ln(−p₄²) − ln(−s) − ln(−t)] / (st − p₂²p₄²), each logarithm below its cut."""
    with mpmath.workdps(60):
        s, t, first, second = (mpmath.mpc(-x, -1e-50) for x in (s, t, first, second))
        logs = mpmath.log(first) + mpmath.log(second) - mpmath.log(s) - mpmath.log(t)
        return complex(2 * logs / (s * t - first * second))


@pytest.mark.parametrize("distance", DISTANCES)
@pytest.mark.parametrize("signs", [(-1, -1, 1, 1), (1, 1, -1, -1), (1, 1, 1, 1), (1, -1, 1, -1), (-1, -1, -1, -1)])
@pytest.mark.parametrize("rtol", [1e-4, 1e-12])
def test_the_box_with_opposite_legs_keeps_its_pole(distance, signs, rtol):
    s, t, first, second = np.multiply(signs, [4.0, 0.375 * (1 + distance), 3.0, 0.5])
    found = mbamp.form_factors(["D0", "D123"], [0, first, 0, second, s, t], [0] * 4, method="recursion", rtol=rtol)
    pole = opposite_box_pole(s, t, first, second)
    assert found["D0"].converged
    assert abs(found["D0"][-1] - pole) <= 3 * found["D0"].error(-1) + 1e-15 * abs(pole)


@pytest.mark.parametrize("energy", [200.0, 500.0])
@pytest.mark.parametrize("transverse", [10, 1, 0.1, 0.01, 0.001])
@pytest.mark.parametrize("declares_sums", [False, True])
def test_z_pairs_from_gluons_at_small_transverse_momentum(energy, transverse, declares_sums):
    half = energy / 2
    along = math.sqrt(half**2 - Z_MASS2 - transverse**2)
    legs = [[half, 0, 0, half], [-half, -transverse, 0, -along], [half, 0, 0, -half], [-half, transverse, 0, along]]
    t, u = Z_MASS2 - energy * (half - along), Z_MASS2 - energy * (half + along)
    invariants = {"s1": 0, "s2": Z_MASS2, "s3": 0, "s4": Z_MASS2} | ({"s12": t, "s23": u} if declares_sums else {})
    tensors = mbamp.tensor_integrals(legs, [0] * 4, 4, invariants=invariants)
    assert tensors.converged.all()
    # tu − m⁴ = s pT², which doubles hold only to this share.
    assert tensors[-1][0].imag == pytest.approx(-4 * math.pi / (energy * transverse) ** 2, rel=1e-9 / transverse**2)
    job = {"topology": "box", "momenta": legs, "invariants": invariants, "vectors": {"z": [0, 0, 0, -1]}}
    for rank in (0, 2, 4):
        truth, place = (
            mbamp.evaluate(job | {"numerator": f"z.k^{rank}"}, "reduction"),
            tensors.indices.index((3,) * rank),
        )
        for n in (-1, 0):
            assert abs(tensors[n][place] - truth[n]) <= 3 * (tensors.error(n)[place] + truth.error(n))


def test_a_scalar_box_is_the_same_beside_its_tensors():
    muon = 0.011163692313299
    invariants = [muon, 0.011163692313680997, 0.011163692313916986, muon, -168999999.9620734, 0.0]
    names = dict(zip(("s1", "s2", "s3", "s4", "s12", "s23"), invariants, strict=True))
    truth = mbamp.evaluate({"topology": "box", "invariants": names, "normalisation": "collier"}, "reduction")
    assert truth[0] == pytest.approx(-224152 - 50416j, abs=1)
    for asked in (["D0"], ["D0", "D1", "D2", "D3"]):
        assert_within_errors(mbamp.form_factors(asked, invariants, [0] * 4, normalisation="collier")["D0"], truth)


@pytest.mark.parametrize("size", [10.0**-decade for decade in (10, 13, 14, 15, 16, 17, 20, 30)])
def test_heavy_lines_beside_a_massless_one_have_their_limit(size):
    """At zero momenta, the box is ∫ dk² k² / (k² (k² + 1)³) = 1/2."""
    box = mbamp.form_factors("D0", [0, 0, 0, 0, size, -0.01 * size], [1, 1, 1, 0], method="recursion", rtol=1e-12)
    assert abs(box[0] - 0.5) <= box.error(0) + size


@pytest.mark.parametrize("width", [10.0**-decade for decade in (8, 14, 16, 18, 20, 30, 40)])
@pytest.mark.parametrize(
    ("masses2", "invariants"),
    [([1, 0, 0], [1, 0, -4]), ([0, 1, 1], [1, 4, 1]), ([1, 1, 0], [4, 2, -1])],
    ids=["soft", "Coulomb", "threshold"],
)
def test_a_tiny_width_counts(width, masses2, invariants):
    topology = {"name": "triangle", "masses2": [mass2 * (1 - 1j * width) for mass2 in masses2]}
    job = {"topology": topology, "invariants": dict(zip(("s1", "s2", "s3"), invariants, strict=True))}
    assert_within_errors(mbamp.evaluate(job, "recursion"), mbamp.evaluate(job, "reduction"))


def test_a_hierarchy_beyond_the_range_of_doubles_is_refused_and_the_reduction_finds_no_false_pole():
    top, tiny = 176055.96755303623, 1e-58
    invariants = {"s1": top, "s2": -tiny, "s3": 9 * tiny, "s4": top, "s12": -0.9 * tiny, "s23": -15 * tiny}
    job = {
        "topology": {"name": "box", "masses2": [top, 0, 0, 28 * tiny]},
        "invariants": invariants,
        "numerator": "p1.k",
    }
    with pytest.raises(mbamp.UnsupportedError, match="hierarchy"):
        mbamp.evaluate(job, "recursion")
    assert mbamp.evaluate(job, "reduction")[-1] == 0
