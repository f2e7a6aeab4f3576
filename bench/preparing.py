"""What a grouped let, a join and a stack add to the means job, on 10M rows in 4M households.

Usage: python bench/preparing.py FOLDER [WORD ...], where the words choose among the jobs.
"""

import subprocess
import sys
from pathlib import Path

from timing import HERE, data, endorder, row, side_by_side, table

REPEATS = 3
# The lines before the table, and its block. Each job estimates the mean of v in place of y5.
JOBS = {
    "means alone": ("", "let v = y5"),
    "`sum(age_group < 3) by household`": ("", "let v = sum(age_group < 3) by household"),
    "`y5 - mean(y5) by household`": ("", "let v = y5 - mean(y5) by household"),
    "`count() by stratum, area, household`": ("", "let v = count() by stratum, area, household"),
    "a join to 4M households": ('data homes from "homes.parquet"', "join homes by household"),
}
HOMES = """
import sys, polars as pl
homes = pl.scan_parquet(sys.argv[1]).group_by("household").agg(v=pl.col("y5").mean())
homes.sort("household").collect().write_parquet(sys.argv[2])
"""


def write_job(path: Path, tables: str) -> Path:
    design = (HERE / "jobs" / "design.eo").read_text().partition("\n\n")[2]
    estimate = "estimate on survey { result = mean(y1, y2, y3, y4, v) }"
    path.write_text(f"{tables}\n{design}{estimate}\n")
    return path


def main() -> None:
    folder, words = Path(sys.argv[1]), sys.argv[2:]
    people = data(folder, "10m.parquet", "--rows", "10000000")
    halves = data(folder, "halves", "--rows", "5000000", "--parts", "2")
    if not (folder / "homes.parquet").exists():
        subprocess.run([sys.executable, "-c", HOMES, people, folder / "homes.parquet"], check=True)
    tables = {
        name: f'{before}\ndata people from "{people.name}" {{ {block} }}'
        for name, (before, block) in JOBS.items()
    }
    tables["a stack of two halves"] = (
        f'data a from "{halves.name}/part000.parquet"\n'
        f'data b from "{halves.name}/part001.parquet"\n'
        "data people from stack(a, b) { let v = y5 }"
    )
    commands = {
        name: endorder(write_job(folder / f"preparing{number}.eo", text))
        for number, (name, text) in enumerate(tables.items())
        if not number or not words or any(word in name for word in words)
    }
    timings = side_by_side(commands, REPEATS)
    table("Job", "Whole run", "Times the means job")
    for name, timing in timings.items():
        row(name, timing, f"{timing.seconds / timings['means alone'].seconds:.2f}")


if __name__ == "__main__":
    main()
