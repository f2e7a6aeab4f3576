"""Write a made-up census sample, shaped like the American Community Survey's public-use file.

People live in households of 2.2 on average, in 2,400 areas of 51 states, and the file is in that
order. A household shares one whole-number weight and 80 successive-difference replicates of it.
"""

import argparse
from pathlib import Path

import numpy as np
import polars as pl

STATES, AREAS, REPLICATES = 51, 2400, 80
PEOPLE_IN_A_HOUSEHOLD = 2.2
POVERTY_LINE = 14_000


def census(rows: int) -> pl.DataFrame:
    random = np.random.default_rng(1790)
    homes = round(rows / PEOPLE_IN_A_HOUSEHOLD)
    home = np.sort(random.integers(homes, size=rows))
    area = home * AREAS // homes
    # States begin at areas chosen at random, so that their sizes differ widely.
    borders = np.sort(random.choice(np.arange(1, AREAS), STATES - 1, replace=False))
    age, education = random.integers(95, size=rows), random.integers(1, 7, rows)
    usual = 9.4 + education / 5 + age / 250 + random.normal(0, 0.2, AREAS)[area]
    income = random.lognormal(usual, 0.9).round(-1)
    weights = np.ceil(random.gamma(2.5, 40, homes))
    people = pl.DataFrame(
        {
            "state": np.searchsorted(borders, area, side="right"),
            "area": area,
            "age": age,
            "sex": random.integers(1, 3, rows),
            "education": education,
            "income": income,
            "poor": np.where(income < POVERTY_LINE, 1, 0),
            "weight": weights[home],
        }
    )
    for number in range(1, REPLICATES + 1):
        factors = 1 + random.choice([-1, 0, 0, 1], homes) / np.sqrt(2)
        replicate = np.ceil(weights * factors).astype(np.int32)
        people = people.with_columns(pl.Series(f"rep{number}", replicate[home]))
    return people


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("--rows", type=int, default=3_300_000)
    given = parser.parse_args()
    # Under another name until it is whole, so that an interrupted run leaves nothing to reuse.
    unfinished = given.out.with_name(f"unfinished-{given.out.name}")
    people = census(given.rows)
    (people.write_csv if given.out.suffix == ".csv" else people.write_parquet)(unfinished)
    unfinished.rename(given.out)


if __name__ == "__main__":
    main()
