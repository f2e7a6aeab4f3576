"""Whole runs that draw, allocate and simulate. Usage: sampling.py FOLDER [RSCRIPT] [PART ...]

The parts are large, allocate and simulate. With an Rscript that has the packages sampling and
survey, each simulation is also timed as a loop in R.
"""

import sys
from pathlib import Path

import numpy as np
import polars as pl
from timing import HERE, Command, endorder, once, row, side_by_side, table

REPEATS, REPEATS_IN_R = 4000, 100
SIMULATIONS = {
    "stratified": ("schools", "strata h; stage id: srs(n = [100, 50, 50])"),
    "sampford": ("towns", "stage cluster: sampford(n = 12, size = size); stage rows: srs(n = 3)"),
    "poisson": ("towns", "stage cluster: poisson(n = 12, size = size); stage rows: srs(n = 3)"),
    "with_replacement": (
        "towns",
        "stage cluster: with_replacement(n = 12, size = size); stage rows: srs(n = 3)",
    ),
    "raked": (
        "schools",
        "stage id: srs(n = 200); "
        "rake(totals = {h = {0 = 4421, 1 = 755, 2 = 1018}, half = {0 = 3097, 1 = 3097}})",
    ),
}


def frame(rows: int, strata: int, cluster_rows: int) -> pl.DataFrame:
    """In the order of its keys. Clusters differ in their measure of size."""
    random, ids = np.random.default_rng(1967), np.arange(rows)
    cluster = ids // cluster_rows
    size = random.integers(20, 80, cluster[-1] + 1)[cluster]
    columns = {"h": ids * strata // rows, "cluster": cluster, "id": ids, "size": size}
    return pl.DataFrame(columns | {"y": (size * random.lognormal(0, 0.5, rows)).round(1)})


def write_spec(file: Path, name: str, levels: str, line: str = "total(y)") -> Path:
    (spec := file.with_name(f"{name}.eo")).write_text(
        f'data t from "{file.name}"\nsample s on t {{ {levels}; seed = 1 }}\n'
        f"estimate on s {{ result = {line} }}\n"
    )
    return spec


def draw_command(spec: Path) -> Command:
    return [endorder(spec)[0], "draw", spec, "--output", spec.with_suffix(".drawn.csv")]


def large(folder: Path) -> None:
    levels = "strata h; stage cluster: sampford(n = 20, size = size); stage id: srs(n = 10)"
    files = [folder / name for name in ("frame.csv", "shuffled.csv", "frame.parquet")]
    if not all(file.exists() for file in files):
        (rows := frame(10_000_000, 100, 50)).write_csv(files[0])
        rows.sample(fraction=1, shuffle=True, seed=1).write_csv(files[1])
        rows.write_parquet(files[2])
        del rows
    table("Two stages from 10M rows", "polars reads it", "draw", "Ratio")
    for file in files:
        read = f"import polars; polars.read_{file.suffix[1:]}({str(file)!r})"
        commands = {
            "read": [sys.executable, "-c", read],
            "draw": draw_command(write_spec(file, file.name, levels)),
        }
        reading, drawing = side_by_side(commands, 3).values()
        row(
            file.name,
            f"{reading.seconds:.2f} s",
            drawing,
            f"{drawing.seconds / reading.seconds:.1f}",
        )


def allocate(folder: Path) -> None:
    frame(500_000, 10_000, 1).write_parquet(strata := folder / "strata.parquet")
    frame(2000, 1, 1).write_parquet(units := folder / "units.parquet")
    jobs = {
        "Neyman's allocation, 10,000 strata": (strata, "srs(n = allocate(100000, best_for = y))"),
        "Bethel's, two targets": (strata, "srs(n = allocate(cv = {y = 0.002, size = 0.0012}))"),
        "Sampford, 500 of 2,000": (units, "sampford(n = 500, size = size)"),
    }
    table("Job", "draw", "run, with its variance")
    for number, (name, (file, method)) in enumerate(jobs.items()):
        spec = write_spec(file, f"job{number}", f"strata h; stage id: {method}")
        timings = side_by_side({"draw": draw_command(spec), "run": endorder(spec)}, 3)
        row(name, *(f"{timing.seconds:.2f} s" for timing in timings.values()))


def simulate(folder: Path, rscript: str | None) -> None:
    strata = pl.Series(np.repeat([0, 1, 2], [4421, 755, 1018]))
    schools = frame(6194, 1, 1).with_columns(h=strata, half=pl.col("id") % 2)
    schools.write_csv(folder / "schools.csv")
    frame(300, 1, 6).write_csv(folder / "towns.csv")
    table(f"{REPEATS:,} repeats", "endorder", f"A loop in R, scaled from {REPEATS_IN_R}")
    for name, (rows, levels) in SIMULATIONS.items():
        file = folder / f"{rows}.csv"
        spec = write_spec(file, name, levels, f"simulate(total(y), repeats = {REPEATS})")
        peer = "not run"
        if rscript:
            loop = once([rscript, HERE / "peers" / "simulate.R", file, name, str(REPEATS_IN_R)])
            peer = f"{float(loop.output) * REPEATS / REPEATS_IN_R:.0f} s"
        row(name, f"{once(endorder(spec)).seconds:.1f} s", peer)


def main() -> None:
    folder, known = Path(sys.argv[1]), ("large", "allocate", "simulate")
    parts = [word for word in sys.argv[2:] if word in known] or known
    if "large" in parts:
        large(folder)
    if "allocate" in parts:
        allocate(folder)
    if "simulate" in parts:
        simulate(folder, next((word for word in sys.argv[2:] if word not in known), None))


if __name__ == "__main__":
    main()
