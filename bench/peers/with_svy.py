"""One job in svy. Arguments: JOB FILE. Prints its standard errors, in endorder's order."""

import json
import sys

import polars as pl
import svy

OUTCOMES = ["y1", "y2", "y3", "y4", "y5"]


def estimate(job: str, people: pl.DataFrame) -> pl.DataFrame:
    if job == "replicates":
        supplied = svy.Design(wgt="weight", rep_wgts=svy.SdrWgts(prefix="rep", n_reps=80))
        means = svy.Sample(people, supplied).estimation.mean
        return means(OUTCOMES, method="replication", variance_center="estimate").to_polars()
    levels = {"stratum": "stratum", "psu": "area", "ssu": "household"}
    populations = svy.PopSize(psu="n_areas", ssu="n_households")
    sample = svy.Sample(people, svy.Design(**levels, wgt="weight", pop_size=populations))
    match job:
        case "domains":
            by_county = sample.estimation.mean("y1", by="county").to_polars()
            return by_county.sort(pl.col("county").cast(pl.Int64))
        case "regression":
            return sample.glm.fit(y="y1", x=OUTCOMES[1:], family="gaussian").to_polars()
        case "poststratified":
            counts = dict.fromkeys(range(1, 9), 4000000.0)
            sample = sample.weighting.poststratify(controls=counts, cells="age_group")
    return sample.estimation.mean(OUTCOMES).to_polars()


if __name__ == "__main__":
    name, file = sys.argv[1:]
    found = estimate(name, (pl.read_csv if file.endswith(".csv") else pl.read_parquet)(file))
    print(json.dumps(found["std_err" if name == "regression" else "se"].to_list()))
