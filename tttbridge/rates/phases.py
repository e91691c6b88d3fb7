"""Phases: a few stretches of age or time, with average rates and ratios whose intervals hold all at once.

docs/methods/phases.md gives the method in full.
"""

import numpy as np
import pandas as pd
from scipy.special import betaincinv, gammainccinv, gammaincinv, ndtr, ndtri, stdtrit

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.lifetime_tally import tally_of
from tttbridge.rates.phases_cuts import choose_cuts, halving_cut, sweeps_of
from tttbridge.rates.phases_steps import step_bounds
from tttbridge.rates.tally import Tally, Totals

# What the data's choice of the cuts adds to a squared normal quantile, for each unit of log(e / share): a small
# phase is the pick of more stretches than a large one. Set by validation/studies/phases.py.
_PRICE_OF_CHOICE = 1.1
_HALF_FAILURE = 0.5  # an upper bound counts half a failure more, as a phase may end on a failure or between two


def lifetime_phases(data: Lifetimes, regions: pd.DataFrame, alpha: float = 0.05) -> pd.DataFrame:
    """`find_phases` for lifetimes of any form."""
    return find_phases(tally_of(data), regions, alpha)


def find_phases(tally: Tally, regions: pd.DataFrame, alpha: float = 0.05) -> pd.DataFrame:
    """A row a phase, with rates that rise and fall as the verdict's `regions` do. Without regions, two halves.

    The intervals of all rates and ratios hold together in 1 - `alpha` of samples. A record of a single cell cannot
    be cut, and has one row.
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
    columns |= _rates(totals, quantiles)
    columns |= {name: np.r_[np.nan, values] for name, values in _ratios(totals, quantiles).items()}
    columns["start_lower"], columns["start_upper"] = np.array([(np.nan, np.nan), *steps]).T
    return pd.DataFrame(columns, dtype=float)


def _quantiles(price: Array, alpha: float, degrees: float) -> Array:
    """How many standard errors each phase's interval reaches to either side."""
    # Bonferroni's inequality over the rates and the ratios, with one share to spare for the verdict's own errors.
    tail = alpha / (4 * len(price))
    normal = np.sqrt(ndtri(tail) ** 2 + price)
    return normal if np.isinf(degrees) else -stdtrit(degrees, ndtr(-normal))


def _rates(totals: Totals, quantiles: Array) -> dict[str, Array]:
    """Gamma intervals. Dispersed counts are as informative as a Poisson count that many times smaller."""
    count, exposure = totals.failures / totals.dispersion, totals.exposure / totals.dispersion
    tail = ndtr(-quantiles)
    return {
        "rate": totals.failures / totals.exposure,
        "lower": np.where(count > 0, gammaincinv(count, tail), 0) / exposure,
        "upper": gammainccinv(count + _HALF_FAILURE, tail) / exposure,
    }


def _ratios(totals: Totals, quantiles: Array) -> dict[str, Array]:
    """Each phase against the one before, from the beta law of its share of the failures of both."""
    count, exposure = totals.failures / totals.dispersion, totals.exposure / totals.dispersion
    earlier, later = count[:-1], count[1:]
    # Failures that may belong to either phase make the two estimates err in opposite ways.
    errors = (count + _HALF_FAILURE) ** -0.5
    shared = 2 * totals.correlation * errors[1:] * errors[:-1] / (errors[1:] ** 2 + errors[:-1] ** 2)
    tail = ndtr(-np.maximum(quantiles[1:], quantiles[:-1]) * np.sqrt(1 - shared))
    scale = exposure[:-1] / exposure[1:]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return {
            "ratio": scale * later / earlier,
            "ratio_lower": scale * _least_odds(later, earlier, tail),
            "ratio_upper": scale / _least_odds(earlier, later, tail),
        }


def _least_odds(count: Array, other: Array, tail: Array) -> Array:
    """A lower bound on the mean of one Poisson count over that of another."""
    share = np.where(count > 0, betaincinv(count, other + _HALF_FAILURE, tail), 0)
    return share / (1 - share)
