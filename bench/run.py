"""Time endorder beside its peers, and check that the answers agree. Prints Markdown tables.

Exits with 1 if answers disagree. A peer that is not installed is left out.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import daily
from growth import doubling
from scaling import growth, pps, streaming
from timing import (
    HERE,
    compile_bytecode,
    data,
    endorder,
    has,
    row,
    side_by_side,
    table,
)

JOBS = ("means", "domains", "regression", "poststratified", "replicates")
SAME = 1e-8


def beside_r(given: argparse.Namespace) -> bool:
    if not has(["Rscript", "-e", "library(survey)"]):
        print("\nR's survey is not installed, so it is left out.")
        return True
    file, agreed = data(given.data, "50k.csv", "--rows", "50000", "--replicates"), True
    table("Job, on 50,000 rows of CSV", "endorder", "R survey", "SEs differ by")
    for job in JOBS:
        sides = {
            "own": endorder(job, file),
            "r": ["Rscript", HERE / "peers" / "with_survey.R", job, file],
        }
        own, r = side_by_side(sides, 1 if job == "domains" else min(given.repeats, 3)).values()
        agreed &= own.difference(r) < SAME
        row(job, own, r, f"{own.difference(r):.0e}")
    return agreed


def series(given: argparse.Namespace) -> bool:
    print(flush=True)
    command = [sys.executable, HERE / "series.py", "--peer-python", given.peer_python]
    return not subprocess.run(command).returncode


SECTIONS = {
    "daily": daily.daily,
    "r": beside_r,
    "streaming": streaming,
    "growth": growth,
    "doubling": doubling,
    "pps": pps,
    "series": series,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=SECTIONS, help="run just this section")
    everyday = list(dict.fromkeys(job.name for job in daily.JOBS))
    parser.add_argument("--job", action="append", choices=everyday, help="run just this daily job")
    parser.add_argument("--repeats", type=int, default=5)
    parser.add_argument("--peer-python", default=sys.executable, help="has svy and statsmodels")
    parser.add_argument("--data", type=Path, default=HERE / "data", help="for 5 GB of made-up data")
    given = parser.parse_args()
    given.data = given.data.resolve()
    given.data.mkdir(parents=True, exist_ok=True)
    for python in {sys.executable, given.peer_python}:
        compile_bytecode(python)
    sections = given.only or (["daily"] if given.job else SECTIONS)
    failed = [name for name in sections if not SECTIONS[name](given)]
    print(f"\nAnswers disagree in: {', '.join(failed)}" if failed else "\nAll answers agree.")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
