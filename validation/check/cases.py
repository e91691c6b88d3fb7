"""The data of the matrix: real, random, tied, censored, tiny and large."""

import numpy as np
import pandas as pd

import tttbridge as tb
from tttbridge.data.history import EventHistory
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.tables.history import as_history
from tttbridge.tables.lifetimes import as_lifetimes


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
        "fleet with a gap": as_history(fleet.assign(time=time)),
        "fleet with a gap, rounded": as_history(fleet.assign(time=np.round(time))),
        "fleet with failures on restarting": as_history(fleet.assign(time=np.round(restarted, 1))),
    }
