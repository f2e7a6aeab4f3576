"""A Poisson and a Cox model beside R survey at 100,000 rows, and the models alone at a million.

Argument: a folder for the generated data.
"""

import shutil
import sys
from pathlib import Path

from timing import HERE, compile_bytecode, data, endorder, row, side_by_side, table

TERMS = "y2 + y3 + factor(age_group)"
JOBS = {
    "poisson": f"glm(floor(abs(y1) / 4) ~ {TERMS}, family = poisson)",
    "cox": f"cox(abs(y5) ~ {TERMS}, event = y1 > 10)",
    "ordinal": f"ordinal(cut(y1, [5, 10, 15]) ~ {TERMS})",
    "margins": f"margins(logistic(y1 > 10 ~ {TERMS}), age_group)",
    "survival": "survival(abs(y5), event = y1 > 10)",
}
TWO_STAGES = (HERE / "jobs" / "design.eo").read_text()
REPLICATES = """data people from "people.parquet"
design survey on people { weight weight; replicates sdr(weights = "rep*") }
"""


def spec(folder: Path, job: str, design: str = TWO_STAGES) -> Path:
    path = folder / f"{job}{'-replicates' * (design == REPLICATES)}.eo"
    path.write_text(f"{design}estimate on survey {{ r = {JOBS[job]} }}\n")
    return path


def beside_r(folder: Path) -> bool:
    file, differences = data(folder, "100k.csv", "--rows", "100000"), []
    table("Job, on 100,000 rows of CSV", "endorder", "R survey", "endorder is", "SEs differ by")
    for job in ("poisson", "cox"):
        commands = {
            "own": endorder(spec(folder, job), file),
            "r": ["Rscript", HERE / "peers" / "models.R", job, file],
        }
        own, peer = side_by_side(commands, 3).values()
        differences.append(own.difference(peer))
        faster = f"{peer.seconds / own.seconds:.1f} times faster"
        row(job, own, peer, faster, f"{differences[-1]:.0e}")
    # R stops its iterations sooner.
    return max(differences) < 1e-4


def main() -> int:
    (folder := Path(sys.argv[1])).mkdir(parents=True, exist_ok=True)
    compile_bytecode(sys.executable)
    agree = beside_r(folder) if shutil.which("Rscript") else True
    file = data(folder, "1M-replicates.parquet", "--replicates")
    specs = {job: spec(folder, job) for job in JOBS}
    specs["poisson, 80 replicates"] = spec(folder, "poisson", REPLICATES)
    table("Job, on 1M rows of Parquet", "endorder")
    for job, timing in side_by_side({j: endorder(s, file) for j, s in specs.items()}, 1).items():
        row(job, timing)
    return int(not agree)


if __name__ == "__main__":
    sys.exit(main())
