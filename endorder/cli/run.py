"""`endorder run`."""

import json
from pathlib import Path

from endorder.cli.output import warn


def run(
    spec: Path,
    format: str = "json",
    data: list[str] | None = None,
    only: list[str] | None = None,
    covariance: bool = False,
) -> None:
    """Run a spec and print its results."""
    from endorder.dsl.compiler import compile_spec
    from endorder.dsl.loading import parse_file

    plan = compile_spec(parse_file(spec))

    from endorder.runtime.options import RunOptions
    from endorder.runtime.results import plain
    from endorder.runtime.runner import run_plan

    tables = {name: path for name, _, path in (each.partition("=") for each in data or ())}
    options = RunOptions(tables, tuple(only or ()), "all" if covariance else "small")
    outcome = run_plan(plan, options)
    results = {
        name: {"kind": table.kind, "rows": list(table.rows())}
        | ({} if table.covariance is None else {"covariance": [plain(r) for r in table.covariance]})
        for name, table in outcome.results.items()
    }
    warn(outcome.warnings)
    print(json.dumps({"format": 1, "results": results, "warnings": outcome.warnings}))
