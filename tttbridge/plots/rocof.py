"""Plots of repairable systems: the rate, its family and map, and the mean cumulative function."""

from collections.abc import Iterable
from itertools import cycle
from typing import NamedTuple, Protocol, TypeAlias, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tttbridge.common.arrays import Array
from tttbridge.common.wording import VERBS, number
from tttbridge.data.counts import BinnedCounts
from tttbridge.data.exposure import Exposure
from tttbridge.data.history import EventHistory
from tttbridge.io.names import UNITS
from tttbridge.plots.maps import draw_map, map_legend
from tttbridge.plots.style import DASHES, new_figure, palette, plain_legend, thinned, with_unit

_MAX_STEPS = 5000
_MOST_BINS = 120  # of counts, drawn as they are
_BINS = (5, 40)  # the fewest and the most in which failure times are counted
_SAME_LEVEL = 1e-9


class FittedRate(Protocol):
    @property
    def model(self) -> str: ...
    def rate(self, times: Array) -> Array: ...
    def cumulative(self, times: Array) -> Array: ...


Fits: TypeAlias = FittedRate | Iterable[FittedRate]


class Look(NamedTuple):
    """What the caller chose. With `ax`, the main panel alone is drawn, there."""

    style: str
    unit: str
    title: str
    fits: Fits = ()
    ax: Axes | None = None


class Family(NamedTuple):
    """`rates` and `signs` are bandwidths x locations."""

    locations: Array
    bandwidths: Array
    rates: Array
    signs: Array


def at_risk_steps(exposure: Exposure, binned: bool) -> tuple[Array, Array] | None:
    """Edges, and between them the systems at risk, or for counts the exposure per unit of time. None if it is fixed."""
    levels, knots = exposure.level if binned else exposure.systems, exposure.knots
    if np.ptp(levels) <= _SAME_LEVEL * levels.max():
        return None
    knots = knots if len(knots) <= _MAX_STEPS else np.linspace(exposure.low, exposure.high, _MAX_STEPS)
    return knots, exposure.at(knots[1:], levels)


def _figure(heights: list[float], exposure: Exposure, binned: bool, look: Look) -> tuple[Figure, list[Axes]]:
    """Panels that share the time axis, above a strip that shows what was at risk if that changes."""
    palette(look.style)
    steps = at_risk_steps(exposure, binned) if look.ax is None else None
    if look.ax is None:
        heights = [*heights, 0.8] if steps else heights
        size = (8.0, sum(heights) + 1.2)
        figure, grid = new_figure(len(heights), 1, size, look.title, sharex=True, height_ratios=heights)
        axes = list(grid[:, 0])
    else:
        figure, axes = cast(Figure, look.ax.figure.figure), [look.ax]
        look.ax.set_title(look.title, parse_math=False, pad=20)
    if steps:
        knots, at_risk = steps
        axes[-1].stairs(at_risk, knots, fill=True, facecolor="0.85", edgecolor="0.3", linewidth=0.8)
        axes[-1].yaxis.set_major_locator(MaxNLocator(3, integer=not binned))
        axes[-1].set(
            ylim=(0, 1.15 * at_risk.max()), ylabel="exposure per\nunit of time" if binned else "systems\nat risk"
        )
        figure.align_ylabels()
    axes[-1].set_xlim(exposure.low, exposure.high)
    axes[-1].set_xlabel(with_unit("time", look.unit), parse_math=False)
    return figure, axes


def _finish(ax: Axes, label: str, times: Array, method: str, look: Look) -> None:
    """Lay parametric fits over the estimate, on the estimate's own scale: a power law may be infinite at 0."""
    top = ax.get_ylim()[1]
    fits = look.fits if isinstance(look.fits, Iterable) else [look.fits]
    for fit, colour, dashes in zip(fits, cycle(palette(look.style).lines), cycle(DASHES)):
        ax.plot(
            times, getattr(fit, method)(times), color=colour, linestyle=dashes, linewidth=2, label=f"{fit.model} fit"
        )
    ax.set_ylim(0, top if top > 0 else 1)
    ax.set_ylabel(label, parse_math=False)
    plain_legend(ax, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0.1)


def binned_rates(data: EventHistory | BinnedCounts) -> tuple[Array, Array]:
    """Edges, and the observed rate between each two: NaN where nothing was watched."""
    exposure = data.exposure
    if isinstance(data, BinnedCounts):
        bins = data.merged(_MOST_BINS)
        edges = np.union1d(bins.cells.left, bins.cells.right)
        failures = np.bincount(np.searchsorted(edges, bins.cells.left), bins.counts, len(edges) - 1)
    else:
        edges = np.linspace(exposure.low, exposure.high, int(np.clip(np.sqrt(data.n_failures), *_BINS)) + 1)
        if step := data.resolution:  # bins of whole steps, lest some hold one step more than others
            inner = data.time[0] + step * (np.floor((edges[1:-1] - data.time[0]) / step) + 0.5)
            edges = np.unique(np.clip(np.r_[edges[0], inner, edges[-1]], edges[0], edges[-1]))
        failures = np.histogram(data.time, edges)[0]
    watched = np.diff(exposure.until(edges, exposure.level))
    return edges, failures / np.where(watched > 0, watched, np.nan)


def _draw_bins(ax: Axes, data: EventHistory | BinnedCounts) -> Array:
    edges, rates = binned_rates(data)
    ax.stairs(rates, edges, fill=True, facecolor="0.9", edgecolor="0.75", lw=0.6, zorder=0, label="observed, in bins")
    return rates


def _observed(values: Array, times: Array, exposure: Exposure) -> Array:
    return np.where(exposure.at(times, exposure.systems) > 0, np.maximum(values, 0), np.nan)


def _rate_label(unit: str) -> str:
    name = unit.partition(" since ")[0]
    return "failures per system\nand " + (name.removesuffix("s") if name in UNITS.values() else "unit of time")


def plot_sizer(estimates: Family, data: EventHistory | BinnedCounts, trends: pd.DataFrame, look: Look) -> Figure:
    """The family plot above the map. One estimate is drawn in bold, and its bandwidth is marked on the map."""
    exposure, binned, style = data.exposure, isinstance(data, BinnedCounts), look.style
    locations, bandwidths, rates, signs = estimates
    figure, (family, pixels, *_) = _figure([2.7, 2.4], exposure, binned, look)
    rates, middle = _observed(rates, locations, exposure), len(bandwidths) // 2
    in_bins = _draw_bins(family, data)
    family.plot(locations, rates.T, color="0.65", linewidth=0.7)
    family.get_lines()[0].set_label("each bandwidth")
    family.plot(locations, rates[middle], color="black", linewidth=2, label=f"bandwidth {number(bandwidths[middle])}")
    # Where few systems remain, a narrow estimate can be wild enough to flatten all the others.
    if len(known := rates[np.isfinite(rates)]) and known.max() > 0:
        ceiling = max(np.nan_to_num(rates[middle:]).max(), 1.5 * np.quantile(known, 0.99))
        top = min(known.max(), ceiling or np.inf)
        family.set_ylim(0, 1.05 * np.clip(np.nanmax(in_bins), top, 2 * top))
    _finish(family, "failures per unit\nof exposure" if binned else _rate_label(look.unit), locations, "rate", look)
    draw_map(pixels, locations, bandwidths, signs, palette(style))
    pixels.plot(1, bandwidths[middle], "k<", transform=pixels.get_yaxis_transform(), clip_on=False)
    pixels.set_xlim(exposure.low, exposure.high)
    for direction, start, end in zip(trends["direction"], trends["start"], trends["end"], strict=True):
        words = f"steady trend: the rate {VERBS[direction]}"
        pixels.text((start + end) / 2, 1.02, words, transform=pixels.get_xaxis_transform(), ha="center", size="small")
    map_legend(figure, style)
    return figure


def show_dates(ax: Axes, origin: pd.Timestamp, seconds: float) -> None:
    """Calendar dates in place of the times along an axis whose unit is so many `seconds`."""
    zero, days = date2num(origin), seconds / 86_400
    scale = (lambda time: zero + np.asarray(time) * days, lambda date: (np.asarray(date) - zero) / days)
    axis, ticks = ax.secondary_xaxis(0, functions=scale).xaxis, AutoDateLocator(minticks=3, maxticks=8)
    axis.set_major_locator(ticks)
    axis.set_major_formatter(ConciseDateFormatter(ticks))
    for panel in ax.get_shared_x_axes().get_siblings(ax):
        panel.tick_params(axis="x", which="both", bottom=False, labelbottom=False)
        panel.set_xlabel("")


def _band(ax: Axes, times: Array, curves: list[Array], alpha: float, step: bool) -> None:
    label = f"{100 * (1 - alpha):g}% pointwise band"
    ax.fill_between(
        times, curves[1], curves[2], color="0.45", alpha=0.3, lw=0, label=label, step="post" if step else None
    )
    ax.plot(times, curves[0], color="black", label="estimate", drawstyle="steps-post" if step else "default")


def plot_estimate(frame: pd.DataFrame, alpha: float, history: EventHistory, look: Look) -> Figure:
    exposure, times = history.exposure, frame["time"].to_numpy()
    figure, (ax, *_) = _figure([3.2], exposure, False, look)
    _band(ax, times, [_observed(frame[name], times, exposure) for name in ("rate", "lower", "upper")], alpha, False)
    _draw_bins(ax, history)
    _finish(ax, _rate_label(look.unit), times, "rate", look)
    return figure


def plot_mcf(frame: pd.DataFrame, alpha: float, exposure: Exposure, look: Look) -> Figure:
    figure, (ax, *_) = _figure([3.2], exposure, False, look)
    frame = thinned(frame, _MAX_STEPS)
    curves = [np.r_[0, frame[name], frame[name].iloc[-1]] for name in ("mcf", "lower", "upper")]
    _band(ax, np.r_[exposure.low, frame["time"], exposure.high], curves, alpha, True)
    _finish(ax, "mean failures of a system", np.linspace(exposure.low, exposure.high, 201), "cumulative", look)
    return figure
