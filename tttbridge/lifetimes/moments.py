"""Bootstrap means and covariances of order statistics: Appendix B of the TTT-SiZer paper."""

from collections.abc import Iterator
from typing import Literal, Unpack

import numpy as np
import pandas as pd
from scipy.special import gammaln, xlog1py, xlogy

from tttbridge.common import options
from tttbridge.common.arrays import Array, batches
from tttbridge.common.errors import DataError
from tttbridge.common.randomness import Rng, Stream, as_stream, seed_of
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Data
from tttbridge.common.wording import counted, paragraphs
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.tables.lifetimes import any_lifetimes
from tttbridge.tables.request import TableOptions

LIMITS = {"exact": 2000, "quadrature": 300, "monte-carlo": 10_000}  # units: seconds of work, or a matrix of 800 MB
N_RESAMPLES = 500  # as in the paper
MAX_DRAWS = 100_000_000  # resamples x units
_MAX_REPEATS = 22  # a resample holds one observation more often than this with probability below 1e-22
_BLOCK = 48  # rows of a banded transition matrix at a time, so that its zeros are skipped
_DEVIATIONS, _SPARE_STATES = 8.5, 12  # the chain strays further than these from k with a chance below 1e-16
_BATCH_DRAWS = 2**22  # 16 MB of positions


@result
class MomentsResult(Result):
    """The moments of a resample's order statistics, in the data's unit.

    Attributes
    ----------
    mean
        The mean of each order statistic, from the smallest to the largest.
    cov
        Their covariance matrix.
    method
        "exact", "monte-carlo" or "quadrature".
    n_resamples, seed
        Of the simulation; None without one. The seed is also None for a generator.
    notes
        Caveats on the data and the method.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.order_statistic_moments([1, 5]).cov.round(2).tolist()
    [[3.0, 1.0], [1.0, 3.0]]
    """

    mean: Array
    cov: Array
    method: str
    n_resamples: int | None
    seed: int | None
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({"rank": np.arange(len(self.mean)) + 1, "mean": self.mean, "variance": np.diag(self.cov)})

    def summary(self) -> str:
        title = f"Bootstrap moments of {counted(len(self.mean), 'order statistic')} ({self.method})"
        return paragraphs(title, [f"The means run from {self.mean[0]:.6g} to {self.mean[-1]:.6g}."], self.notes)


def order_statistic_moments(
    x: Data | Lifetimes,
    *,
    method: Literal["exact", "monte-carlo", "quadrature"] = "exact",
    n_resamples: int = N_RESAMPLES,
    rng: Rng = None,
    dropna: bool = False,
    **columns: Unpack[TableOptions],
) -> MomentsResult:
    """The mean and full covariance of the order statistics of a resample of `x`.

    Parameters
    ----------
    x
        Complete lifetimes, or a table that holds them.
    method
        "exact" averages over all resamples, for n up to 2,000. "monte-carlo" is the paper's Algorithm 1, for n up to
        10,000. "quadrature" is the Riemann sums of the kernel-quantile draft, for n up to 300.
    n_resamples
        The number of resamples for "monte-carlo".
    rng
        A seed or a generator. None is a fixed seed.
    dropna
        Drop rows with missing values, and say how many.
    **columns
        Names of columns and how to read them, such as `time` or `quantity`, as in `tb.analyze`.

    Returns
    -------
    MomentsResult
        The n means and the n by n covariance matrix.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.order_statistic_moments([1, 5]).mean.round(2).tolist()
    [2.0, 4.0]

    References
    ----------
    Appendix B and Algorithm 1 of the TTT-SiZer paper; equations (14) and (15) of its kernel-quantile draft.
    """
    options.choice("method", method, LIMITS)
    data = any_lifetimes(x, dropna=dropna, minimum=1, **columns)
    data.require_complete("tb.order_statistic_moments", "Pass complete lifetimes.")
    require_size(data.n, method, "method")
    ordered = np.sort(data.one_a_row().raw)
    notes = data.notes
    simulated = method == "monte-carlo"
    if simulated:
        n_resamples = resample_count("n_resamples", n_resamples, data.n)
        mean, cov = monte_carlo_moments(ordered, n_resamples, as_stream(rng))
    else:
        mean, cov = exact_moments(ordered) if method == "exact" else quadrature_moments(ordered)
    if method == "quadrature":
        notes += ("The draft's sums are crude: the matrix need not be a covariance, and a variance can be negative.",)
    return MomentsResult(
        mean=mean,
        cov=cov,
        method=method,
        n_resamples=n_resamples if simulated else None,
        seed=seed_of(rng) if simulated else None,
        notes=notes,
    )


def require_size(n: int, method: str, argument: str) -> None:
    if n > LIMITS[method]:
        remedy = f'Use {argument}="monte-carlo".' if method != "monte-carlo" else "smooth_ttt needs no n x n matrix."
        raise DataError(f"x: has {n:,} units, and {method} moments are limited to {LIMITS[method]:,}. {remedy}")


def resample_count(name: str, given: int, n: int) -> int:
    return options.count(name, given, 2, min(options.MAX_RESAMPLES, MAX_DRAWS // n))


def resample_ranks(n: int, n_resamples: int, stream: Stream) -> Iterator[Array]:
    """Algorithm 1 in batches: a row a resample, holding the sorted positions that it draws from the sorted sample."""
    for size in batches(n_resamples, n, _BATCH_DRAWS):
        yield np.sort(stream.integers(0, n, (size, n)).astype(np.int32), axis=1)


def monte_carlo_moments(ordered: Array, n_resamples: int, stream: Stream) -> tuple[Array, Array]:
    n = len(ordered)
    total, squares = np.zeros(n), np.zeros((n, n))
    for ranks in resample_ranks(n, n_resamples, stream):
        deviations = ordered[ranks] - ordered
        total += deviations.sum(axis=0)
        squares += deviations.T @ deviations
    squares -= np.outer(total, total / n_resamples)
    return ordered + total / n_resamples, squares / (n_resamples - 1)


def _binomial(k: Array, trials: Array | int, p: Array | float) -> Array:
    rest = np.maximum(trials - k, 0)
    log = gammaln(trials + 1) - gammaln(k + 1) - gammaln(rest + 1) + xlogy(k, p) + xlog1py(rest, -p)
    return np.where(k <= trials, np.exp(log), 0)


def _transition(draws: int, cells_left: int, before: Array, after: Array) -> Array:
    """From each count of draws in the cells passed to each count with one more cell, of `cells_left` equal ones."""
    steps = np.arange(_MAX_REPEATS + 1)
    chance = _binomial(steps, draws - before[:, None], 1 / cells_left)
    target = before[:, None] + steps - after[0]
    inside = (target >= 0) & (target < len(after))
    matrix = np.zeros((len(before), len(after)))
    matrix[np.nonzero(inside)[0], target[inside]] = chance[inside]
    return matrix


def exact_moments(ordered: Array) -> tuple[Array, Array]:
    """A resample's r-th order statistic is X(1) plus the sum of gap_k [N_k < r], N_k its draws among the k smallest.

    N_k is a Markov chain that stays near k. `carried[m, r]` is E([N_k = m] x the centred partial sum for rank r + 1).
    """
    n = len(ordered)
    mean = np.full(n, ordered[0], dtype=float)
    half = np.zeros((n + 1, n))
    states = np.array([0])
    chance = np.ones(1)
    carried = np.zeros((1, 0))
    for k, gap in enumerate(np.diff(ordered), start=1):
        margin = int(_DEVIATIONS * np.sqrt(k * (n - k) / n)) + _SPARE_STATES
        previous = states
        states = np.arange(max(k - margin, 0), min(k + margin, n) + 1)
        low, top = states[0], min(states[-1] + 1, n)
        step = _transition(n, n - k + 1, previous, states).T
        chance = step @ chance
        chance /= chance.sum()
        moved = np.zeros((len(states), max(top, carried.shape[1])))
        for first in range(0, len(states), _BLOCK):
            rows = slice(first, first + _BLOCK)
            shift = low - previous[0]
            band = slice(max(first + shift - _MAX_REPEATS, 0), max(first + shift + _BLOCK, 0))
            np.matmul(step[rows, band], carried[band], out=moved[rows, : carried.shape[1]])
        carried = moved
        if gap:
            below = np.cumsum(chance)[: top - low]
            mean[low:top] += gap * below
            mean[top:] += gap
            # Half of this gap's own term goes in first, since the matrix is added to its transpose at the end.
            own = gap / 2 * chance[:, None] * ((states[:, None] <= np.arange(low, top)) - below)
            carried[:, low:top] += own
            half[low : states[-1] + 1, : carried.shape[1]] += gap * carried
            carried[:, low:top] += own
    half = np.cumsum(half, axis=0)[:n]
    return mean, half + half.T


def quadrature_moments(ordered: Array) -> tuple[Array, Array]:
    """The summand of (15) is a trinomial probability of n - 2 draws, so the same chain carries it forward."""
    n = len(ordered)
    cells = np.arange(1, n + 1) / n
    weights = _binomial(np.arange(n)[:, None], n - 1, cells)
    mean = weights @ ordered
    product = np.zeros((n, n))
    states = np.arange(n - 1)
    carried = np.zeros((n - 1, n - 1))
    for k in range(1, n):
        carried += np.diag(ordered[k - 1] * _binomial(states, n - 2, k / n))
        carried = carried @ _transition(n - 2, n - k, states, states)
        product[:-1, 1:] += (n - 1) / n * ordered[k] * carried
    return mean, product + product.T + np.diag(weights @ ordered**2) - np.outer(mean, mean)
