"""Results made by hand, so that the renderers are tested apart from the engine."""

import numpy as np

from endorder.dsl.signatures.estimators import ESTIMATORS
from endorder.dsl.signatures.fields import NO_RESULT
from endorder.dsl.signatures.series import REPORTS
from endorder.render.text import outcome_lines
from endorder.runtime.results import Outcome, ResultTable

PROVENANCE = {"version": "1.2.3", "specs": {"survey.eo": "ab" * 32}}


def table_of(name, kind, columns, **settings):
    signature = {**REPORTS, **ESTIMATORS}.get(kind)
    return ResultTable(name, kind, signature.look if signature else NO_RESULT, columns, **settings)


def estimates(values, errors, groups=None, terms=None, df=20, n=100, extras=None, **settings):
    values, errors = np.array(values, float), np.array(errors, float)
    fields = {
        "term": terms or ["y"] * len(values),
        "estimate": values,
        "se": errors,
        "lower": values - 2 * errors,
        "upper": values + 2 * errors,
        "df": np.broadcast_to(df, values.shape),
        "deff": np.full(len(values), 1.5),
        "n": np.broadcast_to(n, values.shape),
    }
    described = {"name": "r", "kind": "mean", "title": "mean(y)", "confidence": 0.95} | settings
    return table_of(columns=fields | (extras or {}), groups=groups or {}, **described)


def outcome_of(*tables, warnings=(), designs=None):
    return Outcome({table.name: table for table in tables}, warnings, designs or {})


def text_of(*tables, width=None, **parts):
    return [line.text for line in outcome_lines(outcome_of(*tables, **parts), {}, None, width)]
