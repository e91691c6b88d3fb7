"""Colours and figures shared by all plots. Nothing here changes matplotlib's global settings."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from tttbridge.common import options
from tttbridge.common.wording import number


class Palette(NamedTuple):
    rising: str
    falling: str
    flat: str
    sparse: str
    lines: tuple[str, ...]


# Okabe and Ito's colours, which stay distinct under the common kinds of colour blindness.
COLOUR = Palette("#D55E00", "#0072B2", "#CFD3D8", "#F6F6F6", ("#009E73", "#CC79A7", "#E69F00", "#56B4E9"))
# For a map that is only a check, and must not be taken for a rising failure rate.
MUTED = COLOUR._replace(rising="#5F6F7A", falling="#CC79A7")
BLACK_AND_WHITE = Palette("#000000", "#FFFFFF", "#6E6E6E", "#C8C8C8", ("#333333", "#555555", "#777777", "#999999"))
DASHES = ("--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))


def palette(style: str, *, muted: bool = False) -> Palette:
    options.choice("style", style, ("colour", "color", "bw"))
    return BLACK_AND_WHITE if style == "bw" else MUTED if muted else COLOUR


def new_figure(
    rows: int, columns: int, size: tuple[float, float], title: str = "", **layout: Any
) -> tuple[Figure, Any]:
    """A figure and its rows x columns array of axes. The title is plain text, never mathematics."""
    figure, axes = plt.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False, **layout)
    if title:
        figure.suptitle(title, fontweight="bold", parse_math=False)
    return figure, axes


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (6.0, 4.5)) -> Axes:
    return new_figure(1, 1, size)[1][0, 0] if ax is None else ax


def thinned(frame: pd.DataFrame, most: int = 2000) -> pd.DataFrame:
    """Evenly spaced rows, both ends among them: a curve needs no more points than the figure has pixels."""
    return frame if len(frame) <= most else frame.iloc[np.linspace(0, len(frame) - 1, most).astype(int)]


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label


def plain_ticks(axis: Axis, sign: str = "") -> None:
    """Ticks as numbers are written in the text, such as 10,000 and 0.01, on a logarithmic axis too."""
    if axis.get_scale() == "log":
        low, high = axis.get_view_interval()
        axis.set_major_locator(LogLocator(subs=(1,) if high > 300 * low else (1, 3), numticks=9))
        axis.set_minor_formatter(NullFormatter())
    # The offset that matplotlib would take out of ticks like 2020.5 and 2021 is left in them.
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(float(f"{value:.10g}"), 10) + sign))


def legend_of(owner: Axes | Figure, handles: Sequence[Any], **placement: Any) -> None:
    """A legend whose labels, which may be the user's, stay text: "$" is no formula and a leading "_" hides nothing."""
    look: dict[str, Any] = {"frameon": False, "fontsize": "small"}
    legend = owner.legend(handles, ["label"] * len(handles), **(look | placement))
    for text, handle in zip(legend.get_texts(), handles, strict=True):
        text.set(text=handle.get_label(), parse_math=False)


def plain_legend(ax: Axes, **placement: Any) -> None:
    """`legend_of` everything labelled in the axes."""
    lines = [line for line in ax.get_lines() if not str(line.get_label()).startswith("_child")]
    handles = [*lines, *(handle for handle in ax.get_legend_handles_labels()[0] if handle not in lines)]
    legend_of(ax, handles, **placement)
