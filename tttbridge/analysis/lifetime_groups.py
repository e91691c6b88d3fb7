"""The analysis of lifetimes by groups."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from tttbridge.analysis import groups
from tttbridge.analysis.base import Analysis, Judging, chosen
from tttbridge.analysis.lifetimes import advice_columns, advice_on
from tttbridge.data.records import Records
from tttbridge.lifetimes.sizer import ttt_sizer
from tttbridge.lifetimes.tail import pvalue_bound
from tttbridge.tables.lifetimes import from_records

MANY_GROUPS = 100
_FEWER_RESAMPLES = 1999


def analyze_by_groups(records: Records, settings: dict[str, Any], judging: Judging) -> Analysis:
    """A verdict for each label in the records' `group` column."""
    n_groups = records.frame["group"].nunique()
    if judging.n_resamples is None and n_groups > MANY_GROUPS and judging.alpha >= 0.01:
        judging = dataclasses.replace(judging, n_resamples=_FEWER_RESAMPLES)
    settings = settings | chosen(n_resamples=judging.n_resamples)
    method = _group_method(n_groups, judging)
    return groups.analyze_groups(records, method, settings, judging.alpha, judging.adjust, judging.progress)


def _group_method(n_groups: int, judging: Judging) -> groups.Method:
    def judge(part: Records) -> groups.Judged:
        data = from_records(part)
        sizer = ttt_sizer(data, **judging.for_map())
        pvalue = float(sizer.pvalue or 1)
        if groups.needs_resolving(pvalue, sizer.n_resamples, judging.alpha, n_groups):
            pvalue = min(pvalue, pvalue_bound(data, sizer.kernel))
        curve = groups.Curve.of(sizer._curve.time, sizer._curve.p, sizer._curve.ttt)
        return groups.Judged(sizer.shape, pvalue, sizer.regions, sizer.notes, curve)

    def advise(part: Records, row: groups.Judged, changes: bool) -> dict[str, Any]:
        """Early replacement is advised only where the adjusted verdict shows a rising rate."""
        if not changes or "increasing" not in set(row.regions["direction"]):
            return {"replace_at": np.inf, "replace_low": np.nan, "replace_high": np.nan, "saving": 0.0}
        return advice_columns(advice_on(from_records(part), judging)[0])

    def count(frame: pd.DataFrame) -> dict[str, int]:
        return {"n": len(frame), "n_failures": int(frame["event"].sum())}

    return groups.Method("lifetimes", count, judge, None if judging.cost_ratio is None else advise)
