"""Plots of repairable systems: the rate, its family and map, and the mean cumulative function."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from tttbridge.common.arrays import Array
from tttbridge.common.wording import number
from tttbridge.data.exposure import Exposure
from tttbridge.io.names import UNITS
from tttbridge.plots.maps import draw_map, map_legend
from tttbridge.plots.style import DASHES, new_figure, palette, plain_legend, thinned, with_unit

_MAX_STEPS = 5000


def _figure(
    heights: list[float], exposure: Exposure, binned: bool, style: str, unit: str, title: str
) -> tuple[Figure, Any]:
    """Panels that share the time axis, above a strip that shows what was at risk."""
    palette(style)
    size = (8.0, sum(heights) + 2)
    figure, axes = new_figure(len(heights) + 1, 1, size, title, sharex=True, height_ratios=[*heights, 0.8])
    strip = axes[-1, 0]
    knots = (
        exposure.knots if len(exposure.knots) <= _MAX_STEPS else np.linspace(exposure.low, exposure.high, _MAX_STEPS)
    )
    at_risk = exposure.at(knots[1:], exposure.level if binned else exposure.systems)
    strip.stairs(at_risk, knots, fill=True, facecolor="0.85", edgecolor="0.3", linewidth=0.8)
    strip.yaxis.set_major_locator(MaxNLocator(3, integer=not binned))
    strip.set(xlim=(exposure.low, exposure.high), ylim=(0, 1.15 * at_risk.max()))
    strip.set_ylabel("exposure per\nunit of time" if binned else "systems\nat risk")
    strip.set_xlabel(with_unit("time", unit), parse_math=False)
    figure.align_ylabels()
    return figure, axes[:, 0]


def _finish(ax: Axes, label: str, times: Array, fits: Any, method: str, style: str) -> None:
    """Lay parametric fits over the estimate, on the estimate's own scale: a power law may be infinite at 0."""
    top = ax.get_ylim()[1]
    for fit, colour, dashes in zip(fits if np.iterable(fits) else [fits], cycle(palette(style).lines), cycle(DASHES)):
        ax.plot(
            times, getattr(fit, method)(times), color=colour, linestyle=dashes, linewidth=2, label=f"{fit.model} fit"
        )
    ax.set_ylim(0, top if top > 0 else 1)
    ax.set_ylabel(label, parse_math=False)
    plain_legend(ax, loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0.1)


def _observed(values: Array, times: Array, exposure: Exposure) -> Array:
    return np.where(exposure.at(times, exposure.systems) > 0, np.maximum(values, 0), np.nan)


def _rate_label(unit: str) -> str:
    name = unit.partition(" since ")[0]
    return "failures per system\nand " + (name.removesuffix("s") if name in UNITS.values() else "unit of time")


def plot_sizer(
    locations: Array,
    bandwidths: Array,
    rates: Array,
    signs: Array,
    exposure: Exposure,
    binned: bool,
    fits: Any,
    style: str,
    unit: str,
    title: str,
) -> Figure:
    """The family plot above the map. One estimate is drawn in bold, and its bandwidth is marked on the map."""
    figure, (family, pixels, _) = _figure([2.7, 2.4], exposure, binned, style, unit, title)
    rates, middle = _observed(rates, locations, exposure), len(bandwidths) // 2
    family.plot(locations, rates.T, color="0.65", linewidth=0.7)
    family.get_lines()[0].set_label("each bandwidth")
    family.plot(locations, rates[middle], color="black", linewidth=2, label=f"bandwidth {number(bandwidths[middle])}")
    # Where few systems remain, a narrow estimate can be wild enough to flatten all the others.
    if len(known := rates[np.isfinite(rates)]) and known.max() > 0:
        ceiling = max(np.nan_to_num(rates[middle:]).max(), 1.5 * np.quantile(known, 0.99))
        family.set_ylim(0, 1.05 * min(known.max(), ceiling or np.inf))
    _finish(family, "failures per unit\nof exposure" if binned else _rate_label(unit), locations, fits, "rate", style)
    draw_map(pixels, locations, bandwidths, signs, palette(style))
    pixels.plot(1, bandwidths[middle], "k<", transform=pixels.get_yaxis_transform(), clip_on=False)
    pixels.set_xlim(exposure.low, exposure.high)
    map_legend(figure, style)
    return figure


def add_date_axis(figure: Figure, origin: pd.Timestamp, seconds: float) -> None:
    """Calendar dates below the time axis of `plot_sizer`, whose unit is so many `seconds`."""
    zero, days = date2num(origin), seconds / 86_400
    scale = (lambda time: zero + np.asarray(time) * days, lambda date: (np.asarray(date) - zero) / days)
    axis, ticks = figure.axes[2].secondary_xaxis(-0.75, functions=scale).xaxis, AutoDateLocator(minticks=3, maxticks=8)
    axis.set_major_locator(ticks)
    axis.set_major_formatter(ConciseDateFormatter(ticks))


def _band(ax: Axes, times: Array, curves: list[Array], alpha: float, step: bool) -> None:
    label = f"{100 * (1 - alpha):g}% pointwise band"
    ax.fill_between(times, curves[1], curves[2], color="0.85", linewidth=0, label=label, step="post" if step else None)
    ax.plot(times, curves[0], color="black", label="estimate", drawstyle="steps-post" if step else "default")


def plot_estimate(
    frame: pd.DataFrame, alpha: float, exposure: Exposure, fits: Any, style: str, unit: str, title: str
) -> Figure:
    figure, (ax, _) = _figure([3.2], exposure, False, style, unit, title)
    times = frame["time"].to_numpy()
    _band(ax, times, [_observed(frame[name], times, exposure) for name in ("rate", "lower", "upper")], alpha, False)
    _finish(ax, _rate_label(unit), times, fits, "rate", style)
    return figure


def plot_mcf(
    frame: pd.DataFrame, alpha: float, exposure: Exposure, fits: Any, style: str, unit: str, title: str
) -> Figure:
    figure, (ax, _) = _figure([3.2], exposure, False, style, unit, title)
    frame = thinned(frame, _MAX_STEPS)
    curves = [np.r_[0, frame[name], frame[name].iloc[-1]] for name in ("mcf", "lower", "upper")]
    _band(ax, np.r_[exposure.low, frame["time"], exposure.high], curves, alpha, True)
    _finish(ax, "mean failures of a system", np.linspace(exposure.low, exposure.high, 201), fits, "cumulative", style)
    return figure
