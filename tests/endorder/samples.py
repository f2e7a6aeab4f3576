"""Results made by hand, so that the renderers are tested apart from the engine."""

import numpy as np

from endorder.render.text import outcome_lines
from endorder.runtime.results import Outcome, ResultTable

PROVENANCE = {"version": "1.2.3", "specs": {"survey.eo": "ab" * 32}}


def estimates(values, errors, groups=None, terms=None, df=20, n=100, **settings):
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
    return ResultTable(fields=fields, groups=groups or {}, **described)


def outcome_of(*tables, warnings=(), designs=None):
    return Outcome({table.name: table for table in tables}, warnings, designs or {})


def text_of(*tables, width=None, **parts):
    return [line.text for line in outcome_lines(outcome_of(*tables, **parts), {}, None, width)]
