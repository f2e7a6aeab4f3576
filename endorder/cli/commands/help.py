"""`endorder help`: the language's reference, made from the signatures."""

from contextlib import suppress
from typing import Annotated

import typer
from typer import Argument, Option

from endorder.cli import output
from endorder.cli.options import CommandLineError
from endorder.dsl.errors import EndorderError


def help_topic(
    context: typer.Context,
    topic: Annotated[
        str | None,
        Argument(metavar="TOPIC", help="A word of the language, such as sampford."),
    ] = None,
    markdown: Annotated[
        bool, Option("--markdown", help="Print the whole reference as Markdown.")
    ] = False,
) -> None:
    """Explain a method, estimator, step, setting or function, or list them all."""
    from endorder.dsl.manual import pages

    if markdown and topic:
        raise CommandLineError("--markdown prints every topic", "give only one of them")
    if markdown:
        output.print_text(pages.reference_page())
    elif not topic:
        output.print_text(pages.contents())
    elif topic not in getattr(context.find_root().command, "commands", ()):
        output.print_text(pages.explanation(topic))
    else:
        # A command's name may be a word of the language too, as weights is.
        with suppress(EndorderError):
            output.print_text(pages.explanation(topic) + "\n")
        output.print_text(f"{topic} is a command: endorder {topic} --help explains it.\n")
