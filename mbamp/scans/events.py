"""Les Houches event files, through pylhe."""

import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar

from mbamp.errors import InputError
from mbamp.extras import optional
from mbamp.graphs.invariants import canonical, invariant_name
from mbamp.graphs.topology import unit
from mbamp.jobs import Job
from mbamp.jobs.text import open_text
from mbamp.scans.points import WEIGHT, Point, Points, component_names, read_point

_INITIAL, _FINAL = -1, 1

Read = TypeVar("Read")


def is_event_file(path: Path) -> bool:
    if path.name.lower().endswith((".lhe", ".lhe.gz")):
        return True
    with open_text(path) as stream:
        return "<LesHouchesEvents" in stream.read(1000)


def read_events(path: Path, job: Job) -> Points:
    """The initial and final particles of each event, in the file's order, are the legs.

    The momenta have too few digits to tell whether a leg is on shell, so the mass column declares each leg's p².
    A leg that the job declares light-like or on a line's mass shell stays so.
    """
    files = optional("pylhe", "lhe").LHEFile
    events = iter(_strictly(lambda: files.fromfile(path, with_attributes=False).events, str(path)))
    kinematics = job.kinematics
    legs = [canonical(unit(index, kinematics.leg_count)) for index in range(kinematics.leg_count)]
    squares = {
        invariant_name(leg): index
        for index, leg in enumerate(legs)
        if kinematics.given.get(leg) not in (0, *kinematics.masses2)
    }
    names = (*(name for index in range(len(legs)) for name in component_names(f"p{index + 1}")), *squares, WEIGHT)

    def points() -> Iterator[Point]:
        number = 1
        while event := _strictly(lambda: next(events, None), f"{path}, event {number}"):
            try:
                yield read_point(dict(zip(names, _numbers(event, len(legs), list(squares.values())), strict=True)))
            except InputError as error:
                yield Point({}, f"{path.name}, event {number}: {error}")
            number += 1

    with warnings.catch_warnings(action="ignore"):
        try:
            count = files.count_events(path)
        except Exception:  # The damage is reported when the scan reaches it.
            count = -1
    return Points(names, points(), count if count >= 0 else None)


def _strictly(read: Callable[[], Read], place: str) -> Read:
    """pylhe only warns of a file that is cut off, and meets other damage with whichever exception arises."""
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        try:
            return read()
        except Exception as error:
            raise InputError(f"{place}: the Les Houches file is damaged or cut off ({error})") from None


def _numbers(event: Any, leg_count: int, declared: list[int]) -> list[float]:
    legs = [particle for particle in event.particles if particle.status in (_INITIAL, _FINAL)]
    if len(legs) != leg_count:
        raise InputError(f"it has {len(legs)} initial and final particles, and the job has {leg_count} legs")
    momenta = [0.0 - leg.status * component for leg in legs for component in (leg.e, leg.px, leg.py, leg.pz)]
    # A space-like leg has a negative mass.
    return [*momenta, *(legs[index].m * abs(legs[index].m) for index in declared), event.eventinfo.weight]
