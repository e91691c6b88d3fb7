import io

import numpy as np
import pytest
from matplotlib.text import Text
from scipy import stats

import tttbridge as tb

AARSET = tb.datasets.load("aarset")
HOSTILE = r"$\nosuch$ <b>"


def drawn_texts(figure):
    figure.savefig(io.BytesIO(), format="png", dpi=30)
    return [text.get_text() for text in figure.findobj(Text)]


@pytest.mark.parametrize("style", ["colour", "bw"])
def test_the_key_names_the_colour_in_which_the_rise_is_drawn(style):
    figure = tb.ttt_sizer(tb.datasets.load("tractor_brakes")).plot(style=style)
    ax = figure.axes[3]
    key = {t.get_text(): p.get_facecolor() for t, p in zip(ax.legend_.texts, ax.legend_.get_patches(), strict=True)}
    mesh = ax.collections[0]
    used = set(map(tuple, mesh.to_rgba(mesh.get_array()).reshape(-1, 4)))
    assert key["failure rate rising"] in used
    assert key["failure rate falling"] not in used
    assert all(np.ptp(colour[:3]) == 0 for colour in used) == (style == "bw")
    assert "7,739" in drawn_texts(figure)


@pytest.mark.parametrize(
    "draw",
    [
        lambda: tb.ttt(AARSET).plot(unit=HOSTILE, model={"_" + HOSTILE: stats.expon()}),
        lambda: tb.ttt_sizer(AARSET, inference="pointwise").plot(unit=HOSTILE, title=HOSTILE, maps=("dmrl", "sizer2")),
        lambda: tb.ttt_sizer(AARSET, grid=[0.5], bandwidths=[0.2]).plot(unit=HOSTILE),
        lambda: tb.smooth_ttt(AARSET, bandwidth=[0.1, 0.3]).plot(unit=HOSTILE),
        lambda: tb.smooth_ttt(AARSET, method="kernel-quantile").plot(unit=HOSTILE, style="bw"),
        lambda: tb.mttf(AARSET).plot(unit=HOSTILE),
        lambda: tb.age_replacement(AARSET, cost_ratio=5).plot(unit=HOSTILE),
    ],
)
def test_the_users_text_stays_text(draw):
    assert any(HOSTILE in text for text in drawn_texts(draw().figure))
