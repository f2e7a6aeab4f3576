"""What a spec says of a table. It helps the reader to tell a header from a title, for one."""

from collections.abc import Iterator, Mapping
from dataclasses import fields, is_dataclass

from endorder.dsl.errors import Span
from endorder.dsl.expressions import Name, Text
from endorder.dsl.plan import EstimatePlan, Plan, SeriesPlan


def mentioned(plan: Plan, table: str) -> tuple[set[str], set[str]]:
    """Names and texts, with those of the tables built on it. Some are not its own."""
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
    nodes = list(_leaves([[plan.tables[name] for name in users], designs, analyses]))
    names = {node.text.removeprefix(f"{table}.") for node in nodes if isinstance(node, Name)}
    return names - set(plan.tables), {node.value for node in nodes if isinstance(node, Text)}


def _names_in(root: object) -> set[str]:
    return {node.text for node in _leaves(root) if isinstance(node, Name)}


def _leaves(root: object) -> Iterator[Name | Text]:
    pending, seen = [root], set()
    while pending:
        node = pending.pop()
        if isinstance(node, Name | Text):
            yield node
        elif isinstance(node, Mapping):
            pending += node.values()
        elif isinstance(node, list | tuple):
            pending += node
        elif is_dataclass(node) and not isinstance(node, Span) and id(node) not in seen:
            seen.add(id(node))
            pending += [getattr(node, each.name) for each in fields(node)]
