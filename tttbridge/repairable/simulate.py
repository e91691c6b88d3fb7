"""Poisson processes with any rate function, by inverting the cumulative rate."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tttbridge.common import options
from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Rng, as_stream
from tttbridge.tables.columns import LARGEST

MAX_EVENTS = 20_000_000
_STEPS = 2**15


def _per_system(**given: Any) -> list[Array]:
    try:
        values = np.broadcast_arrays(*(np.atleast_1d(np.asarray(value, dtype=float)) for value in given.values()))
    except (TypeError, ValueError):
        values = (np.empty(0),)
    if values[0].ndim != 1 or not values[0].size or not (np.abs(values) < LARGEST).all():
        raise ValueError("start, end and multiplier must each be a finite number, or one for each of the n_systems.")
    return list(values)


def _evaluate(rate: Callable[[Any], Any] | float, times: Array) -> Array:
    try:
        values = rate(times) if callable(rate) else rate
    except (TypeError, ValueError):  # a function of one number at a time
        values = [rate(time) for time in times.tolist()] if callable(rate) else rate
    values = np.broadcast_to(np.asarray(values, dtype=float), times.shape)
    if (bad := ~(np.isfinite(values) & (values >= 0))).any():
        raise ValueError(f"rate must be finite and not negative; at time {times[bad][0]:g} it is {values[bad][0]:g}.")
    return values


def _cumulative_rate(rate: Callable[[Any], Any] | float, low: float, high: float) -> tuple[Array, Array]:
    """Two-point Gauss quadrature on even steps, and finer ones toward the start, where the rate may be infinite."""
    fractions = np.r_[np.linspace(0, 1, _STEPS + 1), np.geomspace(1e-30, 0.01, 4000)]
    mesh = np.unique(low + (high - low) * fractions)
    middle, half = (mesh[1:] + mesh[:-1]) / 2, np.diff(mesh) / 2
    nodes = (np.maximum(middle + side * half / np.sqrt(3), np.nextafter(low, high)) for side in (-1, 1))
    return mesh, np.r_[0, np.cumsum(half * sum(_evaluate(rate, times) for times in nodes))]


def simulate_poisson_process(
    rate: Callable[[Array], ArrayLike] | float,
    end: ArrayLike,
    *,
    start: ArrayLike = 0,
    multiplier: ArrayLike = 1,
    n_systems: int | None = None,
    rng: Rng = None,
) -> pd.DataFrame:
    """Simulate the failures of independent systems, each a Poisson process.

    Parameters
    ----------
    rate : callable or float
        The rate of failures, as a function of time or a constant.
    end, start : float or array_like
        The window of observation: one number, or one for each system.
    multiplier : float or array_like, default 1
        The factor by which each system's rate exceeds `rate`.
    n_systems : int, optional
        The number of systems, if no other argument gives it.
    rng : int or Generator, optional
        The seed or source of the random draws. None means a fixed seed.

    Returns
    -------
    DataFrame
        The columns system (from 1), time, event, start and multiplier, with a row of event 0 at each system's end.
        Every function of event histories takes it.

    References
    ----------
    The times are uniform on the scale of the cumulative rate: the method of inversion.

    Examples
    --------
    >>> import tttbridge as tb
    >>> fleet = tb.simulate_poisson_process(lambda t: 2 + t, end=10, n_systems=3)
    >>> fleet.query("event == 0")["time"].tolist()
    [10.0, 10.0, 10.0]
    """
    size = 1 if n_systems is None else options.count("n_systems", n_systems, 1)
    start, end, multiplier, _ = _per_system(start=start, end=end, multiplier=multiplier, size=np.zeros(size))
    if n_systems not in (None, len(end)) or (end <= start).any() or (multiplier < 0).any():
        raise ValueError("Each of the n_systems needs an end after its start, and a multiplier of 0 or more.")
    mesh, cumulative = _cumulative_rate(rate, start.min(), end.max())
    low, high = np.interp([start, end], mesh, cumulative)
    means, stream = multiplier * (high - low), as_stream(rng)
    if means.sum() > MAX_EVENTS:
        raise ValueError(f"rate gives about {means.sum():.3g} failures, and at most {MAX_EVENTS:,} can be simulated.")
    owner = np.repeat(np.arange(len(end)), np.asarray(stream.poisson(means, len(means)), dtype=int))
    times = np.interp(low[owner] + stream.random(len(owner)) * (high - low)[owner], cumulative, mesh)
    times = np.r_[np.clip(times, start[owner], end[owner]), end]
    event, owner = (np.arange(len(times)) < len(owner)).astype(int), np.r_[owner, np.arange(len(end))]
    frame = {"system": owner + 1, "time": times, "event": event, "start": start[owner], "multiplier": multiplier[owner]}
    return pd.DataFrame(frame).iloc[np.lexsort((times, owner))].reset_index(drop=True)
