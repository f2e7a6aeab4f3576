"""Small frames, and ways to see which of their rows a sample takes."""

import numpy as np
import polars as pl

from endorder.runtime.options import RunOptions
from endorder.runtime.sampling.drawing import draw
from endorder.runtime.sampling.frame import open_frame
from endorder.runtime.sampling.writing import write_sample
from endorder.runtime.tables.catalog import Catalog
from tests.helpers import plan_of


def towns(count=24, seed=1):
    """People in towns of 2 to 7, in two regions. Town 1 is large enough to be certain."""
    random = np.random.default_rng(seed)
    sizes = random.integers(2, 8, count)
    town = np.repeat(np.arange(1, count + 1), sizes)
    measure = np.where(np.arange(count) == 0, 90, sizes + random.integers(0, 4, count))
    x = random.uniform(1, 9, len(town)).round(2)
    return pl.DataFrame(
        {
            "id": np.arange(1, len(town) + 1),
            "region": np.where(town % 2, "north", "south"),
            "town": town,
            "size": measure[town - 1],
            "line": random.permutation(count)[town - 1],
            "sex": random.integers(1, 3, len(town)),
            "x": x,
            "y": (2 * x + town / 4 + random.normal(0, 2, len(town))).round(2),
        }
    )


def spec(body, lines="", seed=2026):
    estimates = f"estimate on s {{ {lines} }}" if lines else ""
    return f"sample s on t {{\n{body}\nseed = {seed}\n}}\n{estimates}"


def _opened(body, table, seed):
    plan = plan_of('data t from "t.csv"\n' + spec(body, seed=seed))
    options = RunOptions(data={"t": pl.DataFrame(table)})
    return plan.designs["s"], Catalog(plan, options, lambda _: None)


def drawn_rows(body, table, seed=2026):
    """As `endorder draw` writes them."""
    return write_sample(*_opened(body, table, seed)).tables["s_rows"]


def times_drawn(body, table, repeats):
    """Repeats by the frame's rows, for the seeds 0, 1, 2 and so on."""
    frame = open_frame(*_opened(body, table, 0))
    chosen = draw(frame, np.arange(repeats), simulated=True).sample
    counts = np.zeros((repeats, frame.table.height))
    np.add.at(counts, (chosen.repeats, chosen.rows), chosen.columns["weight"].to_numpy() > 0)
    return counts
