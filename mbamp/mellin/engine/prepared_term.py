"""One term of a template, prepared for a set of monomials: all about it that does not depend on the point.

By `EpsilonExpansion`, a term is Σ_J weight_J · ε^(|J| − depth) · [t^J] R(t), where ε is the last of the infinitesimals
t, and the weight does not depend on its exponent. The regular part R is a product of three series:

    R(t) = (Gamma functions that hold no variable) · (powers of the scales) · (the integral).

The first is folded in here, the second by `readout` once the point is known, and the third comes from the lattice.
"""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import lru_cache, reduce
from math import factorial, lcm

import numpy as np

from mbamp.mellin.algebra.continuation import ContourIntegral
from mbamp.mellin.algebra.eps_expansion import EpsilonExpansion
from mbamp.mellin.algebra.forms import UNIT, Form, Rational
from mbamp.mellin.algebra.representation import Representation
from mbamp.mellin.algebra.residues import is_singular
from mbamp.mellin.algebra.template_store import Continuation
from mbamp.mellin.quadrature.contour import centre
from mbamp.mellin.quadrature.gamma import gamma_series
from mbamp.mellin.quadrature.integrand import GammaProduct
from mbamp.mellin.quadrature.jets import Jets, jets_below
from mbamp.support.arrays import Complexes, Ints, Reals
from mbamp.support.caching import resuming

_HIERARCHY_STEP = 6.0
"""Contours are chosen anew when the logarithm of a ratio of scales has moved by this much. Points share tables only if
they share contours, so a smaller step costs time (benchmarks/templates.py), and a larger one lets sums cancel more."""
_GOLDEN_ANGLE = 2.4
"""The cosines of its multiples give a tilt a direction that no symmetry of the integrand shares."""


@dataclass(frozen=True, eq=False)
class PreparedTerm:
    """The term adds Σ_j functional[k, a, j] · (jet j of the scales times the integral) to a moment of its piece.

    That moment is the one of the piece's monomial rows[a], at the order ε^(lowest + k).
    """

    term: ContourIntegral
    rows: Ints
    """The monomials to which the term contributes, as rows of the piece's exponents."""
    exponents: Ints
    """The exponents of those monomials."""
    lowest: int
    functional: Complexes
    jets: Jets
    jet_counts: Ints
    """How many of the first jets each monomial needs."""
    infinitesimals: tuple[str, ...]
    units: Ints
    """Each variable is this multiple of the quadrature's, so that all arguments have whole coefficients."""
    scale_exponents: Reals
    """(scales, 1 + folds + infinitesimals): the exponent of each scale, as a constant and its coefficients."""
    _placed: dict[tuple[float, ...], tuple[GammaProduct, Reals]] = field(default_factory=dict)

    @property
    def folds(self) -> int:
        return len(self.units)

    def readout(self, logs: Complexes) -> Complexes:
        """The functional for the integral alone, if the scales carry exp(logs·t) = Σ_J t^J·logs^J/J!."""
        jets = self.jets
        if len(jets) == 1:
            return self.functional
        scale_jets = (logs**jets.indices).prod(axis=1) * jets.inverse_factorials
        of_integral, of_scales, of_product = jets.products.T
        times_scales = np.zeros((len(jets), len(jets)), np.complex128)
        times_scales[of_product, of_integral] = scale_jets[of_scales]
        return self.functional @ times_scales

    def placed(self, rates: Reals, tilt: float) -> tuple[GammaProduct, Reals]:
        """The integrand on the contour that suits Re L = `rates`, and that contour. `Goal` explains the tilt."""
        steps = [int(rate / _HIERARCHY_STEP) for rate in rates.tolist()]
        key = tilt, *steps
        if key not in self._placed:
            push = tilt * np.cos(_GOLDEN_ANGLE * np.arange(self.folds)) / np.sqrt(self.folds)
            self._placed[key] = self._place(_HIERARCHY_STEP * np.array(steps) + push)
        return self._placed[key]

    def _place(self, slope: Reals) -> tuple[GammaProduct, Reals]:
        term = self.term.integrand
        moving = [(argument, power) for argument, power in term.gammas if argument.depends_on(term.variables)]
        arguments = [argument for argument, _ in moving]
        powers = np.array([power for _, power in moving])
        forms = np.rint(_coefficients(arguments, term.variables) * self.units).astype(np.int64)
        # The increment that all monomials share goes into the constant, where it moves the poles further away.
        increments = self.exponents @ _coefficients(arguments, term.increments).astype(np.int64).T
        shared = increments.min(axis=0)
        constants = _coefficients(arguments, (UNIT,))[:, 0] + shared
        has_poles = powers > 0
        contour = np.array(self.term.contour) / self.units
        contour += centre(forms[has_poles], (constants + forms @ contour)[has_poles], slope)
        denominator = lcm(*(exponent[name].denominator for _, exponent in term.scales for name in term.variables))
        integrand = GammaProduct(
            forms=forms,
            values=constants + forms @ contour,
            powers=powers,
            increments=increments - shared,
            jet_forms=_coefficients(arguments, self.infinitesimals),
            jets=self.jets,
            jet_counts=self.jet_counts,
            scale_forms=np.rint(denominator * self.scale_exponents[:, 1 : 1 + self.folds]).astype(np.int64),
        )
        return integrand, contour


def prepare_terms(template: Continuation, exponents: Ints, orders: Ints) -> list[PreparedTerm]:
    """The terms that contribute to some monomial, each monomial being wanted through its own order in ε."""
    return _cached_terms(template, exponents.astype(np.int64).tobytes(), orders.astype(np.int64).tobytes())


@lru_cache(maxsize=1024)
def _cached_terms(template: Continuation, exponent_bytes: bytes, order_bytes: bytes) -> list[PreparedTerm]:
    orders = np.frombuffer(order_bytes, dtype=np.int64)
    shape = len(orders), len(template.representation.increments)
    exponents = np.frombuffer(exponent_bytes, dtype=np.int64).reshape(shape)
    prepared = (prepare_term(term, exponents, orders) for term in template.terms)
    key = template, exponent_bytes, order_bytes
    return [*filter(None, resuming.each_of(prepared, key, "expanding a template in eps"))]


def prepare_term(term: ContourIntegral, exponents: Ints, orders: Ints) -> PreparedTerm | None:
    """None if the term adds nothing to any monomial through its order."""
    integrand = term.integrand
    expansion = EpsilonExpansion.of(integrand)
    highest_jets = expansion.highest_jets(int(orders.max()))
    if not highest_jets:
        return None
    jets = jets_below(highest_jets)
    constants = _constant_part(integrand, exponents, jets, expansion.infinitesimals)
    alive = np.flatnonzero(constants.any(axis=1))
    functional = _functional(expansion, jets, constants[alive], orders[alive])
    # Leave out the monomials, the lowest orders and the last jets at which the functional is zero.
    is_used = np.count_nonzero(functional, axis=0) > 0
    rows = np.flatnonzero(is_used.any(axis=1))
    if not len(rows):
        return None
    jet_counts = len(jets) - is_used[rows, ::-1].argmax(axis=1)
    first_degree = int(functional.any(axis=(1, 2)).argmax())
    names = integrand.variables
    units = np.array([lcm(*(form[name].denominator for form, _ in integrand.gammas)) for name in names], dtype=np.int64)
    symbols = UNIT, *names, *expansion.infinitesimals
    scale_exponents = _coefficients([exponent for _, exponent in integrand.scales], symbols)
    scale_exponents[:, 1 : 1 + len(names)] *= units
    jacobian = units.prod()
    return PreparedTerm(
        term=term,
        rows=alive[rows],
        exponents=exponents[alive[rows]],
        lowest=first_degree - expansion.depth,
        functional=functional[first_degree:, rows, : jet_counts.max()] * jacobian,
        jets=jets_below(frozenset(map(tuple, jets.indices[: jet_counts.max()].tolist()))),
        jet_counts=jet_counts,
        infinitesimals=expansion.infinitesimals,
        units=units,
        scale_exponents=scale_exponents,
    )


def _functional(expansion: EpsilonExpansion, jets: Jets, constants: Complexes, orders: Ints) -> Complexes:
    """(degrees, monomials, jets): what each jet of the scales times the integral adds to ε^(degree − depth).

    Its jet K and the jet I of the constants make J = I + K, and so add weight_J·constants_I at the degree |J|.
    """
    weights = np.array([float(expansion.weights.get(tuple(index[:-1]), 0)) for index in jets.indices.tolist()])
    i, k, j = jets.products[weights[jets.products[:, 2]] != 0].T
    functional = np.zeros((jets.degrees[-1] + 1, len(constants), len(jets)), np.complex128)
    np.add.at(functional.swapaxes(1, 2), (jets.degrees[j], k), (constants[:, i] * weights[j]).T)
    is_beyond_order = np.arange(len(functional))[:, None] > orders + expansion.depth
    functional[is_beyond_order] = 0
    return functional


def _constant_part(term: Representation, exponents: Ints, jets: Jets, infinitesimals: tuple[str, ...]) -> Complexes:
    """(monomials, jets): the product of the regular parts of the Gamma functions that hold no variable."""
    result = np.zeros((len(exponents), len(jets)), np.complex128)
    result[:, 0] = float(term.constant)
    length = int(jets.degrees[-1]) + 1
    for argument, power in term.gammas:
        if not argument.depends_on(term.variables):
            increments = exponents @ np.array([argument[name] for name in term.increments], dtype=np.int64)
            singular = is_singular(term, argument, power)
            values = (argument[UNIT] + increment for increment in range(increments.max() + 1))
            series = np.array([_constant_series(value, power, singular, length) for value in values])
            jet_coefficients = jets.of_powers(_coefficients([argument], infinitesimals)[0])
            result = jets.multiply(result, series[increments][:, jets.degrees] * jet_coefficients)
    return result


@lru_cache(maxsize=4096)
def _constant_series(value: Rational, power: int, singular: bool, length: int) -> Complexes:
    """The Taylor series of Γ(value + u)^power, or of (u·Γ(value + u))^power if `singular`."""
    sign = 1 if power > 0 else -1
    if not singular:
        single = _gamma_at(value, sign, length)
    elif value > 0:  # An increment has removed the pole, and the factor u is left.
        single = np.concatenate([[0], _gamma_at(value, sign, length)])
    else:
        # u·Γ(u − n) = Γ(1 + u) / ((u − 1) … (u − n)), and 1/(u − r) = −Σ_k u^k / r^(k+1).
        single = _gamma_at(1, sign, length)
        for root in range(1, int(-value) + 1):
            factor = -(float(root) ** -np.arange(1.0, length + 1)) if sign > 0 else [-root, 1.0]
            single = np.convolve(single, factor)
    return np.asarray(reduce(np.convolve, [single[:length]] * abs(power))[:length])


def _gamma_at(value: Rational, sign: int, length: int) -> Complexes:
    """The Taylor series of Γ(value + u)^sign. At a positive integer, its first coefficient is made exact."""
    series = gamma_series(np.array([complex(value)]), np.zeros(1), sign, np.zeros(1), length)[:, 0]
    if value > 0 and value.denominator == 1:
        series[0] = float(Fraction(factorial(int(value) - 1)) ** sign)
    return series


def _coefficients(forms: list[Form], names: tuple[str, ...]) -> Reals:
    """(forms, names): the coefficient of each name in each form."""
    return np.array([[form[name] for name in names] for form in forms], dtype=float).reshape(len(forms), len(names))
