"""The data of the matrix: real, random, tied, censored, inspected, grouped, tiny and large."""

import numpy as np
import pandas as pd

import tttbridge as tb
from tttbridge.data.counts import BinnedCounts
from tttbridge.data.history import EventHistory
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.r.reading import Checked, Groups, read
from tttbridge.tables.counts import as_counts
from tttbridge.tables.history import as_history
from tttbridge.tables.lifetimes import any_lifetimes, as_lifetimes


def _bundled(kind: str) -> dict[str, pd.DataFrame]:
    catalogue = tb.datasets.catalogue()
    return {name: tb.datasets.load(name) for name in catalogue.index[catalogue["kind"] == kind]}


def lifetimes() -> dict[str, Lifetimes]:
    rng = np.random.default_rng(2)
    life, stop, entry = rng.weibull(1.6, 60), rng.exponential(2, 60), rng.uniform(0.05, 0.3, 60)
    return {name: as_lifetimes(frame) for name, frame in _bundled("lifetimes").items()} | {
        "exponential": as_lifetimes(rng.exponential(size=30)),
        "lognormal, in a tiny unit": as_lifetimes(1e-9 * rng.lognormal(size=24)),
        "large integers": as_lifetimes(rng.integers(2**40, 2**55, 21)),
        "tied, with zeros": as_lifetimes(np.floor(rng.exponential(4, 32))),
        "tiny": as_lifetimes(rng.exponential(size=5)),
        "censored": as_lifetimes(np.minimum(life, stop), life < stop),
        "censored and rounded": as_lifetimes(np.ceil(8 * np.minimum(life, stop)), life < stop),
        "censored, ending in a lull": as_lifetimes(np.where(life < 0.8, life, 3), life < 0.8),
        "late entry": as_lifetimes(entry + np.minimum(life, stop), life < stop, entry),
        "large": as_lifetimes(rng.gamma(1.1, size=1500)),
    }


def histories() -> dict[str, EventHistory]:
    rng = np.random.default_rng(3)
    start, end, system = np.array([0, 2, 12, 14]), np.array([6, 8, 20, 19]), rng.integers(0, 4, 90)
    time = start[system] + (end - start)[system] * rng.random(90) ** 0.8
    restarted = np.where((system == 2) & (time < 14.5), 12, time)
    fleet = pd.DataFrame({"system": system, "start": start[system], "end": end[system], "multiplier": 0.5 + system})
    return {name: as_history(frame) for name, frame in _bundled("events").items()} | {
        "one system": as_history(np.sort(rng.random(80) ** 0.6), end=1),
        "one system, rounded": as_history(np.round(np.sort(rng.uniform(0, 6, 60)), 1), end=6),
        "tiny history": as_history(np.sort(rng.random(6))),
        "fleet with pauses": as_history(time, system=system % 2, start=start[system], end=end[system]),
        "bursts": as_history(np.cumsum(rng.gamma(0.4, size=70)), end=40),
        "fleet with a gap": as_history(fleet.assign(time=time)),
        "fleet with a gap, rounded": as_history(fleet.assign(time=np.round(time))),
        "fleet with failures on restarting": as_history(fleet.assign(time=np.round(restarted, 1))),
    }


def bathtub_lives(rng: np.random.Generator, n: int) -> np.ndarray:
    return np.minimum(rng.weibull(0.5, n) * 400, rng.weibull(5, n) * 100)


def recorded_lifetimes() -> dict[str, Lifetimes]:
    """Lifetimes in the forms of field records, for which only the verdict and the Weibull fit are compared."""
    rng = np.random.default_rng(4)
    life, stop = bathtub_lives(rng, 300), rng.uniform(40, 200, 300)
    found, visit = np.ceil(life / 12) * 12, rng.uniform(10, 25, 90)
    last_seen, once = np.floor(life[:90] / visit) * visit, rng.choice([10, 30, 60, 80, 95, 110], 300)
    failures, withdrawn = np.array([60, 31, 22, 20, 24, 35, 51, 58]), np.array([20, 14, 0, 25, 31, 12, 18, 9])
    life_table = pd.DataFrame({"age": np.arange(1, 9), "failures": failures, "withdrawn": withdrawn})
    life_table["at_risk"] = 600 - np.r_[0, np.cumsum(failures + withdrawn)[:-1]]
    heaped = np.where(rng.random(300) < 0.5, np.maximum(np.round(life, -1), 10), np.ceil(life))
    cumulative_rate = rng.exponential(size=120)

    def bounds(lower: np.ndarray, upper: np.ndarray) -> Lifetimes:
        return any_lifetimes(pd.DataFrame({"lower": lower, "upper": upper}), lower="lower", upper="upper")

    return {
        "bathtub, censored": as_lifetimes(np.minimum(life, stop)[:150], (life < stop)[:150]),
        "a step": as_lifetimes(np.maximum(cumulative_rate, 12 * cumulative_rate - 7)),
        "months counted in days": as_lifetimes(np.round(np.ceil(rng.weibull(2, 80) * 6) * 30.44)),
        "heaped": as_lifetimes(heaped),
        "shared inspections": bounds(np.minimum(found - 12, 96), np.where(found > 96, np.nan, found)),
        "own inspections": bounds(last_seen, last_seen + visit),
        "inspected once": bounds(np.where(life < once, 0, once), np.where(life < once, once, np.nan)),
        "life table": any_lifetimes(life_table, time="age", counts="failures", time_at="end"),
    }


def counts() -> dict[str, BinnedCounts]:
    rng = np.random.default_rng(5)
    exposure, bend = rng.uniform(50, 150, 24), 0.1 + 0.3 * np.linspace(-1, 1, 24) ** 2
    return {
        "counts": as_counts(rng.poisson(exposure * bend), np.arange(25), exposure),
        "overdispersed counts": as_counts(rng.negative_binomial(4, 0.2, 30), np.arange(31)),
        "few counts": as_counts([3, 8, 9, 20], [0, 1, 3, 4, 6]),
    }


def groups() -> dict[str, Checked | Groups]:
    rng = np.random.default_rng(6)
    two, four = rng.choice(["a", "b"], 120), rng.choice(["a", "b", "c", "d"], 160)
    crossing = rng.weibull(np.where(two == "a", 0.7, 3))
    life, stop = rng.exponential(np.where(four == "c", 0.3, 1)), rng.exponential(2, 160)
    entry, rounded = rng.uniform(0, 0.4, 160), np.ceil(9 * np.minimum(life, stop))
    tables: dict[str, dict[str, object]] = {
        "two groups that cross": {"time": crossing, "by": two},
        "four groups, censored and rounded": {"time": rounded, "event": life < stop, "by": four},
        "four groups, late entry": {"time": entry + life, "entry": entry, "by": four},
    }
    site = np.repeat(np.arange(12), rng.poisson(np.repeat([6, 18], 6) * rng.gamma(8, 1 / 8, 12)))
    tables["two groups of systems"] = {"time": rng.random(len(site)), "system": site, "end": 1, "by": site // 6}
    return {name: read(pd.DataFrame(table), None, {"by": "by"}).data for name, table in tables.items()}
