"""Linear filters, given as polynomials in the lag operator B with the constant term first.

Values before the start count as 0. The recursion is LAPACK's banded solver, because importing
scipy.signal for its filter would take longer than most specs do to run.
"""

import numpy as np

from endorder.runtime.arrays import Floats

# With more terms than this, an FFT is faster than a pass over the values for each term.
DIRECT_TERMS = 64
_BAND_ENTRIES = 2**20


def fast_length(least: int) -> int:
    """A length from `least`, and close to it, that has no prime factor above 5."""
    odd_parts: list[int] = [3**threes * 5**fives for threes in range(6) for fives in range(4)]
    return min(odd << (-(-least // odd) - 1).bit_length() for odd in odd_parts)


def lagged_products(first: Floats, second: Floats, lags: int) -> Floats:
    """The sums over t of first[t] second[t + k], for k = 0..lags. The lengths are equal."""
    n = len(first)
    if lags < DIRECT_TERMS:
        return np.array([first[: max(n - k, 0)] @ second[k:] for k in range(lags + 1)])
    reach = min(lags, n - 1)
    length = fast_length(n + reach)
    transform = np.fft.rfft(first, length)
    other = transform if second is first else np.fft.rfft(second, length)
    return np.pad(np.fft.irfft(transform.conj() * other, length)[: reach + 1], (0, lags - reach))


def multiply(polynomial: Floats, values: Floats) -> Floats:
    """polynomial(B) values."""
    n = len(values)
    lags = np.flatnonzero(polynomial[:n])
    if len(lags) > DIRECT_TERMS:
        length = fast_length(n + len(polynomial))
        product = np.fft.rfft(polynomial, length) * np.fft.rfft(values, length)
        return np.fft.irfft(product, length)[:n]
    filtered = np.zeros(n)
    for lag in lags:
        filtered[lag:] += polynomial[lag] * values[: n - lag]
    return filtered


def divide_by(polynomial: Floats, values: Floats) -> Floats:
    """The y for which polynomial(B) y = values. The constant term is 1."""
    order = len(polynomial) - 1
    solved = np.array(values, dtype=float)
    if order == 0:
        return solved
    from scipy.linalg.blas import dtbsv

    block = min(len(values), max(order, _BAND_ENTRIES // (order + 1)))
    band = polynomial[None].repeat(block, 0).T
    for start in range(0, len(values), block):
        part = solved[start : start + block]
        if start:
            carried = np.convolve(solved[start - order : start], polynomial)[order:]
            part[:order] -= carried[: len(part)]
        part[:] = dtbsv(order, band[:, : len(part)], part, lower=1, diag=1)
    return solved


def squared_gain(polynomial: Floats, n: int) -> Floats:
    """|polynomial(exp(-2 pi i j / n))|^2 for j = 0..n/2."""
    wrapped = np.bincount(np.arange(len(polynomial)) % n, polynomial, n)
    return np.abs(np.fft.rfft(wrapped)) ** 2
