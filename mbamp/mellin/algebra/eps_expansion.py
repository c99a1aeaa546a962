"""The expansion of a term in ε."""

from dataclasses import dataclass

from mbamp.mellin.algebra.forms import EPS
from mbamp.mellin.algebra.representation import Representation
from mbamp.mellin.algebra.residues import Weights, residue_weights, singular_factors


@dataclass(frozen=True)
class EpsilonExpansion:
    """How a term follows from its regular part R, in which each singular Γ(ℓ − n) is replaced by ℓ·Γ(ℓ − n).

    The term is Σ_J weights[J] · ε^(|J| − depth) · [t^J] R(t, ε), where t stands for all infinitesimals but ε.
    The weights are those of `residue_weights` at ε = 1. The power of ε follows since every ℓ is homogeneous in t and ε.
    """

    infinitesimals: tuple[str, ...]
    """The variables of the residues, then the regulators, and last ε."""
    weights: Weights
    depth: int
    """The number of singular factors less that of residues. It bounds the order of the pole in ε."""

    @classmethod
    def of(cls, term: Representation) -> "EpsilonExpansion":
        factors = singular_factors(term)
        weights = residue_weights(factors, term.residues, term.regulators)
        depth = sum(power for _, power in factors) - len(term.residues)
        return cls((*term.residues, *term.regulators, EPS), weights, depth)

    def highest_jets(self, order: int) -> frozenset[tuple[int, ...]]:
        """The Taylor coefficients of R that make up ε^order, each as its powers of the infinitesimals."""
        degree = order + self.depth
        return frozenset((*index, degree - sum(index)) for index in self.weights if sum(index) <= degree)
