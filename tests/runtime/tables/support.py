"""Read the columns of a spec's table `t`, as a design would: a few rows at a time."""

from itertools import pairwise
from typing import NamedTuple

import polars as pl
import pytest

from endorder.dsl.errors import EndorderError
from endorder.dsl.expressions import Name
from endorder.dsl.parsing.loading import parse_source
from endorder.dsl.printing.rewriting import convert_spec
from endorder.runtime.options import RunOptions
from endorder.runtime.tables.catalog import Catalog
from endorder.runtime.tables.origins import Needs
from endorder.runtime.tables.remarks import warnings_of
from tests.helpers import plan_of

CENSUS = "\ndesign d on t { stage rows: census() }\n"


class Read(NamedTuple):
    columns: dict
    warnings: list

    @property
    def v(self):
        return self.columns["v"]


def read(text, names="v", batch_rows=2, **tables):
    """Tables are dicts of columns, frames or paths. The spec goes through its YAML form first."""
    lines = [f'data {name} from "x"\n' for name in tables if f"data {name} " not in text]
    plan = plan_of(convert_spec(parse_source("".join(lines) + text), "yaml"), "yaml")
    data = {name: pl.DataFrame(t) if isinstance(t, dict) else t for name, t in tables.items()}
    warnings = {}
    catalog = Catalog(plan, RunOptions(data, batch_rows=batch_rows), warnings.setdefault)
    wanted = [Name(name, span=plan.tables["t"].span) for name in names.split()]
    table = catalog.open("t", Needs(wanted, identities=wanted))
    batches = [table.read(*cut) for cut in pairwise(table.even_cuts(batch_rows))]
    columns = {n.text: pl.concat([rows.values(n) for rows in batches]).to_list() for n in wanted}
    catalog.warn_of_remarks()
    return Read(columns, [*warnings, *warnings_of("t", [rows.remarks for rows in batches])])


def let(expression, table, block=""):
    return read(f'data t from "x" {{ {block}\n let v = {expression} }}', t=table)


def refused(reading, *arguments, **tables):
    with pytest.raises(EndorderError) as caught:
        reading(*arguments, **tables)
    return "\n".join(f"{each.cause} | {each.cure}" for each in caught.value.problems)
