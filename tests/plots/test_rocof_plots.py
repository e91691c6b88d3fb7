import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import tttbridge as tb

LHD = tb.datasets.load("lhd_hydraulic")
TEXT = r"$\not{maths$"


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_the_family_lies_above_the_map_and_the_systems_at_risk():
    found = tb.rocof_sizer(LHD, grid=41, n_resamples=199, check=False)
    family, pixels, strip = found.plot().axes
    frame = found.to_frame()
    assert_allclose(
        [line.get_ydata() for line in family.get_lines()[:11]], frame["rate"].clip(0).to_numpy().reshape(11, 41)
    )
    assert_array_equal(pixels.collections[0].get_array().ravel(), frame["sign"].fillna(2))
    assert strip.patches[0].get_data().values.tolist() == [6, 5, 4, 3, 2, 1]


def test_fits_are_laid_over_the_estimate():
    fit = tb.fit_rocof(LHD)
    for figure, curve in ((fit.plot(), fit.rate), (tb.mcf(LHD).plot(fits=fit), fit.cumulative)):
        line = figure.axes[0].get_lines()[-1]
        assert_allclose(line.get_ydata(), curve(line.get_xdata()))


@pytest.mark.parametrize(
    "draw",
    [
        lambda **text: tb.rocof(LHD).plot(unit=TEXT, **text),
        lambda **text: tb.mcf(LHD).plot(unit=TEXT, **text),
        lambda **text: tb.poisson_check(LHD, n_resamples=19).plot(**text),
        lambda **text: tb.rocof_sizer_counts([3, 9], np.arange(3), bandwidths=[0.1]).plot(unit=TEXT, **text),
    ],
)
def test_text_stays_text(draw):
    figure = draw(title=TEXT, style="bw")
    figure.canvas.draw()
    assert figure.get_suptitle() == TEXT
