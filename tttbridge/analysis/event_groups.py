"""The analysis of repaired systems, or of counts, by groups."""

import dataclasses
import math
from typing import Any

from tttbridge.analysis import fleet, groups
from tttbridge.analysis.base import Judging
from tttbridge.analysis.comparing import fleet_evidence
from tttbridge.analysis.group_result import GroupAnalysis
from tttbridge.analysis.grouping import Grouping
from tttbridge.common import options
from tttbridge.data.records import Records
from tttbridge.rates.comparison.assemble import comparison_of


def analyze_fleet_groups(records: Records, settings: dict[str, Any], judging: Judging) -> GroupAnalysis:
    """The comparison of the labels in the records' `group` column, and a verdict for each."""
    groups.check_options(judging)
    grouping = Grouping.of(records.frame["group"], "by")
    parts = grouping.split(records)
    evidence = fleet_evidence(records, parts, grouping.labels, judging.alpha, judging.assume)
    comparison = comparison_of(evidence, judging.alpha, judging.n_resamples, judging.rng)

    def judge(place: int) -> groups.Judged:
        frame = parts[place].frame
        sizer = fleet.sizer_of(frame, judging)
        pvalue = float(sizer.pvalue or 1)
        if groups.needs_resolving(pvalue, sizer.n_resamples, judging.alpha, len(parts)):
            more = min(math.ceil(2 * len(parts) / judging.alpha), options.MAX_RESAMPLES)
            pvalue = float(fleet.sizer_of(frame, dataclasses.replace(judging, n_resamples=more)).pvalue or 1)
        trends = fleet.trend_tests_of(sizer) if judging.tests_asked_for else None
        tests = None if trends is None else trends.table.reset_index()
        regions = fleet.with_dates(sizer.regions, records)
        return groups.Judged(sizer.shape, pvalue, regions, sizer.notes, fleet.curve_of(sizer), tests)

    method = groups.Method("events", evidence.axis, judge)
    return groups.analyze_groups(records, comparison, method, settings, judging)
