"""The reduction proper: from all of a diagram's propagators down to scalar integrals with at most four.

Take a set of n lines, with r_i, f_i, the centre c and the depth as in `determinants`. With ℓ = k + q_0,

    D_i − D_0 = 2 ℓ·r_i + f_i.                                                  (1)

If the r_i are dependent, as they are for any six lines in four dimensions, then Σ b_i r_i = 0 for some b. By (1),

    Σ b_i (D_i − D_0) = Σ b_i f_i,                                              (2)

and the integrand, multiplied by the left and divided by the right, falls into terms that lack one line each.

If they are independent, take the dual vectors with v_i·r_j = δ_ij. The part of ℓ along the r_i is Σ v_i (ℓ·r_i), so
(1) gives the step of Passarino and Veltman,

    k = −Σ c_i q_i + Σ v_i (D_i − D_0)/2 + ℓ⊥.                                      (3)

Each D cancels a line, and `symmetric_tensors` averages over ℓ⊥. That leaves scalar integrals in more dimensions.
Equation (2) of `feynman_parameters`, at ν = n − 1 − D/2, brings them back to 4 − 2ε. With I_i for the integral that
lacks line i, it reads

    (D − n + 1) I(D + 2) = 2·depth·I(D) − Σ c_i I_i(D).                             (4)

The ε in the factor on the left meets the poles of the masters, and gives the rational terms.
For a pentagon at D = 4 − 2ε the factor is −2ε and I(6 − 2ε) is finite, so that

    I(4 − 2ε) = Σ c_i I_i(4 − 2ε) / (2·depth) + O(ε).                               (5)

Where a determinant that these steps divide by is zero, `feynman_parameters` takes over.
"""

from collections import defaultdict
from collections.abc import Sequence

from flint import acb, acb_mat, acb_series, fmpq_mat

from mbamp.errors import SingularError
from mbamp.reduction.balls import series
from mbamp.reduction.cayley import Lines, null_vectors
from mbamp.reduction.determinants import Centre, ExactPropagator, LoopGeometry
from mbamp.reduction.exact_frame import ExactFrame
from mbamp.reduction.feynman_parameters import Moment, MomentDescent
from mbamp.reduction.masters import Scalar
from mbamp.reduction.symmetric_tensors import TensorSum
from mbamp.support import clock


class Descent:
    """Reduces one diagram. Afterwards `coefficients` holds the factor of each master, through ε²."""

    def __init__(self, frame: ExactFrame, propagators: Sequence[ExactPropagator]) -> None:
        self.coefficients: dict[Scalar, acb_series] = defaultdict(series)
        self.geometry = LoopGeometry(frame, propagators)
        self._offsets = [frame.momentum(line.offset).entries() for line in propagators]
        self._inverse_metric = acb_mat(frame.metric.inv())
        self._pending: dict[Lines, TensorSum] = defaultdict(TensorSum)
        """The numerator that has collected over each set of lines."""
        self._moments = MomentDescent(self.geometry)

    def run(self, integrand: TensorSum, dimension: int, moment: Moment | None = None) -> None:
        """Work from the most lines to the fewest, so that each set is reduced once, with all that it has received.

        With a `moment`, the integrand is a constant, which multiplies that moment.
        """
        if lines := self.geometry.cayley().singular_lines(dimension + (moment.shift if moment else 0)):
            raise SingularError(
                f"the integral is singular here: lines {self.geometry.names(lines)} go on shell together, "
                "as on a Coulomb threshold or a Landau singularity"
            )
        if moment is None:
            self._pending[tuple(range(len(self._offsets)))] = integrand
        else:
            self._moments.add_moment(moment, dimension, sum(integrand.scalars.values(), series()))
        for count in range(len(self._offsets), 0, -1):
            for lines in [lines for lines in self._pending if len(lines) == count]:
                self._reduce(lines, self._pending.pop(lines))
        for lines, coefficient in self._moments.run().items():
            self.coefficients[self.geometry.scalar(lines)] += coefficient

    def _reduce(self, lines: Lines, integrand: TensorSum) -> None:
        if not (integrand.tensors or integrand.scalars) or self.geometry.is_scaleless(lines):
            return
        clock.check("reducing a diagram")
        spokes = self._spokes(lines)
        if weights := self._partial_fractions(lines, spokes):
            for face, weight in zip(self._faces(lines), weights, strict=True):
                if not weight.is_zero():
                    face.add_multiple(integrand, weight)
            return
        centre = self.geometry.centre(lines)
        if centre is not None and integrand.tensors:
            self._lower_tensors(lines, integrand, acb_mat(spokes), centre)
        # A box or a pentagon with det Y = 0 is no master, and (5) would divide by zero.
        if centre is None or (len(lines) >= 4 and self.geometry.vanishes(centre.depth)):
            self._moments.add(lines, integrand, [self._offset(line) for line in lines], self._inverse_metric)
        else:
            self._reduce_scalars(lines, integrand, centre)

    def _lower_tensors(self, lines: Lines, integrand: TensorSum, spokes: acb_mat, centre: Centre) -> None:
        """Replace every factor k by (3). Five independent lines span all four dimensions, and leave no ℓ⊥."""
        duals = spokes * centre.inverse_gram
        halves = [acb_mat(4, 1, row) for row in (duals.transpose() / 2).tolist()]
        directions = [-sum(halves, acb_mat(4, 1)), *halves]
        point = -(self._offset(lines[0]) + spokes * acb_mat(len(lines) - 1, 1, centre.barycentre[1:]))
        transverse = self._inverse_metric - duals * spokes.transpose() if len(lines) < 5 else None
        outlets = list(zip(directions, self._faces(lines), strict=True)) if len(lines) > 1 else []
        integrand.lower_to_scalars(point, transverse, outlets)

    def _reduce_scalars(self, lines: Lines, integrand: TensorSum, centre: Centre) -> None:
        """Lower the dimension by (4). Then keep a master, or split a pentagon by (5)."""
        scalars, is_pentagon = integrand.scalars, len(lines) == 5
        faces = list(zip(centre.barycentre, self._faces(lines), strict=True))
        # A pentagon stops at six dimensions. It is finite there, and only the part of k beyond four dimensions can
        # have brought it there, with a factor ε.
        last_shift = 2 if is_pentagon else 0
        for shift in range(max(scalars, default=0), last_shift, -2):
            share = scalars.pop(shift) / series(3 + shift - len(lines), -2)  # D − n + 1, for D = 2 + shift − 2ε.
            integrand.add_scalar(shift - 2, share * (2 * centre.depth))
            for weight, face in faces:
                face.add_scalar(shift - 2, share * -weight)
        if 0 not in scalars:
            return
        if not is_pentagon:
            self.coefficients[self.geometry.scalar(lines)] += scalars[0]
            return
        for weight, face in faces:
            face.add_scalar(0, scalars[0] * (weight / (2 * centre.depth)))

    def _partial_fractions(self, lines: Lines, spokes: fmpq_mat) -> list[acb]:
        """The weights in 1 = Σ weight_i D_i, from (2). Empty if there is no relation whose right side is not zero."""
        if spokes.rank() == len(lines) - 1:
            return []
        linear_terms = self.geometry.linear_terms(lines)
        for relation in null_vectors(spokes):
            constant = sum((f * acb(b) for f, b in zip(linear_terms, relation, strict=True)), acb(0))
            if not constant.contains(0):
                return [acb(b) / constant for b in (-sum(relation), *relation)]
        return []

    def _faces(self, lines: Lines) -> list[TensorSum]:
        """The numerators over the sets that lack one line each."""
        return [self._pending[lines[:i] + lines[i + 1 :]] for i in range(len(lines))]

    def _offset(self, line: int) -> acb_mat:
        return acb_mat(4, 1, self._offsets[line])

    def _spokes(self, lines: Lines) -> fmpq_mat:
        """The r_i as columns."""
        first = self._offsets[lines[0]]
        return fmpq_mat(4, len(lines) - 1, [self._offsets[i][mu] - first[mu] for mu in range(4) for i in lines[1:]])
