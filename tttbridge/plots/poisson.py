"""The visual check of the Poisson assumption."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import gammaincinv

from tttbridge.plots.style import new_figure, palette, plain_legend


def plot_gaps(frame: pd.DataFrame, style: str, title: str) -> Figure:
    """`frame` holds the sorted rescaled gaps and their expected sizes. The hazard's steps hold equal shares."""
    colour = palette(style).lines[0]
    figure, ((hazard, quantiles),) = new_figure(1, 2, (9.0, 4.0), title)
    gaps, n = frame["gap"].to_numpy(), len(frame)
    cuts = np.linspace(0, n, int(np.clip(np.sqrt(n) / 2, 2, 12)) + 1).round().astype(int)
    on_test = np.r_[0, np.cumsum(np.diff(gaps, prepend=0) * np.arange(n, 0, -1))]
    edges, sizes = np.r_[0, gaps][cuts], np.diff(cuts)
    low, high = (sizes / gammaincinv(sizes, level) for level in (0.975, 0.025))
    hazard.stairs(high, edges, baseline=low, fill=True, color="0.88", label="95% range of each step, if Poisson")
    estimate = sizes / np.maximum(np.diff(on_test[cuts]), 1e-9)
    hazard.stairs(estimate, edges, baseline=None, color="black", linewidth=1.5, label="estimate")
    hazard.axhline(1, color=colour, linestyle="--", label="Poisson process")
    top = 1.35 * max(high.max(), min(estimate.max(), 10))
    hazard.set(xlabel="rescaled gap between failures", ylabel="hazard of the gaps", ylim=(0, top))
    quantiles.plot(frame["expected"], gaps, "k.", markersize=4, label="gaps")
    quantiles.axline((0, 0), slope=1, color=colour, linestyle="--", label="Poisson process")
    quantiles.set(xlabel="gap expected of a Poisson process", ylabel="rescaled gap")
    for ax in (hazard, quantiles):
        plain_legend(ax)
    return figure
