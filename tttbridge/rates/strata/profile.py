"""The rate by age that all strata share up to their levels: in cells, as a curve, and as a tally for the phases."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from tttbridge.common.arrays import Array
from tttbridge.rates.strata.cells import UnitCells
from tttbridge.rates.tally import Tally, Totals

_ROUNDS = 4  # of weighting the strata by the rates found so far
_LINK = 0.02  # of a failure, which joins every two cells so that even those that no stratum spans get a rate
_BENDS = np.geomspace(1e-3, 30, 10)  # prior variances of the log rate's departure from a level, averaged over
_FLAT = 1e3  # the prior variance of the level itself
_CURVE_POINTS = 100


@dataclass(frozen=True, eq=False, kw_only=True)
class StrataTally(Tally):
    """Its exposure is weighted by the levels of the strata at risk. `covariance` is of the cells' log rates."""

    covariance: Array

    def totals(self, cuts: Array) -> Totals:
        failures, exposure = self.sums(cuts)
        phase = np.searchsorted(cuts, np.arange(self.n_cells), "right")
        shares = np.eye(len(exposure))[phase] * (self.exposure / exposure[phase])[:, None]
        covariance = shares.T @ self.covariance @ shares
        errors = np.sqrt(np.diag(covariance))
        correlation = np.diag(covariance, 1) / (errors[1:] * errors[:-1])
        return Totals(failures, exposure, np.maximum(errors**2 * failures, 1), correlation)


class _Pairs(NamedTuple):
    """`flow[k, l]` sums the failures of one unit in cell k times the exposure of another of its stratum in cell l.

    `noise` is the covariance of the balance that the rates make zero.
    """

    flow: Array
    noise: Array

    @classmethod
    def of(cls, cells: UnitCells, rates: Array) -> "_Pairs":
        implied = rates @ cells.exposure
        weight, large = cells.weights(implied)
        if not large.all():  # the weights of small strata must not follow their failures in any way
            units = cells.total(np.ones(len(implied)))
            usual = cells.total(implied)[~large].sum() / max(units[~large].sum(), 1)
            weight = np.where(large, weight, (units > 1) / np.maximum(units * usual, 1e-300))
        own = cells.failures * (weight[cells.stratum] * cells.count)
        flow = np.maximum((cells.stratum_failures * weight) @ cells.stratum_exposure.T - own @ cells.exposure.T, 0)
        # A failure in cell k adds the others' implied failures to k, and takes from each cell its part of them.
        others = rates[:, None] * (cells.stratum_exposure[:, cells.stratum] - cells.exposure)
        failed = cells.failures.sum(axis=0)
        steps = (cells.failures * others.sum(axis=0) - others * failed) * weight[cells.stratum]
        # The noise is that of exact ages: what spreading a failure over its interval took from it is put back.
        spread = cells.failures * cells.count * (weight[cells.stratum] * others.sum(axis=0)) ** 2
        lost = np.diag(spread.sum(axis=1)) - spread @ cells.failures.T
        return cls(flow, (steps * cells.count) @ steps.T + lost)


def strata_tally(cells: UnitCells, kept: float) -> StrataTally:
    """The rates at which failures and the others' exposure balance between every cell and the rest.

    They are scaled so that the units' time on test implies the failures seen. `kept` is the share of the information
    that intervals keep.
    """
    failures, exposure = cells.stratum_failures.sum(axis=1), cells.stratum_exposure.sum(axis=1)
    rates = np.full(cells.n_cells, failures.sum() / exposure.sum())
    for _ in range(_ROUNDS):
        pairs = _Pairs.of(cells, rates)
        # In units of the present rates, flow[k, l] rate[l] is a number of failures.
        flow = pairs.flow * rates + _LINK / cells.n_cells
        balance = flow - np.diag(flow.sum(axis=0))
        factors = np.linalg.lstsq(np.vstack([balance, rates * exposure]), np.r_[0 * rates, failures.sum()])[0]
        rates = rates * np.maximum(factors, 1e-6)
    links = (flow + flow.T) / 2
    inverse = np.linalg.pinv(np.diag(links.sum(axis=0)) - links, hermitian=True)
    prior = _LINK * (np.eye(cells.n_cells) - 1 / cells.n_cells)
    centring = np.eye(cells.n_cells) - rates * exposure / (rates @ exposure)
    covariance = centring @ inverse @ (pairs.noise / kept + prior) @ inverse @ centring.T + 1 / failures.sum()
    scores = cells.scores - cells.scores @ failures / failures.sum()
    dispersion = (scores * failures) @ covariance @ (scores * failures) / (scores**2 @ failures)
    return StrataTally(cells.edges, failures, failures / rates, max(float(dispersion), 1), covariance=covariance)


def smooth_rate(tally: StrataTally, alpha: float) -> pd.DataFrame:
    """The cells' log rates, smoothed along log age by Gaussian processes that are weighted by their evidence."""
    middles = (tally.edges[1:] + tally.edges[:-1]) / 2
    ages = np.unique(np.r_[np.geomspace(middles[0], tally.edges[-1], _CURVE_POINTS), middles])
    place = np.log(np.r_[middles, ages] / middles[0]) / np.log(tally.edges[-1] / middles[0]) - 0.5
    rank = np.interp(place, place[: len(middles)], np.linspace(0, 1, len(middles)))
    # A straight line in log age, and a bend that is as free as the cells are many.
    kernel = 4 * np.outer(place, place) + np.exp(-8 * np.subtract.outer(rank, rank) ** 2)
    logs = np.log(tally.failures / tally.exposure)
    level, cells = logs.mean(), len(logs)
    means, squares, evidence = [], [], []
    for bend in _BENDS:
        prior = _FLAT + bend * kernel
        joint = prior[:cells, :cells] + tally.covariance
        gain = np.linalg.solve(joint, prior[:cells, cells:])
        means.append((logs - level) @ gain)
        squares.append(means[-1] ** 2 + np.diag(prior)[cells:] - (gain * prior[:cells, cells:]).sum(axis=0))
        evidence.append(-(np.linalg.slogdet(joint)[1] + (logs - level) @ np.linalg.solve(joint, logs - level)) / 2)
    weights = np.exp(evidence - np.max(evidence))
    mean, square = weights @ means / weights.sum(), weights @ squares / weights.sum()
    reach = -ndtri(alpha / 2) * np.sqrt(np.maximum(square - mean**2, 0))
    rate = np.exp(level + mean)
    return pd.DataFrame({"time": ages, "rate": rate, "lower": rate * np.exp(-reach), "upper": rate * np.exp(reach)})
