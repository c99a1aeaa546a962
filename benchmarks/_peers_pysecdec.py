"""The pySecDec side of peers.py, which runs this in pySecDec's own environment. It takes and prints JSON."""

import json
import os
import subprocess
import sys

import pySecDec
from _stopwatch import timed
from pySecDec.integral_interface import DistevalLibrary

NAME = "integral"


def build(folder, cores, integral, parameters, physical):
    os.chdir(folder)
    pySecDec.loop_package(
        NAME,
        pySecDec.LoopIntegralFromPropagators(**integral),
        requested_orders=[0],
        real_parameters=parameters,
        contour_deformation=physical,
        decomposition_method="geometric",
        form_optimization_level=2,
        processes=cores,
    )
    vectorised = ["CXXFLAGS=-mavx2 -mfma"] if os.uname().machine == "x86_64" else []
    subprocess.run(["make", f"-j{cores}", "-C", NAME, "disteval", *vectorised], check=True)
    return {}


def evaluate(folder, cores, invariants, rtol, cap):
    """One point, with mbamp's tolerance: every error within rtol of the largest coefficient."""
    worker = [sys.executable, "-m", "pySecDecContrib", "pysecdec_cpuworker"]
    library = DistevalLibrary(f"{folder}/{NAME}/disteval/{NAME}.json", workers=[worker] * cores, verbose=False)

    def integrate(epsrel, epsabs):
        sums = library(parameters=invariants, epsrel=epsrel, epsabs=epsabs, timeout=cap, format="json")["sums"]
        return {order: (value, abs(error)) for (order,), (value, error) in next(iter(sums.values())).items()}

    def largest(series):
        return max(abs(value) for value, _ in series.values())

    # The size of the largest coefficient comes from an earlier run that is not counted.
    series = integrate(1e9, 1e99)
    for _ in range(3):
        series, times = timed(lambda scale=largest(series): integrate(rtol, rtol * scale))  # noqa: B008
        converged = max(error for _, error in series.values()) <= 1.1 * rtol * largest(series)
        if converged or times["wall"] >= cap:
            break
    library.close()
    listed = {order: [value.real, value.imag, error] for order, (value, error) in series.items()}
    return times | {"converged": converged, "series": listed}


if __name__ == "__main__":
    request = json.loads(sys.argv[1])
    print(json.dumps({"build": build, "evaluate": evaluate}[request.pop("task")](**request)))
