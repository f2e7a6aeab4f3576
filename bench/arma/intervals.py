"""How often forecast intervals hold the value that follows, in seeded simulations.

    python bench/arma/intervals.py

Each series is fitted without its last values. The intervals take the fitted coefficients as known,
so they run a little short of their level on a short series.
"""

from cases import at_lag, drawn, np, pl, run

REPEATS, N, STEPS = 1_000, 150, 12
AIRLINE = "difference(); difference(lag = 12); fit = arma(ma = [1], seasonal_ma = [1], period = 12"


def coverage(series: list[np.ndarray], steps: str, share_missing: float = 0) -> np.ndarray:
    past, future = np.split(np.array(series), [N], axis=1)
    past[:, 1:-1][np.random.RandomState(0).uniform(size=(REPEATS, N - 2)) < share_missing] = np.nan
    table = pl.DataFrame({"g": np.arange(REPEATS).repeat(N), "y": past.ravel()}).fill_nan(None)
    spec = f"take(y, gaps = allow); {steps}; next = forecast(fit, steps = {STEPS})"
    found = run(spec, table, "by g").results["next"].columns
    held = (found["lower"] <= future.ravel()) & (future.ravel() <= found["upper"])
    return held.reshape(REPEATS, STEPS).mean(axis=0)


def draws(batch: int, ar: list, ma: list) -> list[np.ndarray]:
    return [np.array(drawn(N + STEPS, batch * REPEATS + seed, ar, ma)) for seed in range(REPEATS)]


if __name__ == "__main__":
    seasonal = draws(0, [[1, -1], at_lag(12, -1)], [[1, -0.4], at_lag(12, -0.6)])
    models = {
        "AR(2)": (draws(1, [[1, -1.1, 0.4]], []), "fit = arma(ar = [1, 2])"),
        "airline, after log": (
            [np.exp(y / 100) for y in seasonal],
            f"log(); {AIRLINE}, mean = false)",
        ),
        "ARIMA(1, 1, 0), a fifth missing": (
            draws(2, [[1, -1], [1, -0.5]], []),
            "difference(); fit = arma(ar = [1], mean = false)",
            0.2,
        ),
    }
    print(f"| Model | 1 step | {STEPS} steps | All steps |\n|---|---|---|---|")
    for name, arguments in models.items():
        held = coverage(*arguments)
        print(f"| {name} | {held[0]:.1%} | {held[-1]:.1%} | {held.mean():.1%} |", flush=True)
