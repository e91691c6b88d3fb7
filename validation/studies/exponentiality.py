"""How often the tests of exponentiality reject a constant failure rate at the 5% level, when it is true."""

import math
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import tttbridge as tb
from tttbridge import exptest
from tttbridge.common.arrays import Array, batches
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.exponentiality.batch import Batch
from tttbridge.exponentiality.catalogue import CATALOGUE
from tttbridge.exponentiality.nulls import Continuous
from tttbridge.exponentiality.quick import battery_for_analysis
from tttbridge.rates.recording import as_recorded
from validation.records import HOURS, ROUNDED, evenly_rounded, few_digits, heaped

ALPHA = 0.05
ERROR = "standard error"
UNEVEN = {name: scheme for name, scheme in ROUNDED.items() if not name.startswith("even")} | {
    "3% heaped on 100": partial(heaped, shares={100: 0.03}),
    "60% heaped on 5": partial(heaped, shares={5: 0.6}),
    "three digits": partial(few_digits, digits=3),
}
_FULL_UP_TO = 100  # units; larger records get the analysis's battery
Draw = Callable[[np.random.Generator], dict[str, Any]]


def _error(*sample_counts: int) -> float:
    return math.sqrt(ALPHA * (1 - ALPHA) * sum(1 / count for count in sample_counts))


def _exact(n: int, rng: np.random.Generator) -> dict[str, Any]:
    return {"x": rng.exponential(10 ** rng.uniform(-6, 6), n)}


def _recorded(n: int, rounding: Callable[..., Any], ending: str, rng: np.random.Generator) -> dict[str, Any]:
    """Lives of mean 6. Each gets null samples of its own; 199 are quick, and have the same size as 9,999."""
    entry = rng.uniform(0, 10, n) if ending == "late entry" else np.zeros(n)
    life = entry + rng.exponential(6, n)
    end: Any = {"random": rng.exponential(12, n), "fixed": 8.0, "late entry": 15.0}.get(ending, np.inf)
    data = {"x": rounding(np.minimum(life, end)), "event": life <= end, "entry": rounding(entry)}
    return data | {"n_resamples": 199, "rng": rng}


def battery_sizes(draw: Draw, n_samples: int, rng: np.random.Generator) -> pd.Series:
    """The share rejected, among the samples on which each test is defined."""
    pvalues = []
    for _ in range(n_samples):
        data = draw(rng)
        frame = tb.exponentiality_tests(**data)
        pvalues.append([*frame["pvalue"], frame.attrs["overall_pvalue"]])
    table = pd.DataFrame(pvalues, columns=[*CATALOGUE, "overall"])
    sizes = ((table <= ALPHA).sum() / table.count()).where(table.count() >= n_samples / 2)
    sizes[ERROR] = _error(n_samples, *([9999] if "rng" not in data else []))  # a shared null adds its own error
    return sizes


def asymptotic_sizes(n: int, n_samples: int, rng: np.random.Generator) -> pd.Series:
    tests = [test for test in CATALOGUE.values() if test.law and not test.exact and not (test.quadratic and n > 300)]
    limits = {test: tb.critical_values(test.name, n, alpha=ALPHA, method="asymptotic").iloc[0] for test in tests}
    rejected = dict.fromkeys(tests, 0)
    for size in batches(n_samples, n):
        batch = Batch(Continuous(n).draw(rng, size))
        for test, limit in limits.items():
            values = test.statistic(batch)
            rejected[test] += int(((values < limit["lower"]) | (values > limit["upper"])).sum())
    return pd.Series({test.name: count / n_samples for test, count in rejected.items()} | {ERROR: _error(n_samples)})


def exptest_sizes(draw: Draw, n_samples: int, rng: np.random.Generator) -> pd.Series:
    """exptest's default p-values, from 200 replicates where it simulates."""
    names = [name for name in exptest.__all__ if name.endswith("_exp_test")]
    rejected = pd.Series(0.0, index=[name.removesuffix("_exp_test") for name in names])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", exptest.ExptestWarning)
        for _ in range(n_samples):
            x = draw(rng)["x"]
            calls = (partial(getattr(exptest, name), x, rng=rng) for name in names)
            results = [
                call() if name == "rossberg_exp_test" else call(nrepl=200)
                for name, call in zip(names, calls, strict=True)
            ]
            rejected += [result.pvalue < ALPHA for result in results]
    return pd.concat([rejected / n_samples, pd.Series({ERROR: _error(n_samples)})])


def in_analysis(data: Lifetimes, rng: np.random.Generator) -> float:
    """The overall p-value as `tb.analyze` finds it by default; NaN if the tests are left out."""
    coarsening = as_recorded(data).coarsening
    table, _ = battery_for_analysis(data, coarsening, wanted=None, heaping=True, alpha=ALPHA, rng=rng)
    return math.nan if table is None else table.attrs["overall_pvalue"]


def in_full(data: Lifetimes, rng: np.random.Generator, n_resamples: int = 199) -> float:
    """The overall p-value of `tb.exponentiality_tests`, on null samples of its own."""
    return tb.exponentiality_tests(data, n_resamples=n_resamples, rng=rng).attrs["overall_pvalue"]


def uneven_sizes(schemes: Iterable[str], sizes: Iterable[int], n_samples: int) -> pd.DataFrame:
    """Of the samples from each scheme and size, the share rejected and the share on which the tests are left out."""
    rng, rows = np.random.default_rng(5), []
    for name, n in product(schemes, sizes):
        records = (UNEVEN[name](rng.exponential(size=n), rng) for _ in range(n_samples))
        pvalues = np.array([in_full(data, rng, 39) if n <= _FULL_UP_TO else in_analysis(data, rng) for data in records])
        rows.append((name, n, np.mean(pvalues <= ALPHA), np.isnan(pvalues).mean()))
    return pd.DataFrame(rows, columns=["record", "n", "rejected", "left out"])


def _early_failures(n: int, rng: np.random.Generator) -> Array:
    return rng.exponential(size=n) * np.where(rng.random(n) < 0.012, 0.01, 1)


def _written(life: Array, record: str, rng: np.random.Generator) -> Lifetimes:
    if record == "exact":
        return Lifetimes.of(life)
    return evenly_rounded(life, rng, step=1 / HOURS, censored=record == "whole hours, censored")


def _share_rejected(pvalue: Callable[..., float], samples: Iterable[Lifetimes], rng: np.random.Generator) -> float:
    return float(np.mean([pvalue(data, rng) <= ALPHA for data in samples]))


def quick_against_full(n_samples: int) -> pd.DataFrame:
    """The analysis's battery: its size, and its power beside that of the full battery on the same samples."""
    rng, rows = np.random.default_rng(6), []
    for record, n in product(("exact", "whole hours", "whole hours, censored"), (250, 3000)):
        data = (_written(rng.exponential(size=n), record, rng) for _ in range(2 * n_samples))
        rows.append(("constant", record, n, _share_rejected(in_analysis, data, rng), math.nan))
    models = {"Weibull(1.04)": lambda n, rng: rng.weibull(1.04, n), "1.2% fail 100 times sooner": _early_failures}
    for (name, model), record in product(models.items(), ("exact", "whole hours")):
        samples = [_written(model(3000, rng), record, rng) for _ in range(n_samples)]
        power = [_share_rejected(judge, samples, rng) for judge in (in_analysis, in_full)]
        rows.append((name, record, 3000, power[0], power[1]))
    return pd.DataFrame(rows, columns=["rate", "record", "n", "in an analysis", "in full"])


def overall_tables(quick: bool) -> dict[str, pd.DataFrame]:
    """The tables of the overall p-value alone, which have random streams of their own."""
    uneven = uneven_sizes(["one digit"], [50], 4) if quick else uneven_sizes(UNEVEN, (30, 100, 3000), 100)
    return {
        "Size of the overall p-value on unevenly rounded records": uneven,
        "The battery of an analysis: size, and power beside the full battery": quick_against_full(1 if quick else 30),
    }


def run(quick: bool = False) -> dict[str, pd.DataFrame]:
    rng = np.random.default_rng(4)
    many, some = (20, 8) if quick else (4000, 1000)
    sizes = (10, 30) if quick else (10, 30, 200)
    exact = {f"n = {n}": battery_sizes(partial(_exact, n), many, rng) for n in sizes}
    rounded = {f"n = {n}": battery_sizes(partial(_recorded, n, np.rint, ""), some, rng) for n in sizes}
    rounded["n = 30, rounded up"] = battery_sizes(partial(_recorded, 30, np.ceil, ""), some, rng)
    censored = {"random, not rounded": battery_sizes(partial(_recorded, 50, np.positive, "random"), some, rng)}
    for ending in ("random", "fixed", "late entry"):
        censored[f"{ending}, rounded"] = battery_sizes(partial(_recorded, 50, np.rint, ending), some, rng)
    large = partial(_recorded, 60 if quick else 3000, np.rint, "fixed")
    censored["fixed, rounded, n = 3,000"] = battery_sizes(large, some // 4, rng)
    asymptotic = {f"n = {n}": asymptotic_sizes(n, 5 * many, rng) for n in (30, 251, 5001)}
    faults = {
        "n = 30": exptest_sizes(lambda rng: {"x": rng.exponential(size=30)}, some, rng),
        "n = 100, rounded up": exptest_sizes(partial(_recorded, 100, np.ceil, ""), some // 4, rng),
    }
    tables = {
        "Size of the default p-values, in random units": exact,
        "Size with mean 6, rounded to whole units": rounded,
        "Size with censoring, n = 50": censored,
        "Size of the asymptotic p-values": asymptotic,
        "Size of exptest's default p-values": faults,
    }
    by_test = {title: pd.concat(columns, axis=1).rename_axis("test") for title, columns in tables.items()}
    return by_test | overall_tables(quick)
