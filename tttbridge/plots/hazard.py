"""The smoothed failure rate and its band, in the data's own units."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tttbridge.common.arrays import Array
from tttbridge.plots.style import axes_or_new, palette, plain_legend, with_unit

_LOG_RATE_FOLD = 25  # a curve that changes by more gets a logarithmic axis of rate
_EARLY_SHARE, _EARLY_FOLD = 0.05, 30  # one that falls so much in the first share of the ages gets one of age
_WELL_KNOWN_FOLD = 30  # from a band's bottom to its top: where it is wider, the curve may run off the panel
_FARTHEST_BOUND = 3  # the band is followed only this far past the curve


def draw_hazard(
    curve: pd.DataFrame,
    level: float,
    *,
    model: tuple[str, Array] | None = None,
    ax: Axes | None,
    unit: str,
    style: str,
) -> Axes:
    """`model` is a label and the rates of a fitted model at the curve's ages."""
    colours, ax = palette(style), axes_or_new(ax)
    ax.plot(curve["time"], curve["rate"], color="black", label="smoothed rate")
    label = f"approximate {100 * level:g}% band"
    ax.fill_between(curve["time"], curve["lower"], curve["upper"], color="0.85", linewidth=0, label=label)
    if model is not None:
        ax.plot(curve["time"], model[1], color=colours.lines[1], linestyle="--", label=model[0])
    if curve["rate"].notna().any():
        _scale(ax, curve.dropna())
    ax.set_xlabel(with_unit("age", unit), parse_math=False)
    ax.set_ylabel(with_unit("failure rate", f"1/{unit}" if unit else "per unit of age"), parse_math=False)
    plain_legend(ax)
    return ax


def _scale(ax: Axes, curve: pd.DataFrame) -> None:
    width = np.log(curve["upper"]) - np.log(curve["lower"])
    known = curve[width <= max(np.log(_WELL_KNOWN_FOLD), width.median())]
    least, most = known["rate"].min(), known["rate"].max()
    top = min(known["upper"].max(), _FARTHEST_BOUND * most)
    if most > _LOG_RATE_FOLD * least:
        ax.set_yscale("log")
        ax.set_ylim(least / _FARTHEST_BOUND, 1.5 * top)
    else:
        ax.set_ylim(0, 1.25 * top)
    early = known["rate"][known["time"] <= _EARLY_SHARE * curve["time"].max()]
    if len(early) and early.iloc[0] > _EARLY_FOLD * early.iloc[-1] and curve["time"].min() > 0:
        ax.set_xscale("log")
    ax.margins(x=0)
