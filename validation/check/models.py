"""Comparisons that take a distribution, and no data."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import stats

import tttbridge as tb
from tttbridge.r.comparisons.table import Check, Pair
from tttbridge.r.session import call

FAMILIES = {"weibull": stats.weibull_min, "gamma": stats.gamma, "lnorm": stats.lognorm}


def _transform(family: str, shape: float) -> Iterator[Pair]:
    p = np.r_[0, 1e-4, np.linspace(0.05, 0.95, 19), 1 - 1e-4, 1]
    yield Pair(
        "curve", tb.ttt_transform(FAMILIES[family](shape), p), call("ref_ttt_transform", family, shape, p)["ttt"]
    )


def _replacement(shape: float, ratio: float) -> Iterator[Pair]:
    ours = tb.age_replacement(stats.weibull_min(shape, scale=1000), cost_ratio=ratio)
    theirs = call("ref_weibull_replacement", shape, 1000, ratio)
    yield Pair("age", ours.age, theirs["time"])
    yield Pair("cost rate", ours.cost_rate, theirs["cost_rate"], unit=0)


def model_checks() -> Iterator[Check]:
    for family in FAMILIES:
        for shape in (0.5, 1, 3):
            yield Check("TTT transform", partial(_transform, family, shape), variant=f"{family}, shape {shape}")
    for shape in (0.8, 1.5, 2.5, 6):
        for ratio in (3, 20):
            variant = f"shape {shape}, cost ratio {ratio}"
            yield Check("Age replacement of a Weibull", partial(_replacement, shape, ratio), variant=variant)
