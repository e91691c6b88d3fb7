"""Lifetimes of any form as a tally: exact ages, tied ages, and failures known only to an interval."""

import math
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.likelihood import PiecewiseLikelihood, maximise
from tttbridge.rates.pieces import choose_edges
from tttbridge.rates.tally import Fits, Tally, Totals, edges_at_failures

_INTERVAL_CELLS = 40  # each place for a step is a fit of its own, so there are fewer than for exact ages
# Steps of the EM algorithm from a constant rate, for each cube root of the failures. They reach what the record shows
# clearly, and stop short of the spikes that the likeliest rate has where intervals overlap.
_EM_STEPS = 2.5
_MOST_EM_STEPS = 120
_INSTANT = 1e-9  # an exact failure is one in so short an interval, in mean lives
# How far an interval's failures may lie from where a level rate puts them, as a share of its length for each unit of
# slope in the log rate. An even slope gives 1/12; in the first piece a rate can run to 0 or to infinity.
_SHIFT, _FIRST_SHIFT = 0.125, 0.25
_GREATEST_SHIFT = 0.4
_TINY = 1e-300


def tally_of(data: Lifetimes, edges: Array | None = None) -> Tally:
    """The lifetimes in cells: by default as fine as their record allows."""
    if data.has_intervals:
        return IntervalTally.of(data, choose_edges(data, _INTERVAL_CELLS) if edges is None else edges)
    ages, deaths = data.failure_groups
    if edges is None:
        edges = edges_at_failures(ages, deaths, data.origin, float(data.time.max()))
    cell = np.searchsorted(edges[1:-1], ages)
    failures = np.bincount(cell, deaths, len(edges) - 1)
    exposure = data.exposure(edges[1:-1])
    if not data.resolution:
        return Tally(edges, failures, exposure)
    tied = np.r_[0, deaths[np.searchsorted(ages, edges[1:-1])], 0]
    return TiedTally(edges, failures, exposure, tied=tied, resolution=data.resolution)


@dataclass(frozen=True, eq=False)
class TiedTally(Tally):
    """Ages rounded to `resolution`, with `tied` failures at each edge.

    The record does not say whether ages were rounded up or to the nearest step. So half of the failures at a cut may
    belong beyond it, and every failure may have come half a step before its recorded age.
    """

    tied: Array = field(kw_only=True)
    resolution: float = field(kw_only=True)

    def totals(self, cuts: Array) -> Totals:
        totals = super().totals(cuts)
        at_limits = self.tied[self.limits(cuts)]
        misplaced = np.abs(np.diff(at_limits)) / 2
        unlived = totals.failures * self.resolution / 2 / totals.exposure
        return totals.with_slack(np.minimum(misplaced + totals.failures * unlived, totals.failures))


@dataclass(frozen=True, eq=False)
class IntervalTally(Tally):
    """Failures in intervals. The cells hold expected failures and exposure; the fits use the `likelihood` itself."""

    likelihood: PiecewiseLikelihood = field(kw_only=True)

    @classmethod
    def of(cls, data: Lifetimes, edges: Array) -> "IntervalTally":
        likelihood = PiecewiseLikelihood.of(data, edges)
        rates = likelihood.constant_rates()
        for _ in range(min(math.ceil(_EM_STEPS * data.n_failures ** (1 / 3)), _MOST_EM_STEPS)):
            failures, exposure = likelihood.expected(rates)
            rates = failures / np.maximum(exposure, _TINY)
        return cls(likelihood.edges, failures, exposure, likelihood=likelihood)

    def as_counts(self) -> Tally:
        return Tally(self.edges, self.failures, self.exposure)

    def fit(self, cuts: Array) -> Fits:
        limits = self.limits(cuts)
        overlap_by = np.cumsum(np.pad(self.likelihood.overlap, ((0, 0), (1, 0))), axis=1)
        design = np.diff(overlap_by[:, limits]).transpose(1, 0, 2)
        survived = np.diff(np.r_[0, np.cumsum(self.likelihood.survived)][limits])
        return self._maximise(design, survived, *self.sums(cuts))

    def fit_tilted(self, cuts: Array, tilts: Array) -> Fits:
        basis = tilts[:, :, None] * self._membership(cuts)
        design, survived = self.likelihood.overlap @ basis, self.likelihood.survived @ basis
        return self._maximise(design, survived, self.sums(cuts)[0], self.exposure @ basis)

    def totals(self, cuts: Array) -> Totals:
        """The rate is free to vary within a phase, since where its failures and exposure lie depends on that."""
        piece_cuts = self._pieces(cuts)
        pieces = self._merged(piece_cuts)
        rates = _steadied_rates(pieces, *self.sums(piece_cuts))
        piece_failures, piece_exposure = pieces.expected(rates)
        phase_of_piece = np.searchsorted(cuts, np.r_[0, piece_cuts], side="right")
        member = np.eye(len(cuts) + 1)[phase_of_piece]
        failures, exposure = piece_failures @ member, piece_exposure @ member

        covariance = member.T @ _failure_covariance(pieces, rates, piece_exposure) @ member
        variance = np.diag(covariance)
        # Solves variance = dispersion (failures + dispersion), which has a meaning without failures too.
        dispersion = np.maximum((np.sqrt(failures**2 + 4 * variance) - failures) / 2, 1)
        correlation = np.diag(covariance, 1) / np.maximum(np.sqrt(variance[1:] * variance[:-1]), _TINY)
        unlived = _exposure_slack(pieces, rates, piece_failures) @ member / exposure
        return Totals(failures, exposure, dispersion, correlation).with_slack(failures * unlived)

    def _maximise(self, design: Array, survived: Array, failures: Array, exposure: Array) -> Fits:
        start = (failures + 0.5) / np.maximum(exposure, 1e-9 * self.exposure_by[-1])
        best = maximise(np.ascontiguousarray(design), self.likelihood.count, survived, start)
        return Fits(best.parameters, 2 * best.loglik)

    def _membership(self, cuts: Array) -> Array:
        """Cells x phases, 1 where the cell is in the phase."""
        return np.eye(len(cuts) + 1)[np.searchsorted(cuts, np.arange(self.n_cells), side="right")]

    def _merged(self, cuts: Array) -> PiecewiseLikelihood:
        whole, member = self.likelihood, self._membership(cuts)
        edges = self.edges[self.limits(cuts)]
        return PiecewiseLikelihood(edges, whole.survived @ member, whole.overlap @ member, whole.count)

    def _pieces(self, cuts: Array) -> Array:
        """Cuts that part the phases further. The cube root of the failures balances bias and noise in their number."""
        wanted = self.failures_by[-1] ** (2 / 3)
        found = [cuts]
        limits = self.limits(cuts)
        for first, last in pairwise(limits):
            passed = self.failures_by[first : last + 1]
            n_pieces = max(2, round((passed[-1] - passed[0]) / wanted))
            inner = first + np.searchsorted(passed, np.linspace(passed[0], passed[-1], n_pieces + 1)[1:-1])
            found.append(inner[(inner > first) & (inner < last)])
        return np.intersect1d(np.concatenate(found), self.usable_cuts)


def _steadied_rates(pieces: PiecewiseLikelihood, failures: Array, exposure: Array) -> Array:
    """The likeliest rates when each piece has one more failure, at its expected rate: none is then 0 or infinite."""
    mean_lives = exposure / (failures + 0.5)
    design = np.vstack([pieces.overlap, np.diag(_INSTANT * mean_lives)])
    count = np.r_[pieces.count, np.ones(len(failures))]
    return maximise(design[None], count, (pieces.survived + mean_lives)[None], 1 / mean_lives[None]).parameters[0]


def _failure_covariance(pieces: PiecewiseLikelihood, rates: Array, exposure: Array) -> Array:
    """The covariance of exposure x rate between the pieces, from the observed information."""
    score, information = pieces.derivatives(rates)
    # A rate near 0 is held there by its score. One that the data leave open is taken as known to its own size.
    size = np.maximum(rates, exposure @ rates / exposure.sum())
    information = (information + np.diag(score**2)) * np.outer(size, size) + np.eye(len(rates))
    return np.linalg.inv(information) * np.outer(exposure * size, exposure * size)


def _exposure_slack(pieces: PiecewiseLikelihood, rates: Array, failures: Array) -> Array:
    """How much exposure each piece may gain or lose if its rate slopes as steeply as it differs from a neighbour's."""
    weights = pieces.count[:, None] * pieces.overlap / pieces.overlap.sum(axis=1, keepdims=True)
    blur = (weights * pieces.overlap).sum(axis=0) / np.maximum(weights.sum(axis=0), _TINY)
    jumps = np.pad(np.abs(np.diff(np.log(rates))), 1)
    slope = np.maximum(jumps[1:], jumps[:-1]) * blur / np.diff(pieces.edges)
    shift = slope * np.r_[_FIRST_SHIFT, np.full(len(slope) - 1, _SHIFT)]
    return failures * blur * np.minimum(shift, _GREATEST_SHIFT)
