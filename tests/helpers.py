"""Shorthands that tests of every part share."""

import polars as pl
import pytest

from endorder.dsl.compiler import compile_spec
from endorder.dsl.errors import EndorderError
from endorder.dsl.parsing.loading import parse_source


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


def rows_of(text, name, **tables):
    return list(run(text, **tables).results[name].rows())


def assert_same_results(found, expected, tolerance=1e-10):
    import numpy as np

    assert list(found.results) == list(expected.results)
    assert found.warnings == expected.warnings
    for name, want in expected.results.items():
        got = found.results[name]
        assert got.groups == want.groups
        assert list(got.fields["term"]) == list(want.fields["term"])
        for field in want.fields.keys() - {"term"}:
            near = {"rtol": tolerance * 100 ** (field == "p_value"), "atol": tolerance}
            np.testing.assert_allclose(
                got.fields[field], want.fields[field], err_msg=f"{name}.{field}", **near
            )
        if want.covariance is not None:
            scale = np.nan_to_num(np.abs(want.covariance)).max() + 1e-9
            np.testing.assert_allclose(got.covariance, want.covariance, atol=tolerance * scale)
