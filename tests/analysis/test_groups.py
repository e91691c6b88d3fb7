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


def test_the_comparison_leads_and_reaches_every_output(tmp_path):
    table = fleet({"<b>$a": 1, "=b": 1, "c": 1})
    table.loc[table.lot == "=b", "hours"] /= 4
    found = tb.analyze(table, by="lot", n_resamples=199)
    alone = tb.compare(table, by="lot", n_resamples=199)
    assert repr(found).startswith("The failure rates differ: =b fails more often")
    pd.testing.assert_frame_equal(found.to_frame()[alone.groups.columns], alone.groups)
    assert found.to_dict()["comparison"]["pvalue"] == alone.pvalue
    tb.write_csv(found, tmp_path / "lots.csv")
    saved = pd.read_csv(tmp_path / "lots.csv")
    assert saved.group[saved["rank"] == 1].tolist() == ["'=b"]
    np.testing.assert_allclose(saved.rate, 1 / table.groupby("lot").hours.mean())
    tb.write_report(found, tmp_path / "lots.html")
    page = (tmp_path / "lots.html").read_text(encoding="utf-8")
    assert "Where the groups differ" in page
    assert "<b>$a" not in page


def test_ordered_categories_keep_their_order():
    table = fleet({"high": 1, "low": 1, "mid": 1}, n=4)
    table["lot"] = pd.Categorical(table.lot, ["low", "unused", "mid", "high"], ordered=True)
    assert tb.analyze(table, by="lot", n_resamples=99).to_frame().group.tolist() == ["low", "mid", "high"]


def test_tests_run_for_each_group_on_request():
    table = fleet({"a": 3, "b": 1}, n=20)
    assert tb.analyze(table, by="lot", n_resamples=99).tests is None
    found = tb.analyze(table, by="lot", tests=True, n_resamples=99)
    alone = tb.analyze(table.hours[:20], tests=True, n_resamples=99)
    assert found.to_frame().tests_pvalue[0] == alone.tests_pvalue
    np.testing.assert_array_equal(found.tests.query("group == 'a'").pvalue, alone.tests.pvalue)
    assert "gnedenko" in repr(found)


def test_a_group_with_no_time_on_test_is_listed_and_drawn():
    table = fleet({"a": 1, "b": 1}, n=20).assign(entry=0.0)
    table.loc[len(table)] = ["c", 5.0, 5.0]
    found = tb.analyze(table, by="lot", n_resamples=99)
    assert found.to_frame().n.tolist() == [20, 20, 0]
    assert len(found.plot(narrow=True).axes) == 2 + 3
