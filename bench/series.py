"""Time the subset search and the product-moment ACF beside their peers, and compare the answers.

    python bench/series.py --peer-python PYTHON_WITH_STATSMODELS

Each time is the best of several runs of the computation alone, without start-up or reading. A peer
that is absent is skipped. The exit status is 1 if any answers differ.
"""

import argparse
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

# As the endorder command does; the peers inherit it.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np

from endorder.runtime.series.arma.polynomials import toeplitz
from endorder.runtime.series.correlations.autocovariance import autocorrelations, autocovariances
from endorder.runtime.series.correlations.product_moment import product_moment
from endorder.runtime.series.subsets.ranking import Criterion
from endorder.runtime.series.subsets.search import Search

SUNSPOTS = Path(__file__).resolve().parents[1] / "specs" / "series" / "sunspots.csv"
KEEP = 3

# Least squares on the Cholesky factor of the autocovariances is Yule-Walker, so leaps solves the
# same problem. The best three of each size must include the best three of all.
LEAPS = """
arguments <- commandArgs(TRUE)
factor <- chol(as.matrix(read.table(arguments[1])))
factor <- rbind(factor, 0 * factor)
lags <- ncol(factor) - 1
seconds <- system.time(fit <- leaps::regsubsets(factor[, -1], factor[, 1], nbest = 3, nvmax = lags,
  intercept = FALSE, really.big = TRUE))[["elapsed"]]
found <- summary(fit)
cat(seconds, "\\n")
for (i in seq_along(found$rss)) cat(sprintf("%.17g", found$rss[i]), which(found$which[i, ]), "\\n")
"""

STATSMODELS = """
import sys, timeit, numpy as np
from statsmodels.tsa.stattools import acf
values = np.load(sys.argv[1])
work = lambda: acf(values, nlags=len(values) - 3, fft=True)
print(min(timeit.repeat(work, number=1, repeat=int(sys.argv[3]))))
np.save(sys.argv[2], work())
"""


def best_time(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def is_present(*probe: str) -> bool:
    try:
        return subprocess.run(probe, capture_output=True).returncode == 0
    except OSError:
        return False


def output_of(*command: object) -> list[str]:
    done = subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, text=True, check=True)
    return done.stdout.splitlines()


def report(name: str, seconds: float, remark: str = "") -> None:
    print(f"  {name:<28}{seconds:8.3f} s  {remark}".rstrip())


def verdict(claim: str, holds: bool) -> bool:
    print(f"  {claim}: {'yes' if holds else 'NO'}")
    return holds


def ranked_by_bic(lines: list[str], n: int, variance: float) -> list[tuple[float, tuple[int, ...]]]:
    """Oyetunji's (1.3) on each residual and its lags, written apart from the code that is timed."""
    ranked = []
    for line in lines:
        residual, *lags = line.split()
        s, q = float(residual), len(lags)
        if (n - q) * (variance - s) > q * s:
            bic = (n - q) * math.log(s / (1 - q / n)) + q * math.log(n * (variance - s) / q)
            ranked.append((bic, tuple(map(int, lags))))
    return sorted(ranked)[:KEEP]


def bench_search(options: argparse.Namespace, folder: Path) -> bool:
    values = np.sqrt(np.loadtxt(SUNSPOTS, delimiter=",", skiprows=1)[:, 1])
    covariances = autocovariances(values, options.lags)
    criterion = Criterion("akaike_bic", len(values))
    print(
        f"Best {KEEP} subsets of {options.lags} lags, on the root of {len(values)} sunspot numbers"
    )
    seconds = best_time(lambda: Search(covariances, criterion, KEEP).run(), options.repeats)
    report("endorder", seconds)
    if not is_present(options.rscript, "-e", "library(leaps)"):
        print("  R with leaps is absent: skipped")
        return True
    np.savetxt(folder / "covariances.txt", toeplitz(covariances))
    (folder / "leaps.R").write_text(LEAPS)
    timing, *lines = output_of(options.rscript, folder / "leaps.R", folder / "covariances.txt")
    report("R leaps (one run)", float(timing), f"{float(timing) / seconds:.0f} times as long")
    theirs = ranked_by_bic(lines, len(values), float(covariances[0]))
    ours = Search(covariances, criterion, KEEP).run()
    same = [each.lags for each in ours] == [lags for _, lags in theirs] and np.allclose(
        [each.bic for each in ours], [bic for bic, _ in theirs], rtol=1e-8
    )
    return verdict("the same lags and BICs", same)


def bench_correlations(options: argparse.Namespace, folder: Path) -> bool:
    n = options.length
    values = 1e6 + 0.01 * np.arange(n) + np.random.default_rng(1).standard_normal(n)
    print(f"Every autocorrelation of {n:,} values with a large mean and a trend")
    seconds = best_time(lambda: product_moment(values, n - 3), options.repeats)
    report("endorder product-moment", seconds)
    report("endorder standard", best_time(lambda: autocorrelations(values, n - 3), options.repeats))
    ours = product_moment(values, n - 3)
    lags = n - np.unique(np.geomspace(3, n - 1, 60).astype(int))
    error = max(abs(ours[k - 1] - np.corrcoef(values[:-k], values[k:])[0, 1]) for k in lags)
    claim = f"product-moment equals numpy's corrcoef at {len(lags)} lags, to {error:.0e}"
    agrees = verdict(claim, error < 1e-6)
    if not is_present(options.peer_python, "-c", "import statsmodels"):
        print("  statsmodels is absent: skipped")
        return agrees
    np.save(folder / "values.npy", values)
    files = (folder / "values.npy", folder / "acf.npy")
    timing = float(output_of(options.peer_python, "-c", STATSMODELS, *files, options.repeats)[0])
    report("statsmodels standard, by FFT", timing, f"product-moment takes {seconds / timing:.2f} x")
    error = np.abs(np.load(files[1]) - autocorrelations(values, n - 3)).max()
    return (
        verdict(f"standard equals statsmodels' at every lag, to {error:.0e}", error < 1e-9) & agrees
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--peer-python", default=sys.executable, help="a Python with statsmodels")
    parser.add_argument("--rscript", default="Rscript", help="an Rscript with leaps")
    parser.add_argument("--lags", type=int, default=40)
    parser.add_argument("--length", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        agreed = [bench(options, Path(folder)) for bench in (bench_search, bench_correlations)]
    return 0 if all(agreed) else 1


if __name__ == "__main__":
    sys.exit(main())
