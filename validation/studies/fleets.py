"""False verdicts and power of the default verdict on fleets and counts, and the coverage of their phases."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

import tttbridge as tb
from tttbridge.common.arrays import Array
from tttbridge.data.history import EventHistory
from tttbridge.repairable.phases import fleet_phases
from tttbridge.repairable.sizer_result import RocofSizer
from validation.studies import fleet_models as models
from validation.studies.fleet_models import Counts, Generator

Rows = Iterator[dict[str, Any]]
Sampler = Callable[[Generator], EventHistory | Counts]
# A simulated test holds its level at any number of resamples, and each sample needs a null of its own.
LIGHT: dict[str, Any] = {"grid": 24, "bandwidths": 6, "n_resamples": 199, "check": False}
FOR_POWER: dict[str, Any] = {"grid": 48, "n_resamples": 999, "check": False}
_SURE = 0.003  # a p-value of the Lewis-Robinson test beside which the verdict should not be constant
_ENDS = np.linspace(0.4, 1, 20)
_STARTS = np.linspace(0, 0.6, 20)

STEADY: dict[str, models.Sampler] = {
    "20 equal systems, rate 1 + t": lambda rng: models.trending_fleet(rng, np.full(20, 7), 1, 1),
    "20 unequal systems that leave, 1 + 1.5t": lambda rng: models.trending_fleet(rng, rng.gamma(2, 4, 20), 1.5, _ENDS),
    "20 systems that enter and leave, 1 + 3t": lambda rng: models.trending_fleet(rng, 15, 3, _STARTS + 0.4, _STARTS),
    "20 systems that leave, 1 + 20t": lambda rng: models.trending_fleet(rng, 5, 20, _ENDS),
}
_LINE, _STEP, _TENFOLD = np.linspace(20, 40, 48), np.repeat([20.0, 40.0], 24), np.geomspace(10, 100, 48)
RISING_COUNTS: dict[str, Sampler] = {
    "20 to 40 steadily, Poisson": lambda rng: models.dispersed(rng, _LINE, 1),
    "20 to 40 steadily, 3 times the variance": lambda rng: models.dispersed(rng, _LINE, 3),
    "20 to 40 steadily, 5 times the variance": lambda rng: models.dispersed(rng, _LINE, 5),
    "20 to 40 in a step, 5 times the variance": lambda rng: models.dispersed(rng, _STEP, 5),
    "10 to 100, the rate wavering by 30%": lambda rng: models.dispersed(rng, _TENFOLD, 1 + 0.09 * _TENFOLD),
}
_STEP_CLOCK = [0, 0.25, 1], [0, 0.5, 1]  # the rate is 0.5 of its average up to time 0.5, and then 1.5
# name: (sampler, times, and the true mean number of failures of a system by those times)
KNOWN_RATES: dict[str, tuple[Sampler, Any, Any]] = {
    "Poisson, about 100": (lambda rng: models.poisson_fleet(rng, 100, 1), [0, 1], [0, 100]),
    "gamma(0.25) gaps, about 100": (lambda rng: models.renewals(rng, models.gamma(0.25), 100), [0, 1], [0, 100]),
    "lognormal(1) gaps, about 100": (lambda rng: models.renewals(rng, models.lognormal(1), 100), [0, 1], [0, 100]),
    "25 bursts of 1 + Poisson(3)": (models.NOT_POISSON["one system, 25 bursts of 1 + Poisson(3)"], [0, 1], [0, 100]),
    "gamma(0.5) gaps, a threefold step, about 300": (
        lambda rng: models.renewals(rng, models.gamma(0.5), 300, clock=lambda t: np.interp(t, *_STEP_CLOCK)),
        [0, 0.5, 1],
        [0, 75, 300],
    ),
    "20 unequal systems, gamma(0.5) gaps, a threefold step": (
        lambda rng: models.renewals(
            rng, models.gamma(0.5), rng.gamma(2, 10, 20), clock=lambda t: np.interp(t, *_STEP_CLOCK)
        ),
        [0, 0.5, 1],
        [0, 5, 20],
    ),
    "40 unequal systems, in bursts": (models.NOT_POISSON["40 unequal systems, in bursts"], [0, 1], [0, 7.5]),
    "the worse half of 10 systems leaves early": (models.worse_leave_early, [0, 1], [0, 50 / 3]),
    "3,000 failures rounded up to 30 steps": (
        models.POISSON["3,000 failures rounded up to 30 steps"],
        [0, 30],
        [0, 3e3],
    ),
    "24 counts of mean 10, 5 times the variance": (
        lambda rng: models.dispersed(rng, np.full(24, 10), 5),
        [0, 24],
        [0, 240],
    ),
    "48 counts, 20 to 40 steadily, 5 times the variance": (
        lambda rng: models.dispersed(rng, _LINE, 5),
        np.arange(49),
        np.r_[0, np.cumsum(_LINE)],
    ),
}


def _judge(data: EventHistory | Counts, **options: Any) -> RocofSizer:
    if isinstance(data, EventHistory):
        return tb.rocof_sizer(data, **options)
    return tb.rocof_sizer_counts(*data, **options)


def _shapes(samples: list[Any], **options: Any) -> Array:
    return np.array([_judge(data, **options).shape for data in samples])


def false_trends(rng: Generator, size: int) -> Rows:
    """The Poisson map gets an eighth of the samples: it is there to show the size of the problem."""
    samplers: dict[str, Sampler] = {**models.POISSON, **models.NOT_POISSON, **models.COUNTS}
    for name, sampler in samplers.items():
        samples = [sampler(rng) for _ in range(size)]
        default = np.mean(_shapes(samples, rng=rng, **LIGHT) != "constant")
        poisson = np.mean(_shapes(samples[: size // 8], assume="poisson", rng=rng, **LIGHT) != "constant")
        yield {"data": name, "default": default, "se": np.sqrt(default * (1 - default) / size), "poisson": poisson}


def power(rng: Generator, size: int) -> Rows:
    for name, (rate, shape) in models.CHANGING.items():
        allowed = ["constant", shape, *(["increasing", "decreasing"] if shape == "bathtub" else [])]
        for n in (50, 200):
            samples = [models.shaped(rng, rate, n) for _ in range(size)]
            default = _shapes(samples, rng=rng, **FOR_POWER)
            poisson = _shapes(samples, assume="poisson", grid=FOR_POWER["grid"], check=False)
            yield {
                "rate": name,
                "failures": n,
                "right shape": np.mean(default == shape),
                "right shape, poisson": np.mean(poisson == shape),
                "some trend": np.mean(default != "constant"),
                "some trend, poisson": np.mean(poisson != "constant"),
                "wrong": np.mean(~np.isin(default, allowed)),
            }


def _rises(shapes: Array) -> dict[str, Any]:
    return {
        "increasing": np.mean(shapes == "increasing"),
        "wrong": np.mean(~np.isin(shapes, ["increasing", "constant"])),
    }


def steady_trends(rng: Generator, size: int) -> Rows:
    for name, sampler in STEADY.items():
        samples = [sampler(rng) for _ in range(size)]
        tests = [tb.trend_tests(data).table for data in samples]
        shapes = _shapes(samples, rng=rng, **(FOR_POWER | {"grid": 24}))
        laplace = np.mean([table.loc["laplace", "direction"] == "increasing" for table in tests])
        sure = np.array([table.loc["lewis_robinson", "pvalue"] <= _SURE for table in tests])
        yield {"data": name} | _rises(shapes) | {"Laplace": laplace, "missed": np.mean(sure & (shapes == "constant"))}


def rising_counts(rng: Generator, size: int) -> Rows:
    for name, sampler in RISING_COUNTS.items():
        samples = [sampler(rng) for _ in range(size)]
        poisson = _rises(_shapes(samples, assume="poisson", rng=rng, **LIGHT))["wrong"]
        yield {"means": name} | _rises(_shapes(samples, rng=rng, **FOR_POWER)) | {"wrong, poisson": poisson}


def covers(phases: pd.DataFrame, times: Any, cumulative: Any) -> bool:
    """Whether all rates and ratios lie in their intervals, for a system's true mean number of failures by `times`."""
    edges = np.r_[phases["start"], phases["end"].iloc[-1]]
    rates = np.diff(np.interp(edges, times, cumulative)) / np.diff(edges)
    ratios, later = rates[1:] / rates[:-1], phases.iloc[1:]
    missed = (rates < phases["lower"]).any() or (rates > phases["upper"]).any()
    return not (missed or (ratios < later["ratio_lower"]).any() or (ratios > later["ratio_upper"]).any())


def coverage(rng: Generator, size: int) -> Rows:
    for name, (sampler, times, cumulative) in KNOWN_RATES.items():
        sizers = (_judge(sampler(rng), rng=rng, **(LIGHT | {"check": True})) for _ in range(size))
        tables = (fleet_phases(each._data, each._judged, each.regions, each.alpha) for each in sizers)
        share = np.mean([covers(phases, times, cumulative) for phases in tables])
        yield {"data": name, "coverage": share, "se": np.sqrt(share * (1 - share) / size)}


def run(quick: bool = False) -> dict[str, pd.DataFrame]:
    many, few = (8, 4) if quick else (300, 200)
    parts = {
        f"False trends at level 0.05, {many} samples each": (false_trends, many),
        f"Shapes found in Poisson data, {few} samples each": (power, few),
        f"Steady trends in fleets, {few} samples each": (steady_trends, few),
        f"Rises over 48 counts, {few} samples each": (rising_counts, few),
        f"Joint coverage of the phases, {few} samples each": (coverage, few),
    }
    return {
        title: pd.DataFrame(part(np.random.default_rng(seed), size))
        for seed, (title, (part, size)) in enumerate(parts.items())
    }
