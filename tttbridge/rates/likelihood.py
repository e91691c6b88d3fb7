"""The likelihood of a rate that is constant on pieces of age, for exact and interval-censored failures alike.

A unit that works from its entry to age l and fails in (l, u] contributes exp(-H(entry, l)) (1 - exp(-H(l, u))), where
H is the integral of the rate. H is linear in the rates of the pieces, so the log-likelihood is concave in them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes

_INSTANT = 1e-9  # an exact failure is an interval of this share of its piece: log(1 - exp(-x)) is then log x
_MOST_DISTINCT_ROWS = 1500  # past this, intervals that are nearly alike are merged
_WIDTH_CLASS = 0.35  # merged intervals have widths within this distance in logarithm
_END_CLASSES = 3  # and their ends reach equally far into their pieces, to a third
_MOST_STEPS = 100
_MOST_HALVINGS = 30
_LEAST_GAIN = 1e-11  # in log-likelihood: rates are then right to a few millionths of a standard error
_SURE_FAILURE = 50.0  # a cumulative rate past which exp(-x) no longer matters


class Maximum(NamedTuple):
    parameters: Array
    loglik: Array


def _loglik(design: Array, count: Array, exposure: Array, parameters: Array) -> Array:
    reached = (design @ parameters[..., None])[..., 0]
    return np.log(np.maximum(-np.expm1(-reached), 1e-300)) @ count - np.vecdot(exposure, parameters)


def _derivatives(design: Array, count: Array, exposure: Array, parameters: Array) -> tuple[Array, Array]:
    """The gradient, and minus the Hessian."""
    reached = (design @ parameters[..., None])[..., 0]
    odds = 1 / np.expm1(np.clip(reached, 1e-100, _SURE_FAILURE))
    gradient = ((count * odds)[..., None, :] @ design)[..., 0, :] - exposure
    return gradient, design.mT @ (design * (count * odds * (1 + odds))[..., None])


def maximise(design: Array, count: Array, exposure: Array, start: Array) -> Maximum:
    """Maximise sum(count log(1 - exp(-design b))) - exposure . b over b > 0, for many problems at once.

    `design` is problems x rows x parameters; `exposure` and the positive `start` are problems x parameters. The steps
    are Newton's with Coleman and Li's scaling, which lets a parameter approach 0 without crossing it.
    """
    parameters = start.astype(float)
    loglik = _loglik(design, count, exposure, parameters)
    open_problems, identity = np.arange(len(design)), np.eye(design.shape[-1])
    for _ in range(_MOST_STEPS):
        now = parameters[open_problems]
        gradient, information = _derivatives(design, count, exposure, now)
        # The step is solved as a share of each parameter, which keeps the system free of the unit of time.
        gradient = gradient * now
        information *= now[:, :, None] * now[:, None, :]
        damping = np.maximum(-gradient, 0) + 1e-9 * np.abs(gradient) + 1e-10 * np.einsum("...ii->...i", information)
        step = np.linalg.solve(information + (damping + 1e-100)[..., None] * identity, gradient[..., None])[..., 0]
        going_on = np.vecdot(gradient, step) > _LEAST_GAIN
        if not going_on.all():
            open_problems, design, exposure = open_problems[going_on], design[going_on], exposure[going_on]
            now, step = now[going_on], step[going_on]
        if not len(open_problems):
            break
        trying: Array | slice = slice(None)
        for _ in range(_MOST_HALVINGS):
            tried = now[trying] * np.clip(1 + step[trying], 1e-3, 1e6)
            value, problems = _loglik(design[trying], count, exposure[trying], tried), open_problems[trying]
            better = value >= loglik[problems]
            parameters[problems[better]], loglik[problems[better]] = tried[better], value[better]
            trying = np.arange(len(now))[trying][~better]
            if not len(trying):
                break
            step[trying] /= 2
    return Maximum(parameters, loglik)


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
        """Of rates on the last axis, up to a constant."""
        return _loglik(self.overlap, self.count, self.survived, rates)

    def derivatives(self, rates: Array) -> tuple[Array, Array]:
        """The score and the observed information of the rates."""
        return _derivatives(self.overlap, self.count, self.survived, rates)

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
        within = self.overlap * rates
        before = np.cumsum(within, axis=1) - within
        reaching = self.count[:, None] * np.exp(-before) / np.maximum(-np.expm1(-within.sum(axis=1)), 1e-300)[:, None]
        failures = reaching * -np.expm1(-within)
        later = np.cumsum(failures[:, ::-1], axis=1)[:, ::-1] - failures
        # The mean of an exponential cut off at x is 1 - x / (e^x - 1); as a share of x it tends to 1/2.
        cut = np.clip(within, 1e-4, 700)
        lived = 1 / cut - 1 / np.expm1(cut)
        return failures.sum(axis=0), self.survived + (self.overlap * (failures * lived + later)).sum(axis=0)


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
