"""Rejection rates against sample size: a panel a distribution, a line a test."""

import math

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from tttbridge.plots.style import legend_of, new_figure, palette

MARKERS = "osD^vPX"
MOST_SIZE_TICKS = 6


def plot_power(table: pd.DataFrame, alpha: float, style: str = "colour") -> Figure:
    """`table` has the columns distribution, test, n, power, lower and upper."""
    colours = palette(style)
    inks = (colours.falling, colours.rising, *colours.lines) if style != "bw" else ("#000000", "#808080")
    panels, sizes = table.groupby("distribution", sort=False), sorted(table["n"].unique())
    columns = min(3, len(panels))
    rows = math.ceil(len(panels) / columns)
    legend_height = 0.22 * math.ceil((table["test"].nunique() + 1) / (columns + 1))
    size = (max(3.4 * columns, 5), 2.8 * rows + legend_height + 0.4)
    figure, axes = new_figure(rows, columns, size, "Share of samples rejected, with 95% intervals", sharey=True)
    for ax, (name, panel) in zip(axes.flat, panels, strict=False):
        for i, (test, line) in enumerate(panel.sort_values("n", kind="stable").groupby("test", sort=False)):
            ink = inks[i % len(inks)]
            ax.plot(line["n"], line["power"], color=ink, marker=MARKERS[i % len(MARKERS)], markersize=4, label=test)
            ax.vlines(line["n"], line["lower"], line["upper"], color=ink, linewidth=1)
        ax.axhline(alpha, color="#555555", linestyle=":", linewidth=1, label=f"level {alpha:g}")
        ax.set_title(str(name), parse_math=False, fontsize="medium")
        ax.set(xscale="log", xlabel="sample size", ylim=(-0.02, 1.02))
        ticks = sizes[:: math.ceil(len(sizes) / MOST_SIZE_TICKS)]
        ax.set_xticks(ticks, [f"{n:,}" for n in ticks])
        ax.xaxis.set_minor_locator(NullLocator())
    for ax in axes[:, 0]:
        ax.set_ylabel("share rejected")
    for ax in axes.flat[len(panels) :]:
        ax.remove()
    legend_of(figure, figure.axes[0].get_lines(), loc="outside lower center", ncols=columns + 1)
    return figure
