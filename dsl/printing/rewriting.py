"""Format a spec, or convert it to the other form.

Whatever is printed is parsed again, and refused unless it means the same and has every comment.
"""

import re
from dataclasses import replace

from endorder.dsl.compiler import compile_spec
from endorder.dsl.errors import EndorderError, Span, SpecText, fault, printable
from endorder.dsl.parsing.text_parser import parse_text
from endorder.dsl.printing.lines import Comments
from endorder.dsl.printing.text_form import text_comments, text_lines
from endorder.dsl.printing.yaml_form import yaml_documents
from endorder.dsl.printing.yaml_source import YamlSource
from endorder.dsl.printing.yaml_tree import document_lines
from endorder.dsl.syntax import Spec

# A comment that moves can change where lines break, so the layout is repeated until it is stable.
_MOST_PASSES = 5


def format_spec(spec: Spec) -> str:
    """The canonical layout. The spec must parse, but need not compile."""
    comments, text = _lay_out(spec.source)[1:]
    if text == spec.source.text:
        return text
    again = _stable_layout(spec, text, spec.form, comments)
    if again.statements != spec.statements:
        raise _cannot_rewrite(spec)
    return again.source.text


def convert_spec(spec: Spec, form: str) -> str:
    """The spec in `form`. Includes stay includes, so the result belongs in the same folder."""
    plan = compile_spec(spec)
    if form == spec.form:
        return format_spec(spec)
    if form == "text":
        comments = YamlSource(spec.source).comments
        text = comments.merge_into(text_lines(spec, comments))
    else:
        comments = text_comments(spec.source.text)
        comments.texts = {start: _for_yaml(words) for start, words in comments.texts.items()}
        lines = document_lines(yaml_documents(spec), comments)
        text = comments.merge_into([replace(line, apart=not line.indent) for line in lines])
    again = _stable_layout(spec, text, form, comments)
    if compile_spec(again) != plan:
        raise _cannot_rewrite(spec)
    return again.source.text


def _lay_out(source: SpecText) -> tuple[Spec, Comments, str]:
    if source.form == "yaml":
        written = YamlSource(source)
        lines = document_lines(written.documents(), written.comments)
        return written.spec, written.comments, written.comments.merge_into(lines)
    spec, comments = parse_text(source), text_comments(source.text)
    return spec, comments, comments.merge_into(text_lines(spec, comments))


def _stable_layout(original: Spec, text: str, form: str, comments: Comments) -> Spec:
    for _ in range(_MOST_PASSES):
        try:
            spec, kept, again = _lay_out(SpecText(original.source.name, text, form))
        except EndorderError:
            break
        if again == text and sorted(kept.texts.values()) == sorted(comments.texts.values()):
            return spec
        text = again
    raise _cannot_rewrite(original)


def _cannot_rewrite(spec: Spec) -> EndorderError:
    # The usual cause is something that the checks refuse too, and they can say what.
    compile_spec(spec)
    cause = "this spec cannot be rewritten without changing what it says"
    return fault(cause, Span(spec.source, 0, 1), "leave it as it is")


def _for_yaml(comment: str) -> str:
    """YAML ends a line at, or refuses, some characters that a comment of the text form may hold."""
    comment = re.sub("[\ufffe\uffff]", "\ufffd", comment)
    return "\t".join(map(printable, comment.split("\t")))
