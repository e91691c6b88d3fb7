"""Checks of the Poisson assumption, and the warnings that a verdict carries when they fail."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.errors import DataError
from tttbridge.common.randomness import Rng, as_stream, seed_of
from tttbridge.common.result import Result, result
from tttbridge.common.typing import Column, Style
from tttbridge.common.wording import failures_read, number, p_text, paragraphs
from tttbridge.data.counts import BinnedCounts
from tttbridge.data.history import EventHistory
from tttbridge.repairable.dispersion import heterogeneity_pvalue, overdispersion
from tttbridge.repairable.documentation import shared_parameters
from tttbridge.repairable.gaps import MAX_FAILURES, MIN_GAPS, GapTest, gap_test, variation
from tttbridge.scalespace.kernels import KERNELS, KernelName, get_kernel
from tttbridge.tables.history import BySystem, Events, as_history

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CHECK_LEVEL = 0.05
CHECK_RESAMPLES = 499


@result
class PoissonCheck(Result):
    """A check of the Poisson assumption.

    Attributes
    ----------
    statistic, pvalue : float
        The Cramer-von Mises distance of the rescaled gaps from the exponential, and its p-value.
    heterogeneity_pvalue : float or None
        The p-value for one rate shared by all systems. None for one system.
    gap_cv : float
        The rescaled gaps' coefficient of variation, which is about 1 for a Poisson process.
    bandwidth, kernel, n_resamples, seed
        The settings that repeat the result.
    n_failures, n_systems : int
        What was read.
    notes : tuple of str
        Caveats on these data.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.poisson_check(tb.datasets.load("lhd_hydraulic"), n_resamples=19).n_systems
    6
    """

    statistic: float
    pvalue: float
    heterogeneity_pvalue: float | None
    gap_cv: float
    bandwidth: float
    kernel: str
    n_failures: int
    n_systems: int
    n_resamples: int
    seed: int | None
    notes: tuple[str, ...]
    _gaps: Array

    def to_frame(self) -> pd.DataFrame:
        """A row a rescaled gap, in order of size, with the size expected of it under a Poisson process."""
        expected = np.cumsum(1 / np.arange(len(self._gaps), 0, -1))
        return pd.DataFrame({"gap": np.sort(self._gaps), "expected": expected})

    def summary(self) -> str:
        verdict = "evidence against" if self.pvalue <= CHECK_LEVEL else "no evidence against"
        lines = [
            f"{failures_read(self.n_failures, self.n_systems)}; Cramer-von Mises statistic "
            f"{number(self.statistic)} at bandwidth {number(self.bandwidth)}.",
            f"The rescaled gaps' coefficient of variation is {number(self.gap_cv)}; a Poisson process gives about 1.",
        ]
        if self.heterogeneity_pvalue is not None and self.heterogeneity_pvalue > CHECK_LEVEL:
            lines.append(f"There is no evidence that the systems differ ({p_text(self.heterogeneity_pvalue)}).")
        return paragraphs(f"Poisson check: {verdict} a Poisson process ({p_text(self.pvalue)})", lines, self.notes)

    def plot(self, *, style: Style = "colour", title: str | None = None) -> "Figure":
        """The hazard of the rescaled gaps against the line 1, and their quantiles against the exponential's."""
        from tttbridge.plots.poisson import plot_gaps

        return plot_gaps(self.to_frame(), style, self.summary().partition("\n")[0] if title is None else title)


def _warnings(history: EventHistory, gaps: GapTest | None, heterogeneity: float | None) -> list[str]:
    notes = []
    if gaps and gaps.pvalue <= CHECK_LEVEL:
        effect = (
            "they cluster, or the rate changes abruptly. Clusters can pass for a trend, so a verdict may be overstated"
            if gaps.clustered
            else "they are more evenly spaced than chance would have them, so a real trend may be missed"
        )
        notes.append(
            f"The failures do not fit the Poisson assumption ({p_text(gaps.pvalue)}): {effect}. "
            "The default verdict of rocof_sizer does not need that assumption."
        )
    if heterogeneity is not None and heterogeneity <= CHECK_LEVEL:
        effect = (
            "They were observed over different periods, so the fleet's rate can rise or fall merely because better or "
            "worse systems enter or leave. The default verdict of rocof_sizer compares each system with itself."
            if not history.observed_alike
            else "The fleet's rate is their average, and need not describe any one of them."
        )
        notes.append(f"The systems differ more than the Poisson assumption allows ({p_text(heterogeneity)}). {effect}")
    return notes


def _heterogeneity(history: EventHistory, n_resamples: int, rng: Rng) -> float | None:
    return heterogeneity_pvalue(history, n_resamples, as_stream(rng)) if history.n_systems > 1 else None


def history_warnings(history: EventHistory, rng: Rng) -> list[str]:
    """What `poisson_check`, with its defaults, warns of."""
    gaps = gap_test(history, None, KERNELS["epanechnikov"], CHECK_RESAMPLES, as_stream(rng))
    return _warnings(history, gaps, _heterogeneity(history, CHECK_RESAMPLES, rng))


def count_warnings(bins: BinnedCounts, rng: Rng) -> list[str]:
    if len(bins.cells) < 5:
        return []
    ratio, pvalue = overdispersion(bins, CHECK_RESAMPLES, as_stream(rng))
    if pvalue > CHECK_LEVEL:
        return []
    return [
        f"The counts are overdispersed: from bin to bin they vary {number(ratio, 2)} times as much as the Poisson "
        f"assumption allows ({p_text(pvalue)}). Failures cluster, or the rate changes abruptly; chance swings can then "
        "pass for a trend, so a verdict may be overstated."
    ]


@shared_parameters
def poisson_check(
    times: Events,
    event: Column = None,
    *,
    time: Column = None,
    system: Column = None,
    start: BySystem = None,
    end: BySystem = None,
    multiplier: BySystem = None,
    bandwidth: float | None = None,
    kernel: KernelName = "epanechnikov",
    n_resamples: int = CHECK_RESAMPLES,
    rng: Rng = None,
    dropna: bool = False,
) -> PoissonCheck:
    """Do the failures look like a Poisson process with a smooth rate, and do the systems share that rate?

    Parameters
    ----------
    {history}
    bandwidth : float, optional
        At which the rate is estimated, here and in each simulated sample. By default a rule of thumb.
    kernel : {"epanechnikov", "gaussian", "biweight", "triweight"}, default "epanechnikov"
        The smoothing kernel.
    n_resamples : int, default 499
        The number of simulated samples.
    rng : int or Generator, optional
        The seed or source of the random draws. None means a fixed seed.

    Returns
    -------
    PoissonCheck
        The two p-values, and the rescaled gaps.

    References
    ----------
    Section 5.1 of the ROCOF paper, which has the plot and no p-value; see docs/replication.md.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.poisson_check(range(1, 60), end=60, n_resamples=99).pvalue
    0.01
    """
    history = as_history(
        times,
        event,
        time=time,
        system=system,
        start=start,
        end=end,
        multiplier=multiplier,
        dropna=dropna,
        minimum=MIN_GAPS,
    )
    n_resamples, span = options.count("n_resamples", n_resamples, 19), history.exposure.span
    if bandwidth is not None:
        bandwidth = options.between("bandwidth", bandwidth, span / 200, 1e4 * span)
    gaps = gap_test(history, bandwidth, get_kernel(kernel), n_resamples, as_stream(rng))
    if gaps is None:
        raise DataError(
            f"times: too few failures in all rows: at least {MIN_GAPS} are needed besides those that end a record. "
            "Give the end of observation, or observe longer."
        )
    heterogeneity = _heterogeneity(history, n_resamples, rng)
    notes = [*history.notes, *_warnings(history, gaps, heterogeneity)]
    if history.resolution:
        notes.append(f"Tied times were spread at random over their rounding step of {number(history.resolution)}.")
    if gaps.subsampled:
        notes.append(
            f"The gaps are those of about {MAX_FAILURES:,} failures: the first ones of randomly chosen systems."
        )
    return PoissonCheck(
        statistic=gaps.statistic,
        pvalue=gaps.pvalue,
        heterogeneity_pvalue=heterogeneity,
        gap_cv=float(variation(gaps.gaps)),
        bandwidth=gaps.bandwidth,
        kernel=kernel,
        n_failures=history.n_failures,
        n_systems=history.n_systems,
        n_resamples=n_resamples,
        seed=seed_of(rng),
        notes=tuple(notes),
        _gaps=gaps.gaps,
    )
