"""Exact ages coarsened to cells, for records that are less precise than they look."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes

_MOST_HAZARD = 5.0  # in one cell; past it hardly a unit is left, and a crude rate is mostly noise


def exact_failures(data: Lifetimes) -> Array:
    return data.event & (data.lower == data.time)


def share_out(count: Array, share: Array, order: Array) -> Array:
    """Whole numbers near `count` x `share`. Each row's rounding error is carried to the next in `order`."""
    whole = np.empty_like(count)
    whole[order] = np.diff(np.floor(np.cumsum((count * share)[order]) + 0.5), prepend=0)
    return whole


def coarsened(data: Lifetimes, edges: Array, precision: Callable[[Array], Array] = np.zeros_like) -> Lifetimes:
    """Each exact failure as one somewhere in its cell. The `edges` rise from 0 to past the oldest failure.

    A failure's true age is spread over a width of `precision(age)` around its record. Where that takes in an edge,
    the failures of that age are shared between the two cells.
    """
    exact = exact_failures(data)
    rows = data.subset(exact)
    width = precision(rows.time)
    cell = np.clip(np.searchsorted(edges, rows.time - width / 2, side="right"), 1, len(edges) - 1)
    past_edge = np.clip(rows.time + width / 2 - edges[cell], 0, width) / np.where(width > 0, width, 1)
    past_edge[edges[cell] <= rows.entry] = 1
    past_edge[cell == len(edges) - 1] = 0
    moved = share_out(rows.count, past_edge, np.lexsort((rows.entry, rows.time)))
    # Where observation ends with a suspension, nobody was seen to fail in the rest of that cell.
    oldest = data.time[~data.event].max(initial=0)
    ends = np.minimum(edges, oldest) if oldest >= data.time.max() else edges
    left = left_at_edges(data, ends)
    parts = [left.subset(~exact_failures(left))]
    for count, place in ((rows.count - moved, cell), (moved, np.minimum(cell + 1, len(edges) - 1))):
        part = replace(rows, lower=np.maximum(edges[place - 1], rows.entry), time=ends[place], count=count)
        parts.append(part.subset(count > 0))
    return data.with_rows(parts).merged()


def withdrawn_halfway(data: Lifetimes) -> Lifetimes:
    """The actuarial reading of a life table: units withdrawn in a period were at risk for half of it."""
    withdrawn = ~data.event & (data.lower < data.time)
    time = np.where(withdrawn, (data.lower + data.time) / 2, data.time)
    halfway = replace(data, time=time, lower=np.where(withdrawn, time, data.lower))
    return left_at_edges(halfway, np.unique(np.r_[data.lower[withdrawn], data.time[withdrawn]]), withdrawn)


def left_at_edges(data: Lifetimes, edges: Array, leaving: Array | None = None) -> Lifetimes:
    """Suspensions inside a cell, shared between its two edges so that the cell's rate has no bias.

    A failure that is known only to its cell counts as though its unit could have stayed to the cell's end, but some
    would have left. With a cumulative rate of x over the cell, a suspension at the share u of it makes up for that
    if it counts for the share (exp(x u) - 1) / (exp(x) - 1). That share of such units stays to the end, and the rest
    leave at the start. Left inside the cell, they would make a rate look likeliest that is all in the part they miss.
    """
    edges = np.unique(edges)
    inside = (~data.event if leaving is None else leaving) & (data.time > edges[0]) & (data.time < edges[-1])
    if not inside.any():
        return data
    middle = np.where(data.event, (data.lower + data.time) / 2, data.time)
    deaths = np.bincount(np.searchsorted(edges, middle), data.count * data.event, len(edges) + 1)[1:-1]
    exposure, lengths = data.with_times(middle).exposure(edges)[1:-1], np.diff(edges)
    hazard = np.clip(deaths * lengths / np.maximum(exposure, 1e-300), 1e-9, _MOST_HAZARD)
    cell = np.searchsorted(edges, data.time[inside], side="right") - 1
    share = (data.time[inside] - edges[cell]) / lengths[cell]
    leavers, staying_share = data.subset(inside), np.expm1(hazard[cell] * share) / np.expm1(hazard[cell])
    start, end = np.maximum(edges[cell], leavers.entry), edges[cell + 1]
    # A unit that entered within the cell has less of it to stay for.
    staying_share = 1 - (1 - staying_share) * lengths[cell] / (end - start)
    staying = share_out(leavers.count, staying_share.clip(0), np.lexsort((leavers.entry, leavers.time)))
    parts = [
        replace(leavers, time=age, lower=age, count=count).subset(count > 0)
        for age, count in ((start, leavers.count - staying), (end, staying))
    ]
    return data.with_rows([data.subset(~inside), *parts])
