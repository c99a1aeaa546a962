"""One program's answers to the stress cases, as JSON Lines that a later run continues."""

import hashlib
import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

from _stress_calls import Answer


class Log:
    """An answer counts only for its question, and for the `settings` that it was computed with."""

    def __init__(self, path: Path, settings: Any) -> None:
        self._path, self._settings = path, settings
        self._answers: dict[str, Answer] = {}
        for line in path.read_text().splitlines() if path.exists() else []:
            try:
                entry = json.loads(line)
            except ValueError:  # An interruption cut it short.
                continue
            self._answers[entry["key"]] = entry

    def get(self, question: Any, compute: Callable[[], Answer]) -> Answer:
        key = hashlib.sha256(json.dumps([question, self._settings]).encode()).hexdigest()[:16]
        if key not in self._answers:
            self._answers[key] = compute()
            with self._path.open("a") as file:
                file.write("\n" + json.dumps({"key": key} | self._answers[key]))
        return self._answers[key]
