"""Heaps: steps, such as 5,000 miles or four weeks, whose multiples hold more failures than their neighbours explain."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc, xlogy

from tttbridge.common.arrays import Array
from tttbridge.data.ties import lattice_step

_CHANCE = 1e-4  # for each of up to a hundred steps tried, so that heaps are seldom seen where there are none
_LEAST_EXCESS = 1.1  # over the near neighbours: a smooth density on a lattice gives a few percent by itself
_NEIGHBOURS = 3  # lattice points to either side of a multiple
_SPIKES = 8  # the most frequent ages, which propose the steps
_DIVISORS = 12
_LONG_STEP = 20  # in points of the lattice
_LEAST_SHARE = 0.03  # of the failures; fewer on a further step are no reason to judge more coarsely still
LEAST_GAIN = _LEAST_SHARE / 2  # of the failures, on just those multiples of a step that tell it from another
_MOST_AGES = 20_000  # past this many distinct ages, the tied ones alone rank the steps
_EXACT = 1e-9  # the relative precision of ages that lie on no lattice


class Heap(NamedTuple):
    """`failures` were moved onto multiples of `step`, from a record that is otherwise kept to `base`."""

    step: float
    base: float
    failures: float

    def holds(self, ages: Array) -> Array:
        return on_multiples(ages, self.step, self.base)


def on_multiples(ages: Array, step: Array | float, base: Array | float) -> Array:
    """Whether each age is the lattice point nearest to a multiple: 5,000 miles in whole kilometres is 8,047."""
    return np.abs(ages - step * np.rint(ages / step)) < base / 2


def finest_step(ages: Array) -> float:
    """The step to which all the distinct, sorted ages are kept.

    In a small sample no two ages need be near enough to show their lattice, but their last digit does.
    """
    return lattice_step(ages) or last_digit(ages)


def last_digit(ages: Array) -> float:
    """The largest power of ten of which all the distinct, sorted ages are multiples."""
    for step in 10.0 ** np.arange(np.floor(np.log10(ages[-1])), np.log10(ages[-1]) - 8, -1):
        if on_multiples(ages, step, _EXACT * ages[-1]).all():
            return float(step)
    return _EXACT * float(ages[-1])


def find_heaps(ages: Array, deaths: Array, base: float | None = None) -> list[Heap]:
    """The heaps among `deaths` failures at distinct, sorted, positive ages, finest first.

    `base` is the step to which all the ages are kept; by default it is found from them.

    Some people round to 1,000 and others to 5,000, so the search goes on both among the failures on a step's multiples
    and among the rest.
    """
    if len(ages) < 3 or deaths.max() < 2:
        return []
    found: list[Heap] = []
    pools = [(np.ones(len(ages), dtype=bool), base or finest_step(ages))]
    while pools:
        pool, base = pools.pop()
        heap = _strongest_heap(ages[pool], deaths[pool], base)
        if heap is None or (found and heap.failures < _LEAST_SHARE * deaths.sum()):
            continue
        held = heap.holds(ages)
        if not any(np.isclose(heap.step, other.step, rtol=0.01) for other in found):
            found.append(heap)
        pools += [(pool & held, heap.step), (pool & ~held, base)]
    return _without_divisors(sorted(found), ages, deaths)


def _without_divisors(heaps: list[Heap], ages: Array, deaths: Array) -> list[Heap]:
    """Heaps on 100 and on 250 pass for one on 50, though nobody rounds to that."""

    def moved(step: float, base: float, coarser: list[Heap]) -> float:
        multiples = step * np.setdiff1d(np.rint(ages / step), 0)
        for other in coarser:
            multiples = multiples[~on_multiples(multiples, other.step, base)]
        return float(moved_onto(multiples, [base, step], ages, deaths)[0].sum())

    for place, heap in enumerate(heaps[:-1]):
        coarser = heaps[place + 1 :]
        if moved(heap.step, heap.base, coarser) < LEAST_GAIN * deaths.sum():
            rest = [
                Heap(other.step, heap.base, moved(other.step, heap.base, [])) if other.base == heap.step else other
                for other in coarser
            ]
            return _without_divisors([*heaps[:place], *rest], ages, deaths)
    return heaps


def moved_onto(multiples: Array, steps: list[float], ages: Array, deaths: Array) -> tuple[Array, Array]:
    """The failures that rounding to the last of the rising `steps` put on its `multiples`, and the others there.

    The first step is that of the record. Each finer step puts as many on a point as on its two neighbours of that step.
    """
    base, passed = steps[0], np.r_[0, np.cumsum(deaths)]
    there = passed[np.searchsorted(ages, multiples + base / 2)] - passed[np.searchsorted(ages, multiples - base / 2)]
    by_chance = np.zeros(len(multiples))
    for level, step in enumerate(steps[:-1]):
        # The neighbours must be free of the steps in between, or the next ones out serve in their place.
        crowded = sum(on_multiples(multiples + step, other, base) for other in steps[level + 1 : -1])
        gap = np.where((crowded > 0) & (multiples > 2.5 * step), 2 * step, step)
        for beside in (multiples - gap, multiples + gap):
            width = np.where(beside < 1.5 * step, 1.5, 1)  # nobody rounds to zero
            share = on_multiples(multiples, step, base * (1 + 1e-9)) / width / 2
            by_chance += share * moved_onto(beside, steps[: level + 1], ages, deaths)[0]
    return there - by_chance, by_chance


def _candidates(ages: Array, deaths: Array, base: float) -> Array:
    """Round numbers, and whole fractions of the most frequent ages and of the distances between them."""
    most = np.argsort(-deaths, kind="stable")[:_SPIKES]
    spikes = ages[most[deaths[most] > 1]]
    distances = np.diff(np.r_[0, np.sort(spikes)])
    fractions = np.r_[spikes, distances][:, None] / np.arange(1, _DIVISORS + 1)
    round_numbers = 10.0 ** (np.floor(np.log10(ages[-1])) - np.arange(5))[:, None] * [1, 2, 5]
    steps = np.unique(np.r_[fractions.ravel(), round_numbers.ravel()])
    points = steps / base
    # A step that is no multiple of the lattice, as a month is of a day, must be long to be told from its neighbours.
    return steps[(points > _LONG_STEP) | ((points > 1.5) & (np.abs(points - np.rint(points)) < 1e-6))]


def _strongest_heap(ages: Array, deaths: Array, base: float) -> Heap | None:
    if len(ages) < 3 or deaths.max() < 2:
        return None
    steps = _candidates(ages, deaths, base)
    tied, total = deaths > 1, np.r_[np.cumsum(deaths[::-1])[::-1], 0]
    seen = tied if len(ages) > _MOST_AGES else slice(None)
    seen_ages, seen_deaths = ages[seen], deaths[seen]
    evidence = np.zeros(len(steps))
    for i, step in enumerate(steps):
        held = int(seen_deaths @ on_multiples(seen_ages, step, base))
        evidence[i] = _deviance(held, total[np.searchsorted(ages, step / 2)], base / step)
    for i in np.argsort(-evidence, kind="stable")[:_SPIKES]:
        if evidence[i] > 0 and (heap := _confirmed(ages, deaths, steps[i], base)):
            return heap
    return None


def _deviance(held: float, total: float, chance: float) -> float:
    """Of `held` among `total` failures lying on the multiples; 0 if chance gives as many."""
    if held <= total * chance or not total:
        return 0.0
    return float(xlogy(held, held / (total * chance)) + xlogy(total - held, (total - held) / (total * (1 - chance))))


def _confirmed(ages: Array, deaths: Array, step: float, base: float) -> Heap | None:
    """The heap, if it stands without its greatest spike. One spike alone is a real event, and no habit of rounding."""
    nearest = np.rint(ages / step)
    ages, deaths, nearest = ages[nearest > 0], deaths[nearest > 0], nearest[nearest > 0]
    if not len(ages):
        return None
    cell = np.unique(nearest, return_inverse=True)[1]
    distance = np.abs(ages - step * nearest) / base
    reach = min(_NEIGHBOURS, int(step / base / 2 + 1e-6))
    # A neighbour halfway between two multiples serves both, so neighbours are counted from each multiple.
    multiples, passed = step * np.unique(nearest), np.r_[0, np.cumsum(deaths)]
    around = np.diff(passed[np.searchsorted(ages, multiples + base * (reach + 0.5) * np.array([[-1], [1]]))], axis=0)[0]
    held = np.bincount(cell, deaths * (distance < 0.5))
    explained = (around - held) / (2 * reach)
    rest = np.arange(len(held)) != np.argmax(held - explained)
    total, chance = int(np.bincount(cell, deaths)[rest].sum()), base / step
    on_rest = int(held[rest].sum())
    if (
        chance >= 1
        or on_rest < max(2, _LEAST_EXCESS * explained[rest].sum())
        or bdtrc(on_rest - 1, total, chance) > _CHANCE
    ):
        return None
    return Heap(float(step), base, float((held.sum() - chance * deaths.sum()) / (1 - chance)))
