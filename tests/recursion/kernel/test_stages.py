"""Each stage of the kernel against its own equations, and the compiled code against the plain one."""

import math
from functools import partial
from itertools import combinations

import numpy as np
import pytest
from scipy.integrate import quad

import mbamp
from mbamp.recursion.kernel import loop as methods
from mbamp.recursion.kernel.functions import find_function
from mbamp.recursion.kernel.identities import AS_PENTAGON, CANCELLED, row_length
from mbamp.recursion.kernel.loop import face_of
from mbamp.recursion.kernel.moments import moments_at
from mbamp.recursion.kernel.nodes import make_nodes
from mbamp.recursion.kernel.records import CONVERGED, SINGULAR
from mbamp.recursion.kernel.singularities import find_distances, infrared_poles
from mbamp.recursion.kernel.ultraviolet import poles_of
from mbamp.recursion.kernel.work import shaken
from mbamp.support.compiled.language import LANES, first, rough

METRIC = np.array([1, -1, -1, -1])
MASSES2 = [0.3, 0.5 - 0.1j, 0.0, 0.9]
BOX = [0.2, -0.4, 1.7, 0.6, 3.1, -0.8]


def form_factors(names, invariants, masses2):
    return partial(mbamp.form_factors, names, invariants, masses2, method="recursion", rtol=1e-8)


def tensor(lines, rank, masses2):
    momenta = mbamp.PhaseSpace(1.0, [0] * lines).point(seed=3).momenta
    return partial(mbamp.tensor_integrals, momenta, masses2, rank, method="recursion", rtol=1e-8)


def whole(loop):
    return loop.subsets[(1 << loop.count) - 1]


def cayley(loop, subset, numbers):
    lines = [subset.lines[i] for i in range(subset.count)]
    return numbers(loop.cayley, loop.count, loop.count)[np.ix_(lines, lines)]


def at_nodes(array, nodes):
    return np.concatenate([array[block].parts[0] + 1j * array[block].parts[1] for block in range(nodes.blocks)])


def test_kinematics_repairs_the_momenta_beyond_a_double_and_takes_the_squares_from_them(plain):
    run = plain(tensor(4, 0, [1.0] * 4))
    legs = [[run.work.momenta[4 * leg + axis] for axis in range(4)] for leg in range(4)]

    def square(p):
        return p[0] * p[0] - p[1] * p[1] - p[2] * p[2] - p[3] * p[3]

    assert max(abs(first(sum(axis))) for axis in zip(*legs, strict=True)) < 1e-24
    assert max(abs(first(square(leg))) for leg in legs) < 1e-24
    t = square([a + b for a, b in zip(legs[1], legs[2], strict=True)])
    assert first(run.loop.invariants[1 * 4 + 3]) * run.work.unit**2 == pytest.approx(first(t), rel=1e-15)


@pytest.mark.parametrize(("invariants", "masses2"), [(BOX, MASSES2), ([0, 1, 0, 0, 3, -2], [0, 0, 1, 0])])
def test_geometry_solves_for_b_rho_and_sigma(plain, numbers, invariants, masses2):
    loop = plain(form_factors("D0", invariants, masses2)).loop
    for subset in (loop.subsets[mask] for mask in range(1, 16)):
        y, b = cayley(loop, subset, numbers), numbers(subset.b, subset.count)
        assert abs(b).max() >= 1 / subset.count
        assert y @ b == pytest.approx(2 * numbers(subset.rho), abs=1e-14)
        assert b.sum() == pytest.approx(numbers(subset.sigma), abs=1e-14)
        assert subset.has_zero_rho == (np.linalg.matrix_rank(y) < subset.count)


def test_singularities_count_the_poles_and_find_the_crossing(plain):
    assert infrared_poles(plain(form_factors("C0", [0, 0, -1], [0, 0, 0])).loop, 1) == 2
    assert infrared_poles(plain(form_factors("C0", [1, -1, 1], [0, 1, 1])).loop, 1) == 1
    assert plain(form_factors("C0", [1, 4, 1], [0, 1, 1])).state == SINGULAR
    for sign, crossing in [(1, 1e-6 / 5), (-1, math.inf)]:
        run = plain(form_factors("D0", [0, sign, 0, 1, -4 * sign, -0.25 * (1 + 1e-6)], [0] * 4))
        find_distances(run.loop, whole(run.loop))
        assert whole(run.loop).crossing * run.work.unit**2 == pytest.approx(crossing, rel=1e-5)


@pytest.mark.parametrize(
    ("invariants", "masses2", "method"),
    [
        ([0.2, -0.4, 1.7], [0.3, 0.5, 0.9], methods.BY_GRAM),
        ([1, 1, 4 + 1e-9], [0.3, 0.5, 0.9], methods.BY_CAYLEY),
        ([0, -2, -2 - 1e-7], [0.3, 0.3, 0.3], methods.BY_FLAT_DIRECTION),
    ],
)
def test_needs_choose_a_way_whose_moments_obey_the_three_equations(plain, numbers, invariants, masses2, method):
    run = plain(form_factors(["C11", "C001"], invariants, masses2))
    work, loop, subset = run.work, run.loop, whole(run.loop)
    assert subset.method == method
    y, b, monomials = cayley(loop, subset, numbers), numbers(subset.b, 3), work.problem.monomials[3]

    def moments(of, level, order=0, count=1):
        return numbers(moments_at(work, of.levels[level], order), count)

    linear = moments(subset, 1, count=4)[[monomials.raised[j] for j in range(3)]]
    assert linear.sum() == pytest.approx(moments(subset, 1)[0], rel=1e-11)
    # At ν = 1 + ε, the factor of F(ν − 1) in (2) is 2ε − 2, and that in (1) at ν = ε is its negative.
    below = 2 * moments(subset, 0, -1)[0] - 2 * moments(subset, 0)[0]
    sides = [i for i in range(3) if face_of(loop, subset, i).lowest <= 0 <= face_of(loop, subset, i).highest]
    faces = np.array([moments(face_of(loop, subset, i), 0)[0] for i in sides])
    assert len(sides) >= 2
    assert (y @ linear)[sides] == pytest.approx(below + faces, rel=1e-10)
    if len(sides) == 3:
        left = -numbers(subset.sigma) * below + 2 * numbers(subset.rho) * moments(subset, 1)[0]
        assert left == pytest.approx(b @ faces, abs=1e-11)


def test_nodes_integrate_along_the_ray_and_functions_are_the_shifted_integrals(plain, numbers):
    run = plain(form_factors("C0", BOX[:3], [0.3, 0.5 - 0.1j, 0.9]))
    work, loop = run.work, run.loop
    work.free += 1 << 22  # Past what the attempt has left.
    nodes = make_nodes(work, loop)
    lambdas, weights = at_nodes(nodes.lambdas, nodes), at_nodes(nodes.weights, nodes)
    assert (lambdas.imag < 0).all()
    assert (weights / (1 + lambdas) ** 2).sum() == pytest.approx(1, rel=1e-14)
    for mask in range(1, 8):
        find_function(work, loop, loop.subsets[mask], nodes)
    node = nodes.blocks * LANES // 2
    y, shift = cayley(loop, loop.subsets[3], numbers), lambdas[node]
    bubble = quad(lambda x: 1 / (np.array([x, 1 - x]) @ y @ [x, 1 - x] / 2 + shift), 0, 1, complex_func=True)[0]
    assert at_nodes(loop.subsets[3].function, nodes)[node] == pytest.approx(bubble, rel=1e-10)
    y, (points, parts) = cayley(loop, whole(loop), numbers), np.polynomial.legendre.leggauss(60)
    a, c = np.meshgrid((points + 1) / 2, (points + 1) / 2)
    x = np.array([a, (1 - a) * c, (1 - a) * (1 - c)])
    triangle = (np.outer(parts, parts) / 4 * (1 - a) / (np.einsum("i...,ij,j...", x, y, x) / 2 + shift) ** 2).sum()
    assert at_nodes(whole(loop).function, nodes)[node] == pytest.approx(triangle, rel=1e-10)


def test_the_master_of_a_bubble_is_its_logarithm(plain, numbers):
    """Γ(1 − ε) Γ(ε) ∫ Δ^(−ε) = 1/ε − ∫ ln Δ."""
    run = plain(form_factors("B0", [-1.3], [0.3, 0.5 - 0.1j]))
    y, level = cayley(run.loop, whole(run.loop), numbers), whole(run.loop).levels[0]
    logarithm = quad(lambda x: np.log(np.array([x, 1 - x]) @ y @ [x, 1 - x] / 2), 0, 1, complex_func=True)[0]
    series = [numbers(moments_at(run.work, level, order)[0]) for order in (-1, 0)]
    assert series == pytest.approx([1, -logarithm], rel=1e-12)


def test_ultraviolet_poles_are_integrals_of_polynomials(plain, numbers):
    """At ν = −1 + ε the pole is −∫ Δ, and ∫ x_i x_j = (1 + δ_ij)/4! over a triangle."""
    run = plain(form_factors("C0", BOX[:3], MASSES2[:3]))
    run.work.free += 1 << 22
    poles, y = poles_of(run.work, run.loop, 7, 2), cayley(run.loop, whole(run.loop), numbers)
    assert numbers(poles.levels[0].moments[0]) == pytest.approx(1 / 2)
    assert numbers(poles.levels[-1].moments[0]) == pytest.approx(-(y.sum() + y.trace()) / 48)


def test_tensors_are_the_moments_times_the_offsets(plain, numbers):
    """⟨k^μ⟩ = −Σ q_i^μ ⟨x_i⟩, with the sign (−1)ⁿ of the scalar."""
    run = plain(tensor(4, 1, MASSES2))
    loop, subset, raised = run.loop, whole(run.loop), run.work.problem.monomials[4].raised
    linear = numbers(moments_at(run.work, subset.levels[2], 0), 5)[[raised[j] for j in range(4)]]
    assert numbers(subset.tensors[0].values, 5)[1:] == pytest.approx(-linear @ numbers(loop.offsets, 4, 4), rel=1e-13)


def test_lowering_writes_one_and_each_component_as_a_sum_of_propagators(plain, numbers):
    run = plain(tensor(6, 0, [0.3, 0.5, 0.2, 0.9, 0.4, 0.6]))
    loop, length = run.loop, row_length(4)
    assert whole(loop).lowering == CANCELLED
    k, rows = np.array([0.3, -1.1, 0.7, 0.2]), numbers(whole(loop).coefficients, 6, length)
    propagators = (k + numbers(loop.offsets, 6, 4)) ** 2 @ METRIC - numbers(loop.masses2, 6)
    assert propagators @ rows[:, :5] == pytest.approx([*k, 1], abs=1e-9)
    for lines in combinations(range(6), 5):
        pentagon = loop.subsets[sum(1 << line for line in lines)]
        assert pentagon.lowering == AS_PENTAGON
        b = numbers(pentagon.coefficients, 5, length)[:, 4]
        assert cayley(loop, pentagon, numbers) @ b == pytest.approx(-1, abs=1e-9)


def test_a_set_that_an_earlier_diagram_has_takes_its_moments_from_there(plain, numbers):
    triangles = [{"topology": {"name": "triangle", "masses2": masses2}} for masses2 in ([1, 2, 3], [2, 1, 4])]
    job = {"diagrams": [each | {"numerator": "p1.k"} for each in triangles], "invariants": {"s1": 5, "s2": 1, "s3": 2}}
    run = plain(partial(mbamp.evaluate, job))
    bubble = run.loop.subsets[3]
    assert (bubble.method, bubble.places[0], bubble.places[1]) == (methods.AS_DUPLICATE, 1, 0)
    assert run.loop.subsets[5].method != methods.AS_DUPLICATE
    y = cayley(run.loop, bubble, numbers)
    logarithm = quad(lambda x: np.log(np.array([x, 1 - x]) @ y.real @ [x, 1 - x] / 2), 0, 1)[0]
    assert numbers(moments_at(run.work, bubble.levels[0], 0)[0]) == pytest.approx(-logarithm, rel=1e-10)


def test_the_copies_are_shaken_by_a_few_roundings_and_set_the_error(plain):
    run = plain(form_factors("B0", [-1.3], [0.3, 0.5]), finishes=True)
    entry = shaken(run.work, rough(1.0)).parts[0]
    assert 0 < abs(entry[1:] / entry[0] - 1).max() < 5 * 2.0**-53
    assert run.state == CONVERGED
    assert 1e-16 < run.batch.errors[2] < 1e-12


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (tensor(5, 2, [0.3, 0, 0, 0.5 - 0.1j, 0.2]), 1),
        (
            partial(
                mbamp.evaluate, {"topology": "box", "numerator": "k.k * p2.k", "invariants": {"s12": 1, "s23": -2}}
            ),
            1,
        ),
        (form_factors("B1", [2.5], [0.3, 0.5]), 2),
    ],
)
def test_the_compiled_code_agrees_with_the_plain_one(plain, call, words):
    compiled, batch = call(), plain(call, words, finishes=True).batch
    count = batch.problem.output_count
    for row, order in enumerate((-2, -1, 0)):
        values = np.array([batch.values[2 * row * count + place] for place in range(2 * count)]).view(complex)
        errors = np.array([batch.errors[row * count + place] for place in range(count)])
        assert (abs(values - compiled[order]) <= errors + compiled.error(order)).all()
        assert errors.max() <= 30 * np.max(compiled.error(order))
