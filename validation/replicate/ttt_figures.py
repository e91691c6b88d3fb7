"""Figures 1 to 7 of TTT-SiZer, drawn by `tb.ttt_sizer` in the paper's black and white, and read against its text."""

from typing import Any

import numpy as np

import tttbridge as tb
from tttbridge.common.arrays import Array
from tttbridge.plots.style import new_figure
from validation.replicate.reading import NOTHING, RATE, curve_in_words, map_in_words
from validation.replicate.runner import Runner
from validation.replicate.ttt_examples import EXAMPLES, NO_AIRCRAFT, lifetimes
from validation.replicate.ttt_tables import Conventions
from validation.replicate.verdicts import Comparison, compare_claims

# A concave TTT curve is a rising failure rate.
WORDS = {"SiZer-0": {1: "above", -1: "below"}, "SiZer-1": RATE, "SiZer-2": {-1: "rises", 1: "falls"}}
TITLES = {
    1: "Example 1: aircraft accidents",
    2: "Example 2: electrical units, the running ones taken as failed",
    3: "Example 3: Aarset's devices",
    4: "Example 4: leukemia",
    5: "Example 5: tractor brakes",
}


def _hazards(runner: Runner, target: str, models: dict[str, Any]) -> list[Comparison]:
    figure, axes = new_figure(1, len(models), (3.8 * len(models), 3.2))
    readings = {}
    for ax, (name, model) in zip(axes.flat, models.items(), strict=True):
        ages = np.linspace(model.ppf(0.001), model.ppf(0.995), 400)[1:]
        hazard = model.pdf(ages) / model.sf(ages)
        ax.plot(ages, hazard, color="black")
        ax.set(title=name, xlabel="age", ylabel="failure rate", ylim=0)
        readings[name] = curve_in_words(hazard)
    runner.save_figure(target, figure)
    return compare_claims(target, readings)


def _draw(
    runner: Runner, name: str, title: str, times: Array, settings: Conventions, inference: Any = "pointwise"
) -> dict[str, str]:
    """Save the figure. Returns each map in words, and under "reach" how near SiZer-0 comes to black on the right."""
    maps = tb.ttt_sizer(
        times, inference=inference, degree=settings.degree, grid=settings.locations, bandwidths=settings.grid.bandwidths
    )
    runner.save_figure(name, maps.plot(style="bw", title=title))
    right = maps.to_frame().query("map == 'sizer0' and p > 0.5")
    reach = f"The curve clears the diagonal by at most {(right['estimate'] / right['se']).max():.2f} standard errors"
    return {label: map_in_words(maps, f"sizer{label[-1]}", words) for label, words in WORDS.items()} | {"reach": reach}


def _draw_example(runner: Runner, name: str, number: int) -> dict[str, str] | None:
    times = lifetimes(runner, EXAMPLES[number].data)
    return None if times is None else _draw(runner, name, TITLES[number], times, EXAMPLES[number].conventions)


def figure_1(runner: Runner, target: str) -> list[Comparison]:
    return _hazards(runner, target, {"failure rate": tb.models.additive_weibull()})


def figure_2(runner: Runner, target: str) -> list[Comparison]:
    """The paper gives no seed, so this is another sample of the same model."""
    times, title = tb.models.additive_weibull().rvs(500), "500 lives from the additive Weibull model"
    found = _draw(runner, target, title, times, Conventions(401, 0.01, degree=3), "simultaneous")
    cause = f"{found['reach']}, short of its row's quantile. The authors had another sample, and another quantile."
    dip = "Wide cubic fits dip near p = 0, where the curve is all but flat. The rest of the map rises."
    return compare_claims(target, found, {"SiZer-0": cause, "SiZer-1": dip})


def figure_3(runner: Runner, target: str) -> list[Comparison]:
    readings: dict[str, str | None] = {}
    causes = {}
    for number in (1, 2):
        claim, found = f"Example {number}: SiZer-2", _draw_example(runner, f"{target}-example-{number}", number)
        readings[claim] = None if found is None else NOTHING if found["SiZer-2"] == NOTHING else "a change"
        causes[claim] = "" if found else NO_AIRCRAFT
    honoured = tb.ttt_sizer(tb.datasets.load(EXAMPLES[2].data))
    runner.save_figure(f"{target}-example-2-censored", honoured.plot(unit="thousands of cycles"))
    return compare_claims(target, readings, causes)


def example_figure(runner: Runner, target: str) -> list[Comparison]:
    """Figure 4, 5 or 6, of Example 3, 4 or 5."""
    found = _draw_example(runner, target, int(target[-1]) - 1) or {}
    cause = f"{found['reach']} with exact variances: so near 1.96 that Monte Carlo variances can tip it."
    return compare_claims(target, found, {"SiZer-0": cause} if target == "ttt-figure-4" else {})


def figure_7(runner: Runner, target: str) -> list[Comparison]:
    return _hazards(
        runner, target, {"IFR": tb.models.gamma(), "BFR": tb.models.bathtub(), "UFR": tb.models.lognormal()}
    )
