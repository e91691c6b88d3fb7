"""Periods of the calendar in which a warranty chart lacks returns: before the records begin, or not yet over."""

from dataclasses import replace

import numpy as np
from scipy.special import pdtr

from tttbridge.common.arrays import Array
from tttbridge.common.wording import counted
from tttbridge.tables import placeholders
from tttbridge.tables.chart import Chart
from tttbridge.tables.questions import Question
from tttbridge.tables.request import Request
from tttbridge.tables.table import Table

_CHANCE, _SHORTFALL = 1e-4, 0.7  # of so few returns in the last period, and their share of those expected


def whole_periods(table: Table, request: Request, chart: Chart, shipped: Array) -> Chart:
    """A period of the calendar is a diagonal of the chart by age, and should have the returns that its ages have."""
    watched = ~np.isnan(chart.returns)
    reached = watched.sum(axis=1)
    # A row that ends with the warranty does not show how long ago that was.
    is_dated = (reached < reached.max(initial=0)) | (np.sum(reached == reached.max(initial=0)) == 1)
    if (
        request.placeholder is False
        or chart.edges.ndim > 1
        or not np.allclose(np.diff(chart.edges)[1:], np.diff(chart.edges)[-1:])
    ):
        return chart
    ago = np.where(watched & is_dated[:, None], reached[:, None] - 1 - np.arange(watched.shape[1]), -1)
    returns = np.nan_to_num(chart.returns)
    at_risk = watched * (shipped[:, None] - np.cumsum(returns, axis=1) + returns)

    def expected(cells: Array) -> float:
        rates = (returns * ~cells).sum(axis=0) / np.maximum((at_risk * ~cells).sum(axis=0), 1)
        return float((at_risk * cells).sum(axis=0) @ rates)

    before = ago > ago[returns > 0].max(initial=0)
    if expected(before) >= placeholders.SURELY_MISSING:
        raise Question(
            f"{table.name('shipped')}: the first {counted(len(np.unique(ago[before])), 'period')} have no returns, "
            f"though by later shipments about {expected(before):,.0f} were to be expected. If the records begin later, "
            "remove the earlier shipments, whose survivors are unknown.",
            {"If there were none": {"placeholder": False}},
        )
    last = ago == 0
    # The expected number has an error of its own, which halving both numbers allows for.
    seen, usual = returns[last].sum(), expected(last)
    if not seen or seen > _SHORTFALL * usual or pdtr(seen // 2, usual / 2) > _CHANCE:
        return chart
    placeholders.ask_whether_records_end(
        request,
        f"{table.name('shipped')}: the last period has {counted(int(seen), 'return')}, where earlier shipments at "
        f"the same ages suggest {usual:,.0f}.",
        "If that period is not over, or not fully reported",
        "If it is complete",
    )
    table.notes.append(f"Left out: the last period, which is not complete, with its {counted(int(seen), 'return')}.")
    return replace(chart, returns=np.where(last, np.nan, chart.returns))
