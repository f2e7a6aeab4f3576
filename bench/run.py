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
    once,
    processor_ticks,
    row,
    side_by_side,
    table,
)

JOBS = ("means", "domains", "regression", "poststratified", "replicates")
SAME = 1e-8
# svy 0.35 leaves the second stage out of a regression's errors, and its post-stratified ones
# differ from R's. R is the authority on those.
SVY_DIFFERS = {"regression": 0.15, "poststratified": 0.01}


def beside_svy(given: argparse.Namespace) -> bool:
    folder, python, agreed = given.data, given.peer_python, True
    present = has([python, "-c", "import svy"])
    runs = [
        ("means", "10M", data(folder, "10m.parquet", "--rows", "10000000")),
        ("domains", "1M", data(folder, "1m.parquet")),
        *(
            (job, "1M", data(folder, f"1m.{suffix}"))
            for job in ("means", "regression", "poststratified")
            for suffix in ("parquet", "csv")
        ),
        ("replicates", "1M", data(folder, "1m-replicates.parquet", "--replicates")),
    ]
    table("Job", "Rows", "endorder", "Beside", "Its time", "endorder is", "SEs differ by")
    for job, rows, file in runs:
        sides = {"endorder": endorder(job, file)}
        if present:
            sides["svy"] = [python, HERE / "peers" / "with_svy.py", job, file]
        if rows == "10M":
            sides["floor"] = [sys.executable, HERE / "peers" / "floor.py", file]
        if (job, file.name) == ("means", "1m.parquet"):
            sides["kaplan"] = endorder(HERE.parent / "specs" / "kaplan.eo")
        once(sides["endorder"])
        found = side_by_side(sides, given.repeats)
        own, name = found["endorder"], f"{rows}, {file.suffix[1:]}"
        if svy := found.get("svy"):
            difference = own.difference(svy)
            agreed &= difference < SVY_DIFFERS.get(job, SAME)
            faster = f"{svy.seconds / own.seconds:.2f} times faster"
            row(job, name, own, "svy", svy, faster, f"{difference:.0e}")
        else:
            row(job, name, own, "", "", "", "")
        if floor := found.get("floor"):
            row(job, name, own, "the floor", floor, f"{own.seconds / floor.seconds:.2f} of it", "")
        if (kaplan := found.get("kaplan")) and svy:
            row(
                "Kaplan",
                45,
                kaplan,
                "svy's 1M means",
                svy,
                f"{kaplan.seconds / svy.seconds:.2f} of it",
                "",
            )
    return agreed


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
    "svy": beside_svy,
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
    before = processor_ticks()
    sections = given.only or (["daily"] if given.job else SECTIONS)
    failed = [name for name in sections if not SECTIONS[name](given)]
    busy, stolen = (now - then for now, then in zip(processor_ticks(), before, strict=True))
    if stolen:
        print(f"\nThe host of this virtual machine took {stolen / busy:.1%} of its busy time.")
    print(f"\nAnswers disagree in: {', '.join(failed)}" if failed else "\nAll answers agree.")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
