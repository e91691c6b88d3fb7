"""TTT-SiZer: where the failure rate of lifetimes rises and falls."""

from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from tttbridge.common import options, wording
from tttbridge.common.arrays import Array
from tttbridge.common.randomness import Rng, seed_of
from tttbridge.common.result import Result, result
from tttbridge.data.lifetimes import MIN_FAILURES, Lifetimes
from tttbridge.lifetimes import paper, verdict
from tttbridge.lifetimes.calibrated import calibrated_maps, choose_resamples
from tttbridge.lifetimes.contrasts import Design
from tttbridge.lifetimes.curve import TTTResult, ttt_curve
from tttbridge.lifetimes.spacings import Spacings, age_scale
from tttbridge.lifetimes.survival import kaplan_meier
from tttbridge.scalespace.grid import Grid
from tttbridge.scalespace.kernels import Kernel, KernelName, get_kernel
from tttbridge.scalespace.regions import Region, find_regions, kernel_windows, regions_frame, shape_of
from tttbridge.scalespace.significance import SignificanceMap
from tttbridge.tables.lifetimes import as_lifetimes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@result
class TTTSizerResult(Result):
    """The verdict and its maps.

    `nbue` compares new with used units: "better", "worse", "mixed", "doubtful", "no evidence" or "undetermined".
    `p` holds the maps' locations as shares of the failures, and `time` the ages at which those shares are reached.
    """

    shape: str
    pvalue: float | None
    regions: pd.DataFrame
    nbue: str
    n: int
    n_failures: int
    n_dropped: int
    alpha: float
    inference: str
    degree: int
    kernel: str
    variance: str | None
    n_resamples: int | None
    seed: int | None
    p: Array
    time: Array
    bandwidths: Array
    notes: tuple[str, ...]
    _maps: dict[str, SignificanceMap]
    _curve: TTTResult

    def to_frame(self) -> pd.DataFrame:
        """A row a pixel. In "sizer2" a sign of -1, a concave TTT curve, means a rising failure rate."""
        frames = [one.to_frame(name, self.bandwidths, p=self.p, time=self.time) for name, one in self._maps.items()]
        return pd.concat(frames, ignore_index=True)

    def headline(self) -> str:
        """The verdict in one line."""
        return wording.headline(self.shape, self.pvalue, self.n_resamples)

    def findings(self, unit: str = "") -> list[str]:
        """The verdict's sentences below its headline."""
        return [*wording.region_lines(self.regions, self.shape, "age", unit), verdict.NBUE[self.nbue]]

    def summary(self) -> str:
        lines = [*self.findings(), f"Based on {wording.units_read(self.n, self.n_failures)}."]
        return wording.paragraphs(self.headline(), lines, self.notes)

    def plot(
        self,
        *,
        style: str = "colour",
        unit: str = "",
        title: str | None = None,
        model: Any = None,
        maps: tuple[str, ...] = ("sizer0", "sizer1", "sizer2"),
        narrow: bool = False,
    ) -> "Figure":
        """The TTT plot and the maps. `style` is "colour" or "bw"; `model` is a distribution to lay over the curve."""
        from tttbridge.plots.ttt import draw_ttt_sizer

        maps = (maps,) if isinstance(maps, str) else maps
        for name in maps:
            options.choice("maps", name, self._maps)
        title = self.headline() if title is None else title
        signs = {name: self._maps[name].sign for name in maps}
        figure = draw_ttt_sizer(
            signs, self.p, self.time, self.bandwidths, style=style, unit=unit, title=title, narrow=narrow
        )
        self._curve.plot(model=model, ax=figure.axes[0], unit=unit, style=style)
        return figure


class _Judged(NamedTuple):
    grid: Grid
    maps: dict[str, SignificanceMap]
    regions: list[Region]
    pvalue: float | None
    variance: str | None
    n_resamples: int | None
    seed: int | None
    notes: list[str]


def ttt_sizer(
    x: Any,
    event: Any = None,
    entry: Any = None,
    *,
    alpha: float = 0.05,
    inference: Literal["calibrated", "pointwise", "simultaneous"] = "calibrated",
    degree: int = 2,
    kernel: KernelName = "gaussian",
    grid: Any = None,
    bandwidths: Any = None,
    variance: Literal["exact", "monte-carlo"] | None = None,
    n_resamples: int | None = None,
    rng: Rng = None,
    dropna: bool = False,
) -> TTTSizerResult:
    """Is the failure rate changing, which way, and at what ages?

    The "calibrated" map shows a change in at most `alpha` of samples with a constant rate, and takes censoring
    (`event` 0), late `entry` and rounded times. "pointwise" and "simultaneous" are the paper's maps, for complete
    data; their `variance` is "exact" by default up to 200 units, and "monte-carlo" beyond or if `n_resamples` is given.
    `grid` and `bandwidths` are counts, or the values themselves on the scale of p.
    """
    options.choice("inference", inference, ("calibrated", *paper.INFERENCES))
    options.choice("degree", degree, (2, 3))
    alpha, shape = options.between("alpha", alpha, 0, 1), get_kernel(kernel)
    given = data = as_lifetimes(x, event, entry, dropna=dropna, minimum=MIN_FAILURES)
    if inference == "calibrated":
        if variance is not None:
            raise ValueError('variance belongs to the paper\'s maps: add inference="pointwise" or "simultaneous".')
        data = past_zero(given)
        design = Design.of(len(data.failures), grid, bandwidths, shape, degree)
        judged = _calibrated(data, design, alpha, n_resamples, rng)
    else:
        layout, spread = paper.paper_grid(grid, bandwidths), paper.Variance.choose(variance, data.n, n_resamples, rng)
        judged = _published(data, layout, shape, degree, inference, alpha, spread, rng)
    survival = kaplan_meier(data)
    curve, ages = ttt_curve(data, survival), age_scale(data, judged.grid.locations)
    notes = [*judged.notes, *_zero_notes(given, data), *curve.notes, *verdict.evidence_notes(data)]
    if np.isnan(judged.maps["sizer2"].sign).all():
        notes.insert(0, wording.ALL_SPARSE)
    return TTTSizerResult(
        shape=shape_of(judged.regions),
        pvalue=judged.pvalue,
        regions=regions_frame(judged.regions, lambda p: np.where(p > 1, data.time.max(), age_scale(data, p))),
        nbue=verdict.nbue_reading(data, survival, judged.maps["sizer0"], ages),
        n=given.n,
        n_failures=len(given.failures),
        n_dropped=given.n_dropped,
        alpha=alpha,
        inference=inference,
        degree=degree,
        kernel=kernel,
        variance=judged.variance,
        n_resamples=judged.n_resamples,
        seed=judged.seed,
        p=judged.grid.locations,
        time=ages,
        bandwidths=judged.grid.bandwidths,
        notes=tuple(notes),
        _maps=judged.maps,
        _curve=curve,
    )


def past_zero(data: Lifetimes) -> Lifetimes:
    """Condition on survival past age 0: a zero is a dead unit or a short life rounded down, and has no time on test."""
    data = data.subset(data.time > 0)
    data.require_failures(MIN_FAILURES, " after age 0")
    return data


def _zero_notes(given: Lifetimes, used: Lifetimes) -> list[str]:
    zeros = len(given.failures) - len(used.failures)
    if not zeros:
        return []
    return [
        f"Set aside: {wording.counted(zeros, 'failure')} at age 0 ({zeros / given.n:.1%} of units), dead on arrival "
        "or rounded down. The verdict and the figure are for units that outlive age 0."
    ]


def _calibrated(data: Lifetimes, design: Design, alpha: float, n_resamples: int | None, rng: Rng) -> _Judged:
    n_resamples = choose_resamples(n_resamples, design, alpha)
    spacings, notes = Spacings.of(data), verdict.rounding_notes(data, allowed_for=True)
    drawn = found = calibrated_maps(spacings, design, alpha, n_resamples, rng)
    if design.degree != 2:
        quadratic = Design(design.n_failures, design.grid, design.kernel, 2)
        found = calibrated_maps(spacings, quadratic, alpha, n_resamples, rng)
        notes.append("The maps are cubic, but the verdict is the quadratic fit's: a cubic can show the wrong sign.")
    notes += wording.borderline_notes(found.pvalue, alpha, n_resamples)
    if found.lull:
        notes.append(
            "The fall at the end rests on the long time on test since the last failure, which the maps do not show. "
            "Check that recent failures have been recorded."
        )
    return _Judged(design.grid, drawn.maps, found.regions, found.pvalue, None, n_resamples, seed_of(rng), notes)


def _published(
    data: Lifetimes,
    grid: Grid,
    kernel: Kernel,
    degree: int,
    inference: str,
    alpha: float,
    variance: paper.Variance,
    rng: Rng,
) -> _Judged:
    ordered = paper.scaled_sample(data, 'Use inference="calibrated".')
    smoother = paper.ttt_smoother(data.n, grid, kernel, degree)
    fit = paper.fit_sample(smoother, ordered, variance, rng)
    maps = paper.paper_maps(smoother, fit, paper.quantiles(grid, inference, alpha))
    regions = find_regions(-maps["sizer2"].sign, kernel_windows(grid.locations, grid.bandwidths * kernel.sd, 0, 1))
    notes = [wording.inference_note(inference), *verdict.rounding_notes(data, allowed_for=False)]
    return _Judged(grid, maps, regions, None, *variance, notes)
