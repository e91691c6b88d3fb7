"""Repairable systems: trend tests, the mean cumulative function, parametric fits and the Poisson check."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tttbridge import repairable
from tttbridge.common.arrays import Array
from tttbridge.data.history import EventHistory
from tttbridge.r.comparisons.curves import needs_survival
from tttbridge.r.comparisons.settings import Settings
from tttbridge.r.comparisons.table import Check, Pair
from tttbridge.r.session import OutOfScope, call
from tttbridge.repairable import gaps

_FEWEST_GAPS = 5


def vectors(history: EventHistory) -> tuple[Array, ...]:
    """The six arguments with which the scripts take a history."""
    return history.time, history.system + 1, history.start, history.end, history.multiplier, history.truncated


def _laplace_in_r(history: EventHistory) -> Array:
    return call("ref_trend_tests", *vectors(history))["laplace"]


def _fit_in_r(history: EventHistory, model: str) -> Array:
    return call("ref_rocof_fit", *vectors(history), model)["parameters"]


def _trend_tests(history: EventHistory) -> Iterator[Pair]:
    theirs = call("ref_trend_tests", *vectors(history))
    for test, row in repairable.trend_tests(history).to_frame().iterrows():
        name = str(test).removesuffix("_189")
        if np.isfinite(row["statistic"]) or np.isfinite(theirs[name]):
            yield Pair(str(test), row["statistic"], theirs[name])
            yield Pair(f"{test} p-value", row["pvalue"], theirs[f"{name}_pvalue"])


def _mcf(history: EventHistory, script: str) -> Iterator[Pair]:
    ours, theirs = repairable.mcf(history), call(script, *vectors(history))
    yield Pair("curve", ours.mcf, theirs["mcf"], unit=0)
    if ours.variance == "robust":
        yield Pair("robust se", ours.se, theirs["se"], unit=theirs["mcf"])


def _band(history: EventHistory) -> Iterator[Pair]:
    """R is given the level that the result claims for its band."""
    ours = repairable.mcf(history)
    band, theirs = ours.to_frame(), call("ref_mcf_band", *vectors(history), ours.alpha)
    for bound in ("lower", "upper"):
        yield Pair(bound, band[bound], theirs[bound], unit=0)


def _fit(history: EventHistory, model: Any) -> Iterator[Pair]:
    ours, theirs = repairable.fit_rocof(history, model=model), call("ref_rocof_fit", *vectors(history), model)
    for (name, value), other in zip(ours.parameters.items(), theirs["parameters"], strict=True):
        yield Pair(name, value, other, unit=ours.se[name])
    yield Pair("log-likelihood", ours.loglik, theirs["loglik"])


def _only(history: EventHistory, keep: Array) -> EventHistory:
    return replace(history, time=history.time[keep], system=history.system[keep])


def _gaps(history: EventHistory, settings: Settings) -> Iterator[Pair]:
    """Both sides get a history without what only Python adjusts for: ties, and a fleet's closing failures."""
    untied = _only(history, np.unique(history.time, return_index=True)[1])
    if untied.n_failures > gaps.MAX_FAILURES:
        raise OutOfScope(f"Past {gaps.MAX_FAILURES:,} failures the check takes a random part of them.")
    free = replace(_only(untied, ~untied.closing), truncated=np.zeros_like(history.truncated))
    checked = free if history.n_systems > 1 else untied
    if free.n_failures < _FEWEST_GAPS:
        raise OutOfScope(f"Fewer than {_FEWEST_GAPS} failures are left without ties and the ends of records.")
    ours = repairable.poisson_check(checked, kernel=settings.kernel, n_resamples=19)
    theirs = call("ref_poisson_gaps", *vectors(free), ours.bandwidth, settings.kernel, gaps.N_CELLS)
    yield Pair("rescaled gaps", ours.to_frame()["gap"], np.sort(theirs["gaps"]))
    yield Pair("statistic", ours.statistic, theirs["statistic"])


def history_checks(history: EventHistory, settings: Settings) -> Iterator[Check]:
    history = history.by_window()  # the scripts know one window a system
    n, systems = history.n_failures, history.n_systems
    yield Check(
        "Trend tests", partial(_trend_tests, history), systems * (5e-5 + 2e-8 * n), in_r=partial(_laplace_in_r, history)
    )
    seconds = n * (5e-5 + 1e-8 * n + 8e-8 * systems)
    yield Check("Mean cumulative function", partial(_mcf, history, "ref_mcf"), seconds)
    yield Check("Band of the mean cumulative function", partial(_band, history), seconds)
    skip = "survfit has no exposure multiplier." if (history.multiplier != 1).any() else needs_survival()
    second = partial(_mcf, history, "ref_mcf_survival")
    yield Check("Mean cumulative function, against survival", second, seconds + systems * (1e-3 + 1e-7 * n), skip)
    for model, each in (("power-law", 1e-5), ("log-linear", 2e-3)):
        fit, in_r = partial(_fit, history, model), partial(_fit_in_r, history, model)
        yield Check("Parametric ROCOF", fit, each * systems + 1e-6 * n, variant=model, in_r=in_r)
    left_out = ["ties"] * bool(history.resolution) + ["closing failures"] * bool(
        systems > 1 and history.truncated.any()
    )
    variant = f"without {' or '.join(left_out)}" if left_out else ""
    seconds = 5e-5 * (n + systems) + 1e-8 * n * systems
    yield Check("Poisson check", partial(_gaps, history, settings), seconds, variant=variant)
