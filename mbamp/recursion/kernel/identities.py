"""The lowering: which identity takes a loop of five or more lines onto those with one line less, and its coefficients.

None has an inverse Gram determinant. `lowering` applies them to tensors, from boxes up. `identity_terms` hands them to
the templates, which need the weights of the boxes first, and so apply them to a numerator, from the top down.

Write E_m(v) = ⟨(k·v)^m⟩/m!, D_i = (k + q_i)² − m_i², and E^(i) for the tensor in which D_i is cancelled.

CANCELLED. Six lines in four dimensions allow k·v = Σ c_i(v) D_i and 1 = Σ b_i D_i, because the D_i then span all
polynomials of the first degree. Put the first into one of the m factors k·v, and the second into the scalar:

    m E_m = Σ c_i E^(i)_(m−1),     E_0 = Σ b_i E^(i)_0.

CANCELLED_WITH_REST. Lines that span a frame of legs allow only k·v = Σ c_i(v) D_i + c(v), and keep their scalar:

    m E_m = Σ c_i E^(i)_(m−1) + c E_(m−1).

BY_UNITY. If the momenta lie in a plane the c_i do not exist, but the b_i do: E_m = Σ b_i E^(i)_m.

These three hold for any powers and in any dimension. The last needs unit powers and d = 4 − 2ε.

AS_PENTAGON. With b = Y⁻¹1, B = Σ b_i, C_i = Σ_j (Y⁻¹)_ij q_j·v, β = Σ C_i, M = Σ C_i q_i·v − ½ v·v, and a prime for two
more dimensions,

    m E_m = Σ C_i E^(i)_(m−1) + Σ (β C_i − M b_i) E'^(i)_(m−2) − 2ε β E'_(m−1) + (2ε − m)(B M − β²) E''_(m−2),
    E_0 = −Σ b_i E^(i)_0 + 2ε B E'_0.

B M − β² is a multiple of the square of v's part across the legs, so it vanishes in four dimensions. E' has no infrared
pole, so through ε⁰ only its ultraviolet pole counts.

Derivation. Let G = Σ_m E_m = ⟨e^(k·v)⟩, and θ = v·∂/∂v, which multiplies E_m by m. With P = Σ x_j q_j, Feynman
parameters give G = [1], where

    [g] = (−1)ⁿ Σ_r (−¼ v·v)^r / r! F[g e^(−P·v)](n − d/2 − r),     so that     θG = −Σ q_j·v [x_j] − ½ v·v G'.

Equation (2) of the kernel, summed over the monomials of e^(−P·v), reads Σ_j Y_ij [x_j] = (2ε − θ − q_i·v) G' − G^(i).
Solve it for [x_j], and put that into θG and into G = Σ [x_j]:

    θG = Σ C_i G^(i) + M G' − β (2ε − θ) G',                                                                      (A)
     G = −Σ b_i G^(i) − β G' + B (2ε − θ) G'.                                                                     (B)

At v = 0, (B) is the identity for E_0. In two more dimensions 2ε becomes 2ε − 2. Take θG' from (A) and M G' from (B)
there, and put both into (A): the terms β M G'' cancel, and what is left is the identity for E_m.
"""

from mbamp.recursion.kernel.elimination import solve, with_identity
from mbamp.recursion.kernel.work import Work, clear, has_digit, larger, take, zeros
from mbamp.support.compiled.elementary import size
from mbamp.support.compiled.language import Complex, Pointer, Real, Record, pair, routine

KEPT, CANCELLED, CANCELLED_WITH_REST, BY_UNITY, AS_PENTAGON = range(5)
LEAST_DIVERGENT_RANK = 4
"""From this rank on, a pentagon in six dimensions has an ultraviolet pole."""


class Denominator(Record):
    """The lines of a loop, in a frame of vectors v_a and in a unit near the loop's scale."""

    count: int
    axes: int
    has_momenta: bool
    """Whether the frame is all of four-dimensional space. Otherwise it consists of legs."""
    coordinates: Pointer[Real]
    """(count, axes): q_i = Σ coordinate × v_a."""
    products: Pointer[Real]
    """(count, axes): q_i·v_a."""
    metric: Pointer[Real]
    constants: Pointer[Complex]
    """q_i² − m_i²."""
    cayley: Pointer[Complex]
    has_rank: bool
    """Whether there is any k·v to cancel."""
    may_invert: bool
    """Whether AS_PENTAGON applies, if there are five lines."""
    largest_coefficient: float
    """Larger c_i would cost more digits than a higher rank of the boxes does."""
    vanishing: float
    """Where this is positive, a pivot that is smaller by this factor than the first counts as zero. So invariants that
    are four-dimensional up to their rounding get the b_i too."""


@routine
def row_length(axes: int) -> int:
    """A line's row of coefficients holds a form in v, then a number, and one entry that only the elimination uses."""
    return axes + 2


@routine
def choose_identity(work: Work, lines: Denominator, coefficients: Pointer[Complex]) -> int:
    """Set a row of coefficients for each line: c_i and b_i, or C_i and −b_i. A further row holds c."""
    spans_legs = not lines.has_momenta and lines.count > lines.axes
    if spans_legs and lines.has_rank and _cancel_with_rest(work, lines, coefficients):
        return CANCELLED_WITH_REST
    if lines.count == 5:
        return _invert_pentagon(work, lines, coefficients) if lines.may_invert else KEPT
    if lines.has_momenta:
        return _cancel(work, lines, lines.coordinates, coefficients)
    return _cancel(work, lines, lines.products, coefficients) if lines.vanishing > 0 else KEPT


@routine
def _system(work: Work, lines: Denominator, vectors: Pointer[Real], columns: int) -> Pointer[Complex]:
    """The rows are the coefficients of each k·v_a, 1 and k·k. The columns are the D_i, and any further one is 1."""
    axes, rows = lines.axes, row_length(lines.axes)
    system, width = with_identity(work, rows, columns), rows + columns
    for row in range(rows):
        system[row * width + columns - 1] = 1.0 if row == axes else 0.0
    for i in range(lines.count):
        for axis in range(axes):
            system[axis * width + i] = 2.0 * vectors[i * axes + axis]
        system[axes * width + i], system[(axes + 1) * width + i] = lines.constants[i], 1.0
    return system


@routine
def _cancel(work: Work, lines: Denominator, vectors: Pointer[Real], coefficients: Pointer[Complex]) -> int:
    """Write each k·v_a and 1 as a sum of the D_i, and return the best identity that this allows."""
    count, axes, rows, mark = lines.count, lines.axes, row_length(lines.axes), work.free
    unreached = solve(work, _system(work, lines, vectors, count), rows, count, coefficients, rows, lines.vanishing)
    work.free = mark
    if unreached >> axes & 1:  # Not even 1 is such a sum.
        return KEPT
    largest = 0.0
    for i in range(count):
        for axis in range(axes):
            largest = larger(largest, size(coefficients[i * rows + axis]))
    if lines.has_momenta and not unreached and largest < lines.largest_coefficient:
        return CANCELLED
    for i in range(count):
        clear(coefficients + i * rows, axes)
    return BY_UNITY


@routine
def _cancel_with_rest(work: Work, lines: Denominator, coefficients: Pointer[Complex]) -> bool:
    rows, columns, mark = row_length(lines.axes), lines.count + 1, work.free
    unreached = solve(work, _system(work, lines, lines.coordinates, columns), rows, columns, coefficients, rows, 0.0)
    work.free = mark
    return not unreached


@routine
def _invert_pentagon(work: Work, lines: Denominator, coefficients: Pointer[Complex]) -> int:
    axes, mark = lines.axes, work.free
    system, inverse = with_identity(work, 5, 5), take(work, Complex, 25)
    for i in range(5):
        for j in range(5):
            system[10 * i + j] = lines.cayley[5 * i + j]
    is_singular = solve(work, system, 5, 5, inverse, 5, 0.0) != 0
    clear(coefficients, 6 * row_length(axes))
    for i in range(5):
        row = coefficients + i * row_length(axes)
        for j in range(5):
            row[axes] -= inverse[5 * i + j]
            for axis in range(axes):
                row[axis] += inverse[5 * i + j] * lines.products[axes * j + axis]
    work.free, largest = mark, 0
    for place in range(25):
        largest = place if size(inverse[place]) > size(inverse[largest]) else largest
    return KEPT if is_singular or not has_digit(inverse[largest]) else AS_PENTAGON


class PentagonForms(Record):
    """Quadratic forms hold the coefficient of v_a v_b for a ≤ b."""

    total: Complex
    """B."""
    beta: Pointer[Complex]
    """β, a linear form."""
    m: Pointer[Complex]
    """M."""
    across: Pointer[Complex]
    """B M − β². It is set only for more than four axes."""


@routine
def pentagon_forms(work: Work, lines: Denominator, coefficients: Pointer[Complex]) -> PentagonForms:
    axes, forms = lines.axes, take(work, PentagonForms, 1)[0]
    beta, m, total = zeros(work, axes), zeros(work, axes * axes), pair(0.0, 0.0)
    for a in range(axes):
        for b in range(a, axes):
            m[a * axes + b] = lines.metric[a * axes + b] * (-0.5 if a == b else -1.0)
    for i in range(5):
        row = coefficients + i * row_length(axes)
        total -= row[axes]
        for a in range(axes):
            beta[a] += row[a]
            for b in range(a, axes):
                m[a * axes + b] += row[a] * (lines.products[axes * i + b] * (1.0 if a == b else 2.0))
    forms.total, forms.beta, forms.m = total, beta, m
    if axes > 4:
        forms.across = zeros(work, axes * axes)
        for a in range(axes):
            for b in range(a, axes):
                forms.across[a * axes + b] = total * m[a * axes + b] - beta[a] * beta[b] * (1.0 if a == b else 2.0)
    return forms
