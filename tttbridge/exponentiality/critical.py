"""Critical values of the tests, at any sample size."""

import math
from collections.abc import Iterable
from typing import Literal, Unpack

import pandas as pd

from tttbridge.common import options
from tttbridge.common.randomness import Rng, as_stream
from tttbridge.exponentiality.catalogue import Tuning, find
from tttbridge.exponentiality.laws import NullLaw
from tttbridge.exponentiality.nulls import Continuous
from tttbridge.exponentiality.plan import Alternative, Unavailable, make_plan
from tttbridge.exponentiality.sample import MIN_FAILURES
from tttbridge.exponentiality.simulation import Tail, simulate

MAX_SIZE = 10_000_000
_ROUNDING = 1e-9  # keeps a product such as 0.29 x 100 from falling just short of its whole number


def _from_law(law: NullLaw, level: float, upper: bool) -> float:
    """The most extreme value whose tail is above the level. Bisection finds it for a discrete law too."""
    sign = 1 if upper else -1
    inside, outside = -1.0, 1.0
    while law.tails(sign * inside)[upper] <= level:
        inside *= 2
    while law.tails(sign * outside)[upper] > level:
        outside *= 2
    while inside < (middle := (inside + outside) / 2) < outside:
        inside, outside = (middle, outside) if law.tails(sign * middle)[upper] > level else (inside, middle)
    return sign * inside


def _from_samples(tail: Tail, level: float) -> float:
    rank = math.floor(level * (len(tail.ordered) + 1) + _ROUNDING)
    if rank < 1:
        raise ValueError(
            f"{len(tail.ordered):,} resamples cannot resolve a tail of {level:g}. Raise n_resamples or alpha."
        )
    return float(tail.sign * tail.ordered[-rank])


def critical_values(
    name: str,
    n: int,
    *,
    alpha: float | Iterable[float] = (0.1, 0.05, 0.025, 0.01),
    alternative: Alternative | None = None,
    method: Literal["auto", "exact", "simulated", "asymptotic"] = "auto",
    n_resamples: int | None = None,
    rng: Rng = None,
    **tuning: Unpack[Tuning],
) -> pd.DataFrame:
    """Critical values of a test of exponentiality, for n failure times that are not rounded.

    Parameters
    ----------
    name
        The test's short name or its authors' names, as in `exponentiality_test`.
    n
        The number of failures.
    alpha
        The level, or several.
    alternative
        By default the test's own; otherwise as in `exponentiality_test`. A two-sided test has alpha / 2 in each tail.
    method
        "auto" is "exact" where the law is known, and otherwise "simulated", or "asymptotic" in large samples.
    n_resamples
        The number of simulated samples: by default 9,999, and past 2,000 failures fewer, down to 199.
    rng
        A seed or a generator. None is a fixed seed.
    **tuning
        `p` for atkinson and lorenz, `b` for deshpande, `R` for gnedenko and harris, and `form` for dimttf.

    Returns
    -------
    pandas.DataFrame
        A row for each `alpha`, with `lower`, `upper` and `method`. The test rejects when its statistic is strictly
        below `lower` or strictly above `upper`. A tail in which it does not reject has an infinite limit.

    Examples
    --------
    >>> import tttbridge as tb
    >>> tb.critical_values("gnedenko", 20, alpha=0.05).round(2).to_dict("records")
    [{'lower': 0.41, 'upper': 2.46, 'method': 'exact'}]

    References
    ----------
    Izadi and Fathimanesh, "Testing exponentiality against a trend change in mean time to failure in age replacement",
    tabulate such values for their tests.
    """
    test = find(name)
    n = options.count("n", n, MIN_FAILURES, MAX_SIZE)
    options.choice("method", method, ("auto", "exact", "simulated", "asymptotic"))
    as_stream(rng)
    levels = [options.between("alpha", level, 0, 1) for level in (alpha if isinstance(alpha, Iterable) else [alpha])]
    try:
        plan = make_plan(test, n, dict(tuning), alternative=alternative, method=method, n_resamples=n_resamples)
    except Unavailable as reason:
        raise ValueError(f'n: the {test.name} test cannot be simulated: {reason}. Use method="asymptotic".') from None
    tails = [] if plan.law else list(simulate(Continuous(n), [plan], plan.n_resamples, rng).tails[0])

    def limit(level: float, upper: bool) -> float:
        if plan.tail == ("lower" if upper else "upper"):
            return math.inf if upper else -math.inf
        level /= 2 if plan.tail == "both" else 1
        return _from_law(plan.law, level, upper) if plan.law else _from_samples(tails[upper], level)

    limits = {side: [limit(level, side == "upper") for level in levels] for side in ("lower", "upper")}
    return pd.DataFrame(limits, index=pd.Index(levels, name="alpha")).assign(method=plan.method)
