"""From the names that people give to columns to ours."""

import re
from collections.abc import Sequence

from mbamp.api.scans.flat_points import LABEL, WEIGHT, component_names, spinor_names
from mbamp.errors import InputError
from mbamp.problem.graphs.invariants import INVARIANT_NAME
from mbamp.problem.jobs import Job
from mbamp.problem.language.syntax import spinors_in, vectors_of, walk
from mbamp.support.messages import shown, unknown

_LABELS = ("label", "id", "index", "point", "event", "name", "n", "no", "#", "comment", "note", "notes", "remarks")
_PANDAS_INDEX = "unnamed:0"
_SPELLINGS = (("e", "t", "0"), ("x", "px", "1"), ("y", "py", "2"), ("z", "pz", "3"))
_PUNCTUATION = re.compile(r"[\s_.\-\[\](){}]+")
_OUTPUT_COLUMN = re.compile(rf"{LABEL}|{WEIGHT}|status|eps[0-9]+_re|p[0-9]+_[Exyz]")
_LIKE_A_QUANTITY = re.compile(r"[stu]|[a-z]?[0-9]{2,4}[a-z]?|(?:s|p[xyz]?|e)[a-z]?[0-9]\w{0,3}")
_MANDELSTAM = {"s": "s12", "t": "s23", "u": "s13"}


class Columns:
    """The columns that one job can use."""

    def __init__(self, job: Job) -> None:
        self.legs = job.kinematics.leg_count
        self._vectors = _vector_names(job)
        self._parameters = tuple(job.kinematics.parameters)
        ends = {name for diagram in job.diagrams for name in spinors_in(diagram.numerator)}
        spinors = [name for spinor in sorted({*ends, *job.kinematics.spinors}) for name in spinor_names(spinor)]
        self._exact = [*(name for vector in self._vectors for name in component_names(vector)), *spinors]
        self._known = dict.fromkeys((*_LABELS, _PANDAS_INDEX), LABEL) | {"weight": WEIGHT, "wgt": WEIGHT}
        for vector in self._vectors:
            for name, spellings in zip(component_names(vector), _SPELLINGS, strict=True):
                for key in (_key(vector) + spelling for spelling in spellings):
                    # Vectors that differ only in case must be spelt exactly.
                    self._known[key] = "" if key in self._known else name
        for name in spinors:
            self._known[_key(name)] = "" if _key(name) in self._known else name
        for leg in range(1, self.legs + 1):
            for name, spellings in zip(component_names(f"p{leg}"), _SPELLINGS, strict=True):
                leading = "e" if name.endswith("E") else spellings[1]
                for key in (f"{leading}{leg}", *(f"p{leg}{spelling}" for spelling in spellings)):
                    self._known[key] = "" if self._known.get(key, name) != name else name

    def find(self, heading: str) -> str | None:
        """Our name for the column with this heading, or None if the job has no use for it."""
        if heading in self._exact or heading in self._parameters:
            return heading
        # With ten or more legs, s_12 is leg twelve and s12 is legs one and two.
        invariant = _key(heading) if self.legs < 10 else heading.strip().lower()
        return invariant if INVARIANT_NAME.fullmatch(invariant) else self._known.get(_key(heading)) or None

    def resolve(self, headings: Sequence[object]) -> tuple[str, ...]:
        """Our name for each heading. An unknown or repeated one is an error."""
        names: dict[str, object] = {}
        for heading in headings:
            name = self.find(heading) if isinstance(heading, str) else None
            if name is None:
                raise self.unknown(heading)
            if name in self._parameters and (name in self._exact or _OUTPUT_COLUMN.fullmatch(name)):
                raise InputError(f"the column {name} has a meaning of its own; give the job's parameter another name")
            if name in names:
                raise InputError(f"the columns {shown(names[name])} and {shown(heading)} are both {name}")
            names[name] = heading
        return tuple(names)

    def resembles_quantity(self, heading: str) -> bool:
        key = _key(heading)
        return bool(_LIKE_A_QUANTITY.fullmatch(key)) or key in map(_key, self._parameters)

    def unknown(self, heading: object) -> InputError:
        key = _key(str(heading))
        digits = re.fullmatch(r"[a-z]?([1-9]{2,4})[a-z]?", key)
        guess = _MANDELSTAM.get(key) or (digits and not key.startswith(("p", "e")) and f"s{digits[1]}")
        if guess:
            return InputError(f"unknown column {shown(heading)}; did you mean {guess!r}?")
        momenta = (name for leg in range(self.legs) for name in component_names(f"p{leg + 1}"))
        known = ["s12", "s23", LABEL, WEIGHT, *self._parameters, *momenta, *self._exact]
        return unknown("column", heading, known)


def _key(heading: str) -> str:
    """The heading without case and punctuation, so that p1_E, P1.e and p1(E) are alike."""
    return _PUNCTUATION.sub("", heading).lower()


def _vector_names(job: Job) -> list[str]:
    named = {
        name
        for topology, numerator, _ in job.diagrams
        for node in walk(numerator)
        for vector in vectors_of(node)
        for name, _ in vector
        if name not in topology.named_momenta
    }
    return sorted(named | set(job.kinematics.vectors))
