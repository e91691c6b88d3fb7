"""Lifetimes without smoothing: the TTT plot, moments of order statistics, MTTF and replacement costs."""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Any

import numpy as np

from tttbridge import lifetimes
from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.lifetimes.survival import kaplan_meier, unbroken_kaplan_meier
from tttbridge.r.comparisons.settings import Settings
from tttbridge.r.comparisons.table import Check, Pair
from tttbridge.r.session import call, package_version

COST_RATIO = 5.0


def columns(data: Lifetimes) -> tuple[Array, Array, Array]:
    return data.time, data.event, data.entry


def needs_complete(data: Lifetimes) -> str:
    return "" if data.complete else "The method needs complete data: these are censored or enter late."


def needs_survival() -> str:
    return "" if package_version("survival") else "R's survival package is not installed."


def risk_set_seconds(data: Lifetimes) -> float:
    """R passes over all units at each failure age."""
    return len(data.failure_groups[0]) * (3e-5 + 3e-8 * data.n)


def exact_seconds(n: int) -> float:
    return 1e-7 * float(n) ** 4 + 1.5e-4 * n**2


@lru_cache(maxsize=1)
def exact_in_r(data: Lifetimes) -> dict[str, Array]:
    """Several comparisons need the exact moments, which are slow in R."""
    return call("ref_moments_exact", data.raw)


def unbroken_in_r(data: Lifetimes) -> Array:
    """R's shares failed, missing after all units at risk have failed: survival cannot be estimated from there on."""
    shares = call("ref_ttt", *columns(data))["p"]
    return np.where(np.r_[0, shares[:-1]] < 1, shares, np.nan)


def _survival(data: Lifetimes) -> Iterator[Pair]:
    ours, theirs = kaplan_meier(data), call("ref_survfit", *columns(data))
    yield Pair("share failed", ours.failed[-len(theirs["time"]) :], 1 - theirs["survival"])


def _ttt(data: Lifetimes, script: str) -> Iterator[Pair]:
    unbroken_kaplan_meier(data)
    ours, theirs = lifetimes.ttt(data), call(script, *columns(data))
    yield Pair("p", ours.p, theirs["p"])
    yield Pair("time", ours.time, theirs["time"], unit=0)
    yield Pair("ttt", ours.ttt, theirs["ttt"])


def _moments(data: Lifetimes, method: Any, settings: Settings) -> Iterator[Pair]:
    ours = lifetimes.order_statistic_moments(data, method=method, n_resamples=settings.n_resamples, rng=settings.rng())
    if method == "exact":
        theirs = exact_in_r(data)
    elif method == "quadrature":
        theirs = call("ref_moments_quadrature", data.raw, "printed")
    else:
        theirs = settings.seeded("ref_moments_monte_carlo", data.raw, settings.n_resamples)
    yield Pair("mean", ours.mean, theirs["mean"], unit=data.raw.mean())
    yield Pair("covariance", ours.cov, theirs["cov"], unit=data.raw.mean() ** 2 / data.n)


def _mttf(data: Lifetimes) -> Iterator[Pair]:
    yield Pair("curve", lifetimes.mttf(data).mttf, call("ref_mttf", *columns(data))["mttf"], unit=0)


def _costs(data: Lifetimes) -> Iterator[Pair]:
    ours = lifetimes.age_replacement(data, cost_ratio=COST_RATIO, n_resamples=19, heaping=False).to_frame()
    theirs = call("ref_age_replacement", *columns(data.evened()), COST_RATIO)
    yield Pair("cost rate", ours["cost_rate"], theirs["cost_rate"], unit=0)


def curve_checks(data: Lifetimes, settings: Settings) -> Iterator[Check]:
    n, loop, incomplete = data.n, risk_set_seconds(data), needs_complete(data)
    of_survival = partial(Check, in_r=partial(unbroken_in_r, data))
    yield Check("Kaplan-Meier, against survfit", partial(_survival, data), 5e-6 * n, needs_survival())
    yield of_survival("TTT plot", partial(_ttt, data, "ref_ttt"), loop)
    yield of_survival("TTT plot, against survival", partial(_ttt, data, "ref_ttt_survival"), 5e-6 * n, needs_survival())
    seconds = {
        "exact": exact_seconds(n),
        "quadrature": 1e-8 * float(n) ** 4 + 2e-5 * n**2,
        "monte-carlo": (1e-9 * settings.n_resamples + 1e-7) * n**2,
    }
    for method, cost in seconds.items():
        yield Check(f"Order statistic moments, {method}", partial(_moments, data, method, settings), cost, incomplete)
    yield of_survival("MTTF under age replacement", partial(_mttf, data), loop)
    yield of_survival("Age replacement", partial(_costs, data), loop)
