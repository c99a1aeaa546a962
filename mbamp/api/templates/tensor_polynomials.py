"""The polynomials h_r(w) of a one-loop tensor integral, in sympy."""

from collections.abc import Sequence
from typing import Any

import sympy

from mbamp.api.templates.expressions import form_expression
from mbamp.api.templates.source import count_up_to, load_single, scalar_job, source_of
from mbamp.errors import UnsupportedError
from mbamp.mellin.algebra.forms import EPS
from mbamp.mellin.algebra.representation import Representation
from mbamp.methods.direct import job_moments
from mbamp.methods.summation import is_plain_loop
from mbamp.numerators.generic import generic_polynomials
from mbamp.problem.jobs import JobSource, load_job
from mbamp.support.limits import MAX_RANK


def tensor_polynomials(job: JobSource, *, rank: int | None = None) -> dict[int, sympy.Expr]:
    """Write a one-loop tensor integral as numerators h_r(w) for the scalar templates in d + r dimensions.

    Args:
        job: A name from the catalogue, or a job of one diagram. By default the polynomials are those of its numerator
            at its point.
        rank: If given, they are those of (v·k)^rank for any vector v, with k the momentum of the first line and
            q2, q3, … the offsets of the others from it.

    Returns:
        For each shift r, the sympy expression h_r(w) that belongs to `template(job, r)`.

    Raises:
        InputError: The job or the rank is wrong.
        UnsupportedError: The diagram is not a plain one-loop graph.
        FormError: FORM failed.

    Examples:
        >>> import mbamp
        >>> polynomials = mbamp.tensor_polynomials("triangle", rank=2)
        >>> sorted(polynomials), polynomials[2]
        ([0, 2], -v.v/2)
    """
    single = load_single(job)
    if not is_plain_loop(single.diagrams[0]):
        raise UnsupportedError("the polynomials h_r(w) can be shown for one-loop diagrams only")
    scalar = scalar_job(single)
    if rank is not None:
        rank = count_up_to("rank", rank, MAX_RANK)
        lines = len(source_of(scalar, 0).representation.increments)
        parameters = sympy.symbols(f"x1:{lines + 1}")
        by_shift = {r: sympy.Poly(h, *parameters).terms() for r, h in generic_polynomials(lines, rank).items()}
    else:
        by_shift = {
            shift: [(row, _in_eps(weights[0, :, a, 0].tolist())) for a, row in enumerate(exponents.tolist())]
            for _, shift, exponents, weights in job_moments(load_job(single))
        }
    polynomials = {}
    for shift, terms in by_shift.items():
        representation = source_of(scalar, shift).representation
        polynomials[shift] = sympy.Add(*(weight * _monomial(representation, row) for row, weight in terms))
    return polynomials


def _in_eps(coefficients: list[complex]) -> Any:
    """The polynomial in ε with these coefficients. Seventeen digits hold a double exactly."""
    numbers = (sympy.Float(c.real, 17) + sympy.I * sympy.Float(c.imag, 17) for c in coefficients)
    return sympy.Add(*(number * sympy.Symbol(EPS) ** power for power, number in enumerate(numbers)))


def _monomial(representation: Representation, exponents: Sequence[int]) -> Any:
    """What a monomial in the Feynman parameters does to the integrand: each Γ(x) becomes Γ(x + n)."""
    factors = []
    for argument, power in representation.gammas:
        count = sum(
            argument[name] * exponent for name, exponent in zip(representation.increments, exponents, strict=True)
        )
        start = form_expression(argument.without(representation.increments))
        if power < 0 and argument.depends_on(representation.variables):
            factors.append((sympy.gamma(start + count) / sympy.gamma(start)) ** power)
        else:
            factors += [(start + step) ** power for step in range(int(count))]
    return sympy.Mul(*factors)
