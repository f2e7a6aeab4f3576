"""Time arma beside R's arima and statsmodels' SARIMAX, by length, and for many groups.

    python bench/arma/speed.py

Each time is the best of three, of a fit with its standard errors and without start-up. The peers
are given the differenced series, which is their faster way.
"""

import time
from collections.abc import Callable

from cases import (
    REAL,
    Case,
    Fitted,
    at_lag,
    drawn,
    np,
    pl,
    real,
    run,
    with_endorder,
    with_r,
    with_statsmodels,
)

REPEATS = 3
GROUPS = 1_000


def airline(n: int, period: int, seed: int = 1) -> Case:
    values = drawn(n, seed, [[1, -1], at_lag(period, -1)], [[1, -0.4], at_lag(period, -0.6)])
    return Case(f"{n:,} values, period {period}", values, (0, 1, 1), (0, 1, 1), period)


def fastest(fit: Callable[[], Fitted]) -> Fitted:
    return min((fit() for _ in range(REPEATS)), key=lambda each: each.seconds)


def beside_peers(case: Case) -> None:
    own, peer = fastest(lambda: with_endorder(case)), fastest(lambda: with_statsmodels(case))
    r = min(with_r([case] * REPEATS), key=lambda each: each.seconds)
    assert own.log_likelihood > max(peer.log_likelihood, r.log_likelihood) - 0.01
    times = " | ".join(f"{each.seconds:.3f} s" for each in (own, peer, r))
    print(f"| {case.name} | {times} | {peer.seconds / own.seconds:.1f} |", flush=True)


def by_length() -> None:
    """Past the 5,000 values on which starts are compared."""
    for share_missing in (0, 0.1):
        for n in (20_000, 200_000):
            values = np.array(drawn(n, 1, [[1, -0.8]], [[1, 0.4]]))
            missing = np.random.RandomState(2).uniform(size=n) < share_missing
            case = Case("", np.where(missing, None, values).tolist(), (1, 0, 1))
            seconds = with_endorder(case).seconds
            print(
                f"ARMA(1, 1), n = {n:,}, {share_missing:.0%} missing: {seconds:.2f} s", flush=True
            )


def by_group() -> None:
    cases = [airline(144, 12, seed) for seed in range(GROUPS)]
    alone = np.mean([with_endorder(case).seconds for case in cases[:: GROUPS // 50]])
    table = pl.DataFrame(
        {
            "g": np.arange(GROUPS).repeat(144),
            "t": np.tile(np.arange(144), GROUPS),
            "y": np.concatenate([case.values for case in cases]),
        }
    )
    start = time.perf_counter()
    run(cases[0].steps, table, "by g")
    seconds = time.perf_counter() - start
    print(f"{GROUPS:,} airline models by group: {seconds:.1f} s, {seconds / alone:.0f} times one")


if __name__ == "__main__":
    print("| Series | endorder | statsmodels | R | statsmodels / endorder |\n" + "|---" * 5 + "|")
    for each in (*real(REAL[:1]), airline(520, 52)):
        beside_peers(each)
    by_length()
    by_group()
