"""The layout of `--help`. typer's own names Python's types, and cuts long summaries short."""

from __future__ import annotations

from typing import TYPE_CHECKING

from typer.core import TyperArgument, TyperCommand, TyperGroup

if TYPE_CHECKING:
    from typer._click import Context, HelpFormatter

_Sections = dict[str, list[tuple[str, str]]]


class PlainCommand(TyperCommand):
    """Its help names an argument without braces or a Python type."""

    def collect_usage_pieces(self, ctx: Context) -> list[str]:
        pieces = super().collect_usage_pieces(ctx)
        return [piece.replace("{", "").replace("}", "") for piece in pieces]

    def format_options(self, ctx: Context, formatter: HelpFormatter) -> None:
        sections: _Sections = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            if isinstance(parameter, TyperArgument):
                sections["Arguments"].append((parameter.metavar or "", parameter.help or ""))
            elif record := parameter.get_help_record(ctx):
                sections["Options"].append(record)
        _write(sections, formatter)


class SectionedGroup(TyperGroup):
    """Its help lists the commands by section, each with the first paragraph of its own help."""

    def collect_usage_pieces(self, ctx: Context) -> list[str]:
        return ["COMMAND", "[OPTIONS]"]

    def format_options(self, ctx: Context, formatter: HelpFormatter) -> None:
        sections: _Sections = {}
        for name, command in self.commands.items():
            assert isinstance(command, PlainCommand)
            summary = (command.help or "").partition("\n\n")[0]
            sections.setdefault(command.rich_help_panel or "Commands", []).append((name, summary))
        records = (parameter.get_help_record(ctx) for parameter in self.get_params(ctx))
        _write(sections | {"Options": list(filter(None, records))}, formatter)


def _write(sections: _Sections, formatter: HelpFormatter) -> None:
    for title, records in sections.items():
        if records:
            with formatter.section(title):
                formatter.write_dl(records)
