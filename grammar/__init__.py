"""The one grammar of the language. YAML leaves are phrases of it."""

from pathlib import Path


def grammar_text() -> str:
    return Path(__file__).with_name("endorder.lark").read_text(encoding="utf-8")
