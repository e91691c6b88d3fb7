"""The balance of failures that are known only to intervals, on schedules that may differ between the groups.

One rate, constant on thin pieces of age, is fitted to all groups. It places each failure within its interval, which
gives observed minus expected as the score of a group's own rate. The variance is that score's efficient information.
"""

from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.comparison.balance import (
    Balance,
    Slices,
    codes_of,
    counting_variance,
    cut_cells,
    spans_of,
    units_at_risk,
    windows,
)
from tttbridge.rates.comparison.logrank import linked_sets, logrank
from tttbridge.rates.likelihood import PiecewiseLikelihood, maximise
from tttbridge.rates.pieces import choose_edges, failed_by

_MOST_PIECES = 40
_PIECE_FAILURES = 1.25  # times the root of all failures
_PRIOR_FAILURES = 1.0  # exactly timed ones, added to a group's own when its information per failure is estimated
_NEGLIGIBLE = 1e-6  # failures, or information in units of them
_LOG_LEVEL_LIMIT = 12.0  # a group without failures, or without survivors, has its level stopped here
_BISECTIONS, _MOST_ROUNDS, _SETTLED = 20, 60, 1e-3
_MUCH_HIDDEN = 0.25  # of the information that exact ages would give
_THIN = 2.0  # a variance below this, in a window where much is hidden, is too unsure to be used


class _Placed(NamedTuple):
    """Groups x pieces: failures and time on test as some rates place them, and the failures that those imply."""

    failures: Array
    exposure: Array
    implied: Array


class _Information(NamedTuple):
    """Of log rates. `own` is groups x pieces x cells; `inverse` belongs to the pieces of all groups together."""

    own: Array
    inverse: Array
    by_cells: Array  # groups x cells x cells

    def variance(self) -> Array:
        """Groups x windows, once the common rate has been estimated."""
        efficient = self.by_cells - self.own.mT @ self.inverse @ self.own
        running = np.pad(efficient.cumsum(axis=1).cumsum(axis=2), ((0, 0), (1, 0), (1, 0)))
        first, stop = windows(efficient.shape[1])
        return np.maximum(running[:, stop, stop] - 2 * running[:, first, stop] + running[:, first, first], 0)


def split_rows(data: Lifetimes, n_groups: int) -> list[Lifetimes]:
    """Each group's lifetimes, at a cost that follows the rows however many groups there are."""
    group = codes_of(data)
    order = np.argsort(group, kind="stable")
    return [
        Lifetimes.of(
            data.time[rows], data.event[rows], data.entry[rows], lower=data.lower[rows], count=data.count[rows]
        )
        for rows in np.split(order, np.cumsum(np.bincount(group, minlength=n_groups))[:-1])
    ]


def _together(parts: list[PiecewiseLikelihood]) -> PiecewiseLikelihood:
    """The sum of the groups' likelihoods, so that their scores add up to zero at its maximum."""
    overlap, count = np.vstack([part.overlap for part in parts]), np.concatenate([part.count for part in parts])
    return PiecewiseLikelihood(parts[0].edges, np.sum([part.survived for part in parts], axis=0), overlap, count)


def _place(parts: list[PiecewiseLikelihood], rates: Array) -> _Placed:
    """`rates` has a row for each group."""
    failures, exposure = np.array([part.expected(row) for part, row in zip(parts, rates, strict=True)]).swapaxes(0, 1)
    implied = exposure * rates
    return _Placed(failures, exposure, implied * failures.sum(axis=0) / np.maximum(implied.sum(axis=0), 1e-300))


def _information(
    parts: list[PiecewiseLikelihood], rates: Array, placed: _Placed, cells: Array, free: Array
) -> _Information:
    """Each group's information per failure, times the failures implied.

    `cells` is pieces x cells, 1 where inside. The columns of `free` are the ways in which the common log rate can move.
    The observed information alone would vanish with the group's failures, and so make a lucky group look sure.
    """
    own, total = [], np.zeros((len(cells), len(cells)))
    for part, row, failures, implied in zip(parts, rates, placed.failures, placed.implied, strict=True):
        prior = _PRIOR_FAILURES * implied / max(implied.sum(), 1e-300)
        observed = part.derivatives(row)[1] * np.outer(row, row) + np.diag(prior)
        scale = np.sqrt(implied / np.maximum(failures + prior, 1e-300))
        information = observed * np.outer(scale, scale)
        own.append(information @ cells)
        total += information
    inverse = free @ np.linalg.solve(free.T @ total @ free + _NEGLIGIBLE * np.eye(free.shape[1]), free.T)
    return _Information(np.array(own), inverse, cells.T @ np.array(own))


def _straddled(data: Lifetimes, edges: Array) -> Array:
    """Whether each edge lies inside some failure's interval."""
    bounded = data.event & (data.lower < data.time)
    begun = np.searchsorted(np.sort(data.lower[bounded]), edges, "left")
    return begun > np.searchsorted(np.sort(data.time[bounded]), edges, "right")


def _smooth_basis(data: Lifetimes, edges: Array) -> Array:
    """Pieces x parameters. Every second piece that intervals straddle has its rate on the line between its neighbours'.

    Where inspections never coincide, free rates fit a whole range of ratios equally well, and a fit would stop at one
    end of that range.
    """
    middles, inside = (edges[1:] + edges[:-1]) / 2, _straddled(data, edges)
    between = (inside[1:] | inside[:-1]) & (np.arange(len(middles)) % 2 == 0)
    between[[0, -1]] = False
    knots = middles[~between]
    return np.column_stack([np.interp(middles, knots, row) for row in np.eye(len(knots))])


def _proportional_rates(parts: list[PiecewiseLikelihood], basis: Array) -> tuple[Array, Array]:
    """The likeliest level of each group and common parameters of the `basis`, fitted in turn."""
    together = _together(parts)
    overlap, count = together.overlap @ basis, together.count
    rates = np.linalg.lstsq(basis, together.fit(basis).parameters)[0].clip(0)
    owner = np.repeat(np.arange(len(parts)), [len(part.count) for part in parts])
    survived, levels = np.array([part.survived for part in parts]) @ basis, np.ones(len(parts))
    for _ in range(_MOST_ROUNDS):
        reached, spared = overlap @ rates, survived @ rates
        log_level = np.zeros(len(parts))
        for step in _LOG_LEVEL_LIMIT / 2.0 ** np.arange(1, _BISECTIONS + 1):
            odds = 1 / np.expm1(np.clip(np.exp(log_level)[owner] * reached, 1e-100, 700))
            log_level += step * np.sign(np.bincount(owner, count * reached * odds, len(parts)) - spared)
        moved, levels = np.abs(log_level - np.log(levels)).max(), np.exp(log_level)
        if moved < _SETTLED:
            break
        design = overlap * levels[owner, None]
        start = np.maximum(rates, _NEGLIGIBLE * rates.mean())
        rates = maximise(design[None], count, (levels @ survived)[None], start[None]).parameters[0]
    return levels, rates


def _edges(data: Lifetimes, spans: Array) -> Array:
    """The edges of the pieces.

    With a piece between every two inspections, the rate could absorb any difference between groups whose inspections
    never coincide. An edge that lies inside some failure's interval therefore needs enough failures to each side: so
    few that a rate that is not quite constant does no harm beside their noise. The ages at which sharing begins and
    ends are edges too, so that no piece bridges two groups.
    """
    edges = choose_edges(data, _MOST_PIECES)
    inside = _straddled(data, edges)
    passed, fewest = failed_by(data, edges), _PIECE_FAILURES * np.sqrt(data.n_failures)
    kept = [0]
    for place in range(1, len(edges)):
        if not inside[place] or min(passed[place] - passed[kept[-1]], passed[-1] - passed[place]) >= fewest:
            kept.append(place)
    ages, places = np.unique(spans.T, return_inverse=True)
    present = np.cumsum(np.bincount(places.ravel(), np.repeat([1, -1], len(spans))))
    return np.union1d(edges[kept], ages[np.diff(np.r_[False, present > 1])])


def inspected_balance(data: Lifetimes, n_groups: int) -> Balance | None:
    """Of lifetimes whose `label` is the number of their group. None if no failure lies at a shared age."""
    group = codes_of(data)
    spans = spans_of(group, data.entry, data.time, n_groups)
    edges = _edges(data, spans)
    parts = [PiecewiseLikelihood.of(part, edges) for part in split_rows(data, n_groups)]
    common = _together(parts).fit(np.eye(len(edges) - 1)).parameters
    rates = np.tile(common, (n_groups, 1))
    placed = _place(parts, rates)
    shared = (placed.exposure > 0).sum(axis=0) > 1
    deaths = placed.failures.sum(axis=0) * shared
    if deaths.sum() < 0.5:
        return None
    cuts = cut_cells(deaths, n_groups)
    cell = np.searchsorted(cuts, np.arange(len(deaths)), "right") - 1
    cells = np.eye(len(cuts) - 1)[cell] * shared[:, None]
    information = _information(parts, rates, placed, cells, np.eye(len(common)))
    variance, observed, expected = information.variance(), placed.failures @ cells, placed.implied @ cells

    whole, alone = information.own.sum(axis=2), information.by_cells.sum(axis=(1, 2))
    owner, piece = np.nonzero((placed.exposure > 0) & shared)
    test = logrank(
        (observed - expected).sum(axis=1),
        variance[:, 0],
        lambda vector: alone * vector - whole @ (information.inverse @ (vector @ whole)),
        linked_sets(owner, piece, piece + 1, n_groups),
    )

    basis = _smooth_basis(data, edges)
    levels, parameters = _proportional_rates(parts, basis)
    shape = np.maximum(basis @ parameters, 1e-300)
    rates = np.outer(levels, shape)
    apart = _place(parts, rates)
    kept = _information(parts, rates, apart, cells, basis * parameters / shape[:, None]).variance()
    unclear = variance < _MUCH_HIDDEN * counting_variance(expected)
    hidden = unclear[np.argmax(variance[:, 0]), 0]
    note = (
        "The inspections hide much of any difference: they are far apart, or fall at ages that the groups do not "
        "have in common."
    )
    return Balance(
        edges=edges[cuts],
        observed=observed,
        expected=expected,
        variance=np.where(unclear & (variance < _THIN), 0, variance),
        slices=Slices(apart.failures[:, shared], apart.exposure[:, shared], cell[shared]),
        size=np.bincount(group, data.count, n_groups),
        spans=spans,
        logrank_pvalue=test.pvalue,
        widening=np.maximum(counting_variance(apart.implied @ cells) / np.maximum(kept, 1e-300), 1),
        units=units_at_risk(data, n_groups, edges[cuts]),
        blur=information.by_cells,
        notes=(note,) * bool(hidden),
    )
