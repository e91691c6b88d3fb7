"""Lifetimes as the scripts for interval data take them."""

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.r.session import call

Reading = dict[str, Array]


def as_reading(data: Lifetimes) -> Reading:
    """A failure lies in (lower, upper]. A suspension is at `lower`, and has an infinite `upper`."""
    data = data.merged()
    lower, upper = np.where(data.event, data.lower, data.time), np.where(data.event, data.time, np.inf)
    return {"lower": lower, "upper": upper, "entry": data.entry, "count": data.count}


def readings_in_r(data: Lifetimes) -> tuple[Reading, ...] | None:
    """The ways to read the rows, found without Python's help. None for withdrawals outside a plain life table."""
    in_a_period = data.lower < data.time
    if not (in_a_period & ~data.event).any():
        return (as_reading(data.subset(data.time > 0)),)
    edges = np.unique(np.r_[data.entry, data.lower, data.time])
    period = np.searchsorted(edges, data.lower)
    whole_periods = np.searchsorted(edges, data.time) == period + 1
    survivors = ~data.event & (data.lower == edges[-1])
    if np.ptp(data.entry) or not (whole_periods | survivors).all():
        return None
    failures, withdrawn = (
        np.bincount(period, data.count * kind, len(edges))[:-1] for kind in (data.event, ~data.event)
    )
    return tuple(call("ref_life_table", edges, failures, withdrawn, data.count[survivors].sum()).values())
