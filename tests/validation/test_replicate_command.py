import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

import tttbridge as tb
from validation.replicate import page, rocof_tables, runner, trend_change, ttt_tables, verdicts
from validation.replicate.command import replicate
from validation.replicate.runner import Runner, Simulation


@pytest.fixture
def run(tmp_path):
    return lambda *arguments: CliRunner().invoke(replicate, [*arguments, "--jobs", "1", "--output", str(tmp_path)])


@pytest.fixture
def rows(run):
    def parsed(*arguments):
        outcome = run(*arguments, "--json", "--strict")
        assert outcome.exit_code == 0, outcome.output
        return json.loads(outcome.stdout)

    return parsed


def test_trend_tables_at_full_size_part_only_at_the_misprint(rows):
    found = rows("trend", "--n", "10")
    assert len(found) == 4 + 8 + 8 + 45 + 45
    missed = [row["cell"] for row in found if row["verdict"] == verdicts.NOT_REPRODUCED]
    assert {(cell["beta"], cell["test"]) for cell in missed} == {("0.7", "idmttf")}


def test_published_values_feed_no_computation(rows, run, monkeypatch):
    before = rows("trend-table-3", "--n", "10", "--quick")
    monkeypatch.setattr(trend_change, "published", lambda name: verdicts.published(name).assign(**{"0.05": "2.5000"}))
    outcome = run("trend-table-3", "--n", "10", "--quick", "--fresh", "--json", "--strict")
    after = json.loads(outcome.stdout)
    assert [row["ours"] for row in after] == [row["ours"] for row in before]
    assert [row["cell"]["alpha"] for row in after if row["verdict"] == verdicts.NOT_REPRODUCED] == ["0.05"] * 2
    assert outcome.exit_code == 1


def test_ttt_table_2_agrees_without_r(rows):
    found = rows("ttt-table-2", "--n", "50", "--stream", "numpy")
    assert len(found) == 6
    assert all(row["verdict"] in (verdicts.DIGIT, verdicts.WITHIN) for row in found)


@pytest.mark.live_r
def test_rs_stream_repeats_the_authors_samples():
    """The significant pixels, of 561, in the authors' own results for their first samples of this cell."""
    shares = ttt_tables.pixel_shares(0, 10, np.random.SeedSequence(0), "UFR", 100, ("sizer2",), True)
    np.testing.assert_allclose(561 * shares[:, 0], [23, 309, 24, 71, 232, 270, 35, 0, 98, 12])


def test_without_the_conventions_the_maps_are_the_packages_own():
    times = tb.datasets.load("aarset")["time"].to_numpy()
    plain = ttt_tables.Conventions(21, 0.1, first_value_zero=False, clip_curve=False)
    signs = ttt_tables.authors_signs(times, np.random.default_rng(3), plain, ("sizer0", "sizer2"))
    public = tb.ttt_sizer(times, inference="pointwise", grid=21, n_resamples=500, rng=3).to_frame()
    np.testing.assert_array_equal(signs.ravel(), public.query("map in ('sizer0', 'sizer2')")["sign"])


def test_rocof_table_counts_every_sample_in_both_windows(rows, monkeypatch):
    monkeypatch.setattr(rocof_tables, "QUICK_SAMPLES", 5)
    totals, steady = {}, {}
    for row in rows("rocof-table-3", "--quick"):
        cell = row["cell"]
        key = cell["reading"], cell["window"], cell["inference"], cell["log10_h"]
        totals[key] = totals.get(key, 0) + row["ours"]
        if cell["changes"] == 0:
            steady[key] = row["ours"]
    assert list(totals.values()) == [1000] * (3 * 2 * 4 * 11)
    # The rate only rises, but in the shared window the end of the data reads as a fall.
    assert steady["text", "own", "simultaneous", "0.10"] > 500 > steady["text", "shared", "simultaneous", "0.10"]


def test_outside_data_are_reported_as_lacking_or_else_used(rows, run, tmp_path):
    assert [row["verdict"] for row in rows("ttt-example-1", "--quick")] == [verdicts.NO_DATA]
    (tmp_path / "aircraft_accidents.csv").write_text("time\n" + "\n".join(map(str, range(100, 131))))
    found = json.loads(run("ttt-example-1", "--quick", "--json", "--outside", str(tmp_path)).stdout)
    assert [(row["ours"], row["verdict"]) for row in found] == [("rejected", verdicts.NOT_REPRODUCED)]


def test_figures_are_saved_and_read(rows, tmp_path):
    found = rows("ttt-figure-7", "rocof-figure-5")
    assert [row["ours"] for row in found] == ["rises", "falls, rises", "rises, falls", None]
    assert (tmp_path / "figures" / "ttt-figure-7.png").stat().st_size > 5000


def test_the_page_keeps_its_prose_and_marks_what_is_not_reproduced(rows):
    found = rows("ttt-table-1")
    text = page.rewritten(f"Prose.\n\n{page.MARKER}\nstale", found, "Settings.")
    assert text.startswith("Prose.")
    assert "stale" not in text
    assert "| kochar | 3.509 / **3.5081** |" in text
    assert page.rewritten(text, found, "Settings.") == text


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["ttt-table-9"], "no target"),
        (["trend-table-2", "--n", "11"], "no rows for n = 11"),
        (["--quick", "--page", __file__], "full run"),
        (["--page", __file__], "lacks the line"),
    ],
)
def test_bad_commands_are_refused(run, arguments, message):
    outcome = run(*arguments)
    assert outcome.exit_code == 2
    assert message in outcome.stderr


def test_an_interrupted_run_resumes_to_the_same_result(tmp_path, monkeypatch):
    calls, stop_at = [], None

    def draws(first, count, seed, scale):
        if first == stop_at:
            raise KeyboardInterrupt
        calls.append(first)
        return scale * np.random.default_rng(seed).random(count)

    def simulate(how, scale=1):
        calls.clear()
        return how.simulate("draws", {"key": Simulation(draws, {"scale": scale}, 10, 3)})["key"]

    whole, resuming = simulate(Runner(tmp_path / "whole")), Runner(tmp_path / "resumed")
    assert len(np.unique(whole)) == 10
    stop_at = 6
    with pytest.raises(KeyboardInterrupt):
        simulate(resuming)
    stop_at = None
    next(resuming.output.rglob("*-0-3.npy")).write_bytes(b"damaged")
    np.testing.assert_array_equal(simulate(resuming), whole)
    assert calls == [0, 6, 9]
    for how, scale, redone in ((resuming, 1, 0), (resuming, 2, 4), (replace(resuming, fresh=True), 1, 4)):
        simulate(how, scale)
        assert len(calls) == redone
    monkeypatch.setattr(runner, "code_version", lambda: "edited")
    simulate(resuming)
    assert len(calls) == 4
