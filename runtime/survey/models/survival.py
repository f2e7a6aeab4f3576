"""The weighted product-limit (Kaplan-Meier) curve, at chosen times.

At an event time, let D be the weight of the events and Y that of the rows at risk. The curve is the
product of 1 - D/Y. Its derivative in a row's weight is minus the curve times z. While the row is
still at risk z is -H, where H is the sum so far of D / (Y (Y - D)). Once it has left, z stays at
-H as it was then, plus 1 / (Y - D) if it left by an event.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from endorder.dsl.phrases import phrase
from endorder.dsl.plan import Bound
from endorder.dsl.signatures.models import CHOSEN, TIME
from endorder.runtime.arrays import Floats, Ints, divide
from endorder.runtime.results import Key
from endorder.runtime.survey.batches.passes import Job
from endorder.runtime.survey.models.failures import Failures
from endorder.runtime.survey.models.held import Histories, hold_histories, in_batch
from endorder.runtime.survey.models.links import LOG_LOG
from endorder.runtime.survey.models.model import Term
from endorder.runtime.survey.models.risk_sets import RiskSets
from endorder.runtime.survey.models.statistics import fitted_statistic
from endorder.runtime.survey.variance.statistic import Domain, Sample, Statistic
from endorder.runtime.tables.matching import shown


@dataclass(frozen=True)
class Curve:
    """One group's. `values` and `hazard` (H) start before any event, and go on by event time."""

    rows: Ints
    sets: RiskSets
    values: Floats
    hazard: Floats


@dataclass(frozen=True)
class Curves:
    """For each held row: how many event times it `reached`, and its `final` z."""

    histories: Histories
    by_group: dict[int, Curve]
    reached: Ints
    final: Floats

    def replicated(self, points: Mapping[int, Ints]) -> Job[dict[int, Floats]]:
        """For each group, how far each replicate's curve lies from it after so many event times."""
        parts: dict[int, list[Floats]] = {group: [] for group in self.by_group}
        for chunk in self.histories.replicate_chunks():
            weights = yield from self.histories.replicate_weights(chunk)
            for group, curve in self.by_group.items():
                for each in weights[:, curve.rows]:
                    moved = _product_limit(*curve.sets.split(each)) - curve.values
                    parts[group].append(moved[points[group]] + (0 if each.any() else np.nan))
        return {group: np.stack(each) for group, each in parts.items()}


def find_curves(call: Bound, domain: Domain) -> Job[Curves]:
    domain = replace(domain, required=(call["time"], call["event"]))
    failures = Failures(domain, call.span, "there is no curve")
    histories = yield from hold_histories(call["time"], call["event"], failures)
    curves, reached, final = {}, np.zeros(len(histories.times), int), np.zeros(len(histories.times))
    for group in np.flatnonzero(~failures.groups).tolist():
        rows = histories.members[group]
        sets = RiskSets(histories.times[rows], histories.events[rows])
        events, survivors = sets.split(histories.weights[rows])
        # Where nobody survives, the curve is 0 whatever the weights.
        each_event = np.nan_to_num(divide(1.0, survivors))
        steps = each_event * np.nan_to_num(divide(events, events + survivors))
        own = -sets.so_far(steps)
        own[sets.events] += sets.at_own_time(each_event)
        reached[rows], final[rows] = sets.reached, own
        curves[group] = Curve(
            rows, sets, _product_limit(events, survivors), np.cumsum(np.append(0, steps))
        )
    return Curves(histories, curves, reached, final)


def survival(call: Bound, domain: Domain) -> Job[list[Statistic]]:
    curves, at = (yield from find_curves(call, domain)), np.array(call["at"])
    domain = curves.histories.domain
    shape = (domain.grouping.count, len(at))
    points, values, hazard = np.zeros(shape, int), np.full(shape, np.nan), np.zeros(shape)
    for group, curve in curves.by_group.items():
        points[group] = np.searchsorted(curve.sets.times, at, side="right")
        values[group], hazard[group] = curve.values[points[group]], curve.hazard[points[group]]
    _warn_if_past_the_data(curves, at, values)
    deviations = None
    if replicates := domain.survey.replicates:
        deviations = np.full((len(replicates.scales), *shape), np.nan)
        for group, own in (yield from curves.replicated(dict(enumerate(points)))).items():
            deviations[:, group] = own
    places, held = curves.histories.places, np.stack([curves.reached, curves.final])

    def variables(sample: Sample) -> list[Floats]:
        reached, final = in_batch(places, held, sample)
        return list(np.where(reached <= sample.at_rows(points), final, -sample.at_rows(hazard)))

    name = phrase(call["time"])
    terms = [Term(term, term) for term in (f"{name}={shown(time)}" for time in at.tolist())]
    slopes = -values[:, :, None] * np.eye(len(at))
    statistic = fitted_statistic(domain, terms, values, variables, slopes, deviations)
    keys: dict[str, list[Key | None]] = {
        "term": [name] * len(at),
        TIME.name: plain_times(at),
        CHOSEN.name: [True] * len(at),
    }
    return [replace(statistic, scale=LOG_LOG.scale, keys=keys)]


def plain_times(times: Floats) -> list[Key | None]:
    return [
        None if time != time else int(time) if time.is_integer() else time
        for time in times.tolist()
    ]


def _product_limit(events: Floats, survivors: Floats) -> Floats:
    """A replicate may leave nobody at risk at a time, and then its curve stays level."""
    return np.cumprod(np.append(1, np.where(events == 0, 1, divide(survivors, events + survivors))))


def _warn_if_past_the_data(curves: Curves, at: Floats, values: Floats) -> None:
    histories, past = curves.histories, np.zeros(len(values), bool)
    for group, curve in curves.by_group.items():
        last = histories.times[curve.rows][histories.weights[curve.rows] != 0].max()
        past[group] = ((at > last) & (values[group] > 0)).any()
    if past.any():
        among, latest = histories.domain.grouping.among(past), shown(float(at.max()))
        histories.domain.warn(
            f"no row{among} is followed until {latest}, "
            "so the curve's last value is carried forward"
        )
