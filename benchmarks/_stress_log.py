"""One program's answers to the stress cases, as JSON Lines that a later run continues."""

import hashlib
import json
from pathlib import Path
from typing import Any

from _stress_cases import Case

Answer = dict[str, Any]
"""`result` as from `Result.to_dict`, or `refusal` and `reason`; and `seconds`."""


class Log:
    """An answer counts only for the job and the `settings` that it was computed with. The last one wins."""

    def __init__(self, path: Path, settings: Any) -> None:
        self._path, self._settings = path, settings
        self._answers: dict[str, Answer] = {}
        for line in path.read_text().splitlines() if path.exists() else []:
            try:
                entry = json.loads(line)
            except ValueError:  # An interruption cut it short.
                continue
            self._answers[entry["key"]] = entry

    def __contains__(self, case: Case) -> bool:
        return self._key(case) in self._answers

    def __getitem__(self, case: Case) -> Answer:
        return self._answers[self._key(case)]

    def add(self, case: Case, answer: Answer) -> None:
        key = self._key(case)
        self._answers[key] = answer
        with self._path.open("a") as file:
            file.write("\n" + json.dumps({"index": case.index, "key": key} | answer))

    def _key(self, case: Case) -> str:
        return hashlib.sha256(json.dumps([case.job, self._settings]).encode()).hexdigest()[:16]
