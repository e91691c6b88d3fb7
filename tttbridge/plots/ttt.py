"""The TTT plot and the TTT-SiZer figure."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tttbridge.common.arrays import Array
from tttbridge.common.wording import digits_apart, number
from tttbridge.plots.maps import RATE_LABELS, draw_map, map_patches
from tttbridge.plots.style import DASHES, axes_or_new, new_figure, palette, plain_legend, thinned, with_unit

# name: (title, the sign that is drawn in the "rising" colour, what the two colours mean)
_MAPS = {
    # Only a sample that covers a whole life shows new against used, so this map says no more than it tests.
    "sizer0": ("SiZer-0: the curve against the diagonal", 1, ("curve above it", "curve below it")),
    "sizer1": ("SiZer-1: a check on the fit", 1, ("TTT curve rising, as it must", "TTT curve falling")),
    "sizer2": ("SiZer-2: the failure rate", -1, RATE_LABELS),
    "nbue_ratio": ("NBUE ratio", 1, ("new better than used", "new worse than used")),
    "dmrl": ("Mean residual life", 1, ("residual life falling", "residual life rising")),
}


def age_ticks(p: Array, ages: Array, count: int) -> tuple[Array, list[str]]:
    """Evenly spaced values of p, and the age at which each is reached."""
    ticks = np.linspace(0, 1, count)
    ticks = np.maximum(ticks, p[0]) if p[0] <= 0.06 and p[-1] == 1 else np.linspace(p[0], p[-1], count)
    values = np.interp(ticks, p, ages)
    digits = digits_apart(values[0], values[-1])
    return ticks, [number(value, digits) for value in values]


def add_age_axis(ax: Axes, p: Array, ages: Array, unit: str) -> None:
    top = ax.secondary_xaxis("top")
    top.set_xticks(*age_ticks(p, ages, 6), fontsize="small")
    top.set_xlabel(with_unit("age", unit), parse_math=False)


def draw_ttt(
    frame: pd.DataFrame, models: dict[str, tuple[Array, Array]], *, ax: Axes | None, unit: str, style: str
) -> Axes:
    ax, points = axes_or_new(ax, (5.5, 5.2)), thinned(frame)
    ax.plot([0, 1], [0, 1], color="0.55", linewidth=1, label="constant rate")
    ax.plot(points.p, points.ttt, color="black", marker="." if len(frame) <= 120 else "", linewidth=1.2, label="data")
    colours = palette(style).lines
    for i, (name, curve) in enumerate(models.items()):
        ax.plot(*curve, color=colours[i % len(colours)], linestyle=DASHES[i % len(DASHES)], label=name)
    ax.set(xlim=(0, 1), ylim=(0, 1.02), xlabel="p, share of the failures", ylabel="scaled total time on test")
    ax.set_title("TTT plot", fontweight="bold", fontsize="medium")
    add_age_axis(ax, points.p.to_numpy(), points.time.to_numpy(), unit)
    plain_legend(ax, loc="lower right" if (points.ttt - points.p).mean() > -0.05 else "upper left")
    return ax


def draw_ttt_sizer(
    signs: dict[str, Array],
    p: Array,
    ages: Array,
    bandwidths: Array,
    *,
    style: str,
    unit: str,
    title: str,
    narrow: bool,
) -> Figure:
    """The maps, each with its key. The figure's first axes are left empty, for the TTT plot."""
    rows, columns = (len(signs) + 1, 1) if narrow else (len(signs) // 2 + 1, 2)
    figure, axes = new_figure(
        rows, columns, (5.25 * columns, 4.5 * rows), title.replace(" (", "\n(") if narrow else title
    )
    for ax, (name, sign) in zip(axes.flat[1:], signs.items(), strict=False):
        heading, rising, labels = _MAPS[name]
        colours = palette(style, muted=name == "sizer1")
        draw_map(ax, p, bandwidths, rising * sign, colours)
        ax.set(xlim=(0, 1), xlabel="p, share of the failures")
        ax.set_title(heading, fontweight="bold", fontsize="medium")
        add_age_axis(ax, p, ages, unit)
        key = map_patches(colours, labels)
        ax.legend(handles=key, loc="upper center", bbox_to_anchor=(0.5, -0.17), ncols=2, frameon=False, fontsize=9)
    for ax in axes.flat[len(signs) + 1 :]:
        ax.remove()
    return figure
