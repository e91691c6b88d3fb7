"""The papers' simulation models, as `tb.models`.

Lifetime models answer to the methods of a frozen SciPy distribution. SciPy's own are imported when asked for.
"""

from typing import TYPE_CHECKING

import numpy as np

from tttbridge.common import options
from tttbridge.studies.families import CompetingWeibulls, PoissonProcess

if TYPE_CHECKING:
    from scipy.stats.distributions import rv_frozen

__all__ = [
    "CompetingWeibulls",
    "PoissonProcess",
    "additive_weibull",
    "bathtub",
    "exponential",
    "exponential_power",
    "gamma",
    "lifetimes",
    "lognormal",
    "processes",
    "weibull",
]
_LARGEST_LOG = 700  # whose exponential is still a finite double


def _scipy(family: str, *shapes: float, scale: float = 1.0) -> "rv_frozen":
    from scipy import stats

    return getattr(stats, family)(*shapes, scale=scale)


def exponential() -> "rv_frozen":
    """A constant failure rate of 1: the null hypothesis.

    Returns
    -------
    scipy.stats frozen distribution
        The standard exponential distribution.

    Examples
    --------
    >>> import tttbridge as tb
    >>> float(tb.models.exponential().mean())
    1.0

    References
    ----------
    Section 5.2 of the TTT-SiZer paper.
    """
    return _scipy("expon")


def gamma(shape: float = 5) -> "rv_frozen":
    """A gamma distribution with mean 1. The default has a rising failure rate.

    Parameters
    ----------
    shape
        The rate rises for a shape above 1, and falls for one below.

    Returns
    -------
    scipy.stats frozen distribution
        The distribution, with the scale 1 / shape.

    Examples
    --------
    >>> import tttbridge as tb
    >>> round(float(tb.models.gamma(4).std()), 3)
    0.5

    References
    ----------
    The IFR model in section 5.2 of the TTT-SiZer paper.
    """
    return _scipy("gamma", options.between("shape", shape, 0), scale=1 / shape)


def weibull(shape: float) -> "rv_frozen":
    """A Weibull distribution with scale 1.

    Parameters
    ----------
    shape
        The failure rate rises for a shape above 1, and falls for one below.

    Returns
    -------
    scipy.stats frozen distribution
        The distribution, whose survival function is exp(-t^shape).

    Examples
    --------
    >>> import tttbridge as tb
    >>> round(float(tb.models.weibull(2).median()), 3)
    0.833
    """
    return _scipy("weibull_min", options.between("shape", shape, 0))


def lognormal(sigma: float = 1, mu: float = -0.5) -> "rv_frozen":
    """A lognormal distribution, whose failure rate rises and then falls. The default has mean 1.

    Parameters
    ----------
    sigma
        The standard deviation of the logarithm of life.
    mu
        The mean of the logarithm of life.

    Returns
    -------
    scipy.stats frozen distribution
        The distribution.

    Examples
    --------
    >>> import tttbridge as tb
    >>> round(float(tb.models.lognormal().mean()), 3)
    1.0

    References
    ----------
    The UFR model in section 5.2 of the TTT-SiZer paper.
    """
    median = np.exp(options.between("mu", mu, -_LARGEST_LOG, _LARGEST_LOG))
    return _scipy("lognorm", options.between("sigma", sigma, 0), scale=median)


def exponential_power(beta: float) -> "rv_frozen":
    """The exponential power distribution, with the survival function exp(1 - exp(t^beta)).

    Parameters
    ----------
    beta
        The failure rate is a bathtub for beta below 1, and rises otherwise.

    Returns
    -------
    scipy.stats frozen distribution
        The distribution.

    Examples
    --------
    >>> import tttbridge as tb
    >>> round(float(tb.models.exponential_power(0.5).sf(1)), 3)
    0.179

    References
    ----------
    Table 4 of Izadi and Fathimanesh's paper on a trend change in mean time to failure.
    """
    return _scipy("exponpow", options.between("beta", beta, 0))


def bathtub() -> CompetingWeibulls:
    """A bathtub-shaped failure rate, from three competing Weibulls.

    Returns
    -------
    CompetingWeibulls
        The shapes 3, 2 and 0.5, each with the scale 2.5.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.models.bathtub().hazard([0.01, 0.3, 3]).round(1).tolist()
    [3.2, 0.7, 2.9]

    References
    ----------
    The BFR model in section 5.2 of the TTT-SiZer paper.
    """
    return CompetingWeibulls((3, 2, 0.5), (2.5, 2.5, 2.5))


def additive_weibull() -> CompetingWeibulls:
    """A deep bathtub, from two competing Weibulls.

    Returns
    -------
    CompetingWeibulls
        The shapes 5 and 0.5, with the scales 1 and 0.5.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.models.additive_weibull().hazard([0.02, 0.5, 1]).round(1).tolist()
    [5.0, 1.3, 5.7]

    References
    ----------
    The motivating example in section 4.3 of the TTT-SiZer paper.
    """
    return CompetingWeibulls((5, 0.5), (1, 0.5))


def lifetimes() -> "dict[str, rv_frozen | CompetingWeibulls]":
    """The lifetime models of TTT-SiZer and two Weibulls, ready for `power_study`.

    Returns
    -------
    dict
        The seven distributions, by name.

    Examples
    --------
    >>> import tttbridge as tb
    >>> list(tb.models.lifetimes())[:3]
    ['exponential', 'gamma(5)', 'weibull(1.5)']

    References
    ----------
    Sections 4.3 and 5.2 of the TTT-SiZer paper.
    """
    return {
        "exponential": exponential(),
        "gamma(5)": gamma(),
        "weibull(1.5)": weibull(1.5),
        "weibull(0.7)": weibull(0.7),
        "bathtub": bathtub(),
        "additive weibull": additive_weibull(),
        "lognormal": lognormal(),
    }


def processes() -> dict[str, PoissonProcess]:
    """The ROCOF paper's four Poisson processes, ready for `power_study`.

    Returns
    -------
    dict
        M1 is constant, M2 rises, and M3 and M4 are waves. The paper simulates 100, 500, 500 and 1,000 events of them.

    Examples
    --------
    >>> import tttbridge as tb
    >>> float(tb.models.processes()["M2"].rate(2))
    12.0

    References
    ----------
    Table 1 of the ROCOF paper.
    """
    return {
        "M1": PoissonProcess(),
        "M2": PoissonProcess(level=3, power=2),
        "M3": PoissonProcess(level=100, amplitude=50, frequency=np.pi / 2),
        "M4": PoissonProcess(level=100, amplitude=50, frequency=3 * np.pi / 2),
    }
