"""Nonresponse, trimming and raking beside svy at 1M rows, and how the time grows to 10M.

Argument: a folder for the generated data.
"""

import json
import sys
from pathlib import Path

from timing import HERE, compile_bytecode, data, endorder, row, side_by_side, table

TWO_PHASES = """data people from "people.parquet"
design survey on people {
  strata stratum
  stage area: srs(population = n_areas)
  stage household: srs(population = n_households)
  subsample(y2 > 22, age_group)
}
estimate on survey { result = mean(y1, y5) }
"""


def beside_svy(file: Path) -> bool:
    """svy's variance does not follow the whole chain, so it is the estimates that are compared."""
    peer_command = [sys.executable, HERE / "peers" / "weighting_with_svy.py", file]
    own, peer = side_by_side({"own": endorder("weighting", file), "svy": peer_command}, 3).values()
    rows = json.loads(own.output)["results"]["result"]["rows"]
    pairs = zip(rows, json.loads(peer.output), strict=True)
    difference = max(abs(each["estimate"] / other - 1) for each, other in pairs)
    table("Job, on 1M rows of Parquet", "endorder", "svy", "endorder is", "Estimates differ by")
    faster = f"{peer.seconds / own.seconds:.1f} times faster"
    row("nonresponse, trimming, raking", own, peer, faster, f"{difference:.0e}")
    # svy stops raking when the margins are within 1e-4.
    return difference < 1e-4


def main() -> int:
    (folder := Path(sys.argv[1])).mkdir(parents=True, exist_ok=True)
    compile_bytecode(sys.executable)
    files = [data(folder, "1m.parquet"), data(folder, "10m.parquet", "--rows", "10000000")]
    agree = beside_svy(files[0])
    (phases := folder / "two-phases.eo").write_text(TWO_PHASES)
    table("Job", "1M rows", "10M rows", "Time grows")
    for name, spec in (("nonresponse, trimming, raking", "weighting"), ("two phases", phases)):
        small, large = side_by_side({f.name: endorder(spec, f) for f in files}, 3).values()
        row(name, small, large, f"{large.seconds / small.seconds:.1f} times")
    return int(not agree)


if __name__ == "__main__":
    sys.exit(main())
