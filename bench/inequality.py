"""A Gini coefficient beside R survey at 100,000 rows, and the measures alone at a million.

Argument: a folder for the generated data. Times are the processor's, over all threads, since those
hold up on a busy machine.
"""

import shutil
import sys
from pathlib import Path

from timing import HERE, Timing, compile_bytecode, data, endorder, row, side_by_side, table

# A product, so that nearly every row has a value of its own.
INCOME = "abs(y5 * y4)"
TWO_STAGES = (HERE / "jobs" / "design.eo").read_text()
REPLICATES = """data people from "people.parquet"
design survey on people { weight weight; replicates sdr(weights = "rep*") }
"""


def spec(folder: Path, name: str, line: str, design: str = TWO_STAGES) -> Path:
    (path := folder / f"{name}.eo").write_text(f"{design}estimate on survey {{ r = {line} }}\n")
    return path


def cost(timing: Timing) -> str:
    return f"{timing.processor_seconds:.2f} s, {timing.megabytes:,.0f} MB"


def beside_r(folder: Path, gini: Path) -> bool:
    file = data(folder, "100k.csv", "--rows", "100000")
    commands = {"own": endorder(gini, file), "r": ["Rscript", HERE / "peers" / "gini.R", file]}
    own, peer = side_by_side(commands, 3).values()
    table("Job, on 100,000 rows of CSV", "endorder", "R survey", "endorder is", "SEs differ by")
    faster, difference = peer.processor_seconds / own.processor_seconds, own.difference(peer)
    row("gini", cost(own), cost(peer), f"{faster:.1f} times faster", f"{difference:.0e}")
    return difference < 1e-9


def main() -> int:
    (folder := Path(sys.argv[1])).mkdir(parents=True, exist_ok=True)
    compile_bytecode(sys.executable)
    gini = spec(folder, "gini", f"gini({INCOME})")
    agree = beside_r(folder, gini) if shutil.which("Rscript") else True
    file = data(folder, "1M-replicates.parquet", "--replicates")
    poverty = f"poverty_rate({INCOME}, of_median = 0.6)"
    jobs = {
        "gini": gini,
        "gini, 500 domains": spec(folder, "gini-by", f"gini({INCOME}) by county"),
        "gini, 80 replicates": spec(folder, "gini-replicates", f"gini({INCOME})", REPLICATES),
        "lorenz, 9 points": spec(folder, "lorenz", f"lorenz({INCOME})"),
        "poverty_rate, 8 domains": spec(folder, "poverty", f"{poverty} by age_group"),
    }
    table("Job, on 1M rows of Parquet", "endorder")
    for name, timing in side_by_side({n: endorder(s, file) for n, s in jobs.items()}, 3).items():
        row(name, cost(timing))
    return int(not agree)


if __name__ == "__main__":
    sys.exit(main())
