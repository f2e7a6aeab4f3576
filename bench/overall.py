"""What margins add to a run: the same estimate with and without `overall = true`."""

import argparse
import os
import sys
import tempfile
from pathlib import Path
from statistics import median

import timing

LINEARIZED = (timing.HERE / "jobs" / "design.eo").read_text()
REPLICATED = """data people from "people.parquet"
design survey on people { weight weight; replicates sdr(weights = "rep*") }
"""
POSTSTRATIFIED = (
    (timing.HERE / "jobs" / "poststratified.eo").read_text().partition("estimate on")[0]
)
# Each job's design, its estimate, and its file with the options that generate it.
JOBS = {
    "mean by 8 groups": (LINEARIZED, "mean(y1) by age_group", "people"),
    "mean by 500 x 8 groups": (LINEARIZED, "mean(y1) by county, age_group", "people"),
    "the same, 80 replicates": (REPLICATED, "mean(y1) by county, age_group", "replicates"),
    "mean by 8 groups, poststratified": (POSTSTRATIFIED, "mean(y1) by age_group", "people"),
    "mean by 500 x 8 groups, poststratified": (
        POSTSTRATIFIED,
        "mean(y1) by county, age_group",
        "people",
    ),
    "median by 8 groups": (LINEARIZED, "median(y1) by age_group", "people"),
    "median by 500 x 8 groups": (LINEARIZED, "median(y1) by county, age_group", "people"),
}


def processor_seconds(command: timing.Command) -> float:
    """Other work on the machine moves this far less than it moves the time on the clock."""
    before = os.times()
    timing.once(command)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the generated files are kept")
    parser.add_argument("--rows", type=int, default=10_000_000)
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    timing.compile_bytecode(sys.executable)
    settings = {
        "people": ("--rows", str(given.rows)),
        "replicates": ("--rows", str(given.rows // 10), "--replicates"),
    }
    timing.table("Job", "Without", "With margins", "Added")
    for job, (design, estimate, file) in JOBS.items():
        path = timing.data(given.folder, f"overall-{file}-{given.rows}.parquet", *settings[file])
        with tempfile.TemporaryDirectory() as folder:
            commands = []
            for overall in ("false", "true"):
                spec = Path(folder, f"{overall}.eo")
                line = f"result = {estimate} with overall = {overall}"
                spec.write_text(f"{design}\nestimate on survey {{ {line} }}\n")
                commands.append(timing.endorder(spec, path))
            rounds = [list(map(processor_seconds, commands)) for _ in range(given.repeats)]
        plain, margins = map(median, zip(*rounds, strict=True))
        timing.row(job, f"{plain:.1f} s", f"{margins:.1f} s", f"{margins / plain - 1:.0%}")


if __name__ == "__main__":
    main()
