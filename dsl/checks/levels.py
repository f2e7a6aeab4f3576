"""Check the levels of a design, through all its branches."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from endorder.dsl import expressions as e
from endorder.dsl import limits, syntax
from endorder.dsl.checks.binding import bind_call, read_value
from endorder.dsl.checks.scope import Scope
from endorder.dsl.errors import did_you_mean, fault, listing
from endorder.dsl.plan import Bound, Branch, Level
from endorder.dsl.signatures import kinds as k
from endorder.dsl.signatures.designs import METHODS, NODE_ESTIMATORS, plugin_names, plugin_signature
from endorder.dsl.signatures.model import Signature
from endorder.dsl.signatures.samples import DRAWS

_COUNT = k.whole(1, limits.POSITIONAL_UNITS)
_COUNTS = k.either(_COUNT, k.list_of(_COUNT, "a list of counts"))


@dataclass(frozen=True)
class Methods:
    """The methods that a stage may name, and how to bind one, given the levels above it."""

    known: Mapping[str, Signature]
    example: str
    bind: Callable[[e.Call, Scope, tuple[Level, ...]], Bound]


def check_levels(
    statements: Sequence[syntax.LevelStatement],
    scope: Scope,
    methods: Methods,
    above: tuple[Level, ...] = (),
) -> tuple[Level, ...]:
    path = list(above)
    for index, statement in enumerate(statements):
        if index and statements[index - 1].cases:
            cure = "move this level into each case"
            scope.add("a level with cases is the last of its block", statement.span, cure)
        if len(path) == limits.LEVELS:
            scope.add(f"this is past the limit of {limits.LEVELS} levels", statement.span)
            break
        path.append(_level(statement, scope, methods, tuple(path)))
    return tuple(path[len(above) :])


def _level(
    statement: syntax.LevelStatement, scope: Scope, methods: Methods, above: tuple[Level, ...]
) -> Level:
    keys = tuple(unit for unit in statement.units if isinstance(unit, e.Name))
    counts: int | tuple[int, ...] | None = None if keys else 1
    method = using = None
    with scope.noted():
        if not keys:
            counts = read_value(_COUNTS, statement.units[0], "a level's count")
        elif len(keys) == 1 and keys[0].text == "rows" and not keys[0].quoted:
            keys = ()
    with scope.noted():
        method = _method(statement, scope, methods, above)
    with scope.noted():
        if statement.using:
            using = bind_call(statement.using, NODE_ESTIMATORS, "node estimator")
            if NODE_ESTIMATORS[using.name].groups_strata and statement.kind != "strata":
                raise fault(f"{using.name} groups strata", using.span, "put it on the strata level")

    def level(branches: tuple[Branch, ...]) -> Level:
        parts = (statement.kind, len(above), keys, counts, method, using, branches)
        return Level(*parts, span=statement.span)

    with scope.noted():
        _check_place(level(()), above)
    return level(_branches(statement, scope, methods, (*above, level(()))))


def _method(
    statement: syntax.LevelStatement, scope: Scope, methods: Methods, above: tuple[Level, ...]
) -> Bound | None:
    call = statement.method
    if statement.kind == "strata":
        if call:
            cure = "strata are all observed; write stage for units that were sampled"
            raise fault("strata take no sampling method", call.span, cure)
        return None
    if call is None:
        addition = statement.span.in_its_form(
            text="a colon and a method", yaml=f"a line under it, such as method: {methods.example}"
        )
        cure = f"add {addition}; {did_you_mean('', methods.known, 'methods')}"
        raise fault("this stage does not say how its units were sampled", statement.span, cure)
    return methods.bind(call, scope, above)


def _bind_design_method(call: e.Call, scope: Scope, above: tuple[Level, ...]) -> Bound:
    known = METHODS
    if call.function.text not in METHODS:
        known = {name: plugin_signature(name) for name in plugin_names()} | METHODS
    for name in (argument.name for argument in call.arguments if argument.name):
        if name.text == "n" and call.function.text in DRAWS:
            cause = (
                f"{call.function.text} has no argument n in a design, whose rows were drawn already"
            )
            cure = "leave it out; to draw from a whole population, write sample in place of design"
            raise fault(cause, name.span, cure)
    method = bind_call(call, known, "method")
    for parameter in known[method.name].parameters:
        if (table := method[parameter.name]) not in method.named("table"):
            continue
        words, tables = parameter.kind.choices, scope.declared["table"]
        if words and table.text not in tables:
            guess = did_you_mean(table.text, [*words, *tables])
            raise fault(f"{table.text} is neither {listing(words)} nor a table", table.span, guess)
        scope.require("table", table)
    return method


DESIGN_METHODS = Methods(METHODS, "with_replacement()", _bind_design_method)


def _check_place(level: Level, above: tuple[Level, ...]) -> None:
    if above and (above[0].counts is None) != (level.counts is None):
        cause = "a design's levels are all keyed or all positional"
        raise fault(cause, level.span, "name columns at every level, or give counts at every level")
    if above and not above[-1].key_names:
        cause = "no level can come under rows, where each unit is one row"
        raise fault(cause, level.span, "name the column that identifies the units above")
    taken = [key for each in above for key in each.keys]
    for key in level.keys:
        if key in taken:
            raise fault(
                f"{key.text} is already a key of this design", key.span, "use each key once"
            )
        taken.append(key)
    for call in filter(None, (level.method, level.using)):
        for parameter in call.values:
            check_map(call, parameter, above)


def check_map(call: Bound, parameter: str, above: tuple[Level, ...]) -> None:
    if isinstance(call[parameter], dict) and (not above or len(above[-1].key_names) != 1):
        parent = f"has {len(above[-1].keys)} keys" if above else "is the root, with no key"
        cause = f"a map needs the parent's one key, but the parent {parent}"
        raise fault(cause, call.span_of(parameter), "give a number or a column")


def _branches(
    statement: syntax.LevelStatement, scope: Scope, methods: Methods, path: tuple[Level, ...]
) -> tuple[Branch, ...]:
    if statement.cases and len(path[-1].key_names) != 1:
        cure = "give it a level of its own, or combine the keys with let"
        scope.add("cases need a level with one key column", statement.span, cure)
    seen: set[e.Label] = set()
    for index, case in enumerate(statement.cases):
        if case.labels is None and index < len(statement.cases) - 1:
            scope.add("else must be the last case", case.span, "move it to the end")
        for label in case.labels or ():
            if label in seen:
                scope.add(f"{label.text} is in two cases", label.span, "keep it in one")
            seen.add(label)
    return tuple(
        Branch(case.labels, check_levels(case.levels, scope, methods, path), span=case.span)
        for case in statement.cases
    )
