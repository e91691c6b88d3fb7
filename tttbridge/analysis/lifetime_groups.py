"""The analysis of lifetimes by groups."""

import dataclasses
from typing import Any

import numpy as np

from tttbridge.analysis import groups
from tttbridge.analysis.base import Judging, chosen
from tttbridge.analysis.comparing import lifetime_evidence
from tttbridge.analysis.group_result import GroupAnalysis
from tttbridge.analysis.grouping import Grouping
from tttbridge.analysis.lifetime_tests import Battery, run_battery
from tttbridge.analysis.lifetimes import advice_columns, advice_on
from tttbridge.common.rate_units import Axis
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.data.records import Records
from tttbridge.lifetimes.sizer import ttt_sizer
from tttbridge.lifetimes.tail import pvalue_bound
from tttbridge.lifetimes.verdict import evidence_notes
from tttbridge.rates.comparison.assemble import comparison_of
from tttbridge.rates.comparison.inspected import split_rows
from tttbridge.tables.lifetimes import from_records

MANY_GROUPS = 100
_FEWER_RESAMPLES, _LEAST_ALPHA = 999, 0.01  # for many groups, where a bound gives the p-values that matter
# Among many groups only broad changes survive the adjustment, and fewer pixels are quicker and give a tighter bound.
_COARSE_MAP: dict[str, Any] = {"grid": 26, "bandwidths": 6}
_NO_ADVICE = {"replace_at": np.inf, "replace_low": np.nan, "replace_high": np.nan, "saving": 0.0}


def analyze_by_groups(records: Records, settings: dict[str, Any], judging: Judging) -> GroupAnalysis:
    """The comparison of the labels in the records' `group` column, and a verdict for each."""
    groups.check_options(judging)
    grouping = Grouping.of(records.frame["group"], "by")
    if judging.n_resamples is None and len(grouping.labels) > MANY_GROUPS and judging.alpha >= _LEAST_ALPHA:
        judging = dataclasses.replace(judging, n_resamples=_FEWER_RESAMPLES)
    data = from_records(records, grouping.codes)
    evidence = lifetime_evidence(data, grouping.labels, records.unit, judging.alpha, judging.heaping)
    comparison = comparison_of(evidence, judging.alpha, judging.n_resamples, judging.rng)
    method = lifetime_method(split_rows(data, len(grouping.labels)), records.unit, judging)
    settings = settings | chosen(n_resamples=judging.n_resamples)
    return groups.analyze_groups(records, comparison, method, settings, judging)


def lifetime_method(parts: list[Lifetimes], unit: str, judging: Judging, *, of_modes: bool = False) -> groups.Method:
    """How to judge each of several samples of lifetimes, or each mode of one sample."""
    pixels = _COARSE_MAP if len(parts) > MANY_GROUPS else {}

    def judge(place: int) -> groups.Judged:
        data = parts[place]
        sizer = ttt_sizer(data, heaping=judging.heaping, **pixels, **judging.for_map())
        pvalue = float(sizer.pvalue or 1)
        if groups.needs_resolving(pvalue, sizer.n_resamples, judging.alpha, len(parts)):
            pvalue = min(pvalue, pvalue_bound(data, sizer.kernel, judging.heaping, **pixels))
        battery = run_battery(data, sizer._recorded, judging) if judging.tests_asked_for else Battery()
        tests = None if battery.table is None else battery.table.reset_index()
        # What is said of the units that outlive a sample's failures is untrue of those lost to other modes.
        of_units = (*sizer._curve.notes, *evidence_notes(sizer._recorded.data, sizer.shape)) if of_modes else ()
        notes = (*(note for note in sizer.notes if note not in of_units), *battery.notes)
        return groups.Judged(sizer.shape, pvalue, sizer.regions, notes, data, tests, battery.pvalue)

    def advise(place: int, rises: bool) -> dict[str, Any]:
        """Early replacement is advised only where the adjusted verdict shows a rising rate."""
        return _NO_ADVICE | (advice_columns(advice_on(parts[place], judging)[0]) if rises else {})

    return groups.Method("lifetimes", Axis("age", unit), judge, None if judging.cost_ratio is None else advise)
