"""Rejection rates against sample size: a panel a distribution, a line a test."""

import math
from typing import cast

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from tttbridge.common.typing import Style
from tttbridge.plots.style import legend_of, new_figure, palette, plain_legend

MARKERS = "osD^vPX"
MOST_SIZE_TICKS = 6


def plot_power(table: pd.DataFrame, alpha: float, style: Style = "colour", ax: Axes | None = None) -> Figure:
    """`table` has the columns distribution, test, n, power, lower and upper. An `ax` takes one distribution."""
    colours = palette(style)
    inks = (colours.falling, colours.rising, *colours.lines) if style != "bw" else ("#000000", "#808080")
    panels = table.groupby("distribution", sort=False)
    if ax is not None:
        if len(panels) > 1:
            raise ValueError(f"ax: holds one panel, and the study has {len(panels)} distributions. Leave it out.")
        _draw_panel(ax, table, alpha, inks)
        ax.set_ylabel("share rejected")
        plain_legend(ax)
        return cast(Figure, ax.figure)
    columns = min(3, len(panels))
    rows = math.ceil(len(panels) / columns)
    legend_height = 0.22 * math.ceil((table["test"].nunique() + 1) / (columns + 1))
    size = (max(3.4 * columns, 5), 2.8 * rows + legend_height + 0.4)
    figure, axes = new_figure(rows, columns, size, "Share of samples rejected, with 95% intervals", sharey=True)
    for own, (_, panel) in zip(axes.flat, panels, strict=False):
        _draw_panel(own, panel, alpha, inks)
    for leftmost in axes[:, 0]:
        leftmost.set_ylabel("share rejected")
    for unused in axes.flat[len(panels) :]:
        unused.remove()
    legend_of(figure, figure.axes[0].get_lines(), loc="outside lower center", ncols=columns + 1)
    return figure


def _draw_panel(ax: Axes, panel: pd.DataFrame, alpha: float, inks: tuple[str, ...]) -> None:
    for i, (test, line) in enumerate(panel.sort_values("n", kind="stable").groupby("test", sort=False)):
        ink = inks[i % len(inks)]
        ax.plot(line["n"], line["power"], color=ink, marker=MARKERS[i % len(MARKERS)], markersize=4, label=test)
        ax.vlines(line["n"], line["lower"], line["upper"], color=ink, linewidth=1)
    ax.axhline(alpha, color="#555555", linestyle=":", linewidth=1, label=f"level {alpha:g}")
    ax.set_title(str(panel["distribution"].iloc[0]), parse_math=False, fontsize="medium")
    ax.set(xscale="log", xlabel="sample size", ylim=(-0.02, 1.02))
    sizes = sorted(panel["n"].unique())
    ticks = sizes[:: math.ceil(len(sizes) / MOST_SIZE_TICKS)]
    ax.set_xticks(ticks, [f"{n:,}" for n in ticks])
    ax.xaxis.set_minor_locator(NullLocator())
