"""What the figure of an analysis of lifetimes shows."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array
from tttbridge.common.wording import number
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes.weibull import WeibullResult
from tttbridge.plots.rate import MapPicture, RatePicture, draw_analysis
from tttbridge.plots.ttt import draw_ttt
from tttbridge.rates.lifetime_tally import tally_of
from tttbridge.rates.tally import Tally

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tttbridge.analysis.lifetimes import LifetimeAnalysis

_POINTS = 300  # along the axis of age, evenly and again evenly in logarithm, since the figure may use either scale
_YOUNGEST_SHARE = 1e-6


def draw_lifetimes(analysis: "LifetimeAnalysis", style: str, narrow: bool) -> "Figure":
    data, sizer = analysis.sizer._recorded.data, analysis.sizer
    tally = tally_of(data)
    cells = {"start": tally.edges[:-1], "end": tally.edges[1:], "failures": tally.failures, "exposure": tally.exposure}
    ages = _ages(tally.edges[0], tally.edges[-1])
    picture = RatePicture(
        title=analysis.headline(),
        subtitle=" ".join(analysis.rate_findings()[: None if analysis.regions.empty else -1]),
        axis=analysis.axis(),
        phases=analysis.phases,
        regions=analysis.regions,
        curve=analysis.rate,
        observed=pd.DataFrame(cells),
        at_risk=(ages, _at_risk(data, ages)),
        # A concave TTT curve, whose sign is -1, is a rising rate.
        map=MapPicture(sizer.time, sizer.bandwidths, -sizer._maps["sizer2"].sign, fills_axis=data.has_intervals),
        model=_weibull_line(analysis.weibull, ages[1:]),
        level=1 - sizer.alpha,
    )
    ttt = _ttt_points(tally)
    return draw_analysis(
        picture, style=style, narrow=narrow, beside=lambda ax: draw_ttt(ttt, {}, ax=ax, unit=analysis.unit, style=style)
    )


def _ttt_points(tally: Tally) -> pd.DataFrame:
    """The share of all time on test against that of the failures seen, which is the curve that the map judges.

    Without censoring it is the usual TTT plot. With it, Kaplan-Meier's version lets one late failure bend the curve.
    """
    shares = {"p": tally.failures_by / tally.failures_by[-1], "ttt": tally.exposure_by / tally.exposure_by[-1]}
    return pd.DataFrame(shares | {"time": tally.edges})


def _ages(first: float, last: float) -> Array:
    shares = np.r_[np.linspace(0, 1, _POINTS), np.geomspace(_YOUNGEST_SHARE, 1, _POINTS)]
    return np.unique(first + (last - first) * shares)


def _at_risk(data: Lifetimes, edges: Array) -> Array:
    """The mean number at risk between the edges. A failure in an interval leaves at its middle."""
    leaving = data.with_times((data.lower + data.time) / 2)
    return leaving.exposure(edges[1:-1]) / np.diff(edges)


def _weibull_line(fit: WeibullResult | None, ages: Array) -> tuple[str, Array, Array] | None:
    if fit is None:
        return None
    verdict = ": fits poorly" if fit.fits is False else ""
    return f"Weibull, shape {number(fit.shape)}{verdict}", ages, fit.rate(ages)
