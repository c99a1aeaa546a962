"""Integration over phase space and Mellin–Barnes contours together.

A lattice with a random offset gives the right mean however coarse it is. So a Monte Carlo over phase space need not
converge the loop integral at each point: the noise of one coarse lattice averages out with that of the points.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from mbamp.api.evaluation import make_goal, run_method, warn_of_doubt
from mbamp.api.phasespace.flat import PhaseSpace, Seed, generator
from mbamp.errors import InputError, MbampError
from mbamp.problem.graphs.invariants import invariant_name
from mbamp.problem.graphs.topology import unit
from mbamp.problem.jobs import Job, JobSource, load_job
from mbamp.problem.jobs.doubts import find_doubt
from mbamp.problem.language.numbers import parse_integer, parse_real
from mbamp.support.arrays import Reals
from mbamp.support.extras import optional
from mbamp.support.formatting import with_error
from mbamp.support.messages import shown, within

Momenta = Reals

_COARSE = 1e-2
"""The default scatter of an estimate. It need only be small beside the integrand's variation over phase space."""
_TRAINING_PASSES = 3
"""The passes in which vegas adapts its grid. Their results are thrown away."""
_TRAINING_SHARE = 0.25
"""The share of the evaluations that those passes take together."""
_FEWEST_EVALUATIONS = 120
"""With fewer, each training pass would have under ten points, and the variance would itself be noise."""
_FEWEST_PASSING = _FEWEST_EVALUATIONS / 4
"""The points of the last pass that must survive the cuts, for the same reason."""
_ADAPTATION = 0.3
"""vegas's `alpha`. It is below the default of 0.5, so that the grid does not chase the noise of the estimates."""


def estimate(job: JobSource, *, method: str = "auto", coarseness: float = _COARSE, seed: Seed = None) -> complex:
    """Make one random estimate of the job's last coefficient, that of ε^order. Its mean is the exact value.

    It comes from one pass over lattices with random offsets. For a square, multiply two independent estimates: the
    square of one is too large by its variance.

    Args:
        job: A mapping of a job's keys, the path of a TOML or JSON file, or a `Job`.
        method: A method as in `evaluate`. Here "auto" takes the templates.
        coarseness: Very roughly the relative scatter of the estimate, between 0 and 1.
        seed: A whole number or a numpy `Generator`, which makes the outcome repeatable.

    Returns:
        The estimate.

    Raises:
        InputError: The job or an argument is wrong.
        UnsupportedError: The method cannot compute the job, or the point is singular.

    Examples:
        >>> import mbamp
        >>> job = {"topology": "box", "invariants": {"s12": -1.0, "s23": -2.0}, "order": 1}
        >>> exact = mbamp.evaluate(job)[1]
        >>> abs(mbamp.estimate(job, seed=1) / exact - 1) < 0.05
        True
    """
    loaded = load_job(job)
    value = _estimate(loaded, method, coarseness, seed)
    warn_of_doubt(find_doubt(loaded))
    return value


def _estimate(job: Job, method: str, coarseness: float, seed: Seed) -> complex:
    with within("coarseness"):
        if not 0 < (rtol := parse_real(coarseness)) < 1:
            raise InputError(f"it must lie between 0 and 1, not at {rtol}")
    goal = replace(make_goal(rtol, 0.0, None), random=generator(seed))
    return run_method(job, method, goal)[job.order]


@dataclass(frozen=True)
class PhaseSpaceIntegral:
    """What `integrate_phase_space` found.

    Examples:
        >>> import mbamp
        >>> job = {"topology": "box", "order": -2}  # The double pole is 4/(st).
        >>> space = mbamp.PhaseSpace(2.0, [0, 0, 0, 0])
        >>> def central(momenta):
        ...     return abs(momenta[2, 3]) < 0.5
        >>> found = mbamp.integrate_phase_space(job, space, cuts=central, evaluations=200, seed=1)
        >>> found.error < 0.2 * abs(found.value), 0 < found.evaluations <= 200
        (True, True)
    """

    value: complex
    """The integral. It is real for a square."""
    error: float
    """One standard deviation. It covers the noise of the estimates as well as that of the points."""
    evaluations: int
    """The number of points at which the job was estimated, which are those that passed the cuts."""

    def __repr__(self) -> str:
        return f"{with_error(self.value, self.error)} from {self.evaluations} points"


def integrate_phase_space(
    job: JobSource,
    space: PhaseSpace,
    *,
    square: bool = False,
    weight: Callable[[Momenta], float] | None = None,
    cuts: Callable[[Momenta], object] | None = None,
    vectors: Callable[[Momenta], Mapping[str, Any]] | None = None,
    spinors: Callable[[Momenta], Mapping[str, Any]] | None = None,
    evaluations: int = 2000,
    method: str = "auto",
    coarseness: float = _COARSE,
    seed: Seed = None,
) -> PhaseSpaceIntegral:
    """Compute ∫ dΦ cuts · weight · A with vegas, where A is the job's coefficient of ε^order.

    The four functions among the arguments receive the momenta, all incoming, as an array of shape (legs, 4).

    Args:
        job: A mapping of a job's keys, the path of a TOML or JSON file, or a `Job`. It needs no point.
        space: The phase space, with as many legs as the job.
        square: Whether to integrate |A|² in place of A.
        weight: A function that gives a real factor.
        cuts: A function that says whether to keep the point.
        vectors: A function that gives the job's vectors by name.
        spinors: A function that gives the job's spinors by name.
        evaluations: The number of points to try, at least 120. A quarter of them train vegas.
        method: The method of each `estimate`.
        coarseness: Very roughly the relative scatter of each `estimate`.
        seed: A whole number or a numpy `Generator`, which makes the outcome repeatable.

    Returns:
        The integral and its standard deviation.

    Raises:
        MbampError: An argument is wrong, too few points pass the cuts, or the extra `vegas` is not installed. A point
            that cannot be computed is an error too, since leaving it out would change the integral.

    Examples:
        >>> import mbamp
        >>> job = {"topology": "box", "order": -2}  # The double pole is 4/(st).
        >>> space = mbamp.PhaseSpace(2.0, [0, 0, 0, 0])
        >>> def central(momenta):
        ...     return abs(momenta[2, 3]) < 0.5
        >>> found = mbamp.integrate_phase_space(job, space, cuts=central, evaluations=200, seed=1)
        >>> exact = -0.010928  # -ln(3) / (32π)
        >>> abs(found.value - exact) < 4 * found.error
        True
    """
    vegas, random, loaded = optional("vegas", "vegas"), generator(seed), load_job(job, partial=True)
    squares = _leg_squares(space, loaded)
    for name, function in {"weight": weight, "cuts": cuts, "vectors": vectors, "spinors": spinors}.items():
        if function is not None and not callable(function):
            raise InputError(f"{name} must be a function of the momenta, not {shown(function)}")
    with within("evaluations"):
        if (budget := parse_integer(evaluations)) < _FEWEST_EVALUATIONS:
            raise InputError(f"an error bar needs at least {_FEWEST_EVALUATIONS}")
    passed, doubt = 0, None

    def integrand(cube: Reals) -> list[float]:
        nonlocal passed, doubt
        momenta, factor = space.at(cube)
        momenta.flags.writeable = False
        if cuts is not None and not cuts(momenta):
            return [0.0, 0.0, 0.0]
        passed += 1
        try:
            with within("weight"):
                factor *= 1.0 if weight is None else parse_real(weight(momenta))
            here = loaded.at(
                invariants=squares,
                momenta=momenta,
                vectors=None if vectors is None else vectors(momenta),
                spinors=None if spinors is None else spinors(momenta),
            )
            doubt = doubt or find_doubt(here)
            value = _estimate(here, method, coarseness, random)
            if square:
                value = (value * _estimate(here, method, coarseness, random).conjugate()).real
        except MbampError as error:
            raise type(error)(f"at the momenta {momenta.tolist()}: {error}") from None
        # vegas adapts to the first entry.
        return [abs(factor * value), factor * value.real, factor * value.imag]

    integrator = vegas.Integrator(space.dimension * [[0, 1]], ran_array_generator=random.random)
    training = int(_TRAINING_SHARE * budget / _TRAINING_PASSES)
    integrator(integrand, nitn=_TRAINING_PASSES, neval=training, alpha=_ADAPTATION)
    # A mean over passes that is weighted by their own variances would be biased, so one frozen pass gives the result.
    trained = passed
    _, real, imaginary = integrator(integrand, nitn=1, neval=budget - _TRAINING_PASSES * training, adapt=False)
    if passed - trained < _FEWEST_PASSING:
        raise InputError(f"only {passed - trained} points passed the cuts, too few for an error bar; raise evaluations")
    warn_of_doubt(doubt)
    value = real.mean if square else complex(real.mean, imaginary.mean)
    return PhaseSpaceIntegral(value, math.hypot(real.sdev, imaginary.sdev), passed)


def _leg_squares(space: PhaseSpace, job: Job) -> dict[str, float]:
    """The exact p² of each leg, as invariants of the job."""
    if not isinstance(space, PhaseSpace):
        raise InputError(f"expected an mbamp.PhaseSpace, not {shown(space)}")
    legs = len(space.masses)
    if legs != job.kinematics.leg_count:
        raise InputError(f"the phase space has {legs} legs, and the job has {job.kinematics.leg_count}")
    return {invariant_name(unit(index, legs)): mass**2 for index, mass in enumerate(space.masses)}
