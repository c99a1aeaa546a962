"""Regulators in representations that we did not derive, whose limit may not exist."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from mbamp.errors import UnsupportedError
from mbamp.mellin.algebra.forms import EPS, Form
from mbamp.mellin.algebra.representation import Representation, collect
from mbamp.mellin.algebra.residues import singular_factors
from mbamp.mellin.algebra.start import find_start
from mbamp.mellin.algebra.template_store import template_for
from mbamp.mellin.engine import Piece, integrate
from mbamp.problem.series import Goal
from mbamp.support import clock

_SPARE = "eta0"
"""The name of the regulator that is added here. The user's are numbered from 1."""

# The check that the poles in the regulators cancel.
_TOLERANCE = 1e-6
"""The accuracy of a pole's coefficient, relative to the integral. A finer one would slow every such job."""
_SIZE_TOLERANCE = 0.01
"""The accuracy of the integral itself, of which only the size is needed."""
_SECONDS = 10.0
"""After this long, the check makes do with its errors, if they are below `_SIZE_TOLERANCE`."""
_SIGNIFICANCE = 5
"""A pole counts if its coefficient is this many times its error. With fewer, noise would refuse sound formulas."""
_NEGLIGIBLE = 1e-6
"""A coefficient below this part of the accuracy is rounding, even if its error is smaller still."""


def with_contour(representation: Representation) -> Representation:
    """Where left and right poles interleave, one more regulator moves them all apart."""
    if find_start(representation) is not None:
        return representation
    gammas = (
        (argument + Form.of(_SPARE) if power > 0 and argument.depends_on(representation.variables) else argument, power)
        for argument, power in representation.gammas
    )
    return replace(representation, gammas=collect(gammas), regulators=(_SPARE, *representation.regulators))


def check_limit_exists(pieces: list[Piece], order: int) -> None:
    """A template keeps only the part that is finite in the regulators, so see that their poles cancel at this point."""
    poles: dict[tuple[str, int], list[Piece]] = {}
    for piece in pieces:
        for pole, coefficient in _poles(piece.representation) if piece.representation else ():
            poles.setdefault(pole, []).append(replace(piece, representation=coefficient))
    if not poles:
        return
    goal = Goal(_TOLERANCE, deadline=clock.now() + _SECONDS)
    rough = integrate(pieces, 1, order, replace(goal, rtol=_SIZE_TOLERANCE))
    goal = replace(goal, atol=goal.tolerance(rough.values))
    for parts in poles.values():
        residue = integrate(parts, 1, order, goal)
        clock.check("checking the regulators")  # The errors of a sum that was cut short could hide a pole.
        if (np.abs(residue.values) > _SIGNIFICANCE * residue.errors + _NEGLIGIBLE * goal.atol).any():
            raise UnsupportedError(
                "the representation diverges for every eps: its contour is pinched between a left and a right pole, "
                "or a pole in a regulator does not cancel"
            )
        if not residue.converged and residue.errors.max() > _SIZE_TOLERANCE * np.abs(rough.values).max():
            raise UnsupportedError(
                "the poles in the regulators could not be computed well enough to see whether they cancel; "
                "take the limit in the representation yourself"
            )


@lru_cache(maxsize=256)
def _poles(representation: Representation) -> list[tuple[tuple[str, int], Representation]]:
    """Each pole that may occur, as (regulator, order), with the representation of its coefficient."""
    return list(_coefficients(representation)) if representation.regulators else []


def _coefficients(representation: Representation) -> Iterator[tuple[tuple[str, int], Representation]]:
    """The coefficient of η^(−n) is the finite part of the representation times ηⁿ = [Γ(1 + η)/Γ(η)]ⁿ."""
    terms = [term.integrand for term in template_for(representation).terms]
    for name in representation.regulators:
        regulator = Form.of(name)
        deepest = max((_depth(term) for term in terms if name in term.regulators), default=0)
        for order in range(1, deepest + 1):
            gammas = collect((*representation.gammas, (regulator + 1, order), (regulator, -order)))
            yield (name, order), replace(representation, gammas=gammas)


def _depth(term: Representation) -> int:
    """A bound on the order of a term's poles in the regulators."""
    return sum(power for form, power in singular_factors(term) if power > 0 and not form[EPS]) - len(term.residues)
