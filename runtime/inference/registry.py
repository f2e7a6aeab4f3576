"""The estimators that are worked out from other estimates, by name."""

from endorder.dsl.plan import EstimatePlan, Estimator
from endorder.runtime.inference.comparisons import COMPARE
from endorder.runtime.inference.derivation import Derivation
from endorder.runtime.inference.independence import CHISQ
from endorder.runtime.inference.wald import RANK_TEST, TEST

DERIVATIONS: dict[str, Derivation] = {
    "chisq": CHISQ,
    "compare": COMPARE,
    "rank_test": RANK_TEST,
    "test": TEST,
}


def derivation_of(plan: EstimatePlan) -> Derivation | None:
    return DERIVATIONS.get(plan.call.name) if isinstance(plan.value, Estimator) else None
