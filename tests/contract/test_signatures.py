"""What every feature owes, checked for each signature so that nothing new can go unchecked.

Its example runs, gives the fields that it declares, survives text to YAML to text, and gives the
same figures at any batch size.
"""

import numpy as np
import pytest

from endorder.dsl.compiler import compile_spec
from endorder.dsl.manual.topics import groups
from endorder.dsl.parsing.loading import parse_source
from endorder.dsl.plan import EstimatePlan
from endorder.dsl.printing.rewriting import convert_spec
from endorder.dsl.signatures.estimators import look_of
from endorder.dsl.signatures.fields import NO_RESULT
from endorder.runtime.options import RunOptions
from endorder.runtime.results import plain
from endorder.runtime.runner import run_plan
from tests.contract import world

FEATURES = [
    pytest.param(group.noun, signature, id=f"{group.noun}: {signature.name}")
    for group in groups()
    for signature in group.signatures
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    world.save(folder := tmp_path_factory.mktemp("world"))
    return folder


@pytest.mark.parametrize(("noun", "signature"), FEATURES)
def test_the_contract(noun, signature, folder, monkeypatch):
    monkeypatch.chdir(folder)
    assert signature.name in signature.example
    text = world.with_tables(world.HOMES[noun](signature.example, signature))
    plan = compile_spec(parse_source(text))

    as_yaml = parse_source(convert_spec(parse_source(text), "yaml"), form="yaml")
    assert compile_spec(as_yaml) == plan
    assert compile_spec(parse_source(convert_spec(as_yaml, "text"))) == plan

    whole = run_plan(plan, RunOptions())
    last = whole.results[plan.result_names[-1]]
    assert any(isinstance(cell, float | list) for row in last.rows() for cell in row.values())
    if signature.look is not NO_RESULT:
        analysis = plan.analyses[-1]
        look = look_of(analysis) if isinstance(analysis, EstimatePlan) else signature.look
        assert tuple(last.fields) == look.stored_names
        assert last.kind == signature.name

    if plan.designs:
        assert_same(run_plan(plan, RunOptions(batch_rows=47)), whole)


def assert_same(found, expected):
    assert found.warnings == expected.warnings
    for name, want in expected.results.items():
        got = found.results[name]
        assert (got.groups, list(got.fields)) == (want.groups, list(want.fields))
        for field, column in want.fields.items():
            for cell, wanted in zip(plain(got.fields[field]), plain(column), strict=True):
                near = (
                    wanted if isinstance(wanted, str | None) else pytest.approx(wanted, 1e-8, 1e-9)
                )
                assert cell == near, f"{name}.{field}"
        if want.covariance is not None:
            floor = 1e-9 * np.nanmax(np.abs(want.covariance))
            np.testing.assert_allclose(got.covariance, want.covariance, atol=floor)
