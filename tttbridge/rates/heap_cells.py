"""The cells around the multiples of a heap: how much of each is heaped, and where their edges should lie.

Rounding to the nearest multiple keeps a failure in its cell, so whatever the rate, each cell has the same heaped share.
A cell that departs from it shows a coarser step, or another way of rounding.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.cells import share_out
from tttbridge.rates.heaps import LEAST_GAIN, Heap, moved_onto, on_multiples

_LATER_CELLS = 3  # that show what share of the first cell's failures should be heaped
_MOST_CELLS = 60
_EVIDENCE = 3.0  # standard errors by which the first heap is too small to have drawn on the youngest ages
_CHANCE_VARIANCE = 1.5  # of a Poisson count, less the mean of two like it
# The standard errors that show a step of so many times the coarsest. Those who round at all often round further, and
# to allow for that needlessly costs only detail.
_FURTHER_STEPS = {2: 2.0, 3: 3.0, 4: 3.0, 5: 2.5}
_NEARLY_ALL = 0.9
_CLEARLY_MORE = 1.2  # times the heaped share of the other cells


class Shares(NamedTuple):
    """The failures in each cell, those that were moved onto its multiple, and those there by chance."""

    total: Array
    moved: Array
    by_chance: Array

    @classmethod
    def of(cls, heap: Heap, heaps: list[Heap], ages: Array, deaths: Array) -> "Shares":
        """Nobody rounds to zero, so the first cell starts there."""
        base, multiples = min(other.base for other in heaps), heap.step * np.arange(1, _MOST_CELLS + 1)
        passed = [np.clip((edge - ages) / base + 0.5, 0, 1) @ deaths for edge in multiples + heap.step / 2]
        steps = [base, *(other.step for other in heaps if other.step <= heap.step)]
        return cls(np.diff(passed, prepend=0), *moved_onto(multiples, steps, ages, deaths))

    def compared(self, some: Array, others: Array) -> tuple[float, float, float]:
        """The heaped share in some cells and in others, and their difference in standard errors."""
        total, moved, by_chance = (np.array([part[some].sum(), part[others].sum()]) for part in self)
        if not total.all() or moved.sum() >= total.sum():
            return 0.0, 0.0, 0.0
        one, other = np.clip(moved / total, 0, 1)
        pooled = max(moved.sum(), 0.5) / total.sum()
        variance = np.sum(pooled * (1 - pooled) / total + _CHANCE_VARIANCE * np.maximum(by_chance, 0) / total**2)
        return float(one), float(other), float((one - other) / np.sqrt(variance))


def with_further_steps(heaps: list[Heap], ages: Array, deaths: Array) -> list[Heap]:
    """The heaps, and any coarser step that has too few multiples among the ages to be found by itself."""
    shares, number = Shares.of(heaps[-1], heaps, ages, deaths), np.arange(1, _MOST_CELLS + 1)
    for times, needed in _FURTHER_STEPS.items():
        on_it = number % times == 0
        more, usual, errors = shares.compared(on_it, ~on_it)
        # The first cell holds the most, but has other reasons to be short of heaped failures. So the rest must agree.
        _, later, later_errors = shares.compared(on_it, ~on_it & (number > 1))
        agreed = later_errors > (1 if more > _CLEARLY_MORE * later else _EVIDENCE)
        gained = (more - usual) * shares.total[on_it].sum()
        if errors > needed and agreed and gained > LEAST_GAIN * deaths.sum():
            return with_further_steps([*heaps, Heap(times * heaps[-1].step, heaps[-1].step, gained)], ages, deaths)
    return heaps


def first_heap(heap: Heap, heaps: list[Heap], ages: Array, deaths: Array) -> tuple[float, float]:
    """How the first cell's heaped share compares with that of the next cells, in standard errors.

    The second value scales the first cell's failures to what its unheaped ones imply. The two differ if people round
    up or down instead of to the nearest multiple, or leave small ages as they are.
    """
    first, later, errors = Shares.of(heap, heaps, ages, deaths).compared(np.arange(1), 1 + np.arange(_LATER_CELLS))
    if max(first, later) == 1:
        return 0.0, 1.0
    # Rounding one way moves half a step's heaped failures across the edge: a third of the first cell's at an even
    # density. Up to half are allowed for.
    return errors, float(np.clip((1 - first) / (1 - later), 1 / (1 + later / 2), 1 / (1 - later / 2)))


def edges_between(heaps: list[Heap], ages: Array, deaths: Array) -> Array:
    """Cells around the multiples of the coarsest step. Nobody rounds to zero, so the first cell is wider.

    People who round to half a year seldom do so with an age of three weeks. Where the first heap of a coarser step is
    plainly too small to have drawn on the youngest ages, these keep the finer cells.
    """
    edges = np.zeros(1)
    for heap in heaps:
        between = heap.step * (np.arange(np.rint(ages[-1] / heap.step) + 2) + 0.5)
        if len(edges) > 1 and first_heap(heap, heaps, ages, deaths)[0] < -_EVIDENCE:
            edges = np.r_[edges[edges < between[0] - heap.base / 2], between]
        else:
            edges = np.r_[0, between[1:]]
    return edges


def with_first_suspensions_centred(data: Lifetimes, heap: Heap, heaps: list[Heap]) -> Lifetimes:
    """If suspensions are heaped too, those on the first multiple came from all over its cell, which starts at 0."""
    left = ~data.event & (data.time > 0)
    first = left & on_multiples(data.time, heap.step, heaps[0].base) & (data.time < 1.5 * heap.step) & (data.entry == 0)
    if not first.any():
        return data
    order = np.argsort(data.time[left])
    shares = Shares.of(heap, heaps, data.time[left][order], data.count[left][order])
    # Where nearly all are on the multiples, those are the ages at which tests were stopped.
    if shares.moved.sum() > _NEARLY_ALL * shares.total.sum():
        return data
    rows = data.subset(first)
    moved = share_out(rows.count, np.clip(shares.moved[0] / rows.n, 0, 1), np.arange(len(rows.count)))
    parts = [replace(rows.with_times(0.75 * rows.time), count=moved), replace(rows, count=rows.count - moved)]
    return data.with_rows([data.subset(~first), *(part.subset(part.count > 0) for part in parts)])
