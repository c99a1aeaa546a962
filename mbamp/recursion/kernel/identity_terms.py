"""One loop's identity of `identities`, term by term, for the templates. It is compiled on its own, in one word."""

from mbamp.recursion.kernel.identities import (
    AS_PENTAGON,
    BY_UNITY,
    CANCELLED_WITH_REST,
    KEPT,
    Denominator,
    choose_identity,
    pentagon_forms,
    row_length,
)
from mbamp.recursion.kernel.work import Work, aligned, begin_arithmetic, larger, zeros
from mbamp.support.compiled.elementary import size, spread
from mbamp.support.compiled.language import Complex, Pointer, Record, array_at, routine

# The ranks m to which a step applies, and its factor there.
SCALAR_ONLY, EVERY_RANK, OVER_RANK = range(3)
"""m = 0; all m; all m > 0, times 1/m."""


class Step(Record):
    """A term of E_m: ε^order times a form in v of some degree, times the rank m − degree of another tensor."""

    line: int
    """The one that the other tensor lacks, or −1."""
    shift: int
    """Its dimension is higher by this."""
    order: int
    degree: int
    ranks: int


class StepRequest(Record):
    lines: Denominator
    steps: Pointer[Step]
    forms: Pointer[Complex]
    """(steps, axes²), zeros at first. A quadratic form holds the coefficient of v_a v_b for a ≤ b."""
    count: int
    condition: float
    """The factor by which the steps may magnify rounding."""
    workspace: int
    workspace_bytes: int


@routine
def find_steps(request: StepRequest) -> int:
    """Set the steps and their forms. It returns their number, which is 0 if the loop must be kept."""
    lines, start = request.lines, aligned(request.workspace)
    work = array_at(start, Work)[0]
    begin_arithmetic(work, start, request.workspace + request.workspace_bytes)
    count, axes, length = lines.count, lines.axes, row_length(lines.axes)
    rows = zeros(work, (count + 1) * length)
    identity = choose_identity(work, lines, rows)
    if identity == KEPT:
        return 0
    request.condition = _condition(work, lines, rows, identity)
    for line in range(count):
        row = rows + line * length
        _add(request, line, 0, 0, 0, EVERY_RANK if identity == BY_UNITY else SCALAR_ONLY, row + axes, 1.0)
        _add(request, line, 0, 0, 1, OVER_RANK, row, 1.0)
    if identity == CANCELLED_WITH_REST:
        _add(request, -1, 0, 0, 0, SCALAR_ONLY, rows + count * length + axes, 1.0)
        _add(request, -1, 0, 0, 1, OVER_RANK, rows + count * length, 1.0)
    if identity == AS_PENTAGON:
        _add_higher_dimensions(work, request, rows)
    return request.count


@routine
def _condition(work: Work, lines: Denominator, rows: Pointer[Complex], identity: int) -> float:
    """How much the b_i magnify rounding. For a pentagon its copies tell, so that a mere hierarchy costs nothing."""
    length, largest, b_error, constant = row_length(lines.axes), 0.0, 0.0, 0.0
    for line in range(lines.count):
        number = rows[line * length + lines.axes]
        largest, b_error = larger(largest, size(number)), larger(b_error, spread(number))
        constant = larger(constant, size(lines.constants[line]))
    return b_error / (largest * work.rounding) if identity == AS_PENTAGON else largest * constant


@routine
def _add(
    request: StepRequest, line: int, shift: int, order: int, degree: int, ranks: int, form: Pointer[Complex], by: float
) -> None:
    axes, step = request.lines.axes, request.steps[request.count]
    step.line, step.shift, step.order, step.degree, step.ranks = line, shift, order, degree, ranks
    for place in range(1 if degree == 0 else axes if degree == 1 else axes * axes):
        request.forms[request.count * axes * axes + place] = form[place] * by
    request.count += 1


@routine
def _add_higher_dimensions(work: Work, request: StepRequest, rows: Pointer[Complex]) -> None:
    """The pentagon's terms with primes."""
    lines, axes = request.lines, request.lines.axes
    forms, form, largest = pentagon_forms(work, lines, rows), zeros(work, axes * axes), 0.0
    for line in range(5):
        row = rows + line * row_length(axes)
        for a in range(axes):
            for b in range(a, axes):
                mixed = forms.beta[a] * row[b] + (forms.beta[b] * row[a]) * (0.0 if a == b else 1.0)
                form[a * axes + b] = mixed + forms.m[a * axes + b] * row[axes]
                largest = larger(largest, size(form[a * axes + b]))
        _add(request, line, 2, 0, 2, OVER_RANK, form, 1.0)
    form[0] = forms.total
    _add(request, -1, 2, 1, 0, SCALAR_ONLY, form, 2.0)
    _add(request, -1, 2, 1, 1, OVER_RANK, forms.beta, -2.0)
    across = 0.0
    for place in range(axes * axes if axes > 4 else 0):
        across = larger(across, size(forms.across[place]))
    if across > lines.vanishing * request.condition * largest:
        _add(request, -1, 4, 1, 2, OVER_RANK, forms.across, 2.0)
        _add(request, -1, 4, 0, 2, EVERY_RANK, forms.across, -1.0)
