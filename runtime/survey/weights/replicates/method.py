"""What the rest of the runtime knows of a replicate method."""

from collections.abc import Callable
from dataclasses import dataclass

from endorder.dsl import limits
from endorder.dsl.errors import fault
from endorder.dsl.plan import Bound
from endorder.runtime.arrays import Floats, Ints
from endorder.runtime.survey.weights.replicates.first_stage import Draws

# For some replicates and some first-stage units, what each unit's weights are multiplied by.
Factors = Callable[[Ints, Ints], Floats]
# From some units that vary, and a row of totals for each, to every replicate's totals.
Shortcut = Callable[[Ints, Floats], Floats]


@dataclass(frozen=True)
class Finding:
    """What supplied replicates show of how they were made: a sentence, and perhaps a warning."""

    sentence: str
    warning: str | None = None


@dataclass(frozen=True)
class ReplicateMethod:
    """A replicate's scale is what its squared deviation is multiplied by.

    `scale` gives it for so many supplied replicates. `make` gives the scales and the factors of
    made ones. `inspect` looks at supplied replicates over their weight, a row for each replicate.
    A method has a `shortcut` if it can find totals without a factor for every replicate and unit.

    In a `balanced` method, a row's factors average 1 by design and not only by chance. If it
    `may_pair`, a row may be doubled or dropped just once, which moves that average by 1/R. One that
    is built `from_hadamard` matrices has a multiple of 4 replicates.
    """

    scale: Callable[[Bound, int], float | tuple[float, ...]]
    make: Callable[[Draws, Bound], tuple[Floats, Factors]] | None = None
    inspect: Callable[[Bound, Floats], Finding | None] | None = None
    balanced: bool = True
    may_pair: bool = False
    from_hadamard: bool = False
    shortcut: Callable[[Draws], Shortcut] | None = None


def check_count(count: int, call: Bound) -> None:
    if count > limits.REPLICATES:
        cause = f"this needs {count:,} replicates, past the limit of {limits.REPLICATES:,}"
        raise fault(cause, call.span, "use bootstrap(count = 500), or no replicates")
