"""The rank-six hexagon at a physical point, from its own Mellin–Barnes template and with no reduction."""

import sys
import time
from pathlib import Path

import mbamp

# From COLLIER 1.2.4, after cancelling one factor against the propagators. The paper's table is wrong here.
KNOWN = {-2: -70.8484 + 0j, -1: -304.6307 - 211.7913j, 0: -339.0509 - 935.2051j}
KNOWN_ERROR = 0.02

print("The rank-six hexagon at P1. The first run also builds templates and compiles kernels.", flush=True)
start = time.perf_counter()
result = mbamp.evaluate(Path(__file__).with_suffix(".toml"), method="direct", rtol=1e-4)

print(f"\n{'':6} {'mbamp':>24} {'error':>8} {f'known (± {KNOWN_ERROR})':>24}")
for order, known in KNOWN.items():
    print(f"eps^{order:<2} {result[order]:24.3f} {result.error(order):8.1e} {known:24.3f}")

agrees = all(abs(result[order] - known) <= 3 * (result.error(order) + KNOWN_ERROR) for order, known in KNOWN.items())
print(f"\nThey {'agree' if agrees else 'DISAGREE'}. It took {time.perf_counter() - start:.1f} s.")
sys.exit(not (agrees and result.converged))
