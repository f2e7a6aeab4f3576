"""One everyday job in svy. Arguments: JOB FILE. Prints its standard errors, in endorder's order."""

import json
import sys

import polars as pl
import svy

OUTCOMES = ["y1", "y2", "y3", "y4", "y5"]
BY_REPLICATES = {"method": "replication", "variance_center": "estimate"}


def census(people: pl.DataFrame) -> svy.Sample:
    replicates = svy.SdrWgts(prefix="rep", n_reps=80)
    return svy.Sample(people, svy.Design(wgt="weight", rep_wgts=replicates))


def two_stages(people: pl.DataFrame) -> svy.Sample:
    levels = {"stratum": "stratum", "psu": "area", "ssu": "household"}
    populations = svy.PopSize(psu="n_areas", ssu="n_households")
    return svy.Sample(people, svy.Design(**levels, wgt="weight", pop_size=populations))


def raked(people: pl.DataFrame) -> svy.Sample:
    people = people.with_columns(urban=pl.col("county").lt(300).cast(pl.Int64))
    sample = svy.Sample(people, svy.Design(stratum="stratum", psu="area", wgt="weight"))
    margins = {"age_group": dict.fromkeys(range(1, 9), 1e6), "urban": {0: 3e6, 1: 5e6}}
    replicated = sample.weighting.create_bs_wgts(200, rstate=1)
    return replicated.weighting.rake(controls=margins, tol=1e-8)


def errors(result: svy.Estimate, *keys: str) -> list[float]:
    """svy gives its groups as text, in no set order."""
    rows = result.to_polars()
    order = [pl.col(key) if key == "y" else pl.col(key).cast(pl.Float64) for key in keys]
    return (rows.sort(order) if keys else rows)["se"].to_list()


def run(job: str, people: pl.DataFrame) -> list[float]:
    match job:
        case "state_tables":
            estimation = census(people).estimation
            means = estimation.mean(["income", "poor"], by="state", **BY_REPLICATES)
            shares = estimation.prop("education", by="state", **BY_REPLICATES)
            return errors(means, "y", "state") + errors(shares, "state", "education")
        case "area_means":
            means = census(people).estimation.mean("income", by="area", **BY_REPLICATES)
            return errors(means, "area")
        case "state_medians":
            medians = census(people).estimation.median("income", by="state", **BY_REPLICATES)
            return errors(medians, "state")
        case "replicated_logistic":
            terms = ["age", svy.Cat("sex"), svy.Cat("education")]
            fit = census(people).glm.fit(y="poor", x=terms, family="binomial", method="replication")
            return fit.to_polars()["std_err"].to_list()
        case "raked_bootstrap":
            return errors(raked(people).estimation.mean(OUTCOMES, **BY_REPLICATES))
        case "medians":
            return errors(two_stages(people).estimation.median("y1", by="age_group"), "age_group")
        case "domains":
            return errors(two_stages(people).estimation.mean("y1", by="county"), "county")
        case "means" | "shuffled":
            return errors(two_stages(people).estimation.mean(OUTCOMES))
    sys.exit(f"There is no job called {job}.")


if __name__ == "__main__":
    name, file = sys.argv[1:]
    print(json.dumps(run(name, (pl.read_csv if file.endswith(".csv") else pl.read_parquet)(file))))
