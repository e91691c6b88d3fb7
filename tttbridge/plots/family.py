"""The family plot of a smoothed TTT curve."""

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from tttbridge.common.typing import Style
from tttbridge.common.wording import number
from tttbridge.plots.style import new_figure, palette, plain_legend, thinned
from tttbridge.plots.ttt import add_age_axis

_NORMAL_95 = 1.96  # standard errors to either side of a 95% interval
# column: (title, its values at p = 0 and 1 under a constant rate)
_PANELS = {
    "ttt": ("TTT curve", (0, 1)),
    "slope": ("Slope: 1 / failure rate, scaled", (1, 1)),
    "curvature": ("Second derivative: below 0, rate rising", (0, 0)),
}


def draw_family(frame: pd.DataFrame, points: pd.DataFrame, *, unit: str, style: Style, title: str) -> Figure:
    """Sparse windows are left out, and those biased by a boundary are dotted."""
    palette(style)
    figure, axes = new_figure(1, 3, (13, 4.4), title)
    family = list(frame.groupby("bandwidth"))
    points = thinned(points)
    shades = colormaps["gray" if style == "bw" else "viridis"](np.linspace(0.75, 0, len(family) + 1)[1:])
    axes[0, 0].plot(points.p, points.ttt, ".", color="0.4", markersize=3, label="data")
    for ax, (name, (heading, constant)) in zip(axes[0], _PANELS.items(), strict=True):
        ax.plot([0, 1], constant, color="0.55", linewidth=1, linestyle="--", label="constant rate")
        for (bandwidth, curve), shade in zip(family, shades, strict=True):
            values = curve[name].mask(curve["sparse"])
            trusted = values.mask(curve["boundary"])
            ax.plot(curve.p, trusted, color=shade, label=f"bandwidth {number(bandwidth)}")
            if curve["boundary"].any():
                ax.plot(curve.p, values, color=shade, linestyle=":", linewidth=1)
            if len(family) == 1:
                margin = _NORMAL_95 * curve[f"{name}_se"]
                band = trusted - margin, trusted + margin
                ax.fill_between(curve.p, *band, color=shade, alpha=0.2, linewidth=0, label="pointwise 95% band")
        ax.set(xlim=(0, 1), xlabel="p, share failed")
        ax.set_title(heading, fontweight="bold", fontsize="medium")
        add_age_axis(ax, points.p.to_numpy(), points.time.to_numpy(), unit)
    if frame["boundary"].any():
        axes[0, 0].plot([], [], color="black", linestyle=":", linewidth=1, label="biased by the boundary")
    plain_legend(axes[0, 0], fontsize="small" if len(family) < 7 else "x-small")
    return figure
