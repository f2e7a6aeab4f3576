"""Shorthands that tests of every part share."""

import polars as pl
import pytest

from endorder.dsl.compiler import compile_spec
from endorder.dsl.errors import EndorderError
from endorder.dsl.loading import parse_source


def plan_of(text, form="text"):
    return compile_spec(parse_source(text, form=form))


def run(text, options=None, **tables):
    """Run a spec on tables given as frames or dicts of columns. Their data lines are added."""
    from endorder.runtime.options import RunOptions
    from endorder.runtime.runner import run_plan

    lines = [f'data {name} from "{name}.csv"\n' for name in tables if f"data {name} " not in text]
    data = {name: pl.DataFrame(t) if isinstance(t, dict) else t for name, t in tables.items()}
    return run_plan(plan_of("".join(lines) + text), RunOptions(data=data, **(options or {})))


def refusal(text, options=None, **tables):
    """The causes and cures of a run that must fail, without the quoted lines of the spec."""
    with pytest.raises(EndorderError) as caught:
        run(text, options, **tables)
    return "\n".join(f"{each.cause} | {each.cure}" for each in caught.value.problems)
