"""Write a made-up stratified two-stage survey, in tree order unless shuffled.

An area has 150 to 250 sampled households of 1 to 4 people, and a stratum has 10 areas.
With --parts, OUT is a folder of that many files of ROWS rows each, which continue one another.
If they are shuffled too, their strata interleave, so that each file spans the whole design.
"""

import argparse
from pathlib import Path

import numpy as np
import polars as pl

AREAS = 10
ROWS_PER_STRATUM = 5000
REPLICATES = 80


def survey(rows: int, part: int, counties: int, replicates: bool) -> pl.DataFrame:
    random = np.random.default_rng([1985, part])
    count = max(1, rows // ROWS_PER_STRATUM)
    strata = pl.DataFrame(
        {"stratum": part * count + np.arange(count), "n_areas": random.integers(20, 80, count)}
    )
    areas = strata[np.arange(count * AREAS) // AREAS]
    taken = random.integers(150, 251, len(areas))
    areas = areas.with_columns(
        area=np.arange(len(areas)),
        n_households=taken * random.integers(3, 20, len(areas)),
        effect=random.normal(0, 2, len(areas)),
    ).with_columns(weight=pl.col("n_areas") / AREAS * pl.col("n_households") / taken)
    homes = areas[np.repeat(np.arange(len(areas)), taken)]
    homes = homes.with_columns(
        household=np.arange(len(homes)),
        county=random.integers(counties, size=len(homes)),
        effect=pl.col("effect") + random.normal(0, 3, len(homes)),
    )
    for number in range(1, REPLICATES * replicates + 1):
        factor = 1 + random.choice([-1, 0, 0, 1], len(homes)) / np.sqrt(2)
        homes = homes.with_columns((pl.col("weight") * factor).round(2).alias(f"rep{number}"))
    people = homes[np.repeat(np.arange(len(homes)), random.integers(1, 5, len(homes)))]
    outcomes = {
        f"y{k}": (pl.col("effect") + random.normal(10 * k, 5, len(people))).round(3)
        for k in range(1, 6)
    }
    return people.with_columns(age_group=random.integers(1, 9, len(people)), **outcomes).drop(
        "effect"
    )


def pairs(strata: int) -> pl.DataFrame:
    """Many strata of two areas, each with two households of one person."""
    row = np.arange(4 * strata)
    keys = {
        "stratum": row // 4,
        "area": row // 2,
        "household": row,
        "n_areas": 20,
        "n_households": 9,
    }
    values = np.random.default_rng(2).normal(10, 2, (5, len(row)))
    return pl.DataFrame(keys | {f"y{k}": each for k, each in enumerate(values, 1)})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--parts", type=int)
    parser.add_argument("--counties", type=int, default=500)
    parser.add_argument("--paired-strata", type=int)
    parser.add_argument("--replicates", action="store_true")
    parser.add_argument("--shuffled", action="store_true")
    given = parser.parse_args()
    # Under another name until it is whole, so that an interrupted run leaves nothing to reuse.
    unfinished = given.out.with_name(f"unfinished-{given.out.name}")
    (unfinished if given.parts else unfinished.parent).mkdir(parents=True, exist_ok=True)
    for part in range(given.parts or 1):
        table = (
            pairs(given.paired_strata)
            if given.paired_strata
            else survey(given.rows, part, given.counties, given.replicates)
        )
        if given.shuffled:
            stratum = pl.col("stratum") - pl.col("stratum").min()
            table = table.with_columns(stratum * (given.parts or 1) + part)
            table = table.sample(fraction=1, shuffle=True, seed=1)
        path = unfinished / f"part{part:03}.parquet" if given.parts else unfinished
        (table.write_csv if path.suffix == ".csv" else table.write_parquet)(path)
    unfinished.rename(given.out)


if __name__ == "__main__":
    main()
