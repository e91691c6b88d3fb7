"""The paper's tests of exponentiality by the share of significant pixels: Algorithms 2 and 3."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
import pandas as pd

from tttbridge.common import options, wording
from tttbridge.common.arrays import Array, batches
from tttbridge.common.monte_carlo import monte_carlo_pvalue
from tttbridge.common.progress import progress_bar
from tttbridge.common.randomness import Rng, as_stream, seed_of
from tttbridge.common.result import Result, result
from tttbridge.data.lifetimes import MIN_FAILURES
from tttbridge.lifetimes import paper
from tttbridge.lifetimes.moments import N_RESAMPLES, exact_moments, resample_count, resample_ranks
from tttbridge.lifetimes.verdict import rounding_notes
from tttbridge.scalespace.kernels import KernelName, get_kernel
from tttbridge.scalespace.significance import is_sparse
from tttbridge.scalespace.smoother import Smoother
from tttbridge.tables.lifetimes import as_lifetimes

STABILITY_MAPS = 200
# alternative: (the derivative that is mapped, the hypothesis in words)
_ALTERNATIVES = {"trend": (2, "the failure rate changes"), "nbue": (0, "new is better than used (NBUE)")}


@result
class SizerTestResult(Result):
    """`statistic` is the share of significant pixels, and `null_distribution` the same for exponential samples.

    `stability` is the share of resamples of the data whose maps have any such pixel. It is no p-value.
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
    x: Any,
    *,
    alternative: Literal["trend", "nbue"] = "trend",
    alpha: float = 0.05,
    inference: Literal["pointwise", "simultaneous"] = "pointwise",
    degree: int = 2,
    kernel: KernelName = "gaussian",
    grid: Any = None,
    bandwidths: Any = None,
    variance: Literal["exact", "monte-carlo"] = "monte-carlo",
    n_resamples: int = 1000,
    n_bootstrap: int = N_RESAMPLES,
    rng: Rng = None,
    progress: bool | None = None,
    dropna: bool = False,
) -> SizerTestResult:
    """Test a constant failure rate against a "trend" (Algorithm 2) or "nbue" (Algorithm 3), on complete data.

    `n_resamples` exponential samples give the p-value, `n_bootstrap` resamples the variances of each map, and `alpha`
    is the level of each pixel. All samples share the resampled positions, which keeps the test exact. Long runs show a
    progress bar on a terminal; `progress` forces it on or off.
    """
    options.choice("alternative", alternative, _ALTERNATIVES)
    options.choice("inference", inference, paper.INFERENCES)
    options.choice("degree", degree, (2, 3))
    n_resamples = options.count("n_resamples", n_resamples, 1)
    data = as_lifetimes(x, dropna=dropna, minimum=MIN_FAILURES)
    ordered, n = paper.scaled_sample(data, "Use ttt_sizer, whose p-value allows for them."), data.n
    n_bootstrap = resample_count("n_bootstrap", n_bootstrap, n)
    exact = paper.Variance.choose(variance, n, n_bootstrap, rng).method == "exact"
    layout, stream = paper.paper_grid(grid, bandwidths), as_stream(rng)
    smoother = paper.ttt_smoother(n, layout, get_kernel(kernel), degree, (_ALTERNATIVES[alternative][0],))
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
