"""The figure of an analysis by groups: their rates on shared axes, a panel beside, and a small panel a group."""

import math
import textwrap
from collections.abc import Callable
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from tttbridge.common.rate_units import Axis, RateUnit
from tttbridge.plots.maps import RATE_LABELS
from tttbridge.plots.ratios import short_label
from tttbridge.plots.style import legend_of, palette, plain_ticks, with_unit

MOST_NAMED = 6  # curves on the shared axes that can be told apart; the rest are grey
_MOST_BANDS = 2
_INKS = ("#1F2A37", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A5195")  # not the colours of a rise or a fall
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))
_HATCHES = ("", "///", "...", "xxx", "\\\\\\", "ooo")
_LOG_FOLD = 25  # rates that differ by more get a logarithmic axis
_DEEPEST = 1e4  # and it spans no more than this


class Panel(NamedTuple):
    """`curve` has time and rate, and may have lower and upper. `regions` are where the rate rises or falls.

    `higher` has the start and end of each range in which it is above the other groups'.
    """

    label: str
    verdict: str
    curve: pd.DataFrame
    regions: pd.DataFrame
    higher: list[tuple[float, float]]


class GroupsPicture(NamedTuple):
    """`named` are the places of the `panels` that get a line of their own on the shared axes."""

    title: str
    axis: Axis
    panels: list[Panel]
    named: list[int]
    remark: str = ""


class _Scale(NamedTuple):
    """The axes that all panels share."""

    axis: Axis
    unit: RateUnit
    ages: tuple[float, float]
    rates: tuple[float, float]
    log: bool

    @classmethod
    def of(cls, picture: GroupsPicture) -> "_Scale":
        """By the estimates. The bands, and the thinly observed ends of a curve, may run off the panel."""
        curves = [panel.curve for panel in picture.panels]
        typical = np.concatenate([curve["rate"].quantile([0.05, 0.95]) for curve in curves])
        typical = typical[np.isfinite(typical) & (typical > 0)]
        typical = typical if len(typical) else np.ones(1)
        unit = RateUnit.suiting(typical, picture.axis.unit, picture.axis.per)
        low, high = unit.factor * typical.min(), unit.factor * typical.max()
        log = bool(high > _LOG_FOLD * low)
        times = np.concatenate([curve["time"].dropna() for curve in curves])
        ages = 0.0 if 0 <= times.min() < times.max() / 10 else times.min(), times.max()
        return cls(picture.axis, unit, ages, (max(low / 2, high / _DEEPEST), 3 * high) if log else (0, 1.5 * high), log)

    def set(self, ax: Axes) -> None:
        ax.set(yscale="log" if self.log else "linear", xlim=self.ages, ylim=self.rates)
        plain_ticks(ax.yaxis, self.unit.sign)
        label_ages(ax, self.axis)
        ax.spines[["top", "right"]].set_visible(False)

    def draw(self, ax: Axes, curve: pd.DataFrame, *, band: bool, **look: Any) -> Any:
        shown = (curve.drop(columns="time") * self.unit.factor).clip(self.rates[0] / 1e3, self.rates[1] * 1e3)
        if band and "lower" in shown:
            ax.fill_between(curve["time"], shown["lower"], shown["upper"], color=look["color"], alpha=0.14, lw=0)
        return ax.plot(curve["time"], shown["rate"], **look)[0]


def label_ages(ax: Axes, axis: Axis) -> None:
    plain_ticks(ax.xaxis)
    if (label := axis.label) is not None:
        ax.xaxis.set_major_formatter(lambda value, _: label(value))
        ax.locator_params(axis="x", nbins=3)
    ax.set_xlabel("" if label else with_unit(axis.name, axis.unit), parse_math=False)


def _shades(style: str) -> dict[str, dict[str, Any]]:
    colours = palette(style)
    if style == "bw":
        return {"increasing": {"facecolor": "0.8"}, "decreasing": {"fill": False, "hatch": "///", "edgecolor": "0.6"}}
    return {
        "increasing": {"facecolor": colours.rising, "alpha": 0.25},
        "decreasing": {"facecolor": colours.falling, "alpha": 0.25},
    }


def _looks(picture: GroupsPicture, style: str) -> dict[int, dict[str, Any]]:
    if style == "bw":
        return {place: {"color": "black", "ls": dash} for place, dash in zip(picture.named, _DASHES, strict=False)}
    return {place: {"color": ink} for place, ink in zip(picture.named, _INKS, strict=False)}


def _draw_together(ax: Axes, picture: GroupsPicture, scale: _Scale, style: str) -> None:
    scale.set(ax)
    looks, key = _looks(picture, style), []
    for place, look in looks.items():
        panel, band = picture.panels[place], len(picture.panels) <= _MOST_BANDS
        key.append(scale.draw(ax, panel.curve, band=band, lw=2, zorder=3, label=short_label(panel.label), **look))
    others = [panel.curve for place, panel in enumerate(picture.panels) if place not in looks]
    key += [scale.draw(ax, curve, band=False, color="0.75", lw=0.8, label="other groups") for curve in others][:1]
    worse = [place for place in looks if picture.panels[place].higher]
    for row, place in enumerate(worse):
        for ends in picture.panels[place].higher:
            ax.plot(ends, [0.985 - 0.03 * row] * 2, lw=4, transform=ax.get_xaxis_transform(), **looks[place])
    if worse:
        key.append(Line2D([], [], color="0.5", lw=4, label="bar on top: higher than the others"))
    ax.set_ylabel(f"failure rate\n{scale.unit.text}", parse_math=False)
    ax.grid(axis="y", color="0.92", linewidth=0.7)
    legend_of(ax, key, loc="lower left", bbox_to_anchor=(0, 1), ncols=3, columnspacing=1.2)


def _draw_alone(ax: Axes, panel: Panel, scale: _Scale, look: dict[str, Any], style: str) -> None:
    scale.set(ax)
    ax.set_title(f"{short_label(panel.label)}\n{panel.verdict}", fontsize="medium", parse_math=False)
    ax.tick_params(labelsize="small")
    ax.xaxis.label.set_fontsize("small")
    if scale.axis.label is None:
        ax.locator_params(axis="x", nbins=4)
    for region in panel.regions.to_dict("records"):
        ax.axvspan(region["start"], region["end"], linewidth=0, **_shades(style)[region["direction"]])
    scale.draw(ax, panel.curve, band=True, lw=1.5, **look)


def draw_shares(ax: Axes, shares: pd.DataFrame, picture: GroupsPicture, style: str) -> None:
    """Each failure mode's share of the rate, stacked, from rows of group, start, end and share."""
    table = shares.pivot(index="start", columns="group", values="share")
    edges, below = np.r_[table.index, shares["end"].max()], np.zeros(len(table))
    by_label = {str(label): column.fillna(0).to_numpy() for label, column in table.items()}
    for (place, look), hatch in zip(_looks(picture, style).items(), _HATCHES, strict=False):
        label = picture.panels[place].label
        above = below + 100 * by_label[label]
        fill: dict[str, Any] = {"facecolor": look["color"], "alpha": 0.8}
        if style == "bw":
            fill = {"facecolor": "white", "edgecolor": "black", "hatch": hatch, "lw": 0.8}
        ax.stairs(above, edges, baseline=below, fill=True, label=short_label(label), **fill)
        below = above
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 100), ylabel="share of the failure rate")
    plain_ticks(ax.yaxis, "%")
    label_ages(ax, picture.axis)
    ax.locator_params(axis="x", nbins=5)
    legend_of(ax, list(ax.patches), loc="lower left", bbox_to_anchor=(0, 1), ncols=3)


def draw_groups(picture: GroupsPicture, beside: Callable[[Axes], object] | None, style: str, narrow: bool) -> Figure:
    """The figure, whose axes are the shared one, that which `beside` draws in, if any, and one a group."""
    shades, scale, n_panels = _shades(style), _Scale.of(picture), len(picture.panels)
    columns = min(2 if narrow else 3 if n_panels in (3, 5, 6, 9) else 4, n_panels)
    rows, width, stacked = math.ceil(n_panels / columns), 6.2 if narrow else 11.5, narrow and beside is not None
    heights = max(4.0, 1 + 0.19 * n_panels) * (1.8 if stacked else 1), 2.3 * rows + 0.7
    figure = plt.figure(figsize=(width, sum(heights) + 0.7))
    figure.set_layout_engine("constrained", w_pad=0.08, h_pad=0.06)
    figure.suptitle(textwrap.fill(picture.title, int(8.3 * width)), fontweight="bold", size=13, parse_math=False)
    top, bottom = figure.subfigures(2, 1, squeeze=False, height_ratios=heights).flat
    if beside is None:
        together = top.subplots()
    else:
        together, side = top.subplots(2, 1) if stacked else top.subplots(1, 2, width_ratios=(1.7, 1))
        beside(side)
    _draw_together(together, picture, scale, style)

    axes, looks = bottom.subplots(rows, columns, squeeze=False), _looks(picture, style)
    for place, (ax, panel) in enumerate(zip(axes.flat, picture.panels, strict=False)):
        _draw_alone(ax, panel, scale, looks.get(place, {"color": "0.35"}), style)
    for ax in axes.flat[n_panels:]:
        ax.remove()
    bottom.supylabel(f"failure rate {scale.unit.text}" if rows > 1 else "failure rate", size="medium", parse_math=False)
    if picture.remark:
        bottom.suptitle(picture.remark, size="medium", color="0.3")
    if any(len(panel.regions) for panel in picture.panels):
        key = [Patch(label=name, **shade) for name, shade in zip(RATE_LABELS, shades.values(), strict=True)]
        legend_of(figure, key, loc="outside lower center", ncols=2)
    return figure
