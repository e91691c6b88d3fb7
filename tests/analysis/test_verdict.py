"""What the reader of an analysis of lifetimes is told and shown."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from scipy import stats

import tttbridge as tb


def texts(figure):
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    return [text.get_text() for text in figure.findobj(Text)]


@pytest.fixture(scope="module")
def burnt_in():
    """0.005 an hour up to 48 hours and 0.0005 after, in a test of 1,000 hours."""
    level = np.random.default_rng(0).exponential(size=1000)
    life = np.where(level < 0.24, level / 0.005, 48 + (level - 0.24) / 0.0005)
    return tb.analyze(np.minimum(life, 1000), life < 1000, unit="hours", n_resamples=999, tests=False)


def test_ten_lines_give_the_rates_and_the_age_of_a_step(burnt_in):
    first, second = burnt_in.phases.itertuples()
    assert first.lower < 0.005 < first.upper and second.lower < 0.0005 < second.upper
    assert second.start_lower < 48 < second.start_upper
    top = " ".join(" ".join(repr(burnt_in).splitlines()[:10]).split())
    assert all(
        words in top
        for words in ("per 1,000 hours", "at about age 4", "Burn-in to about age 4", "Weibull does not fit")
    )


def test_a_slight_fall_is_called_small_and_gets_no_burn_in():
    found = tb.analyze(np.random.default_rng(0).weibull(0.97, 50_000), n_resamples=199, tests=False)
    assert found.shape == "decreasing" and "small" in found.headline() and found.burn_in is None


def test_the_json_holds_the_phases_the_rate_and_the_weibull(burnt_in):
    content = json.loads(json.dumps(burnt_in.to_dict(), allow_nan=False))
    assert [row["ratio"] is None for row in content["phases"]] == [True, False]
    assert set(content["rate"][0]) == {"time", "rate", "lower", "upper"}
    assert content["weibull"]["shape"] == burnt_in.weibull.shape


def test_few_failures_cannot_tell_and_no_axis_says_that_all_failed():
    life = np.random.default_rng(0).exponential(250, 1700)
    found = tb.analyze(np.minimum(life, 1), life < 1, tests=False, n_resamples=999)
    assert found.shape == "constant" and found.headline().startswith("Cannot tell")
    for figure in (found.plot(), found.sizer.plot()):
        labels = {ax.get_xlabel() for ax in figure.axes if "share" in ax.get_xlabel()}
        assert labels == {"p, share of the failures"}


def test_the_table_of_tests_is_printed_only_on_request_and_saved_with_its_pvalue(tmp_path):
    fans = tb.datasets.load("generator_fans")
    usual, asked = tb.analyze(fans), tb.analyze(fans, tests=True)
    assert "tests of exponentiality" in repr(usual) and "gini" not in repr(usual) and "gini" in repr(asked)
    tb.write_csv(usual.tests, tmp_path / "tests.csv")
    assert pd.read_csv(tmp_path / "tests.csv").overall_pvalue.to_numpy() == pytest.approx(usual.tests_pvalue)


def test_heaps_are_named_once_and_taken_for_no_change():
    rng = np.random.default_rng(0)
    miles = np.ceil(rng.exponential(40_000, 500))
    miles = np.where((rng.random(500) < 0.4) & (miles > 2500), 5000 * np.round(miles / 5000), miles)
    found = tb.analyze(miles, n_resamples=499)
    text = " ".join(repr(found).split())
    assert found.shape == "constant" and "show no evidence against" in text
    assert text.count("multiples of 5,000") == 1


def test_inspections_get_phases_and_a_figure():
    found_at = np.ceil(4 * np.random.default_rng(0).weibull(2.5, 200))
    found = tb.analyze(stats.CensoredData(interval=np.c_[found_at - 1, found_at]), n_resamples=499)
    assert found.shape == "increasing" and (found.phases.ratio[1:] > 1).all()
    assert found.tests is None and any("tests of exponentiality are left out" in note for note in found.notes)
    assert "rises" in texts(found.plot())


@pytest.mark.parametrize(("style", "narrow"), [("colour", False), ("bw", True)])
def test_the_figure_shows_the_numbers_of_the_result(burnt_in, style, narrow):
    figure = burnt_in.plot(style=style, narrow=narrow)
    rate, pixels, at_risk = figure.axes[:3]
    bars = next(one for one in rate.collections if one.get_label().startswith("average")).get_segments()
    assert [bar[0, 1] for bar in bars] == pytest.approx(1000 * burnt_in.phases.rate)
    assert "per 1,000 hours" in rate.get_ylabel()
    assert rate.get_xlim() == pixels.get_xlim() == at_risk.get_xlim() == (0, 1000)
    levels, edges, _ = at_risk.patches[0].get_data()
    assert levels[0] == pytest.approx(1000) and levels @ np.diff(edges) == pytest.approx(burnt_in.phases.exposure.sum())
    mesh = pixels.collections[1]
    assert set(np.unique(mesh.get_array())) <= {-1, 0, 2}  # falling, no evidence, sparse
    assert all(np.ptp(colour[:3]) == 0 for colour in mesh.to_rgba(mesh.get_array()).reshape(-1, 4)) == (style == "bw")


def test_a_thousandfold_fall_gets_logarithmic_axes_and_the_unit_stays_text():
    life = 1000 * np.random.default_rng(0).weibull(0.25, 300)
    figure = tb.analyze(np.minimum(life, 1000), life < 1000, unit=r"$\no$", tests=False, n_resamples=499).plot()
    assert (figure.axes[0].get_xscale(), figure.axes[0].get_yscale()) == ("log", "log")
    assert any(r"$\no$" in text for text in texts(figure))
