"""`endorder schema`: the JSON Schema of the YAML form, made from the signatures."""

import json

from endorder.cli import output


def schema() -> None:
    """Print a JSON Schema with which editors complete and check YAML specs."""
    from endorder.dsl.manual.schema import yaml_schema

    output.print_text(json.dumps(yaml_schema(), indent=2) + "\n")
