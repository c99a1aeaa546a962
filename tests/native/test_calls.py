"""The library's calls, through ctypes, against those of Python."""

import ctypes
from itertools import permutations

import numpy as np
import pytest

import mbamp
from mbamp.native.toolchain import library_name
from mbamp.problem.graphs.invariants import pairs_of_lines

CONVERGED, NOT_CONVERGED, FAILED = range(3)
METRIC = np.array([1, -1, -1, -1])


class Options(ctypes.Structure):
    _fields_ = (*((name, ctypes.c_double) for name in ("mu2_uv", "mu2_ir", "rtol")), ("normalisation", ctypes.c_int))


class Library:
    def __init__(self, folder):
        self.c = ctypes.CDLL(str(folder / "lib" / library_name("mbamp")))
        self.c.mbamp_message.restype = ctypes.c_char_p

    def call(self, name, points, count, *arguments, options=(1, 1, 1e-9, 0)):
        """It keeps the outputs, and returns the status."""
        shape = max(points, 1), 3, max(count, 1)
        self.values, self.errors = np.full(shape, 7 + 0j), np.full(shape, 7.0)
        self.poles, self.statuses = np.full(shape[::2], 7 + 0j), np.full(shape[0], 7, np.intc)
        outputs = self.values, self.poles, self.errors, self.statuses
        every = *arguments, ctypes.byref(Options(*options)), *outputs
        status = getattr(self.c, name)(*(x.ctypes if isinstance(x, np.ndarray) else x for x in every))
        self.message = self.c.mbamp_message().decode()
        return status

    def tensors(self, momenta, invariants, masses2, rank, **options):
        momenta, invariants = np.array(momenta, float, ndmin=3), np.array(invariants, float, ndmin=2)
        points, lines, _ = momenta.shape
        arguments = points, lines, rank, momenta, invariants.shape[1], invariants, np.array(masses2, complex)
        return self.call(
            "mbamp_tensor_integrals_many", points, self.c.mbamp_component_count(rank), *arguments, **options
        )

    def form_factors(self, invariants, masses2, rank, **options):
        invariants, lines = np.array(invariants, float, ndmin=2), len(masses2)
        arguments = len(invariants), lines, rank, invariants, np.array(masses2, complex)
        count = self.c.mbamp_form_factor_count(lines, rank)
        return self.call("mbamp_form_factors_many", len(invariants), count, *arguments, **options)


@pytest.fixture
def c(library):
    return Library(library)


def points(legs, count=1, seed=0):
    return np.array([point.momenta for point in mbamp.PhaseSpace(2.0, [0] * legs).points(count, seed=seed)])


def all_invariants(momenta):
    squares = [momenta[i:j].sum(axis=0) ** 2 @ METRIC for i, j in pairs_of_lines(len(momenta))]
    return [0.0] * len(momenta) + squares[len(momenta) :]


def assert_agree(c, expected):
    """With results whose last axes count the points and the outputs."""
    for row, order in enumerate((-2, -1, 0)):
        assert (np.abs(c.values[:, row] - expected[order]) <= 2 * (c.errors[:, row] + expected.error(order))).all()
    assert c.poles == pytest.approx(np.reshape(expected.ultraviolet, c.poles.shape), abs=1e-13)


@pytest.mark.parametrize(("lines", "rank"), [(4, 4), (5, 6), (6, 3), (7, 2), (8, 1)])
def test_tensors_are_those_of_python(c, lines, rank):
    momenta, masses2 = points(lines, 3), [0, 0, *np.linspace(0.1, 0.3, lines - 2) - 0.01j]
    expected = mbamp.tensor_integrals(
        momenta, masses2, rank, rtol=1e-9, mu2_uv=3.0, mu2_ir=0.5, normalisation="collier"
    )
    for invariants in (np.zeros((3, lines)), [*map(all_invariants, momenta)]):
        assert c.tensors(momenta, invariants, masses2, rank, options=(3, 0.5, 1e-9, 3)) == CONVERGED
        assert c.message == "" and not c.statuses.any()
        assert_agree(c, expected)


@pytest.mark.parametrize("number", range(4))
def test_small_loops_in_each_normalisation(c, number):
    name, legs = ("default", "msbar", "r_gamma", "collier")[number], points(4)[0]
    for momenta in (np.zeros((1, 4)), np.array([legs[0], -legs[0]]), np.array([*legs[:2], -legs[:2].sum(axis=0)])):
        masses2 = [0, 0, 0][: len(momenta)] if len(momenta) > 1 else [2.0]
        assert c.tensors(momenta, momenta**2 @ METRIC, masses2, 8, options=(1, 1, 1e-9, number)) == CONVERGED
        assert_agree(c, mbamp.tensor_integrals(momenta, masses2, 8, rtol=1e-9, normalisation=name))


@pytest.mark.parametrize(
    ("invariants", "names"),
    [
        ([], "A0 A00 A0000"),
        ([1.5], "B0 B1 B00 B11 B001 B111 B0000 B0011 B1111"),
        ([0, 0, 3], "C0 C1 C2 C00 C11 C12 C22 C001 C002 C111 C112 C122 C222"),
        ([0, 0, 1, 0, 5, -1], "D0 D1 D2 D3 D00 D11 D12 D13 D22 D23 D33"),
        ([0, 0, 0, 0, 0, -1, -2, -1.5, -0.7, -3], "E0 E1 E2 E3 E4"),
    ],
)
def test_form_factors_are_those_of_python_and_lie_at_their_places(c, invariants, names):
    names = names.split()
    masses2 = [0.3, 0.3, 0.3, 0.0, 0.2 - 0.1j][: "ABCDE".index(names[0][0]) + 1]
    assert c.form_factors([invariants], masses2, len(names[-1]) - 1) == CONVERGED
    assert c.values.shape[2] == len(names)
    for place, (name, expected) in enumerate(mbamp.form_factors(names, invariants, masses2, rtol=1e-9).items()):
        assert c.values[0, :, place] == pytest.approx([expected[-2], expected[-1], expected[0]], rel=1e-8, abs=1e-12)
        assert c.poles[0, place] == pytest.approx(expected.ultraviolet)
        counts = [name.count("0") // 2, *(name.count(str(line)) for line in range(1, len(masses2)))]
        assert c.c.mbamp_form_factor_place(len(masses2), np.array(counts, np.intc).ctypes) == place


def test_derivatives_of_the_bubble(c):
    assert c.call("mbamp_bubble_derivatives", 1, 4, 2, ctypes.c_double(1.0), np.array([0, 1], complex)) == CONVERGED
    expected = mbamp.form_factors(["DB0", "DB1", "DB00", "DB11"], 1.0, [0, 1], rtol=1e-9).values()
    assert pytest.approx(np.array([[result[-1], result[0]] for result in expected])) == c.values[0, 1:].T
    assert c.poles[0] == pytest.approx([0, 0, -1 / 12, 0])


def test_places_of_components(c):
    for place, indices in enumerate(mbamp.tensor_integrals([], [1.0], 8).indices):
        assert c.c.mbamp_component_place(np.bincount(indices, minlength=4).astype(np.intc).ctypes) == place
    for counts in ([9, 0, 0, 0], [-1, 1, 0, 0], [2**31 - 1] * 4):
        assert c.c.mbamp_component_place(np.array(counts, np.intc).ctypes) == -1
        assert c.c.mbamp_form_factor_place(4, np.array(counts, np.intc).ctypes) == -1
    assert c.c.mbamp_component_count(9) == c.c.mbamp_form_factor_count(9, 0) == c.c.mbamp_component_place(None) == -1


BOX = {"momenta": points(4)[0], "invariants": [0.0] * 4, "masses2": [0.1] * 4, "rank": 1}


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"momenta": BOX["momenta"] * [1, np.nan, 1, 1]}, "entry 1 of the momenta is"),
        ({"momenta": BOX["momenta"] * 1e200}, "at most 1e+100"),
        ({"momenta": BOX["momenta"] * [[1], [1], [-1], [-1]]}, "do not sum to zero"),
        ({"invariants": [0, 0, np.inf, 0]}, "entry 2 of the invariants is inf"),
        ({"invariants": [0, 0, 0.01, 0]}, "invariant 2 is given as 0.01"),
        ({"invariants": [0, 0, 0, 0, 4, 4]}, "invariant 5 is given as 4"),
        ({"invariants": [0] * 5}, "take 4 or 6 invariants"),
        ({"masses2": [0, 1 + 0.1j, 0, 0]}, "line 1 has the imaginary part 0.1"),
        ({"masses2": [0, np.nan, 0, 0]}, "masses2"),
        ({"options": (1, 1, np.nan, 0)}, "rtol"),
        ({"options": (1, 0, 1e-8, 0)}, "infrared scale"),
        ({"options": (-1, 1, 1e-8, 0)}, "ultraviolet scale"),
        ({"options": (1, 1, 1e-8, 4)}, "no normalisation"),
        ({"momenta": np.zeros((9, 4)), "invariants": [0] * 9, "masses2": [1] * 9}, "--max-lines"),
    ],
)
def test_bad_input_is_named_and_leaves_no_number(c, change, words):
    assert c.tensors(**BOX | change) == FAILED and words in c.message
    assert np.isnan(c.values).all() and np.isnan(c.poles).all() and np.isnan(c.errors).all()
    assert c.statuses.tolist() == [FAILED]
    assert c.tensors(**BOX) == CONVERGED and c.message == ""


def test_sizes_and_null_pointers(c):
    assert c.tensors(**BOX | {"rank": 9}) == FAILED and "--max-rank" in c.message
    assert c.form_factors([[]], [], 0) == FAILED and "0 lines" in c.message
    masses2 = np.ones(2, complex)
    assert c.call("mbamp_form_factors_many", 1, 1, 1, 2, 0, None, masses2) == FAILED and "null" in c.message
    assert c.call("mbamp_form_factors_many", 1, 1, -1, 2, 0, np.ones(1), masses2) == FAILED
    assert c.call("mbamp_form_factors_many", 1, 1, 0, 2, 0, None, masses2) == CONVERGED and (c.values == 7).all()


def test_one_bad_point_does_not_stop_the_others(c):
    coulomb = [1, 1, 4]
    assert c.form_factors([[1, 1, 3], coulomb, [1, 1, np.nan], [1, 1, 3]], [1, 0, 1], 0) == FAILED
    assert c.statuses.tolist() == [0, 2, 2, 0] and c.message.startswith("point 1: the integral diverges")
    assert (c.values[0] == c.values[3]).all() and np.isnan(c.values[1:3]).all()


def test_a_missed_tolerance_keeps_its_values_and_errors(c):
    assert c.tensors(**BOX, options=(1, 1, 1e-25, 0)) == NOT_CONVERGED and "rounding of the input" in c.message
    assert_agree(c, mbamp.tensor_integrals(BOX["momenta"], BOX["masses2"], 1, rtol=1e-12))


def test_invariants_give_the_digits_that_forward_momenta_lack(c):
    angle = 1e-6
    outgoing = np.array([-1, np.sin(angle), 0, np.cos(angle)])
    turn = np.array([[1, 0, 0, 0], [0, 0.6, 0, 0.8], [0, 0, 1, 0], [0, -0.8, 0, 0.6]])
    momenta = np.array([[1, 0, 0, 1], [1, 0, 0, -1], outgoing, outgoing * [1, -1, -1, -1]]) @ turn
    t = -4 * np.sin(angle / 2) ** 2
    assert c.tensors(momenta, [0] * 4, [0] * 4, 0, options=(1, 1, 1e-13, 0)) == NOT_CONVERGED
    assert c.tensors(momenta, [0, 0, 0, 0, 4, t], [0] * 4, 0, options=(1, 1, 1e-13, 0)) == CONVERGED
    assert c.values[0, 0, 0] == pytest.approx(1 / t, rel=1e-13)


NOTE = "invariant 0 = -9.9999999999999995e-21 is used as given"


def test_a_tiny_invariant_is_used_as_given_and_noted(c):
    triangles = [[-0.5, 0, -1], [-1e-20, 0, -1], [0, 0, -1]]
    assert c.form_factors(triangles, [0] * 3, 0, options=(1, 1, 1e-9, 2)) == CONVERGED and not c.statuses.any()
    assert c.message.startswith(f"point 1: {NOTE}")
    assert c.values[1:, :2, 0] == pytest.approx(np.array([[0, np.log(1e20)], [-1, 0]]), abs=1e-7)
    assert c.form_factors(triangles, [0.3] * 3, 0) == CONVERGED and c.message == ""
    assert c.form_factors(triangles[1], [0] * 3, 0, options=(1, 1, 1e-25, 0)) == NOT_CONVERGED
    assert c.message.startswith("not converged") and NOTE in c.message
    assert c.form_factors([triangles[1], [np.nan] * 3], [0] * 3, 0) == FAILED and NOTE not in c.message


def test_a_recalled_result_keeps_its_note(c):
    c.c.mbamp_begin_point()
    for tiny in (-1e-20, 0, -1e-20, 0):
        assert c.form_factors([tiny, 0, -1], [0] * 3, 0) == CONVERGED
        assert c.message.startswith(NOTE) if tiny else c.message == ""
    c.c.mbamp_end_point()


def test_the_two_squares_of_a_bubble_must_give_the_same_poles(c):
    assert c.tensors([[1, 0, 0, 1], [-1, 0, 0, -1]], [0, 1e-20], [0, 0], 0) == CONVERGED
    assert "invariant 0 = 0 is used as given" in c.message


@pytest.mark.parametrize(
    ("angle", "s", "is_noted"), [(0, 1e-20, True), (1e-8, 0, False), (1e-7, 3e-15, True), (1e-6, 3e-13, False)]
)
def test_an_invariant_near_a_shell_is_not_left_to_the_momenta(c, angle, s, is_noted):
    """The box with two light-like legs side by side has the double pole 1/(st)."""
    momenta = np.array([[1, 0, 0, 1], 0.3 * np.array([1, np.sin(angle), 0, np.cos(angle)]), [-2.3, 0.4, 0.7, 0.2]])
    momenta = np.array([*momenta, -momenta.sum(axis=0)])
    t = all_invariants(momenta)[5]
    invariants = [0, 0, *momenta[2:] ** 2 @ METRIC, s, t]
    assert c.tensors(momenta, invariants, [0] * 4, 0, options=(1, 1, 1e-6, 0)) == CONVERGED
    assert ("invariant 4 = " in c.message) == is_noted
    if s:
        assert c.values[0, 0, 0] == pytest.approx(1 / (s * t), rel=1e-6)
    else:
        assert abs(c.values).max() < 100


def diagrams_of_a_point(seed, masses2):
    """Hexagons in several orders, and pentagons and boxes in which legs are joined, of several ranks."""
    (legs,), random = points(6, seed=seed), np.random.default_rng(seed)
    for number, order in enumerate(list(permutations(range(1, 6)))[:24]):
        momenta, squares, lines = legs[[0, *order]], [0.0] * 6, list(np.roll(masses2, number % 2))
        for _ in range(number % 3):
            momenta, lines = np.array([*momenta[:-2], momenta[-2:].sum(axis=0)]), lines[:-1]
            squares = [*squares[:-2], momenta[-1] ** 2 @ METRIC]
        yield momenta, squares, lines, int(random.integers(len(lines) + 1))


@pytest.mark.parametrize("masses2", [[0] * 6, [0.2] * 6, [0, 0, 0.1, 0.1, 0.3 - 0.02j, 0], [300.0] * 6])
@pytest.mark.parametrize("seed", range(3))
def test_shared_integrals_stay_within_their_errors(c, seed, masses2):
    diagrams, alone, shared = list(diagrams_of_a_point(seed, masses2)), [], []
    for diagram in diagrams:
        c.tensors(*diagram, options=(1, 1, 1e-13, 0))
        alone.append((c.values, c.errors))
    c.c.mbamp_begin_point()
    for diagram, (values, errors) in zip(diagrams * 2, alone * 2, strict=True):
        assert c.tensors(*diagram) == CONVERGED
        assert (np.abs(c.values - values) <= 2 * (c.errors + errors)).all()
        shared.append(c.values)
    assert all((first == again).all() for first, again in zip(shared, shared[len(diagrams) :], strict=False))
    c.c.mbamp_end_point()


def test_equal_boxes_are_computed_once_and_only_within_a_point(c):
    """Computed on its own, a box with its lines in reverse gets other last bits."""
    forward, backward = ([0, 0, 0.5, 0.7, 5, -1.3], [1, 2, 3, 4]), ([0.5, 0, 0, 0.7, -1.3, 5], [4, 3, 2, 1])

    def scalar(box):
        assert c.form_factors([box[0]], box[1], 0) == CONVERGED
        return c.values[0, 2, 0]

    first, second = scalar(forward), scalar(backward)
    assert first != second == pytest.approx(first, rel=1e-12)
    c.c.mbamp_begin_point()
    assert scalar(forward) == scalar(backward)
    c.c.mbamp_end_point()
    assert scalar(backward) == second


@pytest.mark.parametrize("larger", [1.0, 1e3])
def test_sharing_costs_no_digits(c, larger):
    """The tolerance is so loose that nothing is redone. The first call sets the unit of those that follow."""
    triangle, loose = ([[1, 2, -3]], [0.3, 0.2, 0.5], 2), (1, 1, 1.0, 0)
    c.form_factors(*triangle, options=loose)
    alone = c.errors.max()
    c.c.mbamp_begin_point()
    c.form_factors([[larger]], [0, 0], 0)
    c.form_factors(*triangle, options=loose)
    c.c.mbamp_end_point()
    assert c.errors.max() < 30 * alone < 1e-11
