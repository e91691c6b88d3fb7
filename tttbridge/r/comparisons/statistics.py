"""The 29 tests of exponentiality, against the reference scripts."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from tttbridge import exponentiality
from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.exponentiality.catalogue import CATALOGUE
from tttbridge.exponentiality.sample import coarse_step, pseudo_sample
from tttbridge.r.comparisons.curves import columns, risk_set_seconds
from tttbridge.r.comparisons.settings import Settings
from tttbridge.r.comparisons.table import EXACT, Check, Pair, not_compared
from tttbridge.r.session import call

# Stated here, and not read from the catalogue, so that a wrong tail there shows as a mismatch.
UPPER_TAIL = (
    *("atkinson", "cvm", "epstein", "frozini", "hegazy1", "hegazy2", "kimber", "ks", "ww"),
    *("idmttf", "dimttf", "na_bfr", "na_ubfr", "aarset"),
)
_FEWEST_RESAMPLES = 19
_RATIOS = ("gnedenko", "harris")
_CUBIC, _QUADRATIC = ("ahsanullah", "hollander", "rossberg"), ("deshpande", "idmttf", "dimttf", "na_bfr", "na_ubfr")


def _seconds(name: str, n: int) -> float:
    loops = 1.5e-8 * n**3 + 3e-5 * n if name in _CUBIC else 3e-8 * n**2 + 5e-6 * n if name in _QUADRATIC else 0
    return 1e-4 + 2e-7 * n + loops


def _sample(data: Lifetimes) -> Array:
    """R gets Python's pseudo-sample, which is compared by itself: counts of inequalities can turn on its last bit."""
    return data.raw if data.complete else pseudo_sample(data)


def _parameter(tuning: dict[str, Any]) -> float:
    value = next(iter(tuning.values()), math.nan)
    return 1 if value == "zeta" else value


def _pseudo_sample(data: Lifetimes) -> Iterator[Pair]:
    theirs = call("ref_pseudo_sample", *columns(data))["sample"]
    yield Pair("values", pseudo_sample(data), theirs, unit=theirs.mean())


def _statistic_in_r(data: Lifetimes, name: str, tuning: dict[str, Any]) -> Array:
    """Not finite where it is undefined. A ratio of two times on test is so if either of them is 0."""
    sample = data.raw if data.complete else call("ref_pseudo_sample", *columns(data))["sample"]
    statistic = call("ref_statistic", sample, name, _parameter(tuning))["statistic"]
    return np.where((statistic == 0) & (name in _RATIOS), np.nan, statistic)


def _statistic(data: Lifetimes, name: str, tuning: dict[str, Any]) -> Iterator[Pair]:
    test, x = partial(exponentiality.exponentiality_test, data, name, resolution=0, **tuning), _sample(data)
    ours = test(n_resamples=19)
    theirs = call("ref_statistic", x, name, _parameter(tuning))["statistic"]
    yield Pair("statistic", ours.statistic, theirs, unit=1 / len(x))
    if ours.method == "exact":
        yield Pair("exact p-value", ours.pvalue, call("ref_exact_pvalue", x, name, _parameter(tuning))["pvalue"])
    if name in ("idmttf", "dimttf"):
        yield Pair("Durbin's p-value", test(method="asymptotic").pvalue, call("ref_durbin", theirs)["pvalue"])


def _simulated(data: Lifetimes, name: str, tuning: dict[str, Any], settings: Settings) -> Iterator[Pair]:
    count, tail = settings.n_resamples, "upper" if name in UPPER_TAIL else "both"
    ours = exponentiality.exponentiality_test(
        data, name, method="simulated", n_resamples=count, resolution=0, rng=settings.rng(), **tuning
    )
    theirs = settings.seeded("ref_simulated_pvalue", _sample(data), name, tail, count, _parameter(tuning))
    yield Pair("p-value", ours.pvalue, theirs["pvalue"], EXACT)


def _battery(data: Lifetimes, settings: Settings) -> Iterator[Pair]:
    ours = exponentiality.exponentiality_tests(data, n_resamples=settings.n_resamples, resolution=0, rng=settings.rng())
    defined = [name for name in CATALOGUE if np.isfinite(_statistic_in_r(data, name, {})).all()]
    theirs = settings.seeded("ref_battery", _sample(data), settings.n_resamples, defined)
    yield Pair("overall p-value", ours.attrs["overall_pvalue"], theirs["pvalue"], unit=0)
    yield Pair("each p-value", ours["pvalue"].dropna(), theirs["test_pvalue"])


def _battery_check(data: Lifetimes, settings: Settings, variant: str = "") -> Check:
    seconds = settings.n_resamples * sum(_seconds(name, data.n_failures) for name in CATALOGUE)
    return Check("All tests of exponentiality together", partial(_battery, data, settings), seconds, variant=variant)


def one_test_checks(data: Lifetimes, settings: Settings, name: str, **tuning: Any) -> Iterator[Check]:
    seconds = _seconds(name, len(data.failures))
    variant = name + "".join(f", {key}={value}" for key, value in tuning.items())
    check = partial(Check, variant=variant, in_r=partial(_statistic_in_r, data, name, tuning))
    yield check("Test of exponentiality", partial(_statistic, data, name, tuning), seconds)
    simulated = partial(_simulated, data, name, tuning, settings)
    yield check("Simulated test of exponentiality", simulated, seconds * settings.n_resamples)


def statistic_checks(data: Lifetimes, settings: Settings) -> Iterator[Check]:
    if not data.complete:
        yield Check("Pseudo-sample", partial(_pseudo_sample, data), risk_set_seconds(data))
    quicker = _battery_check(data, replace(settings, n_resamples=_FEWEST_RESAMPLES), f"{_FEWEST_RESAMPLES} samples")
    yield replace(_battery_check(data, settings), quicker=quicker)
    for name in CATALOGUE:
        yield from one_test_checks(data, settings, name)
    if coarse_step(data):
        reason = "No script draws rounded samples, so the tests were compared with the times taken as exact."
        yield not_compared("P-values that allow for rounding", reason)
