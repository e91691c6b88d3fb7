"""Figures 1 to 7 of the ROCOF paper, read against its text. It states no bandwidths for its maps: these are ours."""

import numpy as np
import pandas as pd
from scipy.signal import find_peaks

import tttbridge as tb
from tttbridge.plots.style import new_figure
from tttbridge.scalespace.regions import sign_changes
from validation.replicate.reading import decision, map_in_words
from validation.replicate.rocof_tables import DESIGNS
from validation.replicate.runner import Runner
from validation.replicate.verdicts import Comparison, claims, compare_claims

FIRST_YEAR = 1851
COAL_UNIT = f"years since {FIRST_YEAR}"
VISIBLE = 0.02  # a bump stands out by this share of the highest rate
NO_COPY = "No copy of the data was found."


def _coal() -> pd.DataFrame:
    """The record runs from the first explosion to the last."""
    coal = tb.datasets.load("coal")
    return coal.assign(start=coal["time"].min())


def _pooled_hydraulic() -> pd.DataFrame:
    """As in section 5.2: six machines as one process, as if none left observation before the last."""
    machines = tb.datasets.load("lhd_hydraulic")
    return machines.loc[machines["event"] == 1, ["time"]].sort_values("time")


def _paper_map(history: pd.DataFrame) -> tb.repairable.sizer.RocofSizer:
    return tb.repairable.rocof_sizer(history, inference="simultaneous-bootstrap", grid=401, check=False)


def figure_1(runner: Runner, target: str) -> list[Comparison]:
    figure, axes = new_figure(2, 2, (9, 6), "Coal-mine explosions", sharex=True)
    readings: dict[str, object] = {}
    for ax, bandwidth in zip(axes.flat, (2, 10, 20, 50), strict=True):
        estimate = tb.repairable.rocof(_coal(), bandwidth=bandwidth, grid=401)
        years = FIRST_YEAR + estimate.time
        ax.plot(years, estimate.rate, color="black")
        ax.set(title=f"h = {bandwidth}", xlabel="year", ylabel="explosions a year")
        bumps = years[find_peaks(estimate.rate, prominence=VISIBLE * estimate.rate.max())[0]]
        readings[f"bumps at h = {bandwidth}"] = len(bumps)
        readings[f"decades of the bumps at h = {bandwidth}"] = ", ".join(f"{year:.0f}" for year in bumps.round(-1))
    runner.save_figure(target, figure)
    causes = {claim: "The text gives the places only roughly." for claim in readings if claim.startswith("decades")}
    return compare_claims(target, readings, causes)


def figure_2(runner: Runner, target: str) -> list[Comparison]:
    sizer, changes = _paper_map(_coal()), "bandwidths with a trend change"
    runner.save_figure(target, sizer.plot(unit=COAL_UNIT, title="Coal-mine explosions"))
    readings = {"map as a whole": map_in_words(sizer, "slope"), changes: int((sizer.changes["n_changes"] > 0).sum())}
    cause = "Some narrow rows show the rise before the 1940 bump. The paper does not state its bandwidths."
    return compare_claims(target, readings, {changes: cause})


def figure_3(runner: Runner, target: str) -> list[Comparison]:
    readings: dict[str, str | None] = {"bus: Poisson": None}
    for name, history in (("hydraulic systems", _pooled_hydraulic()), ("coal", _coal())):
        check = tb.repairable.poisson_check(history)
        runner.save_figure(f"{target}-{name.split()[0]}", check.plot())
        readings[f"{name}: Poisson"] = decision(check.pvalue)
    return compare_claims(target, readings, {"bus: Poisson": NO_COPY})


def figure_4(runner: Runner, target: str) -> list[Comparison]:
    pooled, machines = _paper_map(_pooled_hydraulic()), tb.datasets.load("lhd_hydraulic")
    runner.save_figure(target, pooled.plot(unit="hours", title="Hydraulic systems, pooled as in the paper"))
    title = "Hydraulic systems, each machine counted while it is observed"
    runner.save_figure(f"{target}-exposure", _paper_map(machines).plot(unit="hours", title=title))
    peaks = [peak for row in pooled.changes["peaks"] for peak in row]
    readings = {
        "failures": pooled.n_failures,
        "map as a whole": map_in_words(pooled, "slope"),
        "peak, to the nearest 500 hours": 500 * round(np.median(peaks) / 500) if peaks else "none",
    }
    cause = "Our copy of the data has one failure more than the paper counts."
    return compare_claims(target, readings, {"failures": cause})


def lacks_data(runner: Runner, target: str) -> list[Comparison]:
    """Figures 5 and 6: the Naples bus and the Arctic storms."""
    return compare_claims(target, dict.fromkeys(claims(target)), dict.fromkeys(claims(target), NO_COPY))


def figure_7(runner: Runner, target: str) -> list[Comparison]:
    """Each rate up to the time by which its n events are expected."""
    figure, axes = new_figure(2, 2, (9, 6))
    readings = {}
    for ax, design in zip(axes.flat, DESIGNS.values(), strict=True):
        process = tb.models.processes()[design.model]
        times = np.linspace(0, process.time_of(design.n), 1001)
        ax.plot(times, process.rate(times), color="black")
        ax.set(title=f"{design.model}, n = {design.n:,}", xlabel="time", ylabel="rate")
        readings[f"{design.model}: trend changes"] = len(sign_changes(np.sign(np.diff(process.rate(times))), times))
    runner.save_figure(target, figure)
    cause = "The rate turns every 2/3, and 1,000 events last until about 10: the paper's 13 needs an end before 9.33."
    return compare_claims(target, readings, {"M4: trend changes": cause})
