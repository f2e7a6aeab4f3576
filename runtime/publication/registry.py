"""Which results are put together from others: the tables of this folder, and then inference's."""

from collections.abc import Callable

from endorder.dsl.plan import EstimatePlan, Estimator
from endorder.dsl.signatures.estimators import signature_of
from endorder.runtime.inference import registry as inference
from endorder.runtime.inference.derivation import Derivation
from endorder.runtime.publication.crosstabs import CROSSTAB
from endorder.runtime.publication.overall import OVERALL
from endorder.runtime.publication.summaries import TypeOf, summary

TABLES: dict[str, Callable[[EstimatePlan, TypeOf], Derivation]] = {
    "crosstab": lambda *_: CROSSTAB,
    "summary": summary,
}


def derivation_of(plan: EstimatePlan, type_of: TypeOf) -> Derivation | None:
    """None for a result that is measured on the data."""
    if plan.overall:
        signature = signature_of(plan)
        # A summary has margins of its own.
        if not signature.additive and signature.look.layout != "summary":
            return OVERALL
    if isinstance(plan.value, Estimator) and plan.call.name in TABLES:
        return TABLES[plan.call.name](plan, type_of)
    return inference.derivation_of(plan)
