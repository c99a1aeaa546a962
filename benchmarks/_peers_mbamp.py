"""The mbamp side of peers.py, which runs this in a fresh process. It takes and prints JSON."""

import json
import sys

from _stopwatch import timed

import mbamp


def evaluate(job, rtol, earlier):
    if earlier:
        mbamp.evaluate(job | {"invariants": earlier}, "templates", rtol)
    result, times = timed(lambda: mbamp.evaluate(job, "templates", rtol))
    series = {order: [result[order].real, result[order].imag, result.error(order)] for order in result.orders}
    return times | {"converged": bool(result.converged), "series": series}


if __name__ == "__main__":
    print(json.dumps(evaluate(**json.loads(sys.argv[1]))))
