"""The likelihood of a rate that is constant on pieces of age, for exact and interval-censored failures alike.

A unit that works from its entry to age l and fails in (l, u] contributes exp(-H(entry, l)) (1 - exp(-H(l, u))), where
H is the integral of the rate. H is linear in the rates of the pieces, so the log-likelihood is concave in them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes

_INSTANT = 1e-9  # an exact failure is an interval of this share of its piece: log(1 - exp(-x)) is then log x
_MOST_DISTINCT_ROWS = 1500  # past this, intervals that are nearly alike are merged
_WIDTH_CLASS = 0.35  # merged intervals have widths within this distance in logarithm
_END_CLASSES = 2  # and their ends lie in the same half of a piece: the narrowest windows' roots then err by about 2%
_MOST_STEPS = 300  # halved ones among them
_MOST_HOLDS = 20
_STEEPEST_FALL = -0.999  # of a parameter in one step
_TOLERANCE = 1e-11  # of the maximum of the log-likelihood, for each failure
_SURE_FAILURE = 50.0  # a cumulative rate past which exp(-x) no longer matters
_SLIGHT = 1e-4  # and one below which failures lie evenly


class Maximum(NamedTuple):
    parameters: Array
    loglik: Array


class _Local(NamedTuple):
    """The log-likelihood at a point, its gradient, and minus its Hessian."""

    loglik: Array
    gradient: Array
    information: Array


def _local(columns: Array, count: Array, exposure: Array, parameters: Array) -> _Local:
    """`columns` is the design with its rows on the last axis, along which NumPy is several times quicker."""
    reached = np.clip((parameters[..., None, :] @ columns)[..., 0, :], 1e-100, _SURE_FAILURE)
    odds = np.expm1(reached)
    loglik = (np.log(odds) - reached) @ count - np.vecdot(exposure, parameters)
    slope = count / odds
    weighted = columns * (slope + slope / odds)[..., None, :]
    return _Local(loglik, (columns @ slope[..., None])[..., 0] - exposure, weighted @ columns.mT)


def _newton_step(at: _Local, parameters: Array) -> tuple[Array, Array]:
    """The step, as a share of each parameter so that it is free of the unit of time, and the gain it promises.

    Coleman and Li's damping lets a parameter approach 0. One that would still pass it is held just short of it, and
    the step of the others is solved again.
    """
    gradient, identity = at.gradient * parameters, np.eye(parameters.shape[1])
    information = at.information * parameters[:, :, None] * parameters[:, None, :]
    own = np.einsum("...ii->...i", information)
    # The system is scaled to a unit diagonal, since the parameters near 0 weigh many orders of magnitude less.
    scale = np.sqrt((1 + 1e-10) * own + np.maximum(-gradient, 0) + 1e-200)
    system = np.where(identity, 1, information / scale[:, :, None] / scale[:, None, :])
    slope, lowest = gradient / scale, _STEEPEST_FALL * scale
    held = np.zeros(slope.shape, dtype=bool)
    for _ in range(_MOST_HOLDS):
        wanted = np.where(held, lowest, slope - (system @ (lowest * held)[..., None])[..., 0])
        of_the_rest = np.where(held[:, :, None] | held[:, None, :], identity, system)
        step = np.linalg.solve(of_the_rest, wanted[..., None])[..., 0]
        slope_left = slope - (system @ step[..., None])[..., 0]
        was_held, held = held, np.where(held, slope_left < 0, step < lowest)
        if np.array_equal(held, was_held):
            break
    return np.maximum(step / scale, _STEEPEST_FALL), np.abs(np.vecdot(slope + slope_left, step)) / 2


def maximise(design: Array, count: Array, exposure: Array, start: Array) -> Maximum:
    """Maximise sum(count log(1 - exp(-design b))) - exposure . b over b > 0, for many problems at once.

    `design` is problems x rows x parameters; `exposure` and the positive `start` are problems x parameters.
    """
    columns, parameters = np.ascontiguousarray(design.mT), start.astype(float)
    at = _local(columns, count, exposure, parameters)
    loglik, (step, gain) = at.loglik, _newton_step(at, parameters)
    unsettled = np.arange(len(design))
    for _ in range(_MOST_STEPS):
        # A step's promise errs by about its own length times the gain. Once that is small, the step is taken on trust.
        length = np.abs(step[unsettled]).max(axis=1)
        going_on = gain[unsettled] * np.minimum(length, 1) > _TOLERANCE * count.sum()
        if not going_on.all():
            unsettled, columns, exposure = unsettled[going_on], columns[going_on], exposure[going_on]
        if not len(unsettled):
            break
        tried = parameters[unsettled] * (1 + step[unsettled])
        at = _local(columns, count, exposure, tried)
        better = at.loglik >= loglik[unsettled]
        improved, overshot = unsettled[better], unsettled[~better]
        parameters[improved], loglik[improved] = tried[better], at.loglik[better]
        step[improved], gain[improved] = _newton_step(_Local(*(part[better] for part in at)), tried[better])
        step[overshot] /= 2
        gain[overshot] /= 2
    trusted = np.abs(step).max(axis=1) < 1
    trusted[unsettled] = False
    return Maximum(parameters * (1 + step * trusted[:, None]), loglik + gain * trusted)


@dataclass(frozen=True, eq=False)
class PiecewiseLikelihood:
    """The data on the pieces (edges[k], edges[k + 1]].

    `survived` is the time in each piece that units are known to have worked. Each row of `overlap` is an interval in
    which `count` units failed, as the length of it that lies in each piece.
    """

    edges: Array
    survived: Array
    overlap: Array
    count: Array

    @classmethod
    def of(cls, data: Lifetimes, edges: Array) -> "PiecewiseLikelihood":
        """`edges` rise from `data.origin` to the oldest age."""
        working = data.with_times(np.where(data.event, data.lower, data.time)) if data.has_intervals else data
        survived = working.exposure(edges[1:-1])
        bounded = data.event & (data.lower < data.time)
        ages, deaths = data.subset(~bounded).failure_groups
        at_instants = np.bincount(np.searchsorted(edges[1:-1], ages), deaths, len(edges) - 1)
        instants = np.diag(_INSTANT * np.diff(edges))[at_instants > 0]
        overlap, count = _intervals(data.lower[bounded], data.time[bounded], data.count[bounded], edges)
        return cls(edges, survived, np.vstack([overlap, instants]), np.r_[count, at_instants[at_instants > 0]])

    def loglik(self, rates: Array) -> Array:
        """Up to a constant."""
        return _local(self.overlap.T, self.count, self.survived, rates).loglik

    def derivatives(self, rates: Array) -> tuple[Array, Array]:
        """The score and the observed information of the rates."""
        return _local(self.overlap.T, self.count, self.survived, rates)[1:]

    def fit(self, basis: Array) -> Maximum:
        """The likeliest rates that are a positive sum of the columns of `basis`, which is pieces x parameters."""
        crude = self.count.sum() / (self.survived.sum() + self.count @ self.overlap.sum(axis=1) / 2)
        start = np.full((1, basis.shape[1]), crude / basis.sum(axis=1).mean())
        best = maximise((self.overlap @ basis)[None], self.count, (self.survived @ basis)[None], start)
        return Maximum(basis @ best.parameters[0], best.loglik[0])

    def constant_rates(self) -> Array:
        return self.fit(np.ones((len(self.survived), 1))).parameters

    def expected(self, rates: Array) -> tuple[Array, Array]:
        """The failures and the time on test in each piece, with those in intervals placed as the rates imply."""
        failures, exposure = np.zeros(len(rates)), self.survived.copy()
        # `waiting` of an interval's failures are yet to be placed. They are drawn from `working` unconditioned units.
        waiting = self.count.astype(float)
        working = waiting / np.maximum(-np.expm1(-self.overlap @ rates), 1e-300)
        for piece, (rows, lengths) in enumerate(self._by_piece):
            within = lengths * rates[piece]
            share = -np.expm1(-within)
            failing = working[rows] * share
            working[rows] -= failing
            waiting[rows] = later = np.maximum(waiting[rows] - failing, 0)
            # The mean of an exponential cut off at x is 1 - x / (e^x - 1); as a share of x it tends to 1/2.
            lived = 1 + 1 / np.maximum(within, _SLIGHT) - 1 / np.maximum(share, -np.expm1(-_SLIGHT))
            failures[piece] = failing.sum()
            exposure[piece] += lengths @ (failing * lived + later)
        return failures, exposure

    @cached_property
    def _by_piece(self) -> list[tuple[Array, Array]]:
        """The rows that reach into each piece, and how far."""
        return [(np.flatnonzero(lengths), lengths[lengths != 0]) for lengths in self.overlap.T]


def _intervals(lower: Array, upper: Array, count: Array, edges: Array) -> tuple[Array, Array]:
    """The overlaps of the distinct intervals with the pieces, and the failures in each."""
    distinct, place = np.unique(lower + 1j * upper, return_inverse=True)
    lower, upper, count = distinct.real, distinct.imag, np.bincount(place, count, len(distinct))
    if len(distinct) <= _MOST_DISTINCT_ROWS:
        return np.diff(np.clip(edges, lower[:, None], upper[:, None]), axis=1), count
    kind, width = _kinds(lower, upper, edges), upper - lower
    total = np.bincount(kind, count)
    # A failure's score is, to first order, the share of its interval in each piece. Averaging those keeps the sum.
    reached = [np.bincount(kind, count * (np.clip(edge, lower, upper) - lower) / width) for edge in edges]
    shares = np.diff(reached, axis=0).T / total[:, None]
    return shares * (np.bincount(kind, count * width) / total)[:, None], total


def _kinds(lower: Array, upper: Array, edges: Array) -> Array:
    """A number for each interval that is the same for those with like ends and like widths."""
    first, last = np.searchsorted(edges[1:-1], lower, side="right"), np.searchsorted(edges[1:-1], upper)
    width, lengths = upper - lower, np.diff(edges)
    kind = first * len(edges) + last
    for piece, inside in ((first, edges[first + 1] - lower), (last, upper - edges[last])):
        reach = np.minimum(inside / np.minimum(width, lengths[piece]), 1 - 1e-9)
        kind = kind * _END_CLASSES + (reach * _END_CLASSES).astype(int)
    width_class = (np.log(width.max() / width) / _WIDTH_CLASS + 1e-9).astype(int)
    return np.unique(kind * (width_class.max() + 1) + width_class, return_inverse=True)[1]
