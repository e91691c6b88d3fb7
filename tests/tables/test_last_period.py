"""The last row of a life table holds both units withdrawn during its period and those that survive the table."""

import numpy as np
import pandas as pd
import pytest

import tttbridge as tb


@pytest.mark.parametrize("withdrawn_column", [True, False])
@pytest.mark.parametrize("installed_over", [60, 80, 400], ids=["all leave", "half survive", "most survive"])
def test_the_last_period_shows_no_false_change(installed_over, withdrawn_column):
    rng, edges = np.random.default_rng(0), np.arange(0, 61, 12)
    life, watched = rng.exponential(100, 200_000), rng.uniform(0, installed_over, 200_000).clip(max=60)
    time, failed = np.minimum(life, watched), life < watched
    table = pd.DataFrame({"from": edges[:-1], "to": edges[1:], "at_risk": (time[:, None] >= edges[:-1]).sum(axis=0)})
    table["failures"] = np.histogram(time[failed], edges)[0]
    if withdrawn_column:
        table["withdrawn"] = np.histogram(time[~failed], edges)[0]
    assert tb.hazard(table, grid=[6, 54]).rate == pytest.approx([0.01, 0.01], rel=0.05)
    assert tb.ttt_sizer(table, n_resamples=999).pvalue > 0.01
