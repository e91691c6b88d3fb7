"""Whether a Weibull fits: a smooth likelihood-ratio test, for every form of lifetimes.

On the clock age^shape, a Weibull has a constant rate. The test asks whether a cubic in the share of failures so far
explains the log rate on that clock better than a change of shape alone.
"""

from dataclasses import replace

import numpy as np

from tttbridge.data.lifetimes import Lifetimes
from tttbridge.rates.likelihood import PiecewiseLikelihood
from tttbridge.rates.loglinear import VAGUE, LogLinear
from tttbridge.rates.pieces import choose_edges, failed_by

FEWEST_FAILURES = 10  # below this the test has next to no power
_PIECES = 24
_DEGREE = 3
_WEIBULL_PARAMETERS = 2
_BARTLETT = 1.0  # the statistic's mean exceeds its degrees of freedom by about this share over the number of failures


def fit_pvalue(data: Lifetimes, shape: float) -> float | None:
    """None where there are too few failures, or too few ages of inspection, to test the fit."""
    from scipy.special import chdtrc, xlogy

    if data.n_failures < FEWEST_FAILURES:
        return None
    oldest = data.time.max()
    time, lower, entry = ((ages / oldest) ** shape for ages in (data.time, data.lower, data.entry))
    clocked = replace(data, time=time, lower=lower, entry=entry)
    edges = choose_edges(clocked, _PIECES)
    failed = failed_by(clocked, edges) / data.n_failures
    # Pieces after the last failure tell the two models apart only by driving a rate to 0: they count as none.
    degree = min(_DEGREE, int((np.diff(failed) > 1e-12).sum()) - _WEIBULL_PARAMETERS)
    if degree < 1:
        return None
    mean_log_age = np.diff(xlogy(edges, edges)) / np.diff(edges)
    change_of_shape = (mean_log_age - mean_log_age.mean()) / mean_log_age.std()
    polynomials = np.polynomial.legendre.legvander(failed[:-1] + failed[1:] - 1, degree)
    shapes = VAGUE * np.column_stack([change_of_shape, polynomials])[None]
    model = LogLinear(PiecewiseLikelihood.of(clocked, edges))
    gain = model.fit(shapes).loglik[0] - model.fit(shapes[..., :_WEIBULL_PARAMETERS]).loglik[0]
    return float(chdtrc(degree, max(2 * gain, 0) / (1 + _BARTLETT / data.n_failures)))
