"""Compare arma's maximum likelihood with those of R's arima and statsmodels' SARIMAX.

    python bench/arma/check.py

Near a unit root a peer may report a likelihood that its coefficients do not have. So where one
seems higher, its coefficients are scored again by the tests' likelihood in 120-digit decimals. The
exit status is 1 if endorder is then lower by more than 0.01.
"""

import sys
from decimal import Decimal, localcontext
from pathlib import Path

from cases import Case, Fitted, np, real, simulated, with_endorder, with_r, with_statsmodels

sys.path.append(str(Path(__file__).resolve().parents[2]))
from tests.runtime.series.arma.decimal_arma import DIGITS, minus_log_likelihood

TOLERANCE = 0.01


def rescored(case: Case, fit: Fitted) -> float:
    """Only a plain model with an AR part can be. Any other keeps the figure that was reported."""
    p, d, q = case.order
    if not p or case.period or case.on_time or None in case.values:
        return fit.log_likelihood
    with localcontext(prec=DIGITS):
        point = [Decimal(each) for each in fit.coefficients]
        values = np.diff(np.array(case.values, float), d)
        return -float(minus_log_likelihood(values, range(1, p + 1), range(1, q + 1), point))


def main() -> int:
    cases = real() + simulated()
    print("| Series | Model | n | endorder | R | statsmodels |\n" + "|---" * 6 + "|")
    leads, reported_higher = [], 0
    for case, r in zip(cases, with_r(cases), strict=True):
        own, scores = with_endorder(case).log_likelihood, []
        cells = [f"{own:.3f}"]
        for peer in (r, with_statsmodels(case)):
            cells.append(f"{peer.log_likelihood:.3f}")
            scores.append(peer.log_likelihood)
            if peer.log_likelihood > own + TOLERANCE:
                reported_higher += 1
                scores[-1] = rescored(case, peer)
                cells[-1] += f", truly {scores[-1]:.3f}"
        leads.append(own - max(scores))
        model = f"{case.order}" + f"{case.seasonal}{case.period}" * bool(case.period)
        print(f"| {case.name} | {model} | {len(case.values)} | {' | '.join(cells)} |", flush=True)
    lower, higher = (sum(sign * lead > TOLERANCE for lead in leads) for sign in (-1, 1))
    print(f"\nOf {len(cases)}, lower than the better peer in {lower}, and higher in {higher}.")
    print(f"Peers' figures that seemed higher, and were scored again: {reported_higher}.")
    return int(lower > 0)


if __name__ == "__main__":
    sys.exit(main())
