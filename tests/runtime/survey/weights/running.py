"""The weights that a spec gives, as `endorder weights` would write them."""

import polars as pl

from endorder.runtime.options import RunOptions
from endorder.runtime.runner import weight_batches
from tests.helpers import plan_of


def final_weights(text, batch_rows=1000, **tables):
    lines = "".join(f'data {name} from "{name}.csv"\n' for name in tables)
    data = {name: pl.DataFrame(table) for name, table in tables.items()}
    options = RunOptions(data=data, batch_rows=batch_rows)
    with weight_batches(plan_of(lines + text), options, None) as batches:
        return pl.concat(batches)
