"""Small multiples: a panel a group."""

import math
import textwrap
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tttbridge.common.arrays import Array
from tttbridge.plots.maps import RATE_LABELS
from tttbridge.plots.style import new_figure, palette, with_unit
from tttbridge.plots.ttt import age_ticks


class Panel(NamedTuple):
    label: str
    verdict: str
    curve: tuple[Array, Array, Array] | None  # time, x, y
    regions: pd.DataFrame


def _shades(style: str) -> dict[str, dict[str, Any]]:
    colours = palette(style)
    if style == "bw":
        return {"increasing": {"facecolor": "0.7"}, "decreasing": {"fill": False, "hatch": "///", "edgecolor": "0.6"}}
    return {
        "increasing": {"facecolor": colours.rising, "alpha": 0.35},
        "decreasing": {"facecolor": colours.falling, "alpha": 0.35},
    }


def _draw(ax: Axes, panel: Panel, lifetimes: bool, style: str) -> None:
    label = panel.label if len(panel.label) <= 30 else f"{panel.label[:14]}...{panel.label[-13:]}"
    ax.set_title(f"{label}\n{panel.verdict}", fontsize="medium", parse_math=False)
    ax.tick_params(labelsize="small")
    if panel.curve is None:
        ax.set(xticks=[], yticks=[], facecolor="0.95")
        return
    time, x, y = panel.curve
    for region in panel.regions.itertuples():
        ends = np.interp([region.start, region.end], time, x)
        ax.axvspan(*ends, linewidth=0, **_shades(style)[region.direction])
    ax.plot(x, y, color="black", linewidth=1.2)
    ax.set(xlim=(x[0], x[-1]), ylim=(0, None))
    if lifetimes:
        ax.plot([0, 1], [0, 1], color="0.45", linewidth=0.8)
        ticks, ages = age_ticks(x, time, 4)
        ax.set_xticks(ticks, ages)


def draw_groups(panels: list[Panel], lifetimes: bool, title: str, unit: str, style: str, narrow: bool) -> Figure:
    """TTT plots or rates, shaded where the adjusted verdict says that the rate rises or falls."""
    columns = 2 if narrow or len(panels) in (1, 2, 4) else 3 if len(panels) < 10 else 4
    rows = math.ceil(len(panels) / columns)
    title = "\n".join(textwrap.fill(line, 28 * columns) for line in title.split("\n"))
    figure, axes = new_figure(rows, columns, (3.1 * columns, 2.7 * rows + 1.3), title)
    for ax, panel in zip(axes.flat, panels, strict=False):
        _draw(ax, panel, lifetimes, style)
        if panel.curve is not None:
            ax.set_xlabel(with_unit("age" if lifetimes else "time", unit), fontsize="small", parse_math=False)
    for ax in axes.flat[len(panels) :]:
        ax.remove()
    ylabel = "scaled total time on test (diagonal: constant rate)" if lifetimes else "failures per unit of exposure"
    figure.supylabel(ylabel, fontsize="medium")
    shades = _shades(style).values()
    key = [Patch(label=name, **shade) for name, shade in zip(RATE_LABELS, shades, strict=True)]
    figure.legend(handles=key, loc="outside lower center", ncols=2, frameon=False)
    return figure
