"""Records like the observed one but without a trend: each system's gaps are shuffled, and its circle is turned."""

import math

import numpy as np

from tttbridge.common.arrays import Array, slices
from tttbridge.common.randomness import Stream
from tttbridge.repairable.calibrated import rounded
from tttbridge.repairable.circles import Circles

MIN_MOMENTS = 10  # fewer say too little about their own spacing, and are taken as Poisson
BUDGET = 10_000_000  # moments shuffled for one verdict: about a second's work
_FEWEST_SHUFFLES = 10
_PARTS = 200  # of a large fleet, whose shuffles are combined at random
_LONE_GAP = 4.0  # a gap is lone only if it is so many times the next longest
_HEAVY_TAIL = 1.5  # and so many times the next longest's own ratio to the mean, which heavy tails make large
_GAPS_TO_CUT = 15  # among fewer, one gap is often that much longer by chance
_SMALLEST_BLOCK = 7  # moments; the scatter within fewer is mostly noise
_BURSTS_FROM, _BURSTS_BY = (
    1.0,
    3.0,
)  # the `burstiness` at which short gaps begin to move with their neighbours, and all do


def can_shuffle(circles: Circles) -> bool:
    return int(circles.counted.sum()) >= MIN_MOMENTS


def burstiness(circles: Circles) -> float:
    """By how many standard errors neighbouring gaps differ more than a Poisson process's. A trend barely enters."""
    gaps, neighbours = circles.gaps, np.diff(circles.system) == 0
    contrast = (np.diff(gaps)[neighbours] / np.maximum(gaps[1:] + gaps[:-1], 1e-300)[neighbours]) ** 2
    # Three times the contrast has mean 1, and its average over n pairs a standard error of about 1 / sqrt(n).
    return float((3 * contrast - 1).sum() / math.sqrt(max(len(contrast), 1)))


def _runs(circles: Circles) -> tuple[Array, Array]:
    """The run to which each moment belongs, and the runs that stay in front.

    Gaps within a burst depend on each other, so a run is a long gap with the short ones after it. Short gaps with
    which a record begins belong to no such run, and keep their place.
    """
    share = np.clip((burstiness(circles) - _BURSTS_FROM) / (_BURSTS_BY - _BURSTS_FROM), 0, 1)
    opens = circles.gaps >= share * (circles.length / circles.sizes)[circles.system] * (1 - 1e-9)
    leading = circles.first[~opens[circles.first]]
    opens[leading] = True
    run = np.cumsum(opens) - 1
    return run, run[leading]


def count_runs(circles: Circles) -> int:
    return int(_runs(circles)[0][-1]) + 1


def _tamed_gaps(circles: Circles) -> Array:
    """The gaps, with a lone long one cut down in a system that has most of the moments.

    Left whole it would turn up in every shuffle, and a long spell without failures could never count as a change.
    """
    gaps, sizes = circles.gaps.copy(), circles.sizes
    main = sizes.argmax()
    if sizes[main] >= _GAPS_TO_CUT and 2 * sizes[main] > sizes.sum():
        own = gaps[circles.first[main] : circles.last[main] + 1]
        total, others = own.sum(), np.sort(own)[:-1]
        np.minimum(own, others[-1] * max(_LONE_GAP, _HEAVY_TAIL * others[-1] / others.mean()), out=own)
        own *= total / own.sum()
    return gaps


def _blocks(circles: Circles) -> Array:
    """The first moment of each block: n moments of a system are cut into about sqrt(n) blocks of like size."""
    sizes = circles.sizes[circles.system]
    rank = np.arange(len(sizes)) - circles.first[circles.system]
    block = rank * np.maximum(np.minimum(np.floor(np.sqrt(sizes)), sizes // _SMALLEST_BLOCK), 1) // sizes
    return np.flatnonzero((rank == 0) | (np.diff(block, prepend=0) > 0))


def _scatter(gaps: Array, mass: Array, blocks: Array) -> Array:
    """For each block, an estimate of the variance of its number of failures, from how they scatter within it."""
    sizes = np.diff(np.r_[blocks, gaps.shape[-1]])
    failures, time = np.add.reduceat(mass, blocks, axis=-1), np.add.reduceat(gaps, blocks, axis=-1)
    residual = mass - gaps * np.repeat(failures / np.maximum(time, 1e-300), sizes, axis=-1)
    squares = np.add.reduceat(residual**2, blocks, axis=-1)
    return np.where(sizes > 1, squares * (sizes + 1) / np.maximum(sizes - 1, 1), failures**2)


def local_dispersion(circles: Circles) -> float:
    """The variance of a number of failures over its Poisson variance, judged locally so a trend barely enters."""
    if not can_shuffle(circles):
        return 1.0
    return float(_scatter(circles.gaps, circles.mass, _blocks(circles)).sum() / circles.mass.sum())


def _shuffles(circles: Circles, part: Array, size: int, stream: Stream) -> Array:
    """Shuffles x parts x cells, with one more cell for the part's share of the local dispersion.

    Each shuffle takes a uniform for every run, and then one for every system.
    """
    system, gaps, blocks = circles.system, _tamed_gaps(circles), _blocks(circles)
    run, leading = _runs(circles)
    n_runs, width = run[-1] + 1, circles.n_cells + 1
    n_slots, totals = (part.max() + 1) * width, np.bincount(system, gaps)
    before, length = np.cumsum(totals) - totals, circles.length[system]
    tallies = np.empty((size, n_slots))
    for batch in slices(size, len(system) + n_slots, 2**16):
        rows = batch.stop - batch.start
        uniform = stream.random((rows, n_runs + circles.n_systems))
        uniform[:, leading] = 0
        order = np.argsort(system + uniform[:, run], axis=1, kind="stable" if n_runs < len(run) else None)
        shuffled, mass = gaps[order], circles.mass[order]
        turn = np.where(circles.pinned, -circles.half_step, uniform[:, n_runs:] * circles.length)
        place = np.cumsum(shuffled, axis=1) + (turn - before)[:, system]
        place -= length * (place >= length)
        base = part[system] * width + n_slots * np.arange(rows)[:, None]
        slots = np.c_[base + circles.cell_of(system, place), base[:, blocks] + circles.n_cells]
        amounts = np.c_[mass * circles.counted, _scatter(shuffled, mass, blocks) / circles.mass.sum()]
        tallies[batch] = np.bincount(slots.ravel(), amounts.ravel(), rows * n_slots).reshape(rows, n_slots)
    return tallies.reshape(size, -1, width)


def _recombined(circles: Circles, n_shuffles: int, size: int, stream: Stream) -> Array:
    """Many samples from few shuffles: the fleet is dealt into parts, and a sample takes any one shuffle of each."""
    n_parts = min(circles.n_systems, _PARTS)
    bank = _shuffles(circles, np.arange(circles.n_systems) % n_parts, n_shuffles, stream)
    picks = (stream.random((size, n_parts)) * n_shuffles).astype(np.intp)
    tallies = sum(bank[picks[:, part], part] for part in range(n_parts))
    # The picks scatter about the bank's mean by less than the truth does, and that mean is itself in error.
    mean = bank.sum(axis=1).mean(axis=0)
    return np.maximum(mean + (tallies - mean) * math.sqrt((n_shuffles + 1) / (n_shuffles - 1)), 0)


def null_counts(circles: Circles, size: int, stream: Stream) -> tuple[Array, Array]:
    """The whole fleet's failures in records without a trend, samples x cells, and each sample's local dispersion."""
    if not can_shuffle(circles):
        own = (rounded(row / row.max()) for row in circles.expected(np.arange(circles.n_systems)))
        totals = np.bincount(circles.system, circles.mass * circles.counted)
        draws = (stream.multinomial(round(n), row / row.sum(), size) for n, row in zip(totals, own, strict=True))
        return np.asarray(sum(draws), dtype=float), np.ones(size)
    affordable = max(BUDGET // len(circles.system), _FEWEST_SHUFFLES)
    if affordable < size:
        tallies = _recombined(circles, affordable, size, stream)
    else:
        tallies = _shuffles(circles, np.zeros(circles.n_systems, dtype=np.intp), size, stream)[:, 0]
    return tallies[:, :-1], tallies[:, -1]
