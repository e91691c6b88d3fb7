import json

import numpy as np
import pandas as pd
import pytest

import tttbridge as tb


def fleet(shapes, n=60, seed=0):
    rng = np.random.default_rng(seed)
    parts = [pd.DataFrame({"lot": label, "hours": 100 * rng.weibull(shape, n)}) for label, shape in shapes.items()]
    return pd.concat(parts, ignore_index=True)


def test_each_row_is_that_groups_own_analysis_with_holms_adjustment():
    table = fleet({"lot 10": 3, "lot 2": 1, "lot 1": 0.5})
    table.loc[len(table)] = ["tiny", 5.0]
    found = tb.analyze(table.sample(frac=1, random_state=0), by="lot", cost_ratio=5)
    rows = found.to_frame()
    assert rows.group.tolist() == ["lot 1", "lot 2", "lot 10", "tiny"]
    assert rows["shape"].tolist() == ["decreasing", "constant", "increasing", "too few failures"]
    assert rows.pvalue[:3].tolist() == [tb.ttt_sizer(table.hours[table.lot == lot]).pvalue for lot in rows.group[:3]]
    holm = np.maximum.accumulate(np.sort(rows.pvalue[:3]) * [3, 2, 1])
    np.testing.assert_allclose(np.sort(rows.pvalue_adjusted[:3]), holm)
    assert np.isfinite(rows.replace_at).tolist() == [False, False, True, False]
    assert "at least 5" in rows.note[3]
    assert (found.shape, found.pvalue, set(found.regions.group)) == (None, holm[0], {"lot 1", "lot 10"})
    assert len(json.loads(json.dumps(found.to_dict(), allow_nan=False))["groups"]) == 4
    assert len(found.plot().axes) == 2 + 4


def test_among_many_groups_chance_findings_go_and_a_real_one_stays():
    rows = tb.analyze(fleet(dict.fromkeys(range(150), 1) | {150: 3}, n=50), by="lot").to_frame()
    assert (rows.pvalue[:150] <= 0.05).sum() >= 2
    assert rows.group[rows["shape"] != "constant"].tolist() == [150]
    assert rows.pvalue_adjusted[150] < 0.001
    assert (rows.ranges[:150] == "").all()


def test_a_bad_row_stops_everything_and_is_named():
    table = fleet({"a": 1, "b": 1})
    table.loc[70, "hours"] = -1
    with pytest.raises(tb.DataError, match="row 70"):
        tb.analyze(table, by="lot")


def test_no_group_large_enough_is_an_answer_too():
    found = tb.analyze(fleet({"a": 1, "b": 1}, n=3), by="lot", cost_ratio=5)
    assert (found.shape, found.pvalue, len(found.regions)) == (None, None, 0)
    assert "No group" in repr(found)


def test_event_histories_by_group():
    coal, seats = tb.datasets.load("coal"), tb.datasets.load("valve_seats")
    idle = pd.DataFrame({"system": [1], "time": [9.0], "event": [0], "site": ["idle"]})
    table = pd.concat([coal.assign(site="coal"), seats.assign(site="seats"), idle], ignore_index=True)
    rows = tb.analyze_events(table, by="site").to_frame()
    assert rows["shape"].tolist() == ["decreasing", "too few failures", tb.rocof_sizer(seats).shape]
    assert (rows.n_systems.tolist(), rows.n_failures.tolist()) == ([1, 1, 41], [191, 0, 48])


def test_a_floor_too_high_for_the_adjustment_is_simulated_further():
    coal = tb.datasets.load("coal")
    table = pd.concat([coal.assign(site=site) for site in "ab"], ignore_index=True)
    assert tb.analyze_events(table, by="site", n_resamples=19).shape == "decreasing"
