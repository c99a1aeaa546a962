"""What Python hands to the kernel."""

from mbamp.recursion.kernel.instructions import Program
from mbamp.support.compiled.language import Byte, Pointer, Record, Short

# The state of a point.
UNFINISHED, CONVERGED, AT_LIMIT, MISSED, DOUBTFUL, SINGULAR, NO_ROOM = range(7)
"""UNFINISHED may gain from another attempt. AT_LIMIT misses the tolerance by what no precision removes, and MISSED
misses it after all attempts. DOUBTFUL needs the checks of `mbamp.problem.graphs`. NO_ROOM needs a larger workspace."""

# What the outputs are.
NUMERATORS, COMPONENTS, MOMENTS = range(3)
"""One sum of diagrams with their numerators; the components of one tensor; or form factors, each a single moment."""

LOWEST_ORDER = -2
"""A one-loop integral has at most a double pole."""
MOST_LINES_KEPT = 4
"""Larger loops are lowered, where they can be."""
FURTHEST_LEVEL = 100
"""Each set of lines has room for the levels from minus this to plus this."""


class MonomialTables(Record):
    """The monomials in n variables, sorted by degree. Each table has a row for each, and most have n columns."""

    highest: int
    """The highest degree that may be used."""
    counts: Pointer[int]
    """[d], from d = −1: how many have at most this degree."""
    exponents: Pointer[Short]
    raised: Pointer[Short]
    """The place of the product with each variable."""
    lowered: Pointer[Short]
    """The place of the quotient. Where the exponent is 0, the place among the monomials without that variable."""
    sorted: Pointer[Short]
    """Each column lists the monomials of each degree by falling exponent of its variable."""
    leading: Pointer[Short]
    """One column: the first variable that occurs, and the last one for the monomial 1."""


class Square(Record):
    """How to get an invariant from a point. Without momenta, it may also be a scalar product."""

    weights: Pointer[float]
    """With momenta, the multiple of each leg in its momentum. Without, that of each given invariant in its value."""
    given: int
    """Its place among the given invariants, or −1."""
    snaps: bool
    """Whether it is put on a shell that lies within its rounding."""


class Duplicate(Record):
    """The lines `mask` of a graph equal the lines `original_mask` of the graph with this place in the same group.

    That is an earlier graph, or the same one.
    """

    mask: int
    graph: int
    original_mask: int
    places: Pointer[int]
    """For each line, the place of its counterpart."""


class Graph(Record):
    """One diagram. Without momenta, its frame is a basis v_a of sums of legs; with them, k·v_a is the component k^a."""

    lines: int
    masses: Pointer[int]
    """Places in `Batch.masses2`."""
    powers: Pointer[int]
    invariants: Pointer[int]
    """(lines, lines): the places of (q_i − q_j)² among the squares."""
    offsets: Pointer[float]
    """For each line, its offset q_i, as the `weights` of a `VectorSource`."""
    offset_squares: Pointer[int]
    """The places of the q_i² among the squares."""
    axes: int
    """The number of the v_a."""
    metric: Pointer[int]
    """Without momenta, the places of v_a·v_b among the squares."""
    can_lower: bool
    rank: int
    kk_power: int
    """The highest power of k·k."""
    program: Program
    joins_group: bool
    """Whether it belongs to the group of the graph before it. The graphs of a group share their moments."""
    duplicate_count: int
    duplicates: Pointer[Duplicate]


class Output(Record):
    degree: int
    """Its mass dimension, less that of the scalar."""
    monomial: int
    """For MOMENTS, the output is `factor` times this moment, in `degree` more dimensions."""
    monomial_degree: int
    factor: float


class TensorTerm(Record):
    """In h_r for (v·k)^m (k·k)^kk_power / m!, the coefficient of ε^order (v·v)^metrics (P·P)^products (P·v)^i / i!."""

    kk_power: int
    metrics: int
    products: int
    degree: int
    """i."""
    rise: int
    """r: the term belongs to the moments so many levels below the scalar."""
    order: int
    dividend: float
    divisor: float
    """The coefficient is a quotient of whole numbers, so that it is exact in any precision."""


class Problem(Record):
    """All that is the same at every point."""

    legs: int
    has_momenta: bool
    given: int
    """The number of invariants that each point gives. The next two fields are such numbers too."""
    masses: int
    named_vectors: int
    square_count: int
    squares: Pointer[Square]
    """With momenta, the first are those of the legs."""
    graph_count: int
    graphs: Pointer[Graph]
    kind: int
    """NUMERATORS, COMPONENTS or MOMENTS."""
    output_count: int
    outputs: Pointer[Output]
    dimension: int
    """At ε = 0."""
    order: int
    """The last power of ε that is computed, which is at least 0."""
    judged_order: int
    """The last power of ε that the tolerance applies to."""
    monomials: Pointer[MonomialTables]
    """By the number of variables."""
    term_count: int
    terms: Pointer[TensorTerm]
    """By `kk_power`, and then by falling `metrics`."""


class Progress(Record):
    """How far one point has come. It starts as zeros."""

    state: int
    attempts: int
    best: int
    """The number of the attempt whose result is stored, from 1."""
    lowest: int
    """The leading order of the stored result."""
    error: float
    """The largest error of the stored result, to be compared with the tolerance."""
    tolerance: float
    ambiguity: float
    """The `Work.ambiguity` of that attempt."""
    has_stalled: bool
    """Whether the last attempt gained little from its further words."""
    choices: int
    """A hash of what all attempts have chosen. By its changes the stress run finds the switches."""
    doubt: int
    """The place, from 1, of a square that looks like rounding noise where the poles depend on it, or 0."""
    doubt_given: int
    """Its `Square.given`."""
    doubt_used: float
    doubt_other: float
    """Its value, and the one that may have been meant."""


class Batch(Record):
    """Some points, and where their results go. An input with a stride of 0 is the same at all of them."""

    problem: Problem
    start: int
    stop: int
    momenta: Pointer[float]
    momenta_stride: int
    given: Pointer[float]
    given_stride: int
    vectors: Pointer[float]
    vectors_stride: int
    coefficients: Pointer[float]
    coefficients_stride: int
    masses2: Pointer[float]
    masses2_stride: int
    scales: Pointer[float]
    """μ², and ln(μ²_UV / μ²). The finite term gains that multiple of the ultraviolet pole."""
    scales_stride: int
    normalisation: Pointer[float]
    """The series by which the stored moments are multiplied, besides μ²^ε."""
    is_checked: bool
    """Whether the caller has checked the points, so that none is DOUBTFUL."""
    prefers_momenta: bool
    """Whether sums of legs take their squares from the momenta, and the distance from the given ones as an error."""
    rtol: float
    atol: float
    points: int
    values: Pointer[float]
    """(orders from LOWEST_ORDER, points, outputs), complex."""
    ultraviolet: Pointer[float]
    """(points, outputs), complex."""
    errors: Pointer[float]
    """(orders, points, outputs)."""
    converged: Pointer[Byte]
    """(points, outputs)."""
    progress: Pointer[Progress]
    workspace: int
    workspace_bytes: int
    cache: int
    cache_bytes: int
    """Memory in which calls leave their moments for later ones, or 0. Zeros in its first eight bytes empty it."""
    two_words: int
    four_words: int
    eight_words: int
    """The addresses of `attempt` in those precisions, or 0 while they are not loaded."""
    most_attempts: int
    point: int
    """This and the following are set for each attempt."""
    lowers: bool
    """Whether large loops are lowered onto boxes."""
    keeps_shares: bool
    """Whether diagrams that the first attempt got well enough are taken from it."""
    log_precision: float
    """The sums over λ aim at an error of exp(−log_precision)."""
