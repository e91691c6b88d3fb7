"""How often the tests of exponentiality reject a constant failure rate at the 5% level, when it is true."""

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import tttbridge as tb
from tttbridge import exptest
from tttbridge.common.arrays import batches
from tttbridge.exponentiality.batch import Batch
from tttbridge.exponentiality.catalogue import CATALOGUE
from tttbridge.exponentiality.nulls import Continuous

ALPHA = 0.05
ERROR = "standard error"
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
    return {title: pd.concat(columns, axis=1).rename_axis("test") for title, columns in tables.items()}
