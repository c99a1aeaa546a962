"""Les Houches event files, through pylhe."""

import re
import warnings
from collections.abc import Callable, Iterator
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

from mbamp.api.scans.flat_points import WEIGHT, Point, PointStream, component_names, read_point, warn
from mbamp.api.scans.masses import EventMasses, written_square
from mbamp.errors import InputError, MbampError
from mbamp.problem.graphs.invariants import canonical, invariant_name
from mbamp.problem.graphs.topology import unit
from mbamp.problem.jobs import Job
from mbamp.problem.jobs.text import as_western, open_text
from mbamp.support.extras import optional

EVENT = "event"
"""The column with an event's number in its file, where events are selected."""

_INITIAL, _FINAL = -1, 1  # A particle's status in the file.
_FORTRAN_EXPONENT = re.compile(r"(?<=[0-9.])[dD](?=[-+]?[0-9]+(?:\s|$))")
_BARE_AMPERSAND = re.compile(r"&(?!#?\w+;)")
_EVENT_END = "</event>"

Read = TypeVar("Read")


def is_event_file(path: Path) -> bool:
    if path.name.lower().endswith((".lhe", ".lhe.gz")):
        return True
    with open_text(path) as stream:
        return "<LesHouchesEvents" in stream.read(1000)


def read_events(path: Path, job: Job, matching: bool = False) -> PointStream:
    """The initial and final particles of each event, in the file's order, are the legs.

    The momenta have too few digits to tell whether a leg is on shell, so the mass column declares each leg's p².
    A leg that the job declares light-like or on a line's mass shell stays so. With `matching`, events with another
    number of legs are left out.
    """
    reader = _Reader(path, job)
    events = _events(path)
    if matching:
        return PointStream((EVENT, *reader.names), reader.matching_points(events), None, (EVENT,))

    def as_written() -> PointStream:
        return PointStream(reader.names, (reader.point(*event, mend=False) for event in _events(path)), None)

    return PointStream(reader.names, (reader.point(*event) for event in events), _count(path), (), as_written)


class _Reader:
    """Turns pylhe's events into points of one job."""

    def __init__(self, path: Path, job: Job) -> None:
        self._path, self._masses2, self._leg_count = path, job.kinematics.masses2, job.kinematics.leg_count
        legs = [canonical(unit(index, self._leg_count)) for index in range(self._leg_count)]
        self._undeclared = {
            invariant_name(leg): index
            for index, leg in enumerate(legs)
            if job.kinematics.given.get(leg) not in (0, *self._masses2)
        }
        components = (name for index in range(len(legs)) for name in component_names(f"p{index + 1}"))
        self.names = (*components, *self._undeclared, WEIGHT)
        self._told: set[str] = set()

    def matching_points(self, events: Iterator[tuple[int, Any]]) -> Iterator[Point]:
        number, taken = 0, 0
        for number, event in events:
            if len(_legs(event)) == self._leg_count:
                taken += 1
                point = self.point(number, event)
                yield point._replace(values=point.values and {EVENT: str(number), **point.values})
        fitting = f"{self._leg_count} initial and final particles, one for each leg of the job"
        if not taken:
            raise InputError(f"{self._path}: none of its {number} events has {fitting}")
        if taken < number:
            warn(f"{self._path}: {number - taken} of its {number} events were left out, since they lack {fitting}")

    def point(self, number: int, event: Any, mend: bool = True) -> Point:
        place, legs = f"{self._path.name}, event {number}", _legs(event)
        if len(legs) != self._leg_count:
            cause = f"it has {len(legs)} initial and final particles, and the job has {self._leg_count} legs"
            return Point({}, f"{place}: {cause}; --matching-events leaves such events out")
        momenta = [0.0 - leg.status * component for leg in legs for component in (leg.e, leg.px, leg.py, leg.pz)]
        squares = [written_square(legs[index]) for index in self._undeclared.values()]
        try:
            values = read_point(dict(zip(self.names, [*momenta, *squares, event.eventinfo.weight], strict=True))).values
        except InputError as error:
            return Point({}, f"{place}: {error}")
        return Point(values | self._mended_squares(legs, place) if mend else values, "", place)

    def _mended_squares(self, legs: list[Any], place: str) -> dict[str, float]:
        """The p² of the massive legs without their rounding noise. Each kind of decision is told once."""
        massive = {name: legs[index] for name, index in self._undeclared.items() if legs[index].m}
        if not massive:
            return {}
        masses = EventMasses(legs)
        squares = {name: masses.square(leg, self._masses2) for name, leg in massive.items()}
        for name, leg in massive.items():
            found = f"{place}: leg {self._undeclared[name] + 1} (particle {leg.id}) has the mass {leg.m:.10g}"
            if not squares[name]:
                self._tell_once(found, "which is rounding noise; it and all like it are taken as massless")
            elif squares[name] != written_square(leg):
                self._tell_once(found, "that of a line up to rounding; it and all like it are put on that mass shell")
            elif masses.is_barely_massive(leg) and squares[name] not in self._masses2:
                self._tell_once(found, "which is kept; if it is meant to be massless, declare its p² as 0 in the job")
        return squares

    def _tell_once(self, found: str, decision: str) -> None:
        if decision not in self._told:
            self._told.add(decision)
            warn(f"{found}, {decision}")


def _legs(event: Any) -> list[Any]:
    return [particle for particle in event.particles if particle.status in (_INITIAL, _FINAL)]


class _Tidied:
    """The file for pylhe, without what XML or Python's numbers would refuse: legacy letters, a bare & and 1.0D+03."""

    def __init__(self, path: Path) -> None:
        self._stream = open_text(path, unzip=True)

    def read(self, _size: int = -1) -> str:
        line = next((line for line in self._stream if line.strip()), "")
        return _BARE_AMPERSAND.sub("&amp;", _FORTRAN_EXPONENT.sub("E", as_western(line))).lstrip().rstrip("\x1a")

    def __enter__(self) -> "_Tidied":
        return self

    def __exit__(self, *_: object) -> None:
        self._stream.close()


def _events(path: Path) -> Iterator[tuple[int, Any]]:
    """The events with their numbers, from 1. The start of the file is read at once, so that a bad file fails early."""
    files = optional("pylhe", "lhe").LHEFile
    events = iter(_strictly(lambda: files.frombuffer(_Tidied(path), with_attributes=False).events, str(path)))

    def numbered() -> Iterator[tuple[int, Any]]:
        for number in count(1):
            if not (event := _strictly(lambda: next(events, None), f"{path}, event {number}")):
                return
            yield number, event

    return numbered()


def _count(path: Path) -> int | None:
    try:
        with open_text(path, unzip=True) as lines:
            return sum(line.count(_EVENT_END) for line in lines)
    except Exception:  # The damage is reported when the scan reaches it.
        return None


def _strictly(read: Callable[[], Read], place: str) -> Read:
    """pylhe only warns of a file that is cut off, and meets other damage with whichever exception arises."""
    with warnings.catch_warnings(action="error", category=RuntimeWarning):
        try:
            return read()
        except MbampError:
            raise
        except Exception as error:
            raise InputError(f"{place}: the Les Houches file is damaged or cut off ({error})") from None
