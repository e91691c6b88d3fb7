"""Methods by options by data."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from tttbridge.r.comparisons import lifetimes, rates, smoothing, statistics
from tttbridge.r.comparisons.selection import checks_for, default_settings, verdict_checks
from tttbridge.r.comparisons.settings import Settings
from tttbridge.r.comparisons.table import Check
from tttbridge.r.reading import Checked
from validation.check import cases, models, records

# Each data set gets every comparison at its kind's defaults, and the smoothers again under each of these.
FOR_LIFETIMES = (
    Settings(kernel="epanechnikov", alpha=0.1, seed=2, sample_kind="Rounding", grid=21),
    Settings(kernel="biweight", seed=3, grid=21),
    Settings(kernel="triweight", degree=3, seed=4, grid=21),
    Settings(kernel="gaussian", degree=3, alpha=0.01, seed=5, n_resamples=499, grid=21),
)
FOR_HISTORIES = (
    Settings(kernel="gaussian", alpha=0.1, seed=2, grid=21),
    Settings(kernel="biweight", seed=3, grid=21),
    Settings(kernel="triweight", alpha=0.01, seed=4, n_resamples=499, grid=21),
)
TUNING: dict[str, dict[str, Any]] = {
    **records.PARAMETERS,
    "harris": {"R": 2},
    "gnedenko": {"R": 3},
    "dimttf": {"form": "zeta"},
}
QUICK = (
    "tiny",
    "tied, with zeros",
    "censored and rounded",
    "late entry",
    "lhd_hydraulic",
    "one system, rounded",
    "life table",
    "inspected once",
    "counts",
    "two groups that cross",
)


def _named(data: str, checks: Iterator[Check], settings: Settings | None = None) -> Iterator[tuple[str, Check]]:
    label = data if settings is None else f"{data}; {settings.kernel}, seed {settings.seed}"
    return ((label, check) for check in checks)


def _other_verdicts(name: str, data: Checked, options: tuple[Settings, ...]) -> Iterator[tuple[str, Check]]:
    for settings in options:
        yield from _named(name, verdict_checks(data, replace(settings, verdict_resamples=99)), settings)


def matrix(quick: bool = False) -> Iterator[tuple[str, Check]]:
    """Each check, after the name of its data and options. `quick` takes a few small data sets, on small grids."""
    first = Settings(n_resamples=39, verdict_resamples=39, grid=21) if quick else Settings()
    yield from _named("distributions", models.model_checks())
    for name, data in cases.lifetimes().items():
        if not quick or name in QUICK:
            yield from _named(name, checks_for(data, first))
            for test, tuning in TUNING.items():
                yield from _named(name, statistics.one_test_checks(data, first, test, **tuning))
            for settings in FOR_LIFETIMES[: 1 if quick else None]:
                yield from _named(name, smoothing.smoothing_checks(data, settings), settings)
            yield from _other_verdicts(name, data, FOR_LIFETIMES[: 0 if quick else 1])
    for name, data in cases.recorded_lifetimes().items():
        if not quick or name in QUICK:
            yield from _named(name, verdict_checks(data, first))
            yield from _named(name, lifetimes.weibull_checks(lifetimes.Sample(data, first)))
    for name, other in (cases.counts() | cases.groups()).items():
        if not quick or name in QUICK:
            yield from _named(name, checks_for(other, replace(first, kernel=default_settings(other).kernel)))
    for name, history in cases.histories().items():
        if not quick or name in QUICK:
            yield from _named(name, checks_for(history, replace(first, kernel="epanechnikov")))
            for settings in FOR_HISTORIES[: 0 if quick else None]:
                yield from _named(name, rates.rate_checks(history, settings), settings)
            yield from _other_verdicts(name, history, FOR_HISTORIES[: 0 if quick else 1])
    if not quick:
        yield from _named("records", records.recorded_checks())
