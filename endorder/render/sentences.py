"""What is said of a run's designs, after its tables."""

from endorder.dsl.errors import counted
from endorder.render import numbers
from endorder.render.columns import level_of
from endorder.runtime.results import DesignSummary, Outcome, plain
from endorder.version import VERSION


def weight_sentences(outcome: Outcome) -> list[str]:
    return [
        f"Design {design.name}: {sentence}"
        for design in outcome.designs.values()
        if (sentence := _weight_sentence(design))
    ]


def design_sentences(design: DesignSummary) -> list[str]:
    return [*design.words, *filter(None, [_weight_sentence(design)])]


def _weight_sentence(design: DesignSummary) -> str | None:
    if (weights := design.weights) is None:
        return None
    smallest, largest = map(numbers.significant, plain([weights.smallest_g, weights.largest_g]))
    return (
        f"g, the adjusted weight over the design's, is from {smallest} to {largest}. "
        "Kish's effective sample size is "
        f"{weights.effective_size:,.0f} of {counted(weights.rows, 'row')}."
    )


def methods_paragraph(design: DesignSummary, outcome: Outcome) -> str:
    """For a paper to quote. With several designs, it begins with the name of this one."""
    tables = [each for each in outcome.results.values() if each.source == design.name]
    levels = list(dict.fromkeys(filter(None, map(level_of, tables))))
    sentences = [f"Design {design.name}."] if len(outcome.designs) > 1 else []
    sentences += design.methods or design.words
    if levels:
        sentences.append(f"Confidence intervals are at the {' or '.join(levels)} level.")
    return " ".join([*sentences, f"The analysis used endorder {VERSION}."])
