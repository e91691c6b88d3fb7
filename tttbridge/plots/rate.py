"""The figure of an analysis: the rate, the map that gives the verdict and what was at risk, on one axis."""

import re
import textwrap
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from tttbridge.common.arrays import Array
from tttbridge.common.rate_units import Axis, RateUnit, rate_digits
from tttbridge.common.wording import VERBS
from tttbridge.plots.maps import map_patches
from tttbridge.plots.rate_panel import Frame, RatePanel, pooled
from tttbridge.plots.style import Palette, legend_of, palette, plain_ticks, with_unit

_PANEL_HEIGHTS = (3.4, 1.35, 0.6)  # inches: the rate, the map, and what was at risk
_VERDICT_ROW = (1.06, 1.3)  # where the verdict's ranges lie above the map, whose rows fill 0 to 1
_LABELLED_RANGE = 0.07  # of the axis: a narrower range has no room for its word
_UNLIT = "no single window shows the change: it rests on a broader test"
_TITLE_POINTS, _SUBTITLE_POINTS = 14, 10.5
_CHARACTER_WIDTH = 0.56  # of the font's size, on average; bold type is an eighth wider
_LINE_HEIGHT = 1.35


class MapPicture(NamedTuple):
    """`direction` is bandwidths x locations, finest first: 1 rising, -1 falling, 0 no evidence, NaN too sparse."""

    locations: Array
    bandwidths: Array
    direction: Array
    label: str = "evidence of\na change"
    fills_axis: bool = False  # the first and last windows reach the ends of the axis, wherever their middles are


@dataclass(frozen=True, kw_only=True, eq=False)
class RatePicture:
    """What the figure shows.

    `curve` has time, rate, lower and upper. `observed` has start, end, failures and exposure, in cells as fine as
    the data: the figure joins them. `at_risk` is edges and the level between each two, or None for no such panel.
    `model` is a label with times and rates.
    """

    title: str
    axis: Axis
    phases: pd.DataFrame
    regions: pd.DataFrame
    curve: pd.DataFrame | None
    observed: pd.DataFrame
    at_risk: tuple[Array, Array] | None
    map: MapPicture
    at_risk_label: str = "units\nat risk"
    model: tuple[str, Array, Array] | None = None
    subtitle: str = ""
    level: float = 0.95


def draw_analysis(
    picture: RatePicture, *, style: str, narrow: bool = False, beside: Callable[[Axes], object] | None = None
) -> Figure:
    """The figure, whose first axes are the rate, the map and what was at risk. `beside` draws a further one."""
    colours = palette(style)
    figure, panels, side_ax, key_ax = _lay_out(picture, narrow, beside is not None)
    rate_ax, map_ax = panels[:2]
    frame = Frame.of(picture.phases, picture.observed)
    rate_ax.set_xscale("log" if frame.log else "linear")
    rate_ax.set_xlim(frame.low, frame.high)
    key = _draw_rate(rate_ax, picture, frame, style)
    _draw_map(map_ax, picture.map, frame, colours)
    _draw_ranges(rate_ax, map_ax, picture.regions, frame, colours)
    if len(picture.regions) and not (np.abs(picture.map.direction) == 1).any():
        map_ax.text(0.5, 0.4, _UNLIT, transform=map_ax.transAxes, ha="center", size="small", backgroundcolor="white")
    if picture.at_risk is not None:
        _draw_at_risk(panels[2], *picture.at_risk, picture.at_risk_label)
    _label_axis(panels[-1], picture.axis, narrow)
    figure.align_ylabels(panels)
    if beside is not None and side_ax is not None:
        beside(side_ax)
    columns = 1 if beside is not None and not narrow else 2 if narrow else 3
    _draw_key(key_ax, [*key, *map_patches(colours)], columns)
    return figure


def _lay_out(picture: RatePicture, narrow: bool, has_side: bool) -> tuple[Figure, list[Axes], Axes | None, Axes]:
    """The panels on one axis, the side panel and the key, below the titles."""
    wide = has_side and not narrow
    width = 5.4 if narrow else 12.0 if has_side else 9.0
    below = [] if wide else [1.2 if narrow else 0.85, *([3.9] if has_side else [])]
    title = _wrapped(picture.title, width, _TITLE_POINTS * 1.125)
    subtitle = _wrapped(picture.subtitle, width, _SUBTITLE_POINTS)
    title_height = len(title) * _TITLE_POINTS * _LINE_HEIGHT / 72
    heading = 0.2 + title_height + len(subtitle) * _SUBTITLE_POINTS * _LINE_HEIGHT / 72
    heights = _PANEL_HEIGHTS[:2] if picture.at_risk is None else _PANEL_HEIGHTS
    main = sum(_PANEL_HEIGHTS if wide else heights) + 0.75
    height = heading + main + sum(below)

    figure = plt.figure(figsize=(width, height))
    figure.set_layout_engine("constrained", rect=(0.005, 0.005, 0.985, 0.995 - heading / height))
    left, top = 0.15 / width, 1 - 0.12 / height
    look: dict[str, Any] = {"x": left, "ha": "left", "va": "top", "parse_math": False}
    figure.suptitle("\n".join(title), y=top, size=_TITLE_POINTS, weight="bold", **look).set_in_layout(False)
    figure.text(y=top - title_height / height, s="\n".join(subtitle), size=_SUBTITLE_POINTS, color="0.3", **look)

    if wide:
        parts = figure.subfigures(1, 2, squeeze=False, width_ratios=(2.45, 1), wspace=0.03).flat
    else:
        parts = figure.subfigures(1 + len(below), 1, squeeze=False, height_ratios=[main, *below]).flat
    panels = list(parts[0].subplots(len(heights), 1, sharex=True, height_ratios=heights))
    if wide:
        side_ax, key_ax = parts[1].subplots(2, 1, height_ratios=(1.3, 1))
    else:
        side_ax, key_ax = parts[2].subplots() if has_side else None, parts[1].subplots()
    for ax in panels:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, panels, side_ax, key_ax


def _wrapped(text: str, inches: float, points: float) -> list[str]:
    """Lines that fit the width. A p-value is kept in one piece."""
    glued = re.sub(r"\(p (\S+) ", "(p\0\\1\0", text)
    lines = textwrap.wrap(glued, int((inches - 0.3) * 72 / (_CHARACTER_WIDTH * points)))
    return [line.replace("\0", " ") for line in lines]


def _draw_rate(ax: Axes, picture: RatePicture, frame: Frame, style: str) -> list[Artist]:
    phases, points = picture.phases, pooled(picture.observed, frame, picture.phases)
    unit = RateUnit.suiting(phases["rate"], picture.axis.unit, picture.axis.per)
    panel = RatePanel(ax, frame, unit, style)
    panel.scale(phases, picture.curve, points)
    if picture.curve is not None:
        panel.curve(picture.curve, picture.level)
    panel.observed(points)
    panel.phases(phases, [unit.number(rate, rate_digits(phases)) for rate in phases["rate"]], picture.level)
    if picture.model is not None:
        panel.model(*picture.model)
    return panel.key


def _draw_map(ax: Axes, picture: MapPicture, frame: Frame, colours: Palette) -> None:
    locations = np.clip(picture.locations, frame.low, frame.high)
    ax.fill_between([frame.low, frame.high], 0, 1, color=colours.sparse, lw=0)
    if len(locations):
        middles = frame.middle(locations[:-1], locations[1:])
        to_the_ends = picture.fills_axis or not len(middles)
        ends = (frame.low, frame.high) if to_the_ends else 2 * locations[[0, -1]] - middles[[0, -1]]
        edges = np.clip(np.r_[ends[0], middles, ends[1]], frame.low, frame.high)
        inks = ListedColormap([colours.falling, colours.flat, colours.rising, colours.sparse])
        rows = np.linspace(0, 1, len(picture.bandwidths) + 1)
        pixels = np.nan_to_num(picture.direction, nan=2)
        ax.pcolormesh(edges, rows, pixels, cmap=inks, vmin=-1.5, vmax=2.5, rasterized=True)
    ax.set_ylim(0, _VERDICT_ROW[1])
    ax.set_yticks([0.1, 0.88, sum(_VERDICT_ROW) / 2], ["fine", "broad", "verdict"], fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)
    ax.set_ylabel(picture.label, parse_math=False)


def _draw_ranges(rate_ax: Axes, map_ax: Axes, regions: pd.DataFrame, frame: Frame, colours: Palette) -> None:
    """The verdict's ranges: a row of their own above the map, and a tint behind the rate."""
    bottom, top = _VERDICT_ROW
    look: dict[str, Any] = {"ha": "center", "va": "center_baseline", "fontsize": "small"}
    map_ax.fill_between([frame.low, frame.high], bottom, top, color="0.96", lw=0)
    if regions.empty:
        map_ax.text(frame.centre(frame.low, frame.high), (bottom + top) / 2, "no evidence of a change", **look)
    for direction, start, end in zip(regions["direction"], regions["start"], regions["end"], strict=True):
        ends = np.clip([start, end], frame.low, frame.high)
        ink = colours.rising if direction == "increasing" else colours.falling
        on_white = ink == "#FFFFFF"
        map_ax.fill_between(ends, bottom, top, facecolor=ink, edgecolor="black" if on_white else ink, lw=0.7)
        rate_ax.axvspan(*ends, color="black" if on_white else ink, alpha=0.055, lw=0, zorder=0)
        if np.diff(frame.share(ends))[0] > _LABELLED_RANGE:
            word = VERBS[direction]
            map_ax.text(
                frame.centre(*ends), (bottom + top) / 2, word, c="k" if on_white else "w", weight="bold", **look
            )


def _draw_at_risk(ax: Axes, edges: Array, levels: Array, label: str) -> None:
    ax.stairs(levels, edges, fill=True, facecolor="0.88", edgecolor="0.45", linewidth=0.8)
    ax.set_ylim(0, 1.1 * np.max(levels))
    ax.yaxis.set_major_locator(MaxNLocator(2, integer=bool(np.max(levels) >= 2)))
    plain_ticks(ax.yaxis)
    ax.tick_params(axis="y", labelsize="small")
    ax.set_ylabel(label, parse_math=False)


def _label_axis(ax: Axes, axis: Axis, narrow: bool) -> None:
    linear = ax.get_xscale() == "linear"
    plain_ticks(ax.xaxis)
    if linear and (narrow or axis.label):
        ax.xaxis.set_major_locator(MaxNLocator(4 if axis.label else 6, steps=(1, 2, 2.5, 5, 10)))
    if axis.label:
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: axis.number(value)))
    name = "date" if axis.label else with_unit(axis.name, axis.unit)
    ax.set_xlabel(name if linear else f"{name}, on a logarithmic scale", parse_math=False)


def _draw_key(ax: Axes, handles: list[Artist], columns: int) -> None:
    ax.set_axis_off()
    legend_of(ax, handles, loc="center left" if columns == 1 else "center", ncols=columns, borderaxespad=0)
    if legend := ax.get_legend():
        legend.set_in_layout(False)
