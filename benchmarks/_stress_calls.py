"""A case of the stress run, mbamp's answer to it, and the judge's."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any
from unittest import mock

import numpy as np

import mbamp
from mbamp.api.results import result_from_rows, result_of
from mbamp.problem.series import Goal
from mbamp.recursion import running
from mbamp.reduction import Moment, reduce_job

ORDERS = range(-2, 1)
_NUDGES = 4
Answer = dict[str, Any]
"""`result` as from `Result.to_dict` and `size`, to which the tolerance is relative; or `refusal` and `reason`."""


@dataclass(frozen=True)
class Case:
    """It is a call of `evaluate`, unless one of the last two fields is set."""

    index: int
    aim: str
    distance: float
    lines: int
    rank: int
    rtol: float
    job: dict[str, Any]
    form_factors: list[str] | None = None
    """The names in a call of `form_factors`. The first is judged."""
    component: list[int] | None = None
    """The indices of the one component that is judged, in a call of `tensor_integrals`."""

    @property
    def question(self) -> list[Any]:
        return [self.job, self.form_factors, self.component, self.rank]

    @property
    def masses2(self) -> list[complex]:
        return [complex(mass2) for mass2 in self.job["topology"]["masses2"]]

    @property
    def scale(self) -> float:
        """The largest invariant or mass²."""
        return max(map(abs, [*self.masses2, *self.job["invariants"].values()])) or 1.0


def answer(case: Case, **settings: Any) -> Answer:
    call = _form_factors if case.form_factors else _job if case.component is None else _components
    return _recorded(lambda: call(case, settings))


def reference(case: Case) -> Answer:
    """By the reduction, whose ball arithmetic leaves only the rounding of the result and of any momenta."""
    return _recorded(lambda: (_reduced(case), None))


def is_a_rounding_from_singular(case: Case) -> bool:
    """Whether the judge's scalar integral loses its third digit when the input moves by a few roundings."""
    job = {key: value for key, value in case.job.items() if key not in ("numerator", "vectors")}
    scalar = replace(case, job=job, form_factors=None, component=None)
    random, numbers = np.random.default_rng(0), [*case.masses2, *job["invariants"].values()]
    truth = reference(scalar)
    for _ in range(_NUDGES):
        factors = {number.real: 1 + random.integers(-8, 9) * 2.0**-52 for number in numbers}  # Equal ones stay equal.
        moved = job | {
            "topology": job["topology"] | {"masses2": [mass2 * factors[mass2.real] for mass2 in case.masses2]},
            "invariants": {name: value * factors[value] for name, value in job["invariants"].items()},
        }
        other = reference(replace(scalar, job=moved))
        if "size" in truth and "size" in other and not math.isclose(other["size"], truth["size"], rel_tol=1e-3):
            return True
    return False


def choices_at(case: Case) -> list[int]:
    """The kernel's state in this case, its number of attempts, and a number that differs if any of its choices does."""
    found = [0, 0, 0]
    run = running.run

    def watched(*arguments: Any) -> running.Outcome:
        outcome = run(*arguments)
        found[:] = outcome.progress[["state", "attempts", "choices"]][0].tolist()
        raise _Seen

    with mock.patch.object(running, "run", watched), suppress(_Seen):
        answer(case, method="recursion", rtol=case.rtol)
    return found


class _Seen(BaseException):
    """It ends a call as soon as the kernel has run."""


def _recorded(call: Callable[[], tuple[mbamp.Result, float | None]]) -> Answer:
    start = time.process_time()
    try:
        result, size = call()
        found = {"result": result.to_dict(), "size": size or max(map(abs, result))}
    except Exception as error:  # A crash is a finding too.
        found = {"refusal": type(error).__name__, "reason": str(error)}
    return found | {"seconds": round(time.process_time() - start, 5)}


def _job(case: Case, settings: dict[str, Any]) -> tuple[mbamp.Result, None]:
    return mbamp.evaluate(case.job, **settings), None


def _form_factors(case: Case, settings: dict[str, Any]) -> tuple[mbamp.Result, float]:
    names = case.form_factors
    found = mbamp.form_factors(names, case.job["invariants"], case.masses2, **settings)
    units = {name: case.scale ** (name.count("0") // 2) for name in names}
    return found[names[0]], units[names[0]] * max(max(map(abs, found[name])) / units[name] for name in names)


def _components(case: Case, settings: dict[str, Any]) -> tuple[mbamp.Result, float]:
    momenta = np.array(case.job["momenta"])
    found = mbamp.tensor_integrals(momenta, case.masses2, case.rank, invariants=case.job["invariants"], **settings)
    place = found.indices.index(tuple(case.component))
    units = max(abs(momenta).max(), max(map(abs, case.masses2)) ** 0.5) ** np.array([*map(len, found.indices)])
    values, errors = [complex(found[n][place]) for n in ORDERS], [float(found.error(n)[place]) for n in ORDERS]
    result = result_from_rows(ORDERS, values, errors, bool(found.converged[place]), found.routes[0], None)
    return result, float(units[place] * max((abs(found[n]) / units).max() for n in ORDERS))


def _reduced(case: Case) -> mbamp.Result:
    job, moment, factor = dict(case.job), None, 1.0
    if case.component:
        axes = np.diag([1.0, -1.0, -1.0, -1.0])
        job["vectors"] = {f"e{axis}": axes[axis] for axis in set(case.component)}
        job["numerator"] = " * ".join(f"e{axis}.k" for axis in case.component)
    elif case.form_factors:
        name = case.form_factors[0]
        moment = Moment((0, *(name.count(str(line)) for line in range(1, case.lines))), name.count("0") // 2 * 2)
        factor = (-0.5) ** (moment.shift // 2) * (-1) ** sum(moment.exponents)
    elif "powers" in job["topology"]:
        job["topology"] = dict(job["topology"])
        raised = tuple(power - 1 for power in job["topology"].pop("powers"))
        moment, factor = Moment(raised, -2 * sum(raised)), (-1) ** sum(raised) / math.prod(map(math.factorial, raised))
    reduction = reduce_job(mbamp.load_job(job | {"coefficient": factor}), Goal(1e-15), moment)
    return result_of(reduction.laurent, 0, reduction.route)
