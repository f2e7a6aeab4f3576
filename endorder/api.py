"""The three stages as Python calls. Each runs any earlier stage that it needs.

`parse` and `compile` read no data and load no numerical library, so an editor or a CI check can
call them freely.
"""

import os
import re
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from endorder.dsl.compiler import compile_spec
from endorder.dsl.parsing.loading import SUFFIXES, parse_file, parse_source
from endorder.dsl.plan import Plan
from endorder.dsl.syntax import Spec

if TYPE_CHECKING:
    from endorder.results import Results

PathOrText = str | os.PathLike[str]

# No statement of the text form starts with a key and a colon, a brace or a document marker.
_YAML_START = re.compile(r"""---|%YAML|\{|["']?\w+["']?\s*:""")


def parse(spec: PathOrText) -> Spec:
    """The syntax tree of a spec: a path, or the spec itself in the text or the YAML form.

    A string is a path if it is one word, or one line that ends in .eo, .yaml or .yml.
    """
    if not isinstance(spec, str) or _is_path(spec):
        return parse_file(Path(spec))
    lines = (line.strip() for line in spec.removeprefix("\ufeff").splitlines())
    first = next((line for line in lines if line and not line.startswith("#")), "")
    return parse_source(spec, form="yaml" if _YAML_START.match(first) else "text")


def compile(spec: PathOrText | Spec) -> Plan:
    """The checked plan of a spec and its includes. `EndorderError` holds all their faults."""
    return compile_spec(spec if isinstance(spec, Spec) else parse(spec))


def run(
    spec: PathOrText | Spec | Plan,
    *,
    data: Mapping[str, object] | None = None,
    only: str | Iterable[str] = (),
    covariance: bool = False,
) -> "Results":
    """Run a spec.

    `data` maps a table's name to a polars or pandas frame, or a path, to read in place of its
    file. `only` names the results to give. `covariance` gives the covariance matrix of results
    with more than 200 rows too. The run's warnings are also issued as `UserWarning`.
    """
    plan = spec if isinstance(spec, Plan) else compile(spec)
    if not isinstance(data, Mapping | None):
        raise TypeError('data maps the names of tables to frames, as in data={"people": frame}')

    from endorder.render.provenance import provenance_of
    from endorder.render.subjects import subjects_of
    from endorder.results import Results
    from endorder.runtime.options import RunOptions
    from endorder.runtime.runner import run_plan

    names = (only,) if isinstance(only, str) else tuple(only)
    outcome = run_plan(plan, RunOptions(data or {}, names, "all" if covariance else "small"))
    for warning in outcome.warnings:
        warnings.warn(warning, stacklevel=2)
    return Results(outcome, provenance_of(plan, outcome), subjects_of(plan))


def _is_path(text: str) -> bool:
    named = text.lower().endswith(SUFFIXES)
    return "\n" not in text and not text.startswith("#") and (named or len(text.split()) == 1)
