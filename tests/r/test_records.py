"""`tb.exptest` against outputs recorded from the real exptest 1.2."""

import numpy as np
import pytest

import tttbridge as tb
from tttbridge.r import real_exptest
from tttbridge.r.comparisons import table
from validation.check import records

SAMPLES, RECORDS = records.load()
pytestmark = pytest.mark.filterwarnings("ignore::tttbridge.DataWarning")


def test_the_records_cover_every_test_and_mode():
    recorded = {(one["test"], "nrepl" in one["options"]) for one in RECORDS if one["x"] == "tied"}
    assert recorded == {(test, bool(mode)) for test in real_exptest.TESTS for mode in real_exptest.modes(test, 1)}
    assert {f"{test}_exp_test" for test, _ in recorded} == {name for name in tb.exptest.__all__ if name.islower()}
    assert {one["exptest"] for one in RECORDS} == {"1.2"}


@pytest.mark.parametrize("test", real_exptest.TESTS)
def test_without_r(test):
    """Without R's draws, a simulated p-value can only agree to within its simulation error."""
    function = getattr(tb.exptest, f"{test}_exp_test")
    for one in (one for one in RECORDS if one["test"] == test and one["x"] != "missing"):
        ours, nrepl = function(SAMPLES[one["x"]], **one["options"]), one["options"].get("nrepl")
        if not (nrepl and test == "moran"):  # which returns a simulated statistic
            assert ours.statistic == pytest.approx(float(one["statistic"]), rel=1e-9, nan_ok=True), one
        # Five standard errors of the difference of two doubled tail shares, at most.
        tolerance = 5 * np.sqrt(2 / nrepl) if nrepl else 1e-9
        assert ours.pvalue == pytest.approx(float(one["pvalue"]), abs=tolerance, nan_ok=True), one
    with pytest.raises(tb.DataError, match="missing"):
        function(SAMPLES["missing"])


@pytest.mark.live_r
def test_digit_for_digit_with_rs_draws():
    frame = table.to_frame(row for check in records.recorded_checks() for row in table.run(check))
    assert frame.query("verdict == 'MISMATCH'").to_dict("records") == []
    assert frame["ok"].sum() == 2 * sum(one["x"] != "missing" for one in RECORDS)


@pytest.mark.live_exptest
def test_the_records_are_what_exptest_gives():
    for one in (one for one in RECORDS if one["x"] == "tiny"):
        again = real_exptest.run(one["test"], SAMPLES["tiny"], one["options"], one["seed"])
        assert again == pytest.approx((float(one["statistic"]), float(one["pvalue"])), rel=1e-12), one
