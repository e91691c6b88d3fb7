"""Phases: a few stretches of age or time, with average rates and ratios whose intervals hold all at once.

docs/methods/phases.md gives the method in full.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import betaincinv, gammainccinv, gammaincinv, ndtr, ndtri, stdtrit

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.lifetime_tally import tally_of
from tttbridge.rates.phases_cuts import choose_cuts, halving_cut, sweeps_of
from tttbridge.rates.phases_steps import step_bounds
from tttbridge.rates.recording import Recorded
from tttbridge.rates.tally import Tally, Totals

# What the data's choice of the cuts adds to a squared normal quantile, for each unit of log(e / share): a small
# phase is the pick of more stretches than a large one. Set by validation/studies/phases.py.
_PRICE_OF_CHOICE = 1.1
_HALF_FAILURE = 0.5  # an upper bound counts half a failure more, as a phase may end on a failure or between two


class Estimates(NamedTuple):
    value: Array
    lower: Array
    upper: Array


def lifetime_phases(data: Recorded | Lifetimes, regions: pd.DataFrame, alpha: float = 0.05) -> pd.DataFrame:
    """`find_phases` for lifetimes of any form. The intervals span every reading of a record."""
    usual, *others = data.readings if isinstance(data, Recorded) else (data,)
    tally = tally_of(usual)
    return find_phases(tally, regions, alpha, [tally_of(other, tally.edges) for other in others])


def find_phases(tally: Tally, regions: pd.DataFrame, alpha: float = 0.05, others: Sequence[Tally] = ()) -> pd.DataFrame:
    """A row a phase, with rates that rise and fall as the verdict's `regions` do. Without regions, two halves.

    The intervals of all rates and ratios hold together in 1 - `alpha` of samples, and are widened to hold for
    `others`, which are other readings of the same cells. A record of a single cell cannot be cut, and has one row.
    """
    sweeps = sweeps_of(regions)
    if not len(tally.usable_cuts):
        cuts = np.zeros(0, dtype=int)
    else:
        cuts = choose_cuts(tally, sweeps) if sweeps else halving_cut(tally)
    totals = tally.totals(cuts)
    shares = tally.shares(cuts)
    price = _PRICE_OF_CHOICE * (1 - np.log(shares)) if sweeps else np.zeros(len(shares))
    quantiles = _quantiles(price, alpha, tally.degrees)
    steps = [step_bounds(tally, cuts, i, alpha) if sweeps else (np.nan, np.nan) for i in range(len(cuts))]
    ages = tally.edges[tally.limits(cuts)].astype(float)
    columns = {"start": ages[:-1], "end": ages[1:], "failures": totals.failures, "exposure": totals.exposure}
    readings = [totals, *(other.totals(cuts) for other in others)]
    rates = _spanning([_rates(reading, quantiles) for reading in readings])
    ratios = _spanning([_ratios(reading, quantiles) for reading in readings])
    columns["rate"], columns["lower"], columns["upper"] = rates
    columns["ratio"], columns["ratio_lower"], columns["ratio_upper"] = (np.r_[np.nan, values] for values in ratios)
    columns["start_lower"], columns["start_upper"] = np.array([(np.nan, np.nan), *steps]).T
    return pd.DataFrame(columns, dtype=float)


def _spanning(readings: list[Estimates]) -> Estimates:
    """The first reading's values, with bounds that hold for all."""
    _, lowers, uppers = zip(*readings, strict=True)
    return Estimates(readings[0].value, np.min(lowers, axis=0), np.max(uppers, axis=0))


def _quantiles(price: Array, alpha: float, degrees: float) -> Array:
    """How many standard errors each phase's interval reaches to either side."""
    # Bonferroni's inequality over the rates and the ratios, with two shares to spare for a false verdict.
    n_shares = 2 * len(price) + 1
    tail = alpha / (2 * n_shares)
    normal = np.sqrt(ndtri(tail) ** 2 + price)
    return normal if np.isinf(degrees) else -stdtrit(degrees, ndtr(-normal))


def _rates(totals: Totals, quantiles: Array) -> Estimates:
    """Gamma intervals. Dispersed counts are as informative as a Poisson count that many times smaller."""
    count, exposure = totals.failures / totals.dispersion, totals.exposure / totals.dispersion
    tail = ndtr(-quantiles)
    fewest = np.where(count > 0, gammaincinv(count, tail), 0)
    most = gammainccinv(count + _HALF_FAILURE, tail)
    return Estimates(totals.failures / totals.exposure, fewest / exposure, most / exposure)


def _ratios(totals: Totals, quantiles: Array) -> Estimates:
    """Each phase against the one before, from the beta law of its share of the failures of both."""
    count, exposure = totals.failures / totals.dispersion, totals.exposure / totals.dispersion
    earlier, later = count[:-1], count[1:]
    # Failures that may belong to either phase make the two estimates err in opposite ways.
    errors = (count + _HALF_FAILURE) ** -0.5
    shared = 2 * totals.correlation * errors[1:] * errors[:-1] / (errors[1:] ** 2 + errors[:-1] ** 2)
    tail = ndtr(-np.maximum(quantiles[1:], quantiles[:-1]) * np.sqrt(1 - shared))
    scale = exposure[:-1] / exposure[1:]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        least, greatest = _least_odds(later, earlier, tail), 1 / _least_odds(earlier, later, tail)
        return Estimates(scale * later / earlier, scale * least, scale * greatest)


def _least_odds(count: Array, other: Array, tail: Array) -> Array:
    """A lower bound on the mean of one Poisson count over that of another."""
    share = np.where(count > 0, betaincinv(count, other + _HALF_FAILURE, tail), 0)
    return share / (1 - share)
