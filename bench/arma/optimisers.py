"""Put each of scipy's optimisers in the place of arma's own descent, and fit every case.

    python bench/arma/optimisers.py

The starts, the search along the edge and Newton's method near a unit root stay as they are.
"""

import time
import warnings
from collections.abc import Callable
from unittest import mock

from cases import np, real, simulated, with_endorder
from scipy import optimize

from endorder.runtime.arrays import Floats
from endorder.runtime.series.arma import maximum
from endorder.runtime.series.arma.descent import Function, Minimum, descend


def from_scipy(method: str) -> Callable[..., Minimum]:
    def minimize(function: Function, start: Floats, tolerance: float, steps: int) -> Minimum:
        # Its line searches cannot take an infinite value, so the outside is merely very bad.
        outside = function(start) + 10
        stop = {"gtol": tolerance**0.5} if method == "BFGS" else {"ftol": tolerance}
        with warnings.catch_warnings(action="ignore"):
            found = optimize.minimize(
                lambda point: min(function(point), outside),
                start,
                method=method,
                options={"maxiter": steps, **stop},
            )
        point = found.x if found.fun < outside else start
        return Minimum(point, function(point), found.nit < steps)

    return minimize


def main() -> None:
    cases = real() + simulated()
    optimisers = {"descent.py": descend} | {m: from_scipy(m) for m in ("BFGS", "L-BFGS-B", "SLSQP")}
    found, seconds = {}, {}
    for name, optimiser in optimisers.items():
        start = time.process_time()
        with mock.patch.object(maximum, "descend", optimiser):
            found[name] = np.array([with_endorder(case).log_likelihood for case in cases])
        seconds[name] = time.process_time() - start
    best = np.max(list(found.values()), axis=0)
    print(f"| Optimiser | Of {len(cases)}, short by 0.01 | by 0.0001 | Worst | Processor time |")
    print("|---" * 5 + "|")
    for name, figures in found.items():
        short = best - figures
        counts = f"{(short > 0.01).sum()} | {(short > 0.0001).sum()}"
        print(f"| {name} | {counts} | {short.max():.4f} | {seconds[name]:.0f} s |")


if __name__ == "__main__":
    main()
