"""Each group's rate over that of the others, with its interval."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from tttbridge.plots.style import axes_or_new, palette, plain_ticks

_LONGEST_LABEL = 24
_FARTHEST = 30.0  # a bound is followed only this far beyond the farthest estimate
_MARGIN = 1.3


def short_label(label: object) -> str:
    text = " ".join(str(label).split())
    return text if len(text) <= _LONGEST_LABEL else f"{text[:11]}...{text[-10:]}"


def _limits(rows: pd.DataFrame) -> tuple[float, float]:
    """Wide enough for every estimate and for 1. Where a ratio is 0 or infinite, its one bound stands in."""
    ratio, lower, upper = (rows[name].to_numpy(dtype=float) for name in ("ratio", "ratio_lower", "ratio_upper"))
    anchors = np.r_[1, np.select([ratio == 0, np.isinf(ratio)], [upper, lower], ratio)]
    anchors, bounds = (values[np.isfinite(values) & (values > 0)] for values in (anchors, np.r_[anchors, lower, upper]))
    low, high = max(bounds.min(), anchors.min() / _FARTHEST), min(bounds.max(), anchors.max() * _FARTHEST)
    return low / _MARGIN, high * _MARGIN


def draw_ratios(ax: Axes | None, rows: pd.DataFrame, regions: pd.DataFrame, label: str, style: str) -> Axes:
    """A line a row, from the top.

    A row whose `overall` is 1 or -1 takes the colour of a high or a low rate, and one with only `regions` a diamond.
    """
    colours, ax = palette(style), axes_or_new(ax, (6.0, 1.5 + 0.3 * len(rows)))
    low, high = _limits(rows)
    looks: dict[int, dict[str, Any]] = {
        0: {"color": "0.45", "marker": "o", "markerfacecolor": "white"},
        1: {"color": colours.rising, "marker": "o"},
        -1: {"color": "black" if style == "bw" else colours.falling, "marker": "o"},
    }
    for place, row in enumerate(rows.to_dict("records")):
        if np.isnan(row["ratio"]):
            ax.text(1, place, "not compared", ha="center", va="center", color="0.4", backgroundcolor="white")
            continue
        look = looks[row["overall"]]
        if not row["overall"] and (regions["group"] == row["group"]).any():
            look = {"color": "black", "marker": "D", "markersize": 5}
        ax.hlines(place, *np.clip([row["ratio_lower"], row["ratio_upper"]], low, high), color=look["color"], lw=1.6)
        if not low <= row["ratio"] <= high:
            look = look | {"marker": "<" if row["ratio"] < low else ">"}
        ax.plot(np.clip(row["ratio"], low, high), place, clip_on=False, **look)
    ax.axvline(1, color="0.6", lw=0.9, zorder=0)
    ax.set(xscale="log", xlim=(low, high), ylim=(len(rows) - 0.4, -0.6))
    plain_ticks(ax.xaxis)
    if high < 30 * low:
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high > 4 * low else (1, 1.25, 1.5, 2, 3, 5, 6, 8)))
    ax.set_yticks(range(len(rows)), [short_label(name) for name in rows["group"]], parse_math=False)
    ax.tick_params(axis="y", length=0, labelsize="small" if len(rows) > 12 else None)
    ax.set_xlabel(label, parse_math=False)
    ax.spines[["top", "right", "left"]].set_visible(False)
    return ax
