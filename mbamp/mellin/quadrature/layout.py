"""An integrand as a network on one lattice: its leaves, its plan and its program. They serve every resolution."""

from functools import cached_property, lru_cache
from pathlib import Path

import numpy as np

from mbamp.mellin.quadrature.integrand import GammaProduct
from mbamp.mellin.quadrature.node_contents import make_program
from mbamp.mellin.quadrature.plan import Plan, make_plan, plan_shapes
from mbamp.mellin.quadrature.spaces import FormSpace, echelon, primitive
from mbamp.support.arrays import Ints, Reals
from mbamp.support.caching.cache import cached_arrays, source_digest

# These let plans be used again. benchmarks/direct.py shows their effect on the time for a first answer.
_FOLDS_WORTH_STORING = 3
"""A plan for fewer folds is too quickly made to be worth a file."""
_VARIANT_RATIO = 4
"""The number of variants is rounded to a power of this, so that similar numerators share a plan."""
_RAY_DECIMALS = 6
"""Rays are rounded to so many decimals, so that their last digits do not make a new plan."""

Rows = tuple[tuple[float, ...], ...]


def code_version() -> str:
    """A hash of this package's source, which is part of the key of all that it stores."""
    return source_digest(Path(__file__).parent)


class Layout:
    """The network that is left when the `sliced` forms are held fixed. Each of their values gives one *slice*.

    There are three systems of coordinates. The rows of `lattice` span the lattice in the integrand's variables y.
    `sliced` and `undamped_rays` are given in the lattice's coordinates. The plan works in those of a slice.

    A `reusable` layout does not sum along the forms on which L acts. Its result is a tensor on those *kept* axes,
    which serves every Re L and leaves only a short sum for each point.
    """

    def __init__(
        self, integrand: GammaProduct, lattice: Ints, undamped_rays: Reals, sliced: Ints, reusable: bool
    ) -> None:
        self.integrand, self.lattice, self.undamped_rays = integrand, lattice, undamped_rays
        self.sliced, self.reusable = sliced, reusable
        self.frame = echelon(sliced.T)[0]
        """A basis of the lattice. Its first rows step from slice to slice, and the others span a slice."""
        self.inverse_frame = np.rint(np.linalg.inv(self.frame))
        self.slice_basis = self.frame[len(sliced) :] @ lattice
        """The rows that span a slice, in the integrand's variables."""

        # Factors whose forms are parallel within a slice share a leaf. Each is a multiple of the leaf's form.
        forms, self.multiples = primitive(integrand.forms @ self.slice_basis.T)
        leaf_forms = sorted(set(map(tuple, forms.tolist())))
        self.leaf_forms = np.array(leaf_forms, dtype=np.int64).reshape(len(leaf_forms), len(self.slice_basis))
        self.leaf_of_factor = np.array([leaf_forms.index(tuple(form)) for form in forms.tolist()])
        self.jet_coefficients = integrand.jets.of_powers(integrand.jet_forms)
        """(factors, jets): they turn the Taylor series of a factor in its argument into its jets."""

        self.plan = self._find_plan()
        self.program, self.components = make_program(integrand, self.plan, self.leaf_of_factor)
        root = self.components[-1]
        self.result_components = root.numbers[root.classes]
        """(variants, jets): the component of the root that holds each, or −1."""

    def _find_plan(self) -> Plan:
        integrand = self.integrand
        scale_forms = integrand.scale_forms @ self.slice_basis.T
        kept = FormSpace.spanned_by(scale_forms).basis if self.reusable else scale_forms[:0]
        rays = (self.undamped_rays @ self.inverse_frame)[:, len(self.sliced) :]
        rays = rays.round(_RAY_DECIMALS) + 0.0  # The sum turns −0.0 into 0.0.
        varied_leaves = self.leaf_of_factor[integrand.increments.any(axis=0)]
        varied = np.isin(np.arange(len(self.leaf_forms)), varied_leaves)
        variants = _VARIANT_RATIO ** round(np.log(len(integrand.increments)) / np.log(_VARIANT_RATIO))
        return _cached_plan(_rows(self.leaf_forms), _rows(kept), _rows(rays), tuple(varied.tolist()), variants)

    @cached_property
    def rate_shares(self) -> Reals:
        """The matrix S with Re L·y = Σ_k (Re L·S)_k · (form k at y) within a slice.

        It shares the oscillation exp(i Re L·y) among the leaves, or among the kept axes if the layout is reusable.
        """
        forms = self.plan.stored_axes(-1) if self.reusable else self.leaf_forms
        # Few leaves should carry it, since each costs a phase for every entry. Take the simplest independent ones.
        chosen = np.zeros(len(forms), dtype=bool)
        for index in np.argsort(np.abs(forms).sum(axis=1), kind="stable"):
            chosen[index] = True
            is_independent = forms[index].any() and np.linalg.matrix_rank(forms[chosen]) == chosen.sum()
            chosen[index] = is_independent
        shares = np.zeros((self.integrand.folds, len(forms)))
        shares[:, chosen] = self.slice_basis.T @ np.linalg.pinv(forms[chosen])
        return shares

    def sliced_along(self, axis: Ints) -> "Layout":
        """The layout with one more form fixed. `axis` is a form on the present slices."""
        form = (self.inverse_frame[:, len(self.sliced) :] @ axis).astype(np.int64)
        sliced = np.concatenate([self.sliced, form[None]])
        return Layout(self.integrand, self.lattice, self.undamped_rays, sliced, self.reusable)


def _rows(array: Ints | Reals) -> Rows:
    return tuple(map(tuple, array.tolist()))


@lru_cache(maxsize=8192)
def _cached_plan(forms: Rows, kept: Rows, undamped_rays: Rows, varied: tuple[bool, ...], variants: int) -> Plan:
    folds = len(forms[0])

    def matrix(rows: Rows, dtype: type) -> np.ndarray:
        return np.array(rows, dtype=dtype).reshape(len(rows), folds)

    def build() -> dict[str, Ints]:
        leaves, root, rays = matrix(forms, np.int64), matrix(kept, np.int64), matrix(undamped_rays, float)
        return vars(make_plan(leaves, root, rays, np.array(varied), variants))

    if folds < _FOLDS_WORTH_STORING:
        return Plan(**build())
    key = code_version(), forms, kept, undamped_rays, varied, variants
    return Plan(**cached_arrays("plans", key, build, plan_shapes(len(forms), folds)))
