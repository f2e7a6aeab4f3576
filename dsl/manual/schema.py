"""A JSON Schema for the YAML form.

Editors parse YAML with its typing on, so a name or a phrase may reach the schema as a number, a
truth value or null, and each leaf allows for that. What a phrase says is left to the checks.
"""

from collections.abc import Iterable

from endorder.dsl.manual.topics import STATEMENTS
from endorder.dsl.signatures.declarations import DECLARATIONS, DeclarationSignature
from endorder.dsl.signatures.designs import DESIGN_SETTINGS, METHODS, NODE_ESTIMATORS
from endorder.dsl.signatures.estimators import ESTIMATORS, OPTIONS
from endorder.dsl.signatures.model import Parameter, Signature
from endorder.dsl.signatures.replicates import REPLICATES
from endorder.dsl.signatures.samples import SAMPLE_SETTINGS
from endorder.dsl.signatures.series import REPORTS, TRANSFORMS
from endorder.dsl.signatures.tables import FILE_SETTINGS
from endorder.dsl.signatures.weights import ADJUSTMENTS

Schema = dict[str, object]

_LEAF: Schema = {"type": ["string", "number", "boolean", "null"]}
_NOTHING: Schema = {"type": "null"}
_SUMMARIES = {statement.name: statement.summary for statement in STATEMENTS}


def yaml_schema() -> Schema:
    sections = {
        "include": _some(_LEAF),
        "data": _named({"anyOf": [{"type": "string"}, _table()]}),
        "designs": _named(_design()),
        "samples": _described(SAMPLE_SETTINGS.summary, _named(_sample())),
        "estimates": _described(_SUMMARIES["estimate"], _some(_estimates())),
        "series": _named(_series()),
    }
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "An endorder spec in the YAML form",
        **_fields(sections),
        "type": ["object", "null"],
        "definitions": {"level": _level()},
    }


def _fields(properties: dict[str, Schema], *required: str) -> Schema:
    described = {
        key: _described(_SUMMARIES[key], value) if key in _SUMMARIES else value
        for key, value in properties.items()
    }
    schema: Schema = {"type": "object", "properties": described, "additionalProperties": False}
    return schema | ({"required": list(required)} if required else {})


def _on_fields(meaning: str, properties: dict[str, Schema], *required: str) -> Schema:
    """YAML 1.1 parsers read the key `on` as true, so that spelling passes too."""
    schema = _fields({"on": _described(meaning, _LEAF), **properties}, *required)
    return schema | {"patternProperties": {"^true$": _LEAF}}


def _needing_on(schema: Schema) -> Schema:
    return schema | {"anyOf": [{"required": ["on"]}, {"required": ["true"]}]}


def _described(description: str, schema: Schema) -> Schema:
    return {"description": description} | schema


def _some(item: Schema) -> Schema:
    """A list, or one item alone."""
    return {"anyOf": [{"type": "array", "items": item}, item, _NOTHING]}


def _named(value: Schema) -> Schema:
    return {"type": ["object", "null"], "additionalProperties": value}


def _call(signatures: Iterable[Signature]) -> Schema:
    return {"type": "string", "examples": [f"{each.name}()" for each in signatures]}


def _setting(parameter: Parameter, value: Schema = _LEAF) -> Schema:
    return _described(f"{parameter.meaning}: {parameter.kind.words}", value)


def _choices(signature: Signature) -> dict[str, Schema]:
    return {
        each.name: _setting(each, {"enum": list(each.kind.choices)} if each.kind.choices else _LEAF)
        for each in signature.parameters
    }


def _declaration(signature: DeclarationSignature) -> Schema:
    value = {"map": _named(_LEAF), "text": _LEAF}.get(signature.shape, _some(_LEAF))
    by_column = _named(value) | ({"properties": {"by": _some(_LEAF)}} if signature.takes_by else {})
    return {"anyOf": [value, by_column]} if signature.column_optional else by_column


def _shape(setting: Parameter) -> Schema:
    match setting.yaml:
        case "word":
            return {"enum": [*setting.kind.choices, *setting.kind.aliases]}
        case "texts" | "counts":
            return _some(_LEAF)
        case "counts_by_column":
            return _named(_some(_LEAF))
        case "text_or_by_column":
            return {"anyOf": [_LEAF, _named(_LEAF)]}
    return _LEAF


def _table() -> Schema:
    names = _some(_LEAF)
    steps: dict[str, Schema] = {
        "join": {"anyOf": [names, _named(names)]},
        "let": _named(_LEAF),
        **{word: _declaration(signature) for word, signature in DECLARATIONS.items()},
    }
    settings = {each.name: _setting(each, _shape(each)) for each in FILE_SETTINGS.parameters}
    path = _described("A file or a glob, relative to this spec; or stack(TABLE, TABLE).", _LEAF)
    in_order = _described("Joins and lets that take turns, in order.", _some(_fields(steps)))
    return _fields({"from": path, **steps, "steps": in_order, **settings}, "from")


def _levels() -> Schema:
    return _described("The levels from the top down.", _some({"$ref": "#/definitions/level"}))


def _level() -> Schema:
    case = _fields({"case": _some(_LEAF), "levels": _levels()}, "case")
    level = {
        "strata": _some(_LEAF),
        "stage": _some(_LEAF),
        "method": _described("How the stage's units were sampled.", _call(METHODS.values())),
        "using": _call(NODE_ESTIMATORS.values()),
        "cases": _described(_SUMMARIES["case"], _some(case)),
        "else": _described("The levels under units that no case covers.", _levels()),
    }
    return _fields(level) | {"oneOf": [{"required": ["strata"]}, {"required": ["stage", "method"]}]}


def _design_body(settings: Signature) -> dict[str, Schema]:
    return {
        "levels": _levels(),
        **_choices(settings),
        "adjust": _described("Weight adjustments, in order.", _some(_call(ADJUSTMENTS.values()))),
        "replicates": _call(REPLICATES.values()),
    }


def _design() -> Schema:
    design = _design_body(DESIGN_SETTINGS) | {"weight": _LEAF}
    return _needing_on(_on_fields("The table of sampled rows.", design))


def _sample() -> Schema:
    sample = _design_body(SAMPLE_SETTINGS)
    return _needing_on(_on_fields("The table of the whole population.", sample, "seed"))


def _estimates() -> Schema:
    block: dict[str, Schema] = {
        "by": _some(_LEAF),
        "within": _LEAF,
        "where": _LEAF,
        "with": {"anyOf": [_some({"type": "string"}), _fields(_choices(OPTIONS))]},
        "results": _described(
            "Each result's name and estimate.", _named(_call(ESTIMATORS.values()) | _LEAF)
        ),
    }
    return _needing_on(_on_fields("The design.", block, "results"))


def _series() -> Schema:
    report = _named(_call(REPORTS.values())) | {"minProperties": 1, "maxProperties": 1}
    steps = _some({"anyOf": [_call(TRANSFORMS.values()), report]})
    described = _described("Transforms, and reports as name: step.", steps)
    by = _described("The columns whose groups each have a series of their own.", _some(_LEAF))
    return _on_fields("A table or an earlier result.", {"by": by, "steps": described}, "steps")
