"""The paper's tests of exponentiality by the share of significant pixels: Algorithms 2 and 3."""

from collections.abc import Iterator
from typing import Literal, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tttbridge.common import options, wording
from tttbridge.common.arrays import Array, batches
from tttbridge.common.monte_carlo import monte_carlo_pvalue
from tttbridge.common.progress import progress_bar
from tttbridge.common.randomness import Rng, as_stream, seed_of
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Data
from tttbridge.data.lifetimes import MIN_FAILURES, Lifetimes
from tttbridge.lifetimes import paper
from tttbridge.lifetimes.moments import N_RESAMPLES, exact_moments, resample_count, resample_ranks
from tttbridge.lifetimes.verdict import rounding_notes
from tttbridge.scalespace.kernels import KernelName, get_kernel
from tttbridge.scalespace.significance import is_sparse
from tttbridge.scalespace.smoother import Smoother
from tttbridge.tables.lifetimes import any_lifetimes
from tttbridge.tables.request import TableOptions

STABILITY_MAPS = 200  # gives a share to within about 0.035
# alternative: (the derivative that is mapped, the hypothesis in words)
_ALTERNATIVES = {"trend": (2, "the failure rate changes"), "nbue": (0, "new is better than used (NBUE)")}


@result
class SizerTestResult(Result):
    """The paper's test of a constant failure rate.

    Attributes
    ----------
    statistic
        The share of the map's pixels that are significant.
    pvalue
        The share of exponential samples, with the data counted as one, whose statistic is at least as large.
    alternative, method
        "trend" or "nbue", and the name of the algorithm.
    stability
        The share of resamples of the data whose maps have any significant pixel. It is no p-value.
    null_distribution
        The statistics of the exponential samples.
    n, n_resamples, seed
        The number of lifetimes and of exponential samples, and the seed (None for a generator).
    notes
        Caveats on the data and the map.

    Examples
    --------
    >>> import tttbridge as tb
    >>> result = tb.sizer_test(tb.datasets.load("aarset"), grid=20, n_resamples=19, n_bootstrap=50)
    >>> result.method, len(result.null_distribution)
    ('TTT-SiZer test, Algorithm 2', 19)
    """

    statistic: float
    pvalue: float
    alternative: str
    method: str
    stability: float
    null_distribution: Array
    n: int
    n_resamples: int
    seed: int | None
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        fields = ("alternative", "statistic", "pvalue", "stability", "n", "n_resamples")
        return pd.DataFrame([{name: getattr(self, name) for name in fields}])

    def summary(self) -> str:
        lines = [
            f"Null: a constant failure rate. Alternative: {_ALTERNATIVES[self.alternative][1]}.",
            f"{self.statistic:.1%} of the pixels are significant; the p-value compares that with "
            f"{wording.counted(self.n_resamples, 'exponential sample')}.",
            f"Stability: {self.stability:.0%} of resampled maps have a significant pixel. This is no p-value.",
        ]
        return wording.paragraphs(f"{self.method}: {wording.p_text(self.pvalue, self.n_resamples)}", lines, self.notes)


def pixel_shares(smoother: Smoother, samples: Array, ranks: list[Array] | None, quantile: Array) -> Array:
    """For each sorted sample, a row: the share of SiZer-2's pixels that are significant, or of SiZer-0's positive.

    The smoother's one derivative decides which. Without `ranks` the variances are exact.
    """
    ordered = samples / np.maximum(samples.mean(axis=-1, keepdims=True), 1e-300)
    if ranks is None:
        fit = paper.fit_with_covariance(smoother, ordered, np.array([exact_moments(one)[1] for one in ordered]))
    else:
        fit = paper.fit_with_resamples(smoother, ordered, ranks)
    (order,) = smoother.derivatives
    estimate = fit.estimate[..., 0] - (0 if order else smoother.grid.locations)
    sign = paper.interval_map(smoother, estimate, fit.se[..., 0], quantile, order).sign
    return ((np.abs(sign) if order else sign) == 1).mean(axis=(-2, -1))


def sizer_test(
    x: Data | Lifetimes,
    *,
    alternative: Literal["trend", "nbue"] = "trend",
    alpha: float = 0.05,
    inference: Literal["pointwise", "simultaneous"] = "pointwise",
    degree: int = 2,
    kernel: KernelName = "gaussian",
    grid: int | ArrayLike | None = None,
    bandwidths: int | ArrayLike | None = None,
    variance: Literal["exact", "monte-carlo"] = "monte-carlo",
    n_resamples: int = 1000,
    n_bootstrap: int = N_RESAMPLES,
    rng: Rng = None,
    progress: bool | None = None,
    dropna: bool = False,
    **columns: Unpack[TableOptions],
) -> SizerTestResult:
    """Test a constant failure rate by the share of significant pixels in a map, as the TTT-SiZer paper does.

    It takes complete data, at face value. For a verdict to act on, use `ttt_sizer`.

    Parameters
    ----------
    x
        Complete lifetimes, or a table that holds them.
    alternative
        "trend" is any change of the rate (Algorithm 2), and "nbue" is new better than used (Algorithm 3).
    alpha
        The level of each pixel, or of each bandwidth if the inference is simultaneous.
    inference
        Whether the map's intervals are "pointwise" or "simultaneous".
    degree
        Of the local polynomial: 2 or 3.
    kernel
        The name of the smoothing kernel.
    grid
        The number of locations (101 by default), or the locations themselves, as shares of the units failed.
    bandwidths
        The number of bandwidths, or the bandwidths themselves.
    variance
        "monte-carlo" resamples each sample, and "exact" averages over all resamples.
    n_resamples
        The number of exponential samples that give the p-value.
    n_bootstrap
        The number of resamples that give each map's variances. All samples share the resampled positions, which keeps
        the test exact.
    rng
        A seed or a generator. None is a fixed seed.
    progress
        Force the progress bar on or off. By default long runs show one on a terminal.
    dropna
        Drop rows with missing values, and say how many.
    **columns
        Names of columns and how to read them, such as `time` or `quantity`, as in `tb.analyze`.

    Returns
    -------
    SizerTestResult
        The share of significant pixels and its p-value.

    Examples
    --------
    >>> import tttbridge as tb
    >>> result = tb.sizer_test(tb.datasets.load("aarset"), grid=20, n_resamples=19, n_bootstrap=50)
    >>> result.pvalue
    0.05

    References
    ----------
    Algorithms 2 and 3 of the TTT-SiZer paper.
    """
    options.choice("alternative", alternative, _ALTERNATIVES)
    options.choice("inference", inference, paper.INFERENCES)
    options.choice("degree", degree, (2, 3))
    n_resamples = options.count("n_resamples", n_resamples, 1)
    data = any_lifetimes(x, dropna=dropna, minimum=MIN_FAILURES, **columns)
    data.require_complete("tb.sizer_test", "Use ttt_sizer, whose p-value allows for them.")
    n = data.n
    paper.require_resamplable(n)
    n_bootstrap = resample_count("n_bootstrap", n_bootstrap, n)
    exact = paper.Variance.choose(variance, n, n_bootstrap, rng).method == "exact"
    ordered = data.failures / data.failures.mean()
    layout = paper.paper_grid(grid, bandwidths)
    stream = as_stream(rng)
    derivative, _ = _ALTERNATIVES[alternative]
    smoother = paper.ttt_smoother(n, layout, get_kernel(kernel), degree, (derivative,))
    quantile = paper.quantiles(layout, inference, options.between("alpha", alpha, 0, 1))
    ranks = list(resample_ranks(n, n_bootstrap, stream))
    resampled = ranks[0][:STABILITY_MAPS]
    cost = n * max(n_bootstrap, smoother.ess.size)

    def samples() -> Iterator[Array]:
        yield ordered[None]
        for size in batches(n_resamples, cost):
            yield np.sort(stream.standard_exponential((size, n)), axis=1)
        yield from np.split(ordered[resampled], np.cumsum(list(batches(len(resampled), cost)))[:-1])

    parts = []
    with progress_bar(1 + n_resamples + len(resampled), "maps", progress) as bar:
        for batch in samples():
            parts.append(pixel_shares(smoother, batch, None if exact else ranks, quantile))
            bar.update(len(batch))
    (statistic,), null, repeated = np.split(np.concatenate(parts), [1, 1 + n_resamples])
    notes = [*data.notes, *rounding_notes(data, allowed_for=False)]
    if is_sparse(smoother.ess).all():
        notes.append(wording.ALL_SPARSE)
    return SizerTestResult(
        statistic=float(statistic),
        pvalue=monte_carlo_pvalue(null, statistic),
        alternative=alternative,
        method=f"TTT-SiZer test, Algorithm {2 if alternative == 'trend' else 3}",
        stability=float((repeated > 0).mean()),
        null_distribution=null,
        n=n,
        n_resamples=n_resamples,
        seed=seed_of(rng),
        notes=tuple(notes),
    )
