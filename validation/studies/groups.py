"""The error rates and the power of the comparison of groups, and of the verdict on aging within strata."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

import tttbridge as tb

ALPHA = 0.05
Draw = Callable[[np.random.Generator], tuple[pd.DataFrame, dict[str, Any]]]  # a table, and the options that read it
_LAST_LOOK = 1.5


@dataclass(frozen=True)
class Units:
    """Weibull lives in groups of these `sizes`. The other sequences are repeated over the groups.

    A group with a `follow_up` watches each unit for 0.3 to 1 times that long, and one that is `late` takes units in at
    ages up to 0.8. `record` is "exact", "tied", "heaped", or a schedule of inspections.
    """

    sizes: Sequence[int]
    shapes: Sequence[float] = (1.5,)
    levels: Sequence[float] | None = (1.0,)  # factors on the rate; None for lognormal ones with a spread of e
    follow_up: Sequence[float] = (np.inf,)
    late: Sequence[bool] = (False,)
    record: str = "exact"
    step: float = 0.25

    def __call__(self, rng: np.random.Generator) -> tuple[pd.DataFrame, dict[str, Any]]:
        group = np.repeat(np.arange(len(self.sizes)), self.sizes)
        levels = rng.lognormal(size=len(self.sizes)) if self.levels is None else self.levels
        given = self.shapes, levels, self.follow_up, self.late
        shape, level, follow_up, late = (np.resize(values, len(self.sizes))[group] for values in given)
        entry = late * rng.uniform(0, 0.8, len(group))
        limit = entry + follow_up * rng.uniform(0.3, 1, len(group))
        if self.record == "tied":
            entry, limit = self.step * np.floor(entry / self.step), self.step * np.ceil(limit / self.step)
        life = (entry**shape + rng.exponential(1 / level)) ** (1 / shape)
        if self.record == "tied":
            life = self.step * np.ceil(life / self.step)
        elif self.record == "heaped":  # by 60% of the second group
            rounded = (group % 2 == 1) & (rng.random(len(group)) < 0.6) & (life > self.step / 2)
            life = np.where(rounded, self.step * np.rint(life / self.step), np.ceil(life * 1000) / 1000)
        elif self.record != "exact":
            return _inspected(life, group, self.record, rng), {"lower": "lower", "upper": "upper"}
        columns = {"time": np.minimum(life, limit), "event": life <= limit, "entry": entry, "group": group}
        return pd.DataFrame(columns), {"time": "time", "event": "event", "entry": "entry"}


def _inspected(life: np.ndarray, group: np.ndarray, schedule: str, rng: np.random.Generator) -> pd.DataFrame:
    second = group % 2
    if schedule == "once":
        step = last = rng.uniform(0, 1 + second)
    else:
        own = rng.uniform(0.1, 0.3, len(life)) * (1 + 2 * second)
        step = own if schedule == "own" else np.array({"nested": [0.25, 0.5], "apart": [0.3, 0.47]}[schedule])[second]
        last = step * np.floor(_LAST_LOOK / step)
    upper, failed = step * np.ceil(life / step), life <= last
    bounds = {"lower": np.where(failed, upper - step, last), "upper": np.where(failed, upper, np.nan)}
    return pd.DataFrame(bounds).round(9).assign(group=group)


@dataclass(frozen=True)
class Systems:
    """Systems with 10 failures a unit of time, times a gamma factor of this `frailty` shape, in bursts of this mean."""

    sizes: Sequence[int]
    frailty: float = np.inf
    burst: float = 1.0
    rate: float = 10.0

    def __call__(self, rng: np.random.Generator) -> tuple[pd.DataFrame, dict[str, Any]]:
        group = np.repeat(np.arange(len(self.sizes)), self.sizes)
        end = rng.uniform(0.4, 1, len(group))
        level = rng.gamma(self.frailty, 1 / self.frailty, len(group)) if np.isfinite(self.frailty) else 1
        system = np.repeat(np.arange(len(group)), rng.poisson(self.rate * end * level / self.burst))
        repeats = rng.geometric(1 / self.burst, len(system))
        time, system = np.repeat(rng.uniform(0, 0.99 * end[system]), repeats), np.repeat(system, repeats)
        time, system = np.r_[time + rng.uniform(0, 0.003, len(time)), end], np.r_[system, np.arange(len(group))]
        event = np.arange(len(time)) < len(time) - len(group)
        table = pd.DataFrame({"time": time, "event": event, "system": system, "group": group[system]})
        return table, {"time": "time", "event": "event", "system": "system"}


@dataclass(frozen=True)
class Counts:
    """24 counts a group, whose means start at these and double, with five times the Poisson variance."""

    means: Sequence[float]

    def __call__(self, rng: np.random.Generator) -> tuple[pd.DataFrame, dict[str, Any]]:
        period, group = np.tile(np.arange(24), len(self.means)), np.repeat(np.arange(len(self.means)), 24)
        exposure = np.array(self.means, dtype=float)[group]
        counts = rng.poisson(rng.gamma(exposure * (1 + period / 24) / 4, 4))
        table = pd.DataFrame({"period": period, "counts": counts, "exposure": exposure, "group": group})
        return table, {"time": "period", "counts": "counts", "exposure": "exposure"}


_UNEVEN: dict[str, Any] = {"follow_up": (0.7, 3, 1.5), "late": (False, True), "record": "tied", "step": 0.1}
_EQUAL_RATES: dict[str, Draw] = {
    "2 groups of 100": Units([100, 100]),
    "2 groups, 40 and 300, uneven": Units([40, 300], **_UNEVEN),
    "5 groups, 20 to 200, uneven": Units([20, 200, 60, 35, 110], **_UNEVEN),
    "15 groups, 10 to 200, uneven": Units(np.geomspace(10, 200, 15).astype(int).tolist(), **_UNEVEN),
    "50 groups, 5 to 200, uneven": Units(np.geomspace(5, 200, 50).astype(int).tolist(), **_UNEVEN),
    "3 groups, ages tied on about 4 values": Units([60, 20, 200], record="tied", step=0.6),
    "5 units beside 1,000": Units([5, 1000]),
    "30 groups of 3": Units([3] * 30),
    "2 groups, about 10 failures in all": Units([100, 60], follow_up=(0.25, 0.3)),
}
_EQUAL_RATES_OTHER_FORMS: dict[str, Draw] = {
    "one of 2 groups heaped": Units([300, 300], record="heaped"),
    "inspected every 0.25 and 0.5": Units([60, 200], record="nested"),
    "inspected every 0.3 and 0.47": Units([60, 200], record="apart"),
    "own inspections, 3 times as far apart in one group": Units([60, 200], record="own"),
    "one inspection each, twice as late in one group": Units([100, 200], record="once"),
    "10 and 10 Poisson systems": Systems([10, 10]),
    "4 and 40 unequal systems": Systems([4, 40], frailty=1),
    "10 groups of 4 unequal systems, in bursts": Systems([4] * 10, frailty=2, burst=2),
    "2 single systems, in bursts": Systems([1, 1], burst=3, rate=100),
    "overdispersed counts, means 10 and 30": Counts([10, 30]),
}
_UNEQUAL_RATES: dict[str, Draw] = {
    "constant rates in the ratio 1.5": Units([100, 100], (1,), (1.5, 1)),
    "Weibull(0.7) against 1.1 x Weibull(1.4)": Units([100, 100], (0.7, 1.4), (1, 1.1**-1.4)),
    "ratio 1.5, inspected every 0.3 and 0.47": Units([100, 100], levels=(1.5, 1), record="apart"),
}
_THREE_LEVELS = (1 / 0.2, 1 / 0.7, 1 / 3)
_STRATA: dict[str, Callable[[tuple[float]], Units]] = {
    "3 groups of 100, means 0.2, 0.7 and 3": lambda shape: Units([100] * 3, shape, _THREE_LEVELS),
    "3 groups of 12, the same means": lambda shape: Units([12] * 3, shape, _THREE_LEVELS),
    "150 pairs": lambda shape: Units([2] * 150, shape, None),
    "60 groups of 5, uneven": lambda shape: Units([5] * 60, shape, None, **_UNEVEN),
    "3 groups of 100, inspected every 0.25 or 0.5": lambda shape: Units([100] * 3, shape, (3, 1, 0.4), record="nested"),
    "100 groups of 3, own inspections": lambda shape: Units([3] * 100, shape, None, record="own"),
}


def _compared(name: str, draw: Draw, samples: int, ratio: float | None) -> dict[str, Any]:
    """`ratio` is that of the first group to the others, if it is the same at all ages."""
    rng, outcomes = np.random.default_rng(0), []
    for _ in range(samples):
        table, options = draw(rng)
        found = tb.compare(table, by="group", n_resamples=399, rng=rng, **options)
        lower, upper = found.groups.loc[0, ["ratio_lower", "ratio_upper"]]
        covered = np.nan if ratio is None else not (ratio < lower or ratio > upper)
        outcomes.append((found.differ, found.logrank_pvalue <= ALPHA, covered))
    columns = ["compare", "log-rank", "ratio covered"]
    return {"data": name, "samples": samples} | dict(zip(columns, np.mean(outcomes, axis=0), strict=True))


def _within(draw: Draw, samples: int) -> tuple[float, float, float, float]:
    """The shares of samples with any change, a rise, a fall, and with every phase's ratio covering 1."""
    rng, outcomes = np.random.default_rng(0), []
    for _ in range(samples):
        table, options = draw(rng)
        found: Any = tb.analyze(table, within="group", n_resamples=399, rng=rng, **options)
        directions, phases = set(found.regions["direction"]), found.phases
        covered = not ((phases["ratio_lower"] > 1) | (phases["ratio_upper"] < 1)).any()
        outcomes.append((bool(directions), "increasing" in directions, "decreasing" in directions, covered))
    return tuple(np.mean(outcomes, axis=0))


def equal_rates(scale: float) -> pd.DataFrame:
    return pd.DataFrame(
        _compared(name, draw, int(samples * scale), 1.0)
        for cases, samples in ((_EQUAL_RATES, 300), (_EQUAL_RATES_OTHER_FORMS, 200))
        for name, draw in cases.items()
    )


def unequal_rates(scale: float) -> pd.DataFrame:
    cases = zip(_UNEQUAL_RATES.items(), (600, 200, 150), (1.5, None, 1.5), strict=True)
    return pd.DataFrame(_compared(name, draw, int(samples * scale), ratio) for (name, draw), samples, ratio in cases)


def within_strata(scale: float) -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    for name, model in _STRATA.items():
        samples = int((200 if rows else 600) * scale)
        false, _, _, covered = _within(model((1.0,)), samples)
        _, rise, fall, _ = _within(model((1.3,)), int(50 * scale))
        row = {"data": name, "samples": samples, "false verdict": false, "phase ratios cover 1": covered}
        rows.append(row | {"Weibull(1.3): rise": rise, "Weibull(1.3): fall": fall})
    return pd.DataFrame(rows)


def run(quick: bool = False) -> dict[str, pd.DataFrame]:
    scale = 0.04 if quick else 1.0
    return {
        "Equal rates that are called different": equal_rates(scale),
        "Unequal rates that are called different, 100 units a group": unequal_rates(scale),
        "Aging within strata": within_strata(scale),
    }
