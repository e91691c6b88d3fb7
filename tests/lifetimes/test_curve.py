import numpy as np
import pytest
from scipy import special, stats
from statsmodels.duration.survfunc import SurvfuncRight

import tttbridge as tb


def test_the_ttt_plot_is_equation_2():
    frame = tb.ttt([4, 1, 2, 2]).to_frame()
    assert frame.p.tolist() == [0, 0.25, 0.5, 0.75, 1]
    assert frame.time.tolist() == [0, 1, 2, 2, 4]
    np.testing.assert_allclose(frame.ttt, np.array([0, 4, 7, 7, 9]) / 9)


def test_censored_and_late_entered_units_follow_kaplan_meier():
    rng = np.random.default_rng(0)
    entry = rng.random(80) * (np.arange(80) > 30)
    time, event = entry + rng.exponential(size=80), rng.random(80) < 0.7
    peer = SurvfuncRight(time, event, entry=entry)
    area = np.cumsum(np.r_[1, peer.surv_prob[:-1]] * np.diff(peer.surv_times, prepend=0))
    found = tb.ttt(time, event=event, entry=entry)
    np.testing.assert_allclose(found.p[1:] * found.reach, 1 - peer.surv_prob)
    np.testing.assert_allclose(found.ttt[1:], area / area[-1])


@pytest.mark.parametrize("shape", [0.3, 1, 2, 15])
@pytest.mark.parametrize("scale", [1e-6, 1, 1e7])
def test_the_weibull_transform_has_its_closed_form(shape, scale):
    p = np.array([0, 1e-4, 0.2, 0.5, 0.999])
    found = tb.ttt_transform(stats.weibull_min(shape, scale=scale), np.r_[p, 1])
    np.testing.assert_allclose(found, np.r_[special.gammainc(1 / shape, -np.log1p(-p)), 1], atol=1e-10)


def test_other_kinds_of_distribution():
    assert tb.ttt_transform(stats.uniform(), 0.5) == pytest.approx(0.75)
    assert tb.ttt_transform(stats.randint(1, 5), 0.5) == pytest.approx(1.75 / 2.5)


@pytest.mark.parametrize("distribution", [stats.norm(5), stats.lomax(0.5), stats.weibull_min, "weibull"])
def test_what_is_no_life_distribution_is_refused(distribution):
    with pytest.raises(tb.DataError, match="distribution"):
        tb.ttt_transform(distribution, 0.5)


def test_the_true_model_lies_on_the_plot_of_censored_data():
    model = stats.weibull_min(2, scale=10)
    life = model.rvs(20_000, random_state=0)
    found = tb.ttt(np.minimum(life, 8), event=life < 8)
    p, curve = found.plot(model=model).get_lines()[-1].get_data()
    assert np.abs(np.interp(p, found.p, found.ttt) - curve).max() < 0.02
