"""The continued template of a topology, with a generic numerator h(w)."""

from collections import Counter
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, partial
from math import lcm
from typing import Any

import numpy as np
import sympy

from mbamp.api.evaluation import make_goal, warn_if_unconverged, warn_of_doubt
from mbamp.api.results import Result, result_of
from mbamp.api.templates.expressions import ARGUMENT_OF_H, integrand_expression
from mbamp.api.templates.factoring import FactoredTerm, factored_term, term_expression
from mbamp.api.templates.printing import (
    latex,
    latex_integral,
    latex_terms,
    plain_product,
    plain_term,
)
from mbamp.api.templates.source import Meanings, count_up_to, has_point, load_single, scalar_job, source_of
from mbamp.errors import InputError
from mbamp.mellin.algebra.continuation import ContourIntegral
from mbamp.mellin.algebra.eps_expansion import EpsilonExpansion
from mbamp.mellin.algebra.forms import EPS, UNIT, Form
from mbamp.mellin.algebra.representation import Representation
from mbamp.mellin.algebra.template_store import template_for
from mbamp.mellin.engine import integrate
from mbamp.mellin.multiloop.formulas import formula_pieces
from mbamp.mellin.quadrature.contour import centre
from mbamp.methods.dispatch import with_advice
from mbamp.problem.graphs.formula import Expression, Formula, Operation, names_in
from mbamp.problem.jobs import Job, JobSource
from mbamp.problem.jobs.doubts import find_doubt
from mbamp.problem.language.integrand_trees import CONSTANTS, load_integrand
from mbamp.problem.normalisation import conversion_series
from mbamp.problem.series import Goal
from mbamp.support.advice import OutOfReachError
from mbamp.support.formatting import table
from mbamp.support.limits import MAX_DIMENSION
from mbamp.support.messages import check_keys, within


def template(job: JobSource, shift: int = 0) -> "Template":
    """The Mellin–Barnes representation of a topology, continued to ε = 0 with a generic numerator h(w).

    Args:
        job: A name from the catalogue, or a job of one diagram, whose numerator plays no part. Its point decides which
            invariants vanish or are equal. Without a point, as many legs as possible are massless.
        shift: The number of dimensions to add to the job's.

    Returns:
        The template, to print or to evaluate.

    Raises:
        InputError: The job or the shift is wrong.
        UnsupportedError: The diagram is scaleless, or is not a single Mellin–Barnes integral.

    Examples:
        >>> import mbamp
        >>> mbamp.template("pentagon").variables
        ('w1', 'w2', 'w3', 'w4')
    """
    shift = count_up_to("shift", shift, MAX_DIMENSION)
    return Template(load_single(job), shift)


@dataclass(frozen=True, repr=False)
class TemplateTerm:
    """One of the `terms` of a `Template`: ∫ ∏ dw/(2πi) `expression`, along straight lines. Print it for its formula.

    It may be expanded in ε under the integral sign.

    Examples:
        >>> import mbamp
        >>> term = mbamp.template("box").terms[0]
        >>> term.folds, term.contour, term.leading_order
        (1, {'w1': -0.5}, 1)
    """

    _term: ContourIntegral
    _meanings: Meanings = ()

    @property
    def folds(self) -> int:
        """The number of integrations that are left."""
        return len(self._term.contour)

    @cached_property
    def contour(self) -> dict[str, float]:
        """Re w for each variable that is left."""
        term = self._term.integrand
        point = dict(zip(term.variables, self._term.contour, strict=True))
        if not point:
            return {}
        # The continuation may leave a contour next to a pole. Move it to the middle of the gap between the poles.
        values = np.array([form.at(point) for form in term.moving_poles])
        slopes = np.array([[form[name] for name in point] for form in term.moving_poles], dtype=float)
        stretch = lcm(*(form[name].denominator for form in term.moving_poles for name in point))
        integer_slopes = np.rint(stretch * slopes).astype(int)
        move = stretch * centre(integer_slopes, values, np.zeros(len(point)))
        return {name: round(float(point[name] + step), 3) for name, step in zip(point, move, strict=True)}

    @cached_property
    def leading_order(self) -> int:
        """The lowest power of ε that it can have, for an h that is regular in ε."""
        expansion = EpsilonExpansion.of(self._term.integrand)
        return min((sum(index) for index in expansion.weights), default=0) - expansion.depth

    @cached_property
    def expression(self) -> sympy.Expr:
        """The integrand, in sympy. It holds the undefined function `h`, and after a multiple pole its derivatives."""
        return term_expression(self._term.integrand)

    def __repr__(self) -> str:
        return plain_term(self._printed, self.contour)

    @cached_property
    def _printed(self) -> FactoredTerm:
        return factored_term(_with_names(self._term.integrand, self._meanings))


class Template:
    """A sum of contour integrals that holds near ε = 0 for any polynomial h(w). Get one from `template`.

    Examples:
        >>> import mbamp
        >>> box = mbamp.template("box")
        >>> box.variables, box.terms_by_fold
        (('w1',), {0: 1, 1: 1})
    """

    def __init__(self, job: Job, shift: int) -> None:
        self._job, self._shift = job, shift
        self._source, _, self._meanings = source_of(scalar_job(job), shift)
        # The scalar integral has no powers of Feynman parameters. The generic one also has the factor h(w).
        self._scalar = self._source
        for name in self._source.increments:
            self._scalar = replace(self._scalar.substitute(name, Form()), increments=())
        tracked = ((ARGUMENT_OF_H + name, Form.of(name)) for name in self.variables)
        self._generic = replace(self._scalar, scales=(*self._scalar.scales, *tracked))

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the integration variables, which are the arguments of h."""
        return self._source.variables

    @cached_property
    def expression(self) -> sympy.Expr:
        """The integrand before continuation, in sympy. Each scale is one symbol, with −i0 understood."""
        return integrand_expression(self._generic)

    @cached_property
    def terms(self) -> tuple[TemplateTerm, ...]:
        """The terms after continuation, those with the most folds first."""
        return tuple(TemplateTerm(term, self._meanings) for term in template_for(self._generic).terms)

    @property
    def terms_by_fold(self) -> dict[int, int]:
        """How many terms have each number of folds."""
        return dict(sorted(Counter(term.folds for term in self.terms).items()))

    def __repr__(self) -> str:
        rows = [("folds", "terms", "leading order")]
        for folds, count in self.terms_by_fold.items():
            leading = min(term.leading_order for term in self.terms if term.folds == folds)
            rows.append((str(folds), str(count), str(leading)))
        dimension = self._job.dimension.constant + self._shift
        title = f"{len(self.variables)}-fold template in {dimension} - 2*eps dimensions, with the integrand"
        names = ", ".join(f"{name} for {meaning}" for name, meaning in self._meanings)
        notes = [f"Its sympy expressions have {names}."] if names else []
        return "\n\n".join([title, plain_product(self._printed), *notes, table(rows, ">>>")])

    @cached_property
    def _printed(self) -> sympy.Expr:
        return integrand_expression(_with_names(self._generic, self._meanings))

    def latex(self, *, terms: bool = False) -> str:
        """The template as LaTeX, for math mode.

        Args:
            terms: Whether to give the terms after continuation, in place of the integral before it.

        Returns:
            The formula. With `terms`, it has one term a line, and then lines that explain any short names.

        Examples:
            >>> import mbamp
            >>> mbamp.template("box").latex().count("Gamma")
            5
        """
        if not terms:
            return latex_integral(self.variables, latex(self._printed), {})
        return latex_terms([(term._printed, term.contour) for term in self.terms])

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"

    def evaluate(
        self,
        h: Any = 1,
        *,
        invariants: Any = None,
        momenta: Any = None,
        rtol: float = 1e-6,
        atol: float = 0.0,
        max_seconds: float | None = None,
    ) -> Result:
        """Integrate the template with an h(w) of your own. The order and the normalisation are those of its job.

        Args:
            h: A polynomial in the `variables`, as text or sympy, whose coefficients may hold eps.
            invariants: Invariants by name, in place of the job's.
            momenta: The incoming legs, in place of the job's point.
            rtol: The error to reach, relative to the largest coefficient.
            atol: An absolute error that is good enough, whatever `rtol` says.
            max_seconds: The time after which refinement stops, or None for no limit.

        Returns:
            The Laurent series. If it misses the tolerance, a `ConvergenceWarning` is issued.

        Raises:
            InputError: h is wrong, there is no point, or the point needs another template.
            UnsupportedError: The integral is out of reach.

        Examples:
            >>> import mbamp
            >>> result = mbamp.template("box").evaluate("2 + w1", invariants={"s12": -1.0, "s23": -2.0})
            >>> print(f"{result[-2].real:.4f}")
            2.0000
        """
        goal, job = make_goal(rtol, atol, max_seconds), self._job
        if invariants is None and momenta is None and not has_point(job):
            raise InputError("the template's job has no point; give `invariants` or `momenta`")
        job = replace(scalar_job(job), kinematics=job.kinematics).at(invariants=invariants, momenta=momenta)
        try:
            with goal.enforced():
                result = self._integral(h, job, goal)
        except OutOfReachError as error:
            raise with_advice(error, job, "templates") from None
        warn_of_doubt(find_doubt(job))
        warn_if_unconverged(result, goal)
        return result

    def _integral(self, h: Any, job: Job, goal: Goal) -> Result:
        source = source_of(job, self._shift)
        if not _have_same_form(source.representation, self._source):
            raise InputError("this point has another representation, so take the template from a job at this point")
        with within("h"):
            numerator = load_integrand(h, {})
            check_keys(names_in(numerator), (*self.variables, EPS, *CONSTANTS), "name")
        integrand = Operation("*", (_as_expression(self._scalar, source.scales), numerator))
        formula = Formula(integrand, self.variables, self._scalar.regulators, ())
        pieces = formula_pieces(formula, job.kinematics.invariant, job.dimension, 1.0)
        normalisation = partial(conversion_series, job.normalisation, job.loops, job.mu2)
        laurent = integrate(pieces, 1, job.order, goal, normalisation)
        return result_of(laurent, job.order, "template")


def _have_same_form(one: Representation, other: Representation) -> bool:
    """Whether they differ at most in the names of their scales."""
    return one.gammas == other.gammas and [power for _, power in one.scales] == [power for _, power in other.scales]


def _as_expression(representation: Representation, scales: tuple[complex, ...]) -> Expression:
    """The integrand with these values for its scales, as if a user had written it in a job's `representation`."""

    def linear(form: Form) -> Expression:
        terms = (Fraction(c) if name == UNIT else Operation("*", (Fraction(c), name)) for name, c in form.items)
        return Operation("+", (Fraction(0), *terms))

    gammas = (Operation("^", (Operation("gamma", (linear(g),)), Fraction(n))) for g, n in representation.gammas)
    powers = (Operation("^", (complex(x), linear(e))) for x, (_, e) in zip(scales, representation.scales, strict=True))
    return Operation("*", (representation.constant, *gammas, *powers))


def _with_names(representation: Representation, meanings: Meanings) -> Representation:
    """With each scale called what it is, for printing."""
    names = dict(meanings)
    return replace(
        representation, scales=tuple((names.get(name, name), power) for name, power in representation.scales)
    )
