"""The reference jobs, for timing."""

import json
import re
from pathlib import Path

import numpy as np

REFERENCE = Path(__file__).parents[1] / "tests" / "reference"


def cases(file, pattern=""):
    return [case for case in json.loads((REFERENCE / f"{file}.json").read_text()) if re.search(pattern, case["name"])]


def rescaled(job, factor):
    """The job in another unit. It needs the same templates and lattices, and shares no value with the original."""
    topology = job["topology"]
    masses2 = [complex(edge[2].get("mass2", 0)) if len(edge) > 2 else 0 for edge in topology["edges"]]
    edges = [
        [u, v, {**(data[0] if data else {}), "mass2": factor**2 * mass2}]
        for (u, v, *data), mass2 in zip(topology["edges"], masses2, strict=True)
    ]
    invariants = {name: factor**2 * value for name, value in job.get("invariants", {}).items()}
    momenta = {name: factor * np.array(value) for name, value in job.get("momenta", {}).items()}
    return job | {"topology": topology | {"edges": edges}, "invariants": invariants, "momenta": momenta}
