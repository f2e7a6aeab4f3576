"""jobs/weighting.eo in svy. Argument: FILE. Prints its estimates."""

import json
import sys

import polars as pl
import svy

POPULATION = 1e9
SHARES = {
    "age_group": [0.1, 0.1, 0.15, 0.15, 0.15, 0.15, 0.1, 0.1],
    "sex": [0.49, 0.51],
    "schooling": [0.2, 0.3, 0.3, 0.2],
}


def cut(column: str, *breaks: float) -> pl.Expr:
    return 1 + pl.sum_horizontal(pl.col(column) >= each for each in breaks).cast(pl.Int64)


def estimate(people: pl.DataFrame) -> pl.DataFrame:
    people = people.with_columns(
        responded=(pl.col("y2") > 17).cast(pl.Int64),
        sex=cut("y3", 30),
        schooling=cut("y4", 35, 40, 45),
    )
    levels = {"stratum": "stratum", "psu": "area", "ssu": "household"}
    populations = svy.PopSize(psu="n_areas", ssu="n_households")
    sample = svy.Sample(people, svy.Design(**levels, wgt="weight", pop_size=populations))
    statuses = {"rr": 1, "nr": 0}
    sample = sample.weighting.adjust("responded", ["age_group", "sex"], resp_mapping=statuses)
    sample = sample.weighting.trim(upper=svy.Threshold("median", 2.5))
    controls = {
        column: {code: share * POPULATION for code, share in enumerate(shares, 1)}
        for column, shares in SHARES.items()
    }
    return sample.weighting.rake(controls=controls).estimation.mean(["y1", "y5"]).to_polars()


if __name__ == "__main__":
    print(json.dumps(estimate(pl.read_parquet(sys.argv[1]))["est"].to_list()))
