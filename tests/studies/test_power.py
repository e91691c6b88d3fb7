import json
import math
import subprocess
import sys
from functools import partial

import joblib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tttbridge as tb


def z_test(x):
    return math.erfc(x.sum() / math.sqrt(2 * len(x))) / 2


def study(**options):
    tests = {"gini": "gini", "coin": lambda x, rng: rng.random()}
    return tb.power_study(tests, ["bathtub", stats.weibull_min(1.3)], [12, 20], n_samples=260, **options).to_frame()


@pytest.fixture(scope="module")
def serial():
    return study()


def test_power_matches_the_exact_power_of_a_z_test():
    shifts = {0: stats.norm(0), 0.3: stats.norm(0.3)}
    table = tb.power_study(z_test, shifts, [40, 10], alpha=0.1, n_samples=4000).to_frame()
    exact = stats.norm.sf(stats.norm.isf(0.1) - table["distribution"].astype(float) * np.sqrt(table["n"]))
    assert list(table["n"]) == [10, 40, 10, 40]
    assert (abs(table["power"] - exact) < 3.5 * table["se"]).all()
    np.testing.assert_allclose(table["se"], np.sqrt(exact * (1 - exact) / 4000), rtol=0.1)
    interval = stats.binomtest(round(4000 * table["power"][2]), 4000).proportion_ci()
    np.testing.assert_allclose(table.loc[2, ["lower", "upper"]].astype(float), interval)


def test_an_interval_keeps_its_width_where_no_sample_is_rejected():
    row = tb.power_study(lambda x: 1.0, "exponential", 5, n_samples=100).to_frame().iloc[0]
    assert (row["power"], row["lower"], row["upper"]) == (0, 0, pytest.approx(1 - 0.025**0.01))


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_workers_do_not_change_the_result(serial, backend):
    with joblib.parallel_config(backend):
        pd.testing.assert_frame_equal(study(n_jobs=2), serial, check_exact=True)


def test_a_dask_cluster_gives_the_same_result(serial):
    distributed = pytest.importorskip("distributed", reason="needs the extra: pip install 'tttbridge[dask]'")
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config("dask"),
    ):
        table = study(n_jobs=-1)
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0
        hosts = client.run(lambda dask_worker: {dask_worker.ip, dask_worker.http_server.address}).values()
        assert {cluster.scheduler.ip, cluster.scheduler.http_server.address}.union(*hosts) == {"127.0.0.1"}
    pd.testing.assert_frame_equal(table, serial, check_exact=True)


def test_the_seed_decides_the_samples():
    def power(rng, sizes=(10,)):
        return tb.power_study(z_test, stats.norm(0.5), sizes, n_samples=2000, rng=rng).table["power"].iloc[-1]

    assert power(1) == power(np.random.default_rng(1)) == power(1, sizes=(5, 10)) != power(2)


def test_every_test_sees_the_same_samples_untouched():
    def spoiling(x):
        x[:] = 9
        return 0.5

    table = tb.power_study({"a": z_test, "spoils": spoiling, "b": z_test}, stats.norm(0.3), 10, n_samples=300).table
    assert table["power"][0] == table["power"][2] < 0.5


def test_named_tests_are_the_public_functions():
    tests = {
        "name": "Cox and Oakes",
        "function": partial(tb.exponentiality_test, name="co"),
        "map": "ttt_sizer",
        "map function": lambda x: tb.ttt_sizer(x),
    }
    power = tb.power_study(tests, "weibull(1.5)", 30, n_samples=40).table["power"]
    assert 0.1 < power[0] == power[1] < 1
    assert 0.1 < power[2] == power[3] < 1
    trends = tb.power_study(["laplace", "mil_hdbk_189", "lewis_robinson"], "M2", 40, n_samples=5).table
    assert list(trends["power"][:2]) == [1, 1]


def test_a_sampler_can_censor():
    def censored(n, rng):
        life = rng.weibull(4, n)
        return pd.DataFrame({"time": np.minimum(life, 1), "event": life < 1})

    table = tb.power_study(["gini", "exponentiality_tests"], censored, 30, n_samples=3).table
    assert list(table["distribution"]) == ["censored"] * 2
    assert list(table["power"]) == [1, 1]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("nonesuch", "exponential", 10), {}, "tests: expected"),
        (([], "exponential", 10), {}, "at least one"),
        (([lambda x: 1, lambda x: 0], "exponential", 10), {}, "same label"),
        (("gini", "nonesuch", 10), {}, "distributions: expected"),
        (("gini", stats.weibull_min, 10), {}, "its parameters"),
        (("gini", "M1", 10), {}, "takes lifetimes"),
        (("laplace", "exponential", 10), {}, "takes event times"),
        (("gini", "exponential", []), {}, "sizes"),
        (("gini", "exponential", 10.5), {}, "sizes"),
        (("gini", "exponential", 10), {"alpha": 5}, "alpha"),
        (("gini", "exponential", 10), {"n_jobs": 0}, "n_jobs"),
        ((lambda x: True, "exponential", 10), {}, "p-value"),
        ((lambda x: np.nan, "exponential", 10), {}, "p-value"),
        (("gini", "exponential", 2), {}, "on a sample of 2 from 'exponential'"),
    ],
)
def test_bad_studies_are_refused(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        tb.power_study(*arguments, **options)


def test_the_result_reads_as_text_json_and_a_plot():
    result = tb.power_study({"_cost $\\x$": z_test}, {"$a_$": stats.norm(), "b": stats.norm(1)}, [5, 9], n_samples=50)
    assert "_cost $\\x$" in repr(result)
    assert len(json.loads(json.dumps(result.to_dict()))["table"]) == 4
    figure = result.plot()
    figure.canvas.draw()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["_cost $\\x$", "level 0.05"]
    np.testing.assert_array_equal(figure.axes[1].get_lines()[0].get_ydata(), result.table["power"][2:])
    plt.close(figure)


def test_importing_the_package_loads_no_study_machinery():
    code = "import sys, tttbridge; sys.exit(bool({'joblib', 'scipy.stats', 'tqdm'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_the_multiprocessing_backend_takes_a_lambda_and_changes_nothing():
    def run(**options):
        return tb.power_study(lambda x: z_test(x), stats.norm(0.3), [5, 9], n_samples=2600, **options).table

    with joblib.parallel_config("multiprocessing"):
        table = run(n_jobs=2)
    pd.testing.assert_frame_equal(table, run(), check_exact=True)


def test_one_distribution_is_drawn_on_given_axes():
    figure, ax = plt.subplots()
    result = tb.power_study(z_test, stats.norm(1), [5, 9], n_samples=20)
    assert result.plot(ax=ax, style="bw") is figure
    np.testing.assert_array_equal(ax.get_lines()[0].get_ydata(), result.table["power"])
    with pytest.raises(ValueError, match="2 distributions"):
        tb.power_study(z_test, [stats.norm(0), stats.norm(1)], 5, n_samples=5).plot(ax=ax)
    plt.close(figure)
