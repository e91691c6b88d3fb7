"""Error rates and power of the verdict on inspections, life tables, heaps and rounded ages."""

from collections.abc import Callable
from contextlib import suppress
from itertools import product
from typing import Literal

import numpy as np
import pandas as pd

import tttbridge as tb
from tttbridge.common.arrays import Array
from tttbridge.common.errors import TooFewFailuresError
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.tables.lifetimes import any_lifetimes
from validation.records import INSPECTED, ROUNDED, Scheme

Draw = Callable[[np.random.Generator, int], Array]
_AS_OF = "2024-12-31"
_RESAMPLES = 999  # fewer than the default, which keeps the level and saves most of the time


def _weibull(shape: float) -> Draw:
    return lambda rng, n: rng.weibull(shape, n)


def _bathtub(rng: np.random.Generator, n: int) -> Array:
    """The cumulative rate is 0.6 t^0.5 + (t / 1.3)^4."""
    return np.minimum((rng.exponential(size=n) / 0.6) ** 2, 1.3 * rng.weibull(4, n))


def _samples(draw: Draw, scheme: Scheme, n: int, count: float, rng: np.random.Generator) -> list[Lifetimes]:
    return [scheme(draw(rng, n), rng) for _ in range(max(1, int(count)))]


def _shapes(samples: list[Lifetimes], rng: np.random.Generator) -> Array:
    """Each sample has a null simulation of its own, so that the error of one simulation is not shared by all.

    A sample whose failures all lie in the first cell of a coarse heap gets no verdict, and is left out.
    """
    shapes = []
    for data in samples:
        with suppress(TooFewFailuresError):
            shapes.append(tb.ttt_sizer(data, n_resamples=_RESAMPLES, rng=rng).shape)
    return np.array(shapes)


def _size(scale: float, rng: np.random.Generator) -> pd.DataFrame:
    counts, rows = {50: 300, 1000: 200, 10_000: 100}, []
    for name, scheme in (INSPECTED | ROUNDED).items():
        shapes = {n: _shapes(_samples(_weibull(1), scheme, n, scale * counts[n], rng), rng) for n in counts}
        rows.append({"record": name} | {f"n = {n:,}": np.mean(found != "constant") for n, found in shapes.items()})
    errors = {f"n = {n:,}": np.sqrt(0.05 * 0.95 / max(1, int(scale * count))) for n, count in counts.items()}
    mean = {"record": "mean"} | pd.DataFrame(rows).mean(numeric_only=True).to_dict()
    return pd.DataFrame([*rows, mean, {"record": "standard error of one cell"} | errors])


def _wrong_direction(scale: float, rng: np.random.Generator) -> pd.DataFrame:
    counts, rows = {50: 20, 1000: 10, 10_000: 10}, []
    for shape in (0.5, 1.3, 4):
        allowed, row = ["constant", "increasing" if shape > 1 else "decreasing"], {}
        for kind, schemes in (("inspected", INSPECTED), ("rounded", ROUNDED)):
            for n, count in counts.items():
                samples = [
                    one for way in schemes.values() for one in _samples(_weibull(shape), way, n, scale * count, rng)
                ]
                shapes = _shapes(samples, rng)
                row[f"{kind}, {n:,}"] = f"{np.sum(~np.isin(shapes, allowed))} of {len(shapes)}"
        rows.append({"Weibull shape": str(shape)} | row)
    return pd.DataFrame(rows)


def _power(scale: float, rng: np.random.Generator) -> pd.DataFrame:
    """The sizes give the Weibull test a middling power, where a shortfall shows most."""
    sizes = {"shared uneven inspections": 40, "own schedules": 60, "one inspection each": 200, "life table": 60}
    models = {"Weibull(0.7)": _weibull(0.7), "Weibull(1.4)": _weibull(1.4), "bathtub": _bathtub}
    rows = []
    for name, n in sizes.items():
        row: dict[str, object] = {"record": name, "n": n}
        for model, draw in models.items():
            samples = _samples(draw, INSPECTED[name], n, 200 * scale, rng)
            by_weibull = np.mean([tb.fit_weibull(data).pvalue <= 0.05 for data in samples])
            row[model] = f"{np.mean(_shapes(samples, rng) != 'constant'):.2f} ({by_weibull:.2f})"
        rows.append(row)
    return pd.DataFrame(rows)


def _rounding_power(scale: float, rng: np.random.Generator) -> pd.DataFrame:
    lives, rows = rng.weibull(1.3, (max(1, int(300 * scale)), 100)), []
    for step in (0, 0.1, 0.25):
        samples = [Lifetimes.of(np.ceil(life / step) if step else life) for life in lives]
        rows.append({"step, as a share of the scale": str(step), "power": np.mean(_shapes(samples, rng) != "constant")})
    return pd.DataFrame(rows)


def _dated_fleet(life: Array, rng: np.random.Generator, coarse: str, period: str) -> pd.DataFrame:
    """Six years of installations, with lives on a scale of 900 days. One column of dates is `coarse`."""
    installed = pd.Series(pd.Timestamp("2019-01-01") + pd.to_timedelta(rng.uniform(0, 2190, len(life)), "D"))
    failed = (installed + pd.to_timedelta(900 * np.minimum(life, 10), "D")).dt.floor("D")
    table = pd.DataFrame({"installed": installed.dt.floor("D"), "failed": failed.where(failed <= _AS_OF)})
    periods = table[coarse].dt.to_period(period).dt
    return table.assign(**{coarse: periods.start_time if coarse == "installed" else periods.end_time.dt.floor("D")})


def _coarse_dates(scale: float, rng: np.random.Generator) -> pd.DataFrame:
    cases = {"constant, 600": (1.0, 600, 100), "constant, 10,000": (1.0, 10_000, 40)}
    cases |= {"Weibull(0.5), 2,000": (0.5, 2000, 10), "Weibull(4), 2,000": (4, 2000, 10)}
    rows = []
    for coarse, (name, period) in product(("installed", "failed"), {"month": "M", "year": "Y"}.items()):
        row = {"dates": f"{coarse}, by the {name}"}
        time_at: Literal["middle"] | None = "middle" if coarse == "installed" else None
        for case, (shape, n, count) in cases.items():
            tables = (
                _dated_fleet(rng.weibull(shape, n), rng, coarse, period) for _ in range(max(1, int(scale * count)))
            )
            shapes = _shapes([any_lifetimes(table, as_of=_AS_OF, time_at=time_at) for table in tables], rng)
            right = "constant" if shape == 1 else "increasing" if shape > 1 else "decreasing"
            row[case] = f"{np.sum(shapes != right)} of {len(shapes)}"
        rows.append(row)
    return pd.DataFrame(rows)


def run(quick: bool = False) -> dict[str, pd.DataFrame]:
    scale, streams = 0.02 if quick else 1.0, np.random.default_rng(0).spawn(5)
    return {
        "Share of samples with a constant rate that show a change": _size(scale, streams[0]),
        "Samples with a direction that the model lacks": _wrong_direction(scale, streams[1]),
        "Power, and that of the Weibull likelihood-ratio test in brackets": _power(scale, streams[2]),
        "Power against Weibull(1.3) with 100 evenly rounded ages": _rounding_power(scale, streams[3]),
        "Wrong shapes where one column of dates is coarse": _coarse_dates(scale, streams[4]),
    }
