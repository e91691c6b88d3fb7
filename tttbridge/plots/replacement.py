"""Curves against the age of replacement: the mean time to failure, and the cost."""

import math

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from tttbridge.common.wording import number
from tttbridge.plots.style import axes_or_new, palette, plain_legend, thinned, with_unit


def _finish(ax: Axes, unit: str, ylabel: str) -> Axes:
    ax.set_xlim(left=0)
    ax.set_xlabel(with_unit("age at which working units are replaced", unit), parse_math=False)
    ax.set_ylabel(ylabel, parse_math=False)
    plain_legend(ax)
    return ax


def draw_mttf(
    frame: pd.DataFrame, turning_point: float | None, *, ax: Axes | None, unit: str, style: str = "colour"
) -> Axes:
    colour = palette(style).rising
    ax, points = axes_or_new(ax), thinned(frame)
    ax.plot(points.time, points.mttf, color="black", marker="." if len(frame) <= 120 else "", label="estimate")
    ax.axhline(frame.mttf.iloc[-1], color="0.55", linestyle="--", linewidth=1, label="replaced at the last failure age")
    if turning_point is not None:
        ax.axvline(turning_point, color=colour, label=f"turning point, age {number(turning_point)}")
    ax.set_ylim(bottom=0)
    return _finish(ax, unit, with_unit("mean time to failure", unit))


def draw_costs(
    frame: pd.DataFrame, age: float, interval: tuple[float, float] | None, *, ax: Axes | None, unit: str, style: str
) -> Axes:
    colour = palette(style).rising
    ax, points = axes_or_new(ax), thinned(frame)
    ax.plot(points.time, 1 - points.saving, color="black", label="replacing at this age")
    ax.axhline(1, color="0.55", linestyle="--", linewidth=1, label="running to failure")
    if math.isfinite(age):
        ax.axvline(age, color=colour, label=f"best age, {number(age)}")
    if interval:
        high = min(interval[1], frame.time.iloc[-1])
        ax.axvspan(interval[0], high, color=colour, alpha=0.15, linewidth=0, label="its interval")
    ax.set_ylim(0, 2)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    return _finish(ax, unit, "cost, against running to failure")
