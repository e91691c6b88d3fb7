"""Each group's average rate over all the ages at which it was observed, with an interval that needs no failures."""

import numpy as np
import pandas as pd
from scipy.special import gammainccinv, gammaincinv, ndtr, ndtri

from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.comparison.balance import codes_of
from tttbridge.rates.comparison.ratios import critical_value, root_of

_LOG_REACH = 25.0  # around the crude rate, within which the likelihood's roots are sought


def average_rates(
    failures: Array, exposure: Array, alpha: float, dispersion: Array | float = 1.0, degrees: Array | float = np.inf
) -> pd.DataFrame:
    """Garwood's intervals. Dispersed counts are as informative as a Poisson count that many times smaller."""
    deviate = -ndtri(alpha / 2)
    widening = (critical_value(deviate, dispersion, degrees) / deviate) ** 2
    count, per = failures / widening, np.where(exposure > 0, exposure, np.nan) / widening
    lower = np.where(count > 0, gammaincinv(count, ndtr(-deviate)), 0)
    upper = gammainccinv(count + 1, ndtr(-deviate))
    columns = {"n_failures": np.rint(failures).astype(np.int64), "exposure": exposure, "rate": count / per}
    return pd.DataFrame(columns | {"rate_lower": lower / per, "rate_upper": upper / per})


def lifetime_rates(data: Lifetimes, n_groups: int, alpha: float) -> pd.DataFrame:
    """Where failures are known only to intervals, the rate is the constant one that fits best."""
    group = codes_of(data)
    failures = np.bincount(group, data.count * data.event, n_groups)
    survived = np.bincount(group, data.count * (np.where(data.event, data.lower, data.time) - data.entry), n_groups)
    if not data.has_intervals:
        return average_rates(failures, survived, alpha)
    owner, count = group[data.event], data.count[data.event]
    # An exact failure is a very short interval: log(1 - exp(-x)) is then log x.
    width = np.maximum(data.time - data.lower, 1e-12 * data.time.max())[data.event]

    def loglik(log_rate: Array) -> Array:
        reached = np.exp(log_rate)[owner] * width
        return np.bincount(owner, count * np.log(-np.expm1(-reached)), n_groups) - np.exp(log_rate) * survived

    def falling(log_rate: Array) -> Array:
        odds = 1 / np.expm1(np.minimum(np.exp(log_rate)[owner] * width, 700))
        return survived - np.bincount(owner, count * width * odds, n_groups)

    longest = survived + np.bincount(owner, count * width, n_groups)
    crude = np.log(np.maximum(failures, 1) / np.where(longest > 0, longest, 1))
    best = root_of(falling, crude - _LOG_REACH, crude + _LOG_REACH)
    floor = loglik(best) - ndtri(alpha / 2) ** 2 / 2
    lower = root_of(lambda at: loglik(at) - floor, crude - _LOG_REACH, best)
    upper = root_of(lambda at: floor - loglik(at), best, crude + _LOG_REACH)
    rates = average_rates(failures, np.where(failures > 0, failures / np.exp(best), survived), alpha)
    rates["rate_lower"] = np.minimum(rates["rate_lower"], np.exp(lower))
    rates["rate_upper"] = np.maximum(rates["rate_upper"], np.exp(upper))
    # If all failed by the first look, no rate is too high.
    rates.loc[(survived == 0) & (failures > 0), ["exposure", "rate", "rate_upper"]] = 0.0, np.inf, np.inf
    return rates
