"""The gaps between failures on the scale of the estimated cumulative rate: section 5.1 of the ROCOF paper."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array, batches
from tttbridge.common.monte_carlo import monte_carlo_pvalue
from tttbridge.common.randomness import Stream
from tttbridge.data.history import EventHistory
from tttbridge.repairable.bandwidth import cell_smoother, positive_rate, rule_of_thumb
from tttbridge.repairable.dispersion import in_standard_order
from tttbridge.scalespace.kernels import Kernel

MAX_FAILURES = 5000
MIN_GAPS = 5
N_CELLS = 400
_BALANCING_ROUNDS = 4


class GapTest(NamedTuple):
    gaps: Array
    statistic: float
    pvalue: float
    bandwidth: float
    clustered: bool  # the gaps vary more than most simulated samples' do
    subsampled: bool


class Rescaler:
    """Turns failure times into gaps that are standard exponential under a Poisson process.

    Times are samples x failures, system by system and sorted within each; every sample has the same number of
    failures on each system. They are held as positions: a cell's number plus the fraction of it that has passed.
    """

    def __init__(self, history: EventHistory, bandwidth: float, kernel: Kernel) -> None:
        order = np.argsort(history.system, kind="stable")
        system = history.system[order]
        self.cells = history.exposure.cells(N_CELLS)
        self.smoother = cell_smoother(self.cells, np.array([bandwidth]), kernel).store()
        self.system, self.first = system, np.r_[True, np.diff(system) > 0]
        self.size = np.bincount(system)[system]
        self.window = self.position(np.array([history.start[system], history.end[system]]))
        self.observed = self.position(history.time[order])[None]

    def position(self, times: Array) -> Array:
        cell, cells = self.cells.locate(times), self.cells
        return cell + np.clip((times - cells.left[cell]) / (cells.right - cells.left)[cell], 0, 1 - 1e-12)

    def cumulative_rate(self, positions: Array) -> Array:
        """Samples x edges of the cells, in an arbitrary unit."""
        shape = len(positions), len(self.cells)
        counts = np.bincount(
            (positions.astype(int) + shape[1] * np.arange(shape[0])[:, None]).ravel(), None, np.prod(shape)
        )
        rate = positive_rate(self.smoother, self.cells, counts.reshape(shape).T.astype(float)).T
        return np.pad(np.cumsum(rate, axis=1), [(0, 0), (1, 0)])

    def gaps(self, positions: Array) -> Array:
        """Given its k failures, a system's rescaled times are uniform, so each spacing is Beta(1, k)."""
        cumulative, places = self.cumulative_rate(positions), (positions, *self.window[:, self.first])
        passed, low, high = (_interpolate(cumulative, np.atleast_2d(part)) for part in places)
        owner = np.cumsum(self.first) - 1
        before = np.roll(passed, 1, axis=1)
        before[:, self.first] = low
        spacing = (passed - before) / np.maximum(high - low, 1e-300)[:, owner]
        return -self.size * np.log1p(-np.clip(spacing, 0, 1 - 1e-16))

    def simulate(self, cumulative: Array, size: int, stream: Stream) -> Array:
        """Samples from the Poisson process with this cumulative rate, with each system's count kept."""
        edges = np.arange(len(cumulative))
        low, high = np.interp(self.window, edges, cumulative)
        uniform = np.sort(stream.random((size, len(self.system))) + self.system, axis=1) - self.system
        return np.clip(np.interp(low + uniform * (high - low), cumulative, edges), *self.window)


def _interpolate(table: Array, positions: Array) -> Array:
    cell = positions.astype(int)
    flat = cell + table.shape[1] * np.arange(len(table))[:, None]
    below = table.take(flat)
    return below + (positions - cell) * (table.take(flat + 1) - below)


def cramer_von_mises(gaps: Array) -> Array:
    """The distance of the gaps from the standard exponential, over the last axis."""
    n = gaps.shape[-1]
    return 1 / (12 * n) + ((-np.expm1(-np.sort(gaps)) - (np.arange(n) + 0.5) / n) ** 2).sum(axis=-1)


def variation(gaps: Array) -> Array:
    """The coefficient of variation, over the last axis."""
    return gaps.std(axis=-1, ddof=1) / np.maximum(gaps.mean(axis=-1), 1e-300)


def _subsample(history: EventHistory, stream: Stream) -> EventHistory:
    """Whole systems at random, the last cut short at a failure. Thinning would hide clusters."""
    history = history.subset(np.argsort(stream.random(history.n_systems)))
    last = int(np.searchsorted(np.cumsum(history.failures_by_system), MAX_FAILURES))
    history = history.subset(np.arange(last + 1))
    own = np.flatnonzero(history.system == last)
    cut = history.time[own[len(own) - (history.n_failures - MAX_FAILURES) - 1]]
    keep = (history.system < last) | (history.time <= cut)
    if keep.all() or cut == history.start[last]:
        return history
    end, truncated = np.r_[history.end[:-1], cut], np.r_[history.truncated[:-1], True]
    return replace(history, time=history.time[keep], system=history.system[keep], end=end, truncated=truncated)


def _jitter(times: Array, start: Array, end: Array, step: float, stream: Stream) -> Array:
    """Spread each rounded time evenly over the part of its rounding interval that was observed."""
    low, high = np.maximum(times - step / 2, start), np.minimum(times + step / 2, end)
    return low + stream.random(len(times)) * (high - low)


def balanced(free: EventHistory, bandwidth: float, kernel: Kernel) -> EventHistory:
    """The history that the rate is fitted to. `free` is a history without the failures that close its records.

    Records that end at a failure are short where failures were many, which would bend a rate fitted to them as given.
    A fleet with such records gets multipliers that make each system's expected count its own.
    """
    if free.n_systems == 1 or not free.truncated.any():
        return free
    free = free.subset(np.flatnonzero(free.failures_by_system))
    passed = free.end - free.start
    for _ in range(_BALANCING_ROUNDS):
        free = replace(free, multiplier=free.failures_by_system / np.maximum(passed / passed.max(), 1e-9))
        rescaler = Rescaler(free, bandwidth, kernel)
        cumulative = rescaler.cumulative_rate(rescaler.observed)
        passed = np.ptp(_interpolate(np.vstack([cumulative] * 2), rescaler.window[:, rescaler.first]), axis=0)
    return free


def gap_test(
    history: EventHistory, bandwidth: float | None, kernel: Kernel, n_resamples: int, stream: Stream
) -> GapTest | None:
    """A parametric bootstrap that estimates the rate afresh in every sample. None if there are too few gaps."""
    step, subsampled = history.resolution, history.n_failures > MAX_FAILURES
    history = in_standard_order(history.by_window())
    history = _subsample(history, stream) if subsampled else history
    free = np.flatnonzero(~history.closing)
    if len(free) < MIN_GAPS:
        return None
    free = free[np.argsort(history.system[free], kind="stable")]
    times, system = history.time[free], history.system[free]
    if step:
        times = _jitter(times, history.start[system], history.end[system], step, stream)
    bandwidth = bandwidth or rule_of_thumb(len(times), history.exposure.span, step, kernel)
    order = np.argsort(times, kind="stable")
    history = balanced(replace(history, time=times[order], system=system[order]), bandwidth, kernel)
    rescaler = Rescaler(history, bandwidth, kernel)
    gaps, cumulative = rescaler.gaps(rescaler.observed)[0], rescaler.cumulative_rate(rescaler.observed)[0]
    sizes = batches(n_resamples, len(times) + N_CELLS, 2**17)
    samples = (rescaler.gaps(rescaler.simulate(cumulative, size, stream)) for size in sizes)
    distances, variations = np.hstack([(cramer_von_mises(sample), variation(sample)) for sample in samples])
    statistic, clustered = float(cramer_von_mises(gaps)), bool(variation(gaps) > np.median(variations))
    return GapTest(gaps, statistic, monte_carlo_pvalue(distances, statistic), float(bandwidth), clustered, subsampled)
