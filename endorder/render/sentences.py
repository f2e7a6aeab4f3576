"""What is said of a run's designs, under its tables."""

from endorder.dsl.errors import counted
from endorder.render import numbers
from endorder.runtime.results import DesignSummary, Outcome, plain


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
    return " ".join(design_sentences(design))
