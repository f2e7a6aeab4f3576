"""Sums over the rows at risk at each event time, as running sums over rows sorted by time."""

import numpy as np

from endorder.runtime.arrays import Bools, Floats


class RiskSets:
    """One group's rows in order of time, and for each event time the rows that are still at risk.

    A row that is censored at an event time is at risk then.
    """

    def __init__(self, times: Floats, events: Bools) -> None:
        self.events = np.flatnonzero(events)
        self.times, self._first_events = np.unique(times[events], return_index=True)
        self._starts = np.searchsorted(times, self.times)
        # How many of the event times each row was at risk for.
        self.reached = np.repeat(
            np.arange(len(self.times) + 1), np.diff(self._starts, prepend=0, append=len(times))
        )

    def at_risk(self, values: Floats) -> Floats:
        """At each event time, the sum of some values of the rows at risk."""
        leaving = np.add.reduceat(values, self._starts, axis=-1)
        return np.cumsum(leaving[..., ::-1], -1)[..., ::-1]

    def of_events(self, values: Floats) -> Floats:
        """The same for the rows with an event at that time."""
        return np.add.reduceat(values[..., self.events], self._first_events, axis=-1)

    def split(self, weights: Floats) -> tuple[Floats, Floats]:
        """At each event time, the weight at risk that has the event, and that which survives it."""
        censored = weights.copy()
        censored[self.events] = 0
        events = self.of_events(weights)
        # A sum, not a difference, so that it is exactly 0 when nobody is left.
        return events, self.at_risk(censored) + np.append(np.cumsum(events[:0:-1])[::-1], 0)

    def so_far(self, steps: Floats) -> Floats:
        """For each row, the sum of some values of the event times that it was at risk for."""
        running = np.zeros((*steps.shape[:-1], len(self.times) + 1))
        np.cumsum(steps, -1, out=running[..., 1:])
        return np.take(running, self.reached, axis=-1)

    def at_own_time(self, steps: Floats) -> Floats:
        """For each row with an event, the value of its own event time."""
        return np.take(steps, self.reached[self.events] - 1, axis=-1)
