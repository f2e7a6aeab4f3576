"""The names that a spec uses of a table, which help its reader to tell a header from a title."""

from collections.abc import Mapping
from dataclasses import fields, is_dataclass

from endorder.dsl.errors import Span
from endorder.dsl.expressions import Name
from endorder.dsl.plan import EstimatePlan, Plan, SeriesPlan


def names_mentioned(plan: Plan, table: str) -> set[str]:
    """With those of the tables built on it. Some are not its columns, which does no harm."""
    users = {table}
    for name, other in plan.tables.items():
        if users & _names_in(other.stack) or table in _names_in(other.steps):
            users.add(name)
    designs = {
        name: design
        for name, design in plan.designs.items()
        if design.table in users or table in _names_in(design)
    }
    analyses = [
        each
        for each in plan.analyses
        if (isinstance(each, EstimatePlan) and each.design in designs)
        or (isinstance(each, SeriesPlan) and each.source and each.source.text in users)
    ]
    names = _names_in([[plan.tables[name] for name in users], designs, analyses])
    return {name.removeprefix(f"{table}.") for name in names} - set(plan.tables)


def _names_in(root: object) -> set[str]:
    names, pending, seen = set(), [root], set()
    while pending:
        node = pending.pop()
        if isinstance(node, Name):
            names.add(node.text)
        elif isinstance(node, Mapping):
            pending += node.values()
        elif isinstance(node, list | tuple):
            pending += node
        elif is_dataclass(node) and not isinstance(node, Span) and id(node) not in seen:
            seen.add(id(node))
            pending += [getattr(node, each.name) for each in fields(node)]
    return names
