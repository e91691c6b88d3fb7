"""Evenly rounded ages as the intervals that they stand for, where a likelihood would be misled by them."""

from dataclasses import replace

import numpy as np

from tttbridge.common.wording import number
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.data.ties import lattice_step
from tttbridge.rates import cells
from tttbridge.rates.curve_pieces import centres, coarse_edges, fine_edges
from tttbridge.rates.likelihood import PiecewiseLikelihood
from tttbridge.rates.loglinear import VAGUE, LogLinear
from tttbridge.rates.recording import Recorded, as_recorded

_FAILURES_AN_AGE = 2  # on average; with fewer, the ties may be chance
_VISIBLE = 0.25  # standard errors of the typical age by which half a step must move it
_ON_A_MULTIPLE = 0.25  # of a step: ages further from its multiples are the middles of their cells
_REACH = {"up": 1e-6, "to the nearest": 0.5, "down": 1 - 1e-6}  # nudged, so that no recorded age lies on an edge
_LIKELIER = 0.5  # in log-likelihood, by which another way must beat rounding to the nearest
_MOST_STEPS = 1_000_000


def for_estimates(data: Lifetimes, heaping: bool = True) -> Recorded:
    """`as_recorded`, with even rounding undone too. With `heaping` False, exact ages stay exact."""
    recorded = as_recorded(data, heaping)
    return unrounded(recorded) if heaping else recorded


def unrounded(recorded: Recorded) -> Recorded:
    """Exact failure ages on a coarse lattice, each as the cell that rounds to it. Other data stay as they are."""
    step = 0.0 if recorded.data.has_intervals else _coarse_step(recorded.data)
    if not step:
        return recorded
    evened = recorded.data.evened()
    youngest = evened.failure_groups[0][0] / step
    ways = ["to the nearest"]
    if abs(youngest - round(youngest)) < _ON_A_MULTIPLE:
        ways.append("down" if recorded.n_zeros else "up")
    readings = {way: _in_cells(evened, step, _REACH[way], bool(recorded.n_zeros)) for way in ways}
    way = max(ways, key=lambda way: _power_law_loglik(readings[way]) + _LIKELIER * (way == ways[0]))
    sentence = f"The failure ages come in steps of {number(step)}, and were taken as rounded {way}."
    return replace(recorded, readings=(readings[way],), coarsening=sentence)


def _in_cells(data: Lifetimes, step: float, reach: float, zeros_set_aside: bool) -> Lifetimes:
    """Each failure in a cell of one `step` that ends `reach` steps after its recorded age."""
    ages = data.failure_groups[0]
    ends = (ages[0] + reach * step) % step + step * np.arange(np.ceil(ages[-1] / step) + 2)
    edges = np.r_[0, ends[ends > _ON_A_MULTIPLE * step]]
    if zeros_set_aside:
        # Those were the failures of the first cell, so the other units count from its end.
        data = replace(data, entry=np.maximum(data.entry, min(edges[1], ages[0])))
        data = data.subset((data.time > data.entry) | data.event)
    return cells.coarsened(data, edges)


def _power_law_loglik(data: Lifetimes) -> float:
    """How well a rate that is a power of age explains a reading. Cells that are half a step off spoil that."""
    edges = fine_edges(data, coarse_edges(data))
    log_ages = np.log(centres(edges) / edges[-1])
    shapes = VAGUE * np.column_stack([np.ones_like(log_ages), log_ages])
    return float(LogLinear(PiecewiseLikelihood.of(data, edges)).fit(shapes[None]).loglik[0])


def _coarse_step(data: Lifetimes) -> float:
    """The step of the lattice that the failures lie on, if it is coarse enough to matter; otherwise 0."""
    ages, deaths = data.failure_groups
    if not 2 < len(ages) <= data.n_failures / _FAILURES_AN_AGE:
        return 0.0
    step = lattice_step(ages) if data.lattice is None else data.lattice[1]
    median = ages[np.searchsorted(np.cumsum(deaths), data.n_failures / 2)]
    spread = np.sqrt(np.cov(ages / median, aweights=deaths, ddof=0)) * median
    standard_error = min(median, spread) / np.sqrt(data.n_failures)
    return step if step / 2 > _VISIBLE * standard_error and ages[-1] < _MOST_STEPS * step else 0.0
