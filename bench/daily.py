"""The jobs that analysts run every day, each as a whole process beside the same job in svy."""

import argparse
from dataclasses import dataclass

from timing import HERE, data, endorder, has, once, row, side_by_side, table

CENSUS, SURVEY = "generate_census.py", "generate.py"


@dataclass(frozen=True)
class Job:
    """`tolerance` is how far svy's standard errors may lie from endorder's."""

    name: str
    generator: str
    file: str
    rows: int
    tolerance: float = 1e-8
    spec: str | None = None
    options: tuple[str, ...] = ()


JOBS = (
    Job("state_tables", CENSUS, "census.parquet", 3_300_000),
    Job("state_tables", CENSUS, "census.csv", 3_300_000),
    Job("area_means", CENSUS, "census.parquet", 3_300_000),
    # svy finds the median in each replicate, where endorder inverts Woodruff's interval.
    Job("state_medians", CENSUS, "census.parquet", 3_300_000, 0.5),
    # svy centres a model's replicates on their mean. With center = mean, endorder agrees.
    Job("replicated_logistic", CENSUS, "census500k.parquet", 500_000, 0.05),
    # Each side draws its own 200 replicates, which leaves each error uncertain by a twentieth.
    Job("raked_bootstrap", SURVEY, "survey300k.parquet", 300_000, 0.25),
    Job("medians", SURVEY, "survey3m.parquet", 3_000_000),
    Job(
        "shuffled", SURVEY, "shuffled10m.parquet", 10_000_000, spec="means", options=("--shuffled",)
    ),
    Job("means", SURVEY, "survey10m.parquet", 10_000_000),
    Job("domains", SURVEY, "survey1m.parquet", 1_000_000),
)


def daily(given: argparse.Namespace) -> bool:
    present, agreed = has([given.peer_python, "-c", "import svy"]), True
    table("Job", "Rows", "endorder", "svy", "Times faster", "SEs differ by")
    for job in JOBS:
        if given.job and job.name not in given.job:
            continue
        options = ("--rows", str(job.rows), *job.options)
        file = data(given.data, job.file, *options, generator=job.generator)
        sides = {"endorder": endorder(job.spec or job.name, file)}
        if present:
            sides["svy"] = [given.peer_python, HERE / "peers" / "with_svy.py", job.name, file]
        # An untimed run brings the file into the system's cache, for both sides.
        once(sides["endorder"])
        found = side_by_side(sides, given.repeats)
        own, rows = found["endorder"], f"{job.rows:,}, {file.suffix[1:]}"
        if svy := found.get("svy"):
            difference = own.difference(svy)
            agreed &= difference < job.tolerance
            row(job.name, rows, own, svy, f"{svy.seconds / own.seconds:.1f}", f"{difference:.0e}")
        else:
            row(job.name, rows, own, "", "", "")
    return agreed
