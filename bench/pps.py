"""Whole runs of the exact pps designs, and Sampford's margins in a large frame."""

import sys
from pathlib import Path

import numpy as np
import polars as pl
from timing import endorder, row, side_by_side, table

from endorder.runtime.tree.methods.sampford import sampford_pairs

RANDOM = np.random.default_rng(1967)


def write_job(folder: Path, method: str, strata: int, sample: int, frame: int) -> Path:
    name = f"{method}-{strata}-{sample}-{frame}"
    units = pl.DataFrame(
        {
            "stratum": np.arange(strata * frame) // frame,
            "size": RANDOM.uniform(1, 4, strata * frame),
        }
    )
    units.write_parquet(folder / f"{name}-frame.parquet")
    taken = units.group_by("stratum", maintain_order=True).head(sample)
    taken.with_columns(y=RANDOM.normal(9, 2, len(taken))).write_parquet(folder / f"{name}.parquet")
    (spec := folder / f"{name}.eo").write_text(
        f'data units from "{name}-frame.parquet"\ndata sample from "{name}.parquet"\n'
        "design d on sample "
        f"{{ strata stratum; stage rows: {method}(size = size, frame = units) }}\n"
        "estimate on d { result = total(y) }\n"
    )
    return spec


def margin_error(first: float, sample: int = 50, frame: int = 10_000) -> float:
    """The relative error of the sum over j of pi_ij, for a unit i of probability `first`."""
    sizes = RANDOM.lognormal(0, 1, frame - 1)
    chances = np.append(first, (sample - first) * sizes / sizes.sum())[None]
    total = 0.0
    for others in np.array_split(np.arange(1, frame), 50):
        total += sampford_pairs(chances, np.append(0, others)[None])[0, : len(others)].sum()
    return abs(total / ((sample - 1) * first) - 1)


def main() -> int:
    jobs = {
        "sampford, 50 of 10,000": ("sampford", 1, 50, 10_000),
        "sampford, 2,000 strata with 2 of 30": ("sampford", 2000, 2, 30),
        "random_systematic, exact, 4 of 24": ("random_systematic", 1, 4, 24),
    }
    commands = {name: endorder(write_job(Path(sys.argv[1]), *job)) for name, job in jobs.items()}
    table("Exact pps design", "Whole run")
    for name, timing in side_by_side(commands, 3).items():
        row(name, f"{timing.seconds:.2f} s")
    errors = {first: margin_error(first) for first in (0.005, 0.999)}
    table("Sampford, 50 of 10,000", "Relative error of the sum of pi_ij")
    for first, error in errors.items():
        row(f"pi_i = {first}", f"{error:.0e}")
    return int(max(errors.values()) > 1e-9)


if __name__ == "__main__":
    sys.exit(main())
