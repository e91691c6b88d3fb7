"""Significance maps, for lifetimes and event histories alike."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from tttbridge.common.arrays import Array
from tttbridge.common.wording import number
from tttbridge.plots.style import Palette, palette

RATE_LABELS = ("failure rate rising", "failure rate falling")


def _edges(centres: Array, alone: float) -> Array:
    if len(centres) == 1:
        return centres[0] + np.array([-alone, alone])
    middle = (centres[1:] + centres[:-1]) / 2
    return np.r_[2 * centres[0] - middle[0], middle, 2 * centres[-1] - middle[-1]]


def draw_map(ax: Axes, locations: Array, bandwidths: Array, direction: Array, colours: Palette) -> None:
    """`direction` is bandwidths x locations: 1 is drawn as rising, -1 as falling, 0 as no evidence, NaN as sparse."""
    ax.pcolormesh(
        _edges(locations, bandwidths[0] / 4),
        np.exp(_edges(np.log(bandwidths), 0.2)),
        np.nan_to_num(direction, nan=2),
        cmap=ListedColormap([colours.falling, colours.flat, colours.rising, colours.sparse]),
        vmin=-1.5,
        vmax=2.5,
        rasterized=True,
    )
    ax.set_yscale("log")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if bandwidths[-1] < 300 * bandwidths[0] else (1,)))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.set_ylabel("bandwidth")


def map_patches(colours: Palette, labels: tuple[str, str] = RATE_LABELS) -> list[Patch]:
    """Legend entries: rising, falling, no evidence, sparse."""
    names = [*labels, "no evidence either way", "too few failures"]
    return [
        Patch(facecolor=colour, edgecolor="black", linewidth=0.5, label=name)
        for colour, name in zip(colours[:4], names, strict=True)
    ]


def map_legend(figure: Figure, style: str) -> None:
    """The key to the colours, below the figure."""
    columns = 4 if figure.get_figwidth() >= 8 else 2
    figure.legend(handles=map_patches(palette(style)), loc="outside lower center", ncols=columns, frameon=False)
