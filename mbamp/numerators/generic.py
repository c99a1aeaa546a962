"""FORM's polynomials h_r for the generic numerators (v·k)^m (k·k)^j. Every tensor follows from them by polarisation.

With P = Σ x_i q_i and k = K − P, the n propagators join to (K² − Δ)ⁿ: the paper's (21) to (24). The integral over K of
2r factors K^μ is (−½)^r times the sum of their pairings by g^μν, times the scalar integral in d + 2r dimensions. So

    ∫ d^dk/(iπ^(d/2)) N(k)/∏ D_i = (−1)ⁿ Σ_r Γ(n − d/2 − r) ∫ dⁿx δ(1 − Σx) h_r(x) Δ^(d/2 + r − n),
    h_r = (−¼ ∂·∂)^r N / r!     at k = −P.

This is the paper's (31), with the signs that it drops (see `docs/errata.md`). Its r is twice ours. Ours is called the
*rise*, since it raises the power of Δ. `tensors/oneloop.frm` computes the h_r.
"""

import re
from fractions import Fraction
from functools import lru_cache
from itertools import combinations_with_replacement
from math import comb
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mbamp.errors import FormError
from mbamp.numerators import form_process
from mbamp.support import clock
from mbamp.support.advice import OutOfReachError
from mbamp.support.arrays import Ints, Reals
from mbamp.support.caching.cache import Shapes, cached_arrays, source_digest
from mbamp.support.resources import data_folder

if TYPE_CHECKING:
    import sympy

_MOST_TERMS = 1_000_000
"""A larger table is refused. It is read from FORM's text term by term, and every point would run through it."""
_SHARED_RANK, _SHARED_LINES = 6, 6
"""Up to here one table serves all ranks. It is small enough that starting FORM again would cost more."""


class GenericTerms(NamedTuple):
    """The terms of all h_r, one in each row, for lines 0 … n−1 with q0 = 0. All but `coefficient` hold exponents."""

    coefficient: Reals
    """It is exact, since its denominator is a power of 2."""
    power: Ints
    """The m of the numerator (v·k)^m (k·k)^j that the term belongs to."""
    square: Ints
    """The j of that numerator."""
    rise: Ints
    """The r of h_r: the term belongs to d + 2r dimensions."""
    d: Ints
    vv: Ints
    """The exponent of v·v."""
    x: Ints
    """The exponents of x_1, x_2, …."""
    qv: Ints
    """The exponents of q_1·v, q_2·v, …."""
    qq: Ints
    """The exponents of q_a·q_b, for 1 ≤ a ≤ b."""


def generic_terms(lines: int, rank: int, squares: int) -> GenericTerms:
    """The terms for all numerators with m + 2j ≤ rank and j ≤ squares."""
    shared = lines <= _SHARED_LINES and rank <= _SHARED_RANK
    terms = _all_terms(lines, _SHARED_RANK, _SHARED_RANK // 2) if shared else _all_terms(lines, rank, squares)
    wanted = (terms.power + 2 * terms.square <= rank) & (terms.square <= squares)
    return GenericTerms._make(column[wanted] for column in terms)


def generic_polynomials(lines: int, power: int, squares: int = 0) -> "dict[int, sympy.Expr]":
    """For the numerator (v·k)^power (k·k)^squares, each shift of the dimension with its polynomial.

    Lines count from 1, and q1 = 0. The symbols are x2, x3, …, d, `v.v`, `q2.v` and `q2.q3`.
    """
    import sympy

    terms = generic_terms(lines, power + 2 * squares, squares)
    symbols = [sympy.Symbol(name) for name in _factor_names(range(2, lines + 1))]
    exponents = np.column_stack([terms.d, terms.vv, terms.x, terms.qv, terms.qq]).tolist()
    found: dict[int, dict[tuple[int, ...], sympy.Rational]] = {}
    for row in np.flatnonzero((terms.power == power) & (terms.square == squares)):
        found.setdefault(2 * int(terms.rise[row]), {})[tuple(exponents[row])] = sympy.Rational(terms.coefficient[row])
    return {shift: sympy.Poly.from_dict(found[shift], symbols).as_expr() for shift in sorted(found)}


def _factor_names(lines: range) -> list[str]:
    pairs = combinations_with_replacement(lines, 2)
    return ["d", "v.v", *(f"x{i}" for i in lines), *(f"q{i}.v" for i in lines), *(f"q{a}.q{b}" for a, b in pairs)]


@lru_cache(maxsize=32)
def _all_terms(lines: int, rank: int, squares: int) -> GenericTerms:
    # An estimate: the monomials of (P·v)^m for all m, times those of (P·P)^j.
    count = sum(comb(rank - 2 * j + lines, lines) * comb(comb(lines, 2) + j, j) for j in range(squares + 1))
    if count > _MOST_TERMS:
        raise OutOfReachError(f"rank {rank} on {lines} lines gives some {count:.0e} terms in h(w), which is too many")

    def build() -> dict[str, Ints | Reals]:
        calls = f"#call generic(F,{rank},{squares})\n#call average\n#call parameters({lines})"
        return _parsed(form_process.run("oneloop.frm", calls, ["F"])[0], lines)._asdict()

    key = lines, rank, squares, source_digest(data_folder("tensors"), __file__)
    return GenericTerms._make(cached_arrays("polynomials", key, build, _shapes(lines)).values())


def _shapes(lines: int) -> Shapes:
    return {
        "coefficient": (np.float64, ("terms",)),
        **dict.fromkeys(("power", "square", "rise", "d", "vv"), (np.int8, ("terms",))),
        **dict.fromkeys(("x", "qv"), (np.int8, ("terms", lines - 1))),
        "qq": (np.int8, ("terms", comb(lines, 2))),
    }


def _parsed(text: str, lines: int) -> GenericTerms:
    """FORM's answer, a sum of products, as a table. A scalar product may come with its vectors in either order."""
    names = ["power", "square", "rise", *_factor_names(range(1, lines))]
    columns = {spelling: i for i, name in enumerate(names) for spelling in (name, ".".join(name.split(".")[::-1]))}
    terms = re.findall(r"([+-]?)([^+-]+)", text)
    coefficients, exponents = np.ones(len(terms)), np.zeros((len(terms), len(names)), np.int8)
    for row, (sign, term) in enumerate(terms):
        clock.check("reading FORM's answer")
        coefficients[row] = -1 if sign == "-" else 1
        for factor in term.split("*"):
            name, _, exponent = factor.partition("^")
            if name in columns:
                exponents[row, columns[name]] = int(exponent or 1)
            elif re.fullmatch(r"\d+(/\d+)?", factor):
                coefficients[row] *= float(Fraction(factor))
            else:
                raise FormError(f"FORM's answer holds the unexpected factor {factor[:40]!r}")
    ends = np.cumsum([names.index("v.v") + 1, lines - 1, lines - 1])  # Of the single columns, of x and of qv.
    scalars, *by_line = np.split(exponents, ends, axis=1)
    return GenericTerms._make([coefficients, *scalars.T, *by_line])
