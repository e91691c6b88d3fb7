"""From significant pixels to the ranges where a curve rises and falls, and to the name of its shape."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from tttbridge.common.arrays import Array

COVERAGE = 0.95
_FAR_NARROWER = 3
_SHAPES = {(): "constant", (1,): "increasing", (-1,): "decreasing", (-1, 1): "bathtub", (1, -1): "unimodal"}


class Windows(NamedTuple):
    """Where each pixel really looks. At wide bandwidths that is far from its location."""

    low: Array
    centre: Array
    high: Array


@dataclass
class Region:
    direction: int
    low: float
    centre: float
    high: float

    def mapped(self, scale: Callable[[Array], Array]) -> "Region":
        """The same region on another, increasing, scale."""
        return Region(self.direction, *scale(np.array([self.low, self.centre, self.high])).tolist())


def contrast_windows(contrast: Array, edges: Array) -> Windows:
    """The windows of contrasts between cells; `edges` separate the cells, and each contrast sums to zero.

    Summing by parts, a contrast is an average of the changes at the edges, with weights -cumsum(contrast).
    """
    weights = np.maximum(-np.cumsum(contrast, axis=-1)[..., :-1], 0)
    running = np.cumsum(weights, axis=-1)
    total = np.maximum(running[..., -1:], 1e-300)
    tail = (1 - COVERAGE) / 2
    first, last = ((running >= share * total).argmax(axis=-1) for share in (tail, 1 - tail))
    # A change at an edge happened somewhere in the two cells that meet there.
    return Windows(edges[first], weights @ edges[1:-1] / total[..., 0], edges[last + 2])


def kernel_windows(locations: Array, spreads: Array, low: float, high: float) -> Windows:
    """Approximate windows: two standard deviations of the kernel to either side, cut at the ends."""
    first = np.maximum(locations - 2 * spreads[:, None], low)
    last = np.minimum(locations + 2 * spreads[:, None], high)
    middle = (first + last) / 2
    # Windows that cover everything share one middle; a nudge keeps them in the order of their locations.
    return Windows(first, middle + 1e-6 * (locations - middle), last)


def _unexplained(low: Array, high: Array) -> Array:
    """A sharp change also lights up wide windows that only graze it. Drop those that touch a far narrower one."""
    width, kept = high - low, np.zeros(len(low), dtype=bool)
    for i in np.argsort(width, kind="stable"):
        touching = (low <= high[i] + width[i] / 8) & (high >= low[i] - width[i] / 8)
        kept[i] = not (kept & touching & (_FAR_NARROWER * width < width[i])).any()
    return kept


def find_regions(direction: Array, windows: Windows) -> list[Region]:
    """Join the narrowest significant windows: those that hold no other of their direction (Dümbgen and Walther)."""
    narrowest = []
    for sign in (1, -1):
        low, centre, high = (part[direction == sign] for part in windows)
        order = np.lexsort((high, -low))
        minimal = order[high[order] < np.minimum.accumulate(np.r_[np.inf, high[order]])[:-1]]
        kept = minimal[_unexplained(low[minimal], high[minimal])]
        narrowest += [Region(sign, low[i], centre[i], high[i]) for i in kept]
    regions: list[Region] = []
    for window in sorted(narrowest, key=lambda region: region.centre):
        add_region(regions, window)
    return regions


def add_region(regions: list[Region], new: Region) -> None:
    """Append a region whose centre is the latest, and keep all apart.

    It absorbs those of its direction that it overlaps. An overlap with the opposite direction is cut in two.
    """
    while regions and regions[-1].direction == new.direction and new.low <= regions[-1].high:
        last = regions.pop()
        # The earlier region's start was already settled against the one before it.
        earliest = regions[-1].high if regions and regions[-1].direction != new.direction else -np.inf
        new.low, new.high = max(min(last.low, new.low), earliest), max(last.high, new.high)
    if regions and new.low < regions[-1].high:
        last = regions[-1]
        last.high = new.low = float(np.clip((new.low + last.high) / 2, last.centre, new.centre))
    regions.append(new)


def shape_of(regions: list[Region]) -> str:
    return _SHAPES.get(tuple(sign for sign, _ in groupby(region.direction for region in regions)), "complex")


def regions_frame(regions: list[Region], to_time: Callable[[Array], Array] = np.asarray) -> pd.DataFrame:
    directions = pd.array(["increasing" if region.direction > 0 else "decreasing" for region in regions], dtype="str")
    start, end = np.array([(region.low, region.high) for region in regions], dtype=float).reshape(-1, 2).T
    return pd.DataFrame({"direction": directions, "start": to_time(start), "end": to_time(end)}, copy=False)


def sign_changes(signs: Array, locations: Array) -> list[tuple[int, float, float]]:
    """Each switch of significant sign along a row: the sign before it, and the two locations that it lies between."""
    significant = np.flatnonzero(np.abs(signs) == 1)
    return [(int(signs[i]), locations[i], locations[j]) for i, j in pairwise(significant) if signs[i] != signs[j]]
