"""For an estimator that takes another as its argument."""

from dataclasses import replace

from endorder.dsl.plan import EstimatePlan, Estimator
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.variance.statistic import Domain, Statistic


def nested_statistics(inner: EstimatePlan, domain: Domain) -> Job[list[Statistic]]:
    """The inner estimator's statistics, in the outer one's groups and under both's conditions."""
    # The registry lists the callers, so it can only be imported once they are.
    from endorder.runtime.survey.estimators.registry import ESTIMATORS

    assert isinstance(inner.value, Estimator)
    conditions = tuple(dict.fromkeys(domain.conditions + inner.value.conditions))
    return ESTIMATORS[inner.call.name](inner.call, replace(domain, conditions=conditions))
