"""The ordinary design that describes a draw. Its arguments are the columns that the draw added.

A sample is estimated through this design, and `endorder draw` writes the same one out, so the two
cannot disagree. Its calls keep the places of the sample's own, so errors point at what was written.
"""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from endorder.dsl import expressions as e
from endorder.dsl.errors import Span
from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound, DesignPlan, Level, Use
from endorder.dsl.signatures.designs import METHODS, NODE_ESTIMATORS
from endorder.dsl.signatures.model import Signature
from endorder.runtime.sampling.drawing import Draw
from endorder.runtime.sampling.frame import Frame
from endorder.runtime.sampling.methods.stage import Stage
from endorder.runtime.tree.keys import places_of


def design_of(frame: Frame, drawn: Draw, stacked: bool = False) -> DesignPlan:
    """With `stacked`, the repeats of a simulation are the strata of a new top level."""
    sample, span = frame.sample, frame.sample.span
    stages = {id(frame.stages[n].site.place.level): frame.stages[n] for n in drawn.visited}

    def levels_of(levels: tuple[Level, ...], depth: int) -> tuple[Level, ...]:
        found: list[Level] = []
        # A case that the draw never reached has no rows, and so needs no levels.
        for level in (level for level in levels if id(level) in stages):
            found += _levels(frame, stages[id(level)], depth + len(found))
            below = depth + len(found)
            cases = (replace(case, levels=levels_of(case.levels, below)) for case in level.branches)
            found[-1] = replace(found[-1], branches=tuple(cases))
        return tuple(found)

    top = [_strata((e.Name(frame.added.repeat, span=span),), 0, span)] * stacked
    design = design_with(sample, drawn=True, levels=(*top, *levels_of(sample.levels, len(top))))
    methods = [place.level.method for place in places_of(design) if place.level.method]
    if all(METHODS[method.name].fixed_size for method in methods):
        return design
    # Only the given weights say which rows merely stand in for a unit that gave none.
    return replace(design, weight=e.Name(frame.added.weight, span=span))


def design_with(sample: DesignPlan, **changes: Any) -> DesignPlan:
    """A plain design, with the sample's settings."""
    values = {each.name: getattr(sample, each.name) for each in fields(DesignPlan)}
    return DesignPlan(**values | changes)


def frame_table(frame: Frame, stage: Stage) -> str:
    """The name of the table of all the units that a stage drew from."""
    alike = [n for n, other in frame.stages.items() if other.analysis.frame]
    number = alike.index(stage.site.place.number) + 1
    return table_name(frame.sample, f"unit_sizes{number}" if len(alike) > 1 else "unit_sizes")


def table_name(sample: DesignPlan, what: str) -> str:
    """For a table that a draw makes. The design's other tables are those of its adjustments."""
    name = f"{sample.name}_{what}"
    while any(table.text == name for call in sample.adjustments for table in call.named("table")):
        name += "_drawn"
    return name


def _levels(frame: Frame, stage: Stage, depth: int) -> list[Level]:
    place, level = stage.site.place, stage.site.place.level
    added = tuple(e.Name(name, span=level.span) for name in frame.added.keys_of(place))
    # A row that is drawn twice is simply there twice, and needs no key.
    keys = level.keys + added if level.key_names else ()
    method = _method(frame, stage) if level.method else None
    using = level.using and _with_columns(frame, stage, level.using)
    own = replace(level, depth=depth, keys=keys, counts=None, method=method, using=using)
    if level.branches and len(keys) > 1:
        # Cases need a level with one key, so each draw gets its unit as its one stratum.
        return [replace(own, keys=keys[1:], branches=()), _strata(keys[:1], depth + 1, level.span)]
    return [own]


def _strata(keys: tuple[e.Name, ...], depth: int, span: Span) -> Level:
    return Level("strata", depth, keys, None, None, None, (), span=span)


def _method(frame: Frame, stage: Stage) -> Bound:
    analysis, call = stage.analysis, stage.call
    words = {what: frame.added.of(stage.site.place, what) for what in analysis.columns}
    words |= {"frame": frame_table(frame, stage)} if analysis.frame else {}
    words |= {**analysis.words, "lonely": call["lonely"]} if call["lonely"] else analysis.words
    names = {parameter: e.Name(word, span=call.span) for parameter, word in words.items()}
    return bound_call(METHODS[analysis.method], names, call.span)


def _with_columns(frame: Frame, stage: Stage, using: Bound) -> Bound:
    def written(name: str, value: Any) -> e.Expression:
        span = using.span_of(name)
        if name in stage.listed_arguments:
            return e.Name(frame.added.of(stage.site.place, name), span=span)
        if isinstance(value, tuple):
            return e.ListOf(tuple(written(name, each) for each in value), span=span)
        if isinstance(value, int):
            return e.Number(value, str(value), span=span)
        return value if isinstance(value, e.Expression) else e.Name(value, span=span)

    given = {name: written(name, using[name]) for name in using.spans}
    return bound_call(NODE_ESTIMATORS[using.name], given, using.span)


def bound_call(signature: Signature, given: Mapping[str, e.Expression], span: Span) -> Bound:
    """The call with these arguments, which are known to be right."""
    values = {each.name: each.default for each in signature.parameters}
    uses: list[Use] = []
    arguments = []
    for each in (each for each in signature.parameters if each.name in given):
        value = given[each.name]
        values[each.name] = each.kind.read(value)
        uses += each.kind.uses(value)
        name = None if each.positional else e.Name(each.name, span=span)
        arguments.append(e.Argument(name, value, span=span))
    text = phrase(e.Call(e.Name(signature.name, span=span), tuple(arguments), span=span))
    spans = {name: value.span for name, value in given.items()}
    return Bound(signature.name, values, spans, text, tuple(uses), span=span)
