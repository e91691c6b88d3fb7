"""The rate along an axis of age or time: its curve and band, its phases, and the rates observed."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from tttbridge.common.arrays import Array
from tttbridge.common.rate_units import RateUnit
from tttbridge.plots.style import plain_ticks

_LOG_RATE_FOLD = 25  # phases that differ by more get a logarithmic axis of rate
_EARLY_SHARE_OF_AXIS, _EARLY_SHARE_OF_FAILURES = 0.04, 0.1  # a first change so early and so full needs one of age
_MOST_POINTS = 32
_HEADROOM = 1.12
_FARTHEST_BOUND = 2.0  # a bound is followed off the panel only this far above the highest estimate
_FARTHEST_LOG_BOUND = 5.0


class Inks(NamedTuple):
    curve: str
    band: str
    phases: str
    observed: str
    model: str


_COLOUR = Inks("#1F2A37", "#D5DCE4", "#00805E", "#7B8794", "#B0568C")
_BLACK_AND_WHITE = Inks("#000000", "#DDDDDD", "#555555", "#777777", "#000000")


class Frame(NamedTuple):
    """The stretch of the axis that is drawn, and whether it is logarithmic."""

    low: float
    high: float
    log: bool

    @classmethod
    def of(cls, phases: pd.DataFrame, cells: pd.DataFrame) -> "Frame":
        low, high = float(phases["start"].iloc[0]), float(phases["end"].iloc[-1])
        early = low + _EARLY_SHARE_OF_AXIS * (high - low)
        failed_early = cells["failures"][cells["end"] <= early].sum() / max(cells["failures"].sum(), 1)
        first_end = float(phases["end"].iloc[0])
        if low < 0 or first_end > early or failed_early < _EARLY_SHARE_OF_FAILURES:
            return cls(low, high, False)
        # The axis starts among the first failures: there is nothing to see in the decades before them.
        passed = cells["failures"].cumsum().to_numpy()
        youngest = float(cells["end"].iloc[np.searchsorted(passed, 0.03 * phases["failures"].iloc[0])])
        frames = cls(low, high, False), cls(max(low, min(youngest / 2, first_end / 4)), high, True)
        edges = np.r_[low, phases["end"]]
        return max(frames, key=lambda frame: np.diff(frame.share(edges)).min())  # the narrowest phase must show

    def share(self, ages: Array) -> Array:
        """How far along the drawn axis each age lies."""
        scale = np.log if self.log else np.asarray
        return (scale(np.clip(ages, self.low, self.high)) - scale(self.low)) / (scale(self.high) - scale(self.low))

    def middle(self, start: Array, end: Array) -> Array:
        start = np.maximum(start, self.low)
        return np.sqrt(start * end) if self.log else (start + end) / 2

    def centre(self, start: float, end: float) -> float:
        """`middle` for one range."""
        return float(self.middle(np.array(start), np.array(end)))


def pooled(cells: pd.DataFrame, frame: Frame, phases: pd.DataFrame) -> pd.DataFrame:
    """Neighbouring cells joined until each is wide enough to see and holds enough failures to mean something.

    None are joined across a step, or across a time that nobody watched and that is long enough to see.
    """
    cells = cells[cells["exposure"] > 0]
    fewest = np.clip(cells["failures"].sum() / 12, 2, 12)
    along, passed = frame.share(cells["end"].to_numpy()), cells["failures"].cumsum().to_numpy()
    at_step = np.isin(cells["end"], phases["start"][phases["start_lower"].notna()])
    before_a_gap = frame.share(cells["start"].to_numpy()[1:]) - along[:-1] > 1 / _MOST_POINTS
    pool, last = np.zeros(len(cells), dtype=int), (0.0, 0.0)
    for i in range(len(cells) - 1):
        full = along[i] - last[0] >= 1 / _MOST_POINTS and passed[i] - last[1] >= fewest
        closes = at_step[i] or before_a_gap[i] or (full and passed[-1] - passed[i] >= fewest / 2)
        last = (along[i], passed[i]) if closes else last
        pool[i + 1] = pool[i] + closes
    return cells.groupby(pool).agg({"start": "min", "end": "max", "failures": "sum", "exposure": "sum"})


class RatePanel:
    """Draws into `ax`, in the `unit` that suits the phases, and collects the entries of the `key`."""

    def __init__(self, ax: Axes, frame: Frame, unit: RateUnit, style: str) -> None:
        self.ax, self.frame, self.unit = ax, frame, unit
        self.inks = _BLACK_AND_WHITE if style == "bw" else _COLOUR
        self.key: list[Artist] = []

    def scale(self, phases: pd.DataFrame, curve: pd.DataFrame | None, points: pd.DataFrame) -> None:
        """Set the axis of rate by the estimates. Bounds and thinly observed ends may run off the panel."""
        seen = phases[phases["failures"] >= 0.5]
        estimates = [seen["rate"], points["failures"] / points["exposure"]]
        if curve is not None:
            estimates.append(np.interp(self.frame.middle(points["start"], points["end"]), curve["time"], curve["rate"]))
        rates = np.concatenate(estimates) * self.unit.factor
        rates = rates[rates > 0]
        top = phases["upper"].max() * self.unit.factor
        if seen["rate"].max() > _LOG_RATE_FOLD * seen["rate"].min():
            bottom = max(phases["lower"].min() * self.unit.factor, rates.min() / _FARTHEST_LOG_BOUND)
            top = np.clip(top, rates.max(), _FARTHEST_LOG_BOUND * rates.max())
            self.ax.set_yscale("log")
            self.ax.set_ylim(min(bottom, rates.min()) / 1.5, 2 * top)
        else:
            self.ax.set_ylim(0, _HEADROOM * np.clip(top, rates.max(), _FARTHEST_BOUND * rates.max()))
        plain_ticks(self.ax.yaxis, self.unit.sign)
        self.ax.set_ylabel(f"failure rate\n{self.unit.text}", parse_math=False)
        self.ax.grid(axis="y", color="0.92", linewidth=0.7)
        self.ax.set_axisbelow(True)

    def curve(self, curve: pd.DataFrame, level: float) -> None:
        rate, lower, upper = (self._shown(curve[name]) for name in ("rate", "lower", "upper"))
        label = f"its {100 * level:g}% band (approximate)"
        band = self.ax.fill_between(curve["time"], lower, upper, color=self.inks.band, alpha=0.8, lw=0, label=label)
        (line,) = self.ax.plot(curve["time"], rate, color=self.inks.curve, lw=1.7, zorder=4, label="smoothed rate")
        self.key += [line, band]

    def observed(self, points: pd.DataFrame) -> None:
        ages = self.frame.middle(points["start"], points["end"])
        rates = self._shown(points["failures"] / points["exposure"])
        look: dict[str, Any] = {
            "marker": "o",
            "markersize": 4.2,
            "markerfacecolor": "white",
            "markeredgewidth": 1.1,
            "linestyle": "",
        }
        self.key += self.ax.plot(ages, rates, color=self.inks.observed, zorder=3, label="observed rate", **look)

    def model(self, label: str, ages: Array, rates: Array) -> None:
        self.key += self.ax.plot(ages, self._shown(rates), color=self.inks.model, lw=1.3, ls=(0, (4, 2.5)), label=label)

    def phases(self, phases: pd.DataFrame, labels: list[str], level: float) -> None:
        """A bar a phase with its interval and its value, and the bounds on each step."""
        ink, (floor, ceiling) = self.inks.phases, self.ax.get_ylim()
        start, end = np.maximum(phases["start"].to_numpy(), self.frame.low), phases["end"].to_numpy()
        rate, lower, upper = (np.clip(self._shown(phases[name]), floor, ceiling) for name in ("rate", "lower", "upper"))
        middle = self.frame.middle(start, end)
        label = f"average in a phase, with {100 * level:g}% interval"
        self.key.append(self.ax.hlines(rate, start, end, color=ink, lw=3, zorder=5, clip_on=False, label=label))
        self.ax.vlines(middle, lower, upper, color=ink, lw=1.3, zorder=5)
        self.ax.vlines(start[1:], rate[:-1], rate[1:], color=ink, lw=0.8, ls=":", zorder=2)
        halo = [withStroke(linewidth=3, foreground="white")]
        for age, height, text in zip(middle, rate, labels, strict=True):
            side = -1 if self.frame.share(age) > 0.93 else 1
            self.ax.annotate(
                text,
                (age, height),
                xytext=(4 * side, 5),
                textcoords="offset points",
                ha="left" if side > 0 else "right",
                color=ink,
                fontweight="bold",
                path_effects=halo,
                zorder=6,
                annotation_clip=False,
            ).set_in_layout(False)
        steps = phases["start_lower"].notna().to_numpy()[1:]
        if steps.any():
            heights = np.sqrt(rate[1:] * rate[:-1]) if self.ax.get_yscale() == "log" else (rate[1:] + rate[:-1]) / 2
            bounds = np.maximum(phases[["start_lower", "start_upper"]].to_numpy()[1:][steps].T, self.frame.low)
            look: dict[str, Any] = {
                "color": ink,
                "lw": 1.3,
                "marker": "|",
                "markersize": 8,
                "zorder": 5,
                "label": "where the step lies",
            }
            self.key.append(self.ax.plot(bounds, np.tile(heights[steps], (2, 1)), **look)[0])

    def _shown(self, rates: "Array | pd.Series") -> Array:
        """In the panel's unit, and no further off the panel than drawing can bear."""
        floor, ceiling = self.ax.get_ylim()
        return np.clip(np.asarray(rates, dtype=float) * self.unit.factor, floor / 1e3, ceiling * 1e3)
