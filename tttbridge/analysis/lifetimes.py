"""The analysis of lifetimes: the verdict, the rate and its phases, the Weibull fit, the tests and the advice."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tttbridge.analysis import groups
from tttbridge.analysis.base import Analysis, Judging, Section
from tttbridge.analysis.lifetime_tests import Battery, run_battery
from tttbridge.common import wording
from tttbridge.common.errors import DataError
from tttbridge.common.result import result
from tttbridge.common.typing import Style
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.data.records import Records
from tttbridge.lifetimes.burn_in import BurnInResult, burn_in_advice
from tttbridge.lifetimes.replacement import ReplacementResult, age_replacement
from tttbridge.lifetimes.sizer import ttt_sizer
from tttbridge.lifetimes.sizer_result import TTTSizerResult
from tttbridge.lifetimes.verdict import NBUE
from tttbridge.lifetimes.weibull import WeibullResult, weibull_of
from tttbridge.rates import phases_text
from tttbridge.rates.curve import rate_curve
from tttbridge.rates.phases import lifetime_phases
from tttbridge.rates.phases_sizes import changes_of
from tttbridge.rates.recording import Recorded
from tttbridge.rates.rounding import unrounded
from tttbridge.tables.lifetimes import from_records

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FOLD_WORTH_A_BURN_IN = 1.5  # after a lesser fall, most of the units that a burn-in removed would be ordinary ones
_CAPTION = (
    "At the top is the failure rate against age, with the average of each phase. The map below it is coloured where "
    "the data show the rate rising or falling: its lower rows look at fine detail and its upper rows at the broad "
    "trend, and the row above them marks the verdict's ranges. In the TTT plot a constant rate follows the diagonal, "
    "a rising one bows above it and a falling one sags below."
)
_ASSUMPTION = "The units are taken to be independent and alike, and all their failures to have been recorded."


@result
class LifetimeAnalysis(Analysis):
    """The analysis of one sample of lifetimes. Print it for the verdict, and call `plot` for the figure.

    Attributes
    ----------
    shape, pvalue, regions, n_failures, n_dropped, unit, form, columns, settings, notes
        As in every `Analysis`. `shape` is "constant" also where the headline reads "Cannot tell".
    phases : DataFrame
        A row for each stretch of ages (`start`, `end`], with its `failures` and `exposure`, its average `rate`
        (`lower` to `upper`) and its `ratio` to the row before (`ratio_lower` to `ratio_upper`). All these intervals
        hold at once. `start_lower` and `start_upper` bound the age of a step, and are missing if none is shown.
    rate : DataFrame
        The smoothed failure `rate` at about 100 ages, `time`, with an approximate band from `lower` to `upper`.
    weibull : WeibullResult or None
        The fitted Weibull and whether it fits. None if the likelihood has no maximum.
    nbue : str
        Whether new is better than used, as in `TTTSizerResult`.
    n, n_suspensions : int
        The units, and those of them that had not failed.
    sizer : TTTSizerResult
        The maps that give the verdict.
    tests : DataFrame or None
        The tests of exponentiality, a row each. None if they were left out, for a reason that `notes` gives.
    tests_pvalue : float or None
        One p-value for all those tests together.
    burn_in : BurnInResult or None
        How long to burn in and what share of units that removes, if the rate falls at first, 1.5-fold or more.
    replacement : ReplacementResult or None
        The advice on replacing working units, if a `cost_ratio` was given.

    Examples
    --------
    >>> import tttbridge as tb
    >>> found = tb.analyze(tb.datasets.load("tractor_brakes"), tests=False)
    >>> found.shape, bool(found.phases["ratio_lower"].iloc[-1] > 1)
    ('increasing', True)

    References
    ----------
    docs/reading-a-map.md explains the text and the figure, and docs/methods/phases.md the phases.
    """

    phases: pd.DataFrame
    rate: pd.DataFrame
    weibull: WeibullResult | None
    nbue: str
    n: int
    n_suspensions: int
    sizer: TTTSizerResult
    tests: pd.DataFrame | None
    tests_pvalue: float | None
    burn_in: BurnInResult | None
    replacement: ReplacementResult | None
    _battery: Battery

    def to_frame(self) -> pd.DataFrame:
        """One row, with the columns that a group has."""
        counts = {"n": self.n, "n_failures": self.n_failures}
        return groups.single_row(self, counts | advice_columns(self.replacement))

    def headline(self) -> str:
        return phases_text.headline(self.sizer.shape, self.pvalue, self.sizer.n_resamples, self.phases)

    def rate_findings(self) -> list[str]:
        """How high the rate is, how much it changes, and where."""
        return phases_text.phase_lines(self.phases, self.regions, self.axis())

    def findings(self) -> list[str]:
        lines = [*self.rate_findings(), self.sizer._recorded.coarsening]
        lines += [part.sentence(self.unit) for part in (self.burn_in, self.replacement, self.weibull) if part]
        return [*filter(None, lines), *self.tests_findings()]

    def tests_findings(self) -> list[str]:
        """What the tests of exponentiality say as a whole."""
        return self._battery.findings(self.sizer.shape, self.sizer.alpha)

    def plot(self, *, style: Style = "colour", narrow: bool = False) -> "Figure":
        """Draw the rate against age, the map that gives the verdict, the units at risk and the TTT plot.

        Parameters
        ----------
        style : {"colour", "bw"}
            The colours.
        narrow : bool, default False
            Whether to stack the panels, for a phone or one column of a page.

        Returns
        -------
        matplotlib.figure.Figure
            Neither shown nor saved. The paper's four panels are `self.sizer.plot()`.
        """
        from tttbridge.analysis.lifetime_figure import draw_lifetimes

        return draw_lifetimes(self, style, narrow)

    def caption(self) -> str:
        return _CAPTION

    def sections(self) -> list[Section]:
        tests = Section("Tests", [*self._battery.reading(self.sizer.shape, self.sizer.alpha), NBUE[self.nbue]])
        if self.tests is not None:
            tests = tests._replace(table=self.tests.drop(columns="overall_pvalue").reset_index(), folded="Each test")
        return [tests, self._advice_section()]

    def assumptions(self) -> list[str]:
        return [_ASSUMPTION]

    def _advice_section(self) -> Section:
        advice = self.replacement
        if advice is None:
            return no_advice(self.settings)

        def costs(style: Style) -> Any:
            return advice.plot(unit=self.unit, style=style).figure

        return Section("Replacement advice", advice.findings(self.unit), figure=costs if advice.pays else None)

    def _counts(self) -> str:
        return wording.units_read(self.n, self.n_failures)

    def _details(self) -> list[str]:
        details = [phases_text.phase_text(self.phases, self.axis(), self.sizer.alpha)]
        if self.replacement is not None:
            details.append(wording.paragraphs("Replacement advice", self.replacement.findings(self.unit)))
        if self._battery.asked_for and self.tests is not None:
            details.append(self._battery.text([NBUE[self.nbue]]))
        return details


def no_advice(settings: dict[str, Any]) -> Section:
    """The report's section on replacement, when there is no advice."""
    needs = "It needs the cost of a failure over that of a planned replacement (--cost-ratio), which was not given."
    return Section(
        "Replacement advice", ["None could be given: see the caveats." if "cost_ratio" in settings else needs]
    )


def analyze_sample(records: Records, settings: dict[str, Any], judging: Judging) -> LifetimeAnalysis:
    """The analysis of all the rows together."""
    data = from_records(records)
    sizer = ttt_sizer(data, heaping=judging.heaping, **judging.for_map())
    recorded = sizer._recorded
    phases = lifetime_phases(recorded, sizer.regions, sizer.alpha)
    # A smooth model would take ages in whole years at face value, and see a rise in the empty months between.
    smooth = unrounded(recorded) if judging.heaping else recorded
    curve = rate_curve(smooth.data, sizer.alpha)
    burn_in = None
    if len(phases) > 1 and changes_of(phases)[0].fold >= _FOLD_WORTH_A_BURN_IN:
        burn_in = burn_in_advice(smooth.data, sizer.regions, phases, sizer.alpha, curve)
    battery = run_battery(data, recorded, judging)
    replacement, advice_notes = advice_on(data, judging)
    return LifetimeAnalysis(
        shape=sizer.shape,
        pvalue=sizer.pvalue,
        regions=sizer.regions,
        n_failures=sizer.n_failures,
        n_dropped=data.n_dropped,
        unit=records.unit,
        columns=records.columns,
        settings=settings | {"n_resamples": sizer.n_resamples} | ({} if judging.heaping else {"heaping": False}),
        notes=tuple(dict.fromkeys([*sizer.notes, *battery.notes, *advice_notes])),
        phases=phases,
        rate=curve.to_frame(),
        weibull=_weibull(smooth, sizer.alpha),
        nbue=sizer.nbue,
        n=data.n,
        n_suspensions=data.n - sizer.n_failures,
        sizer=sizer,
        tests=battery.table,
        tests_pvalue=battery.pvalue,
        burn_in=burn_in,
        replacement=replacement,
        _battery=battery,
    )


def _weibull(recorded: Recorded, alpha: float) -> WeibullResult | None:
    try:
        return weibull_of(recorded.data, alpha, recorded.notes)
    except DataError:  # no Weibull fits best, as when one inspection parts the failures from the survivors
        return None


def advice_on(data: Lifetimes, judging: Judging) -> tuple[ReplacementResult | None, tuple[str, ...]]:
    if judging.cost_ratio is None:
        return None, ()
    try:
        advice = age_replacement(
            data, cost_ratio=judging.cost_ratio, alpha=judging.alpha, rng=judging.rng, heaping=judging.heaping
        )
    except DataError as error:
        return None, (f"No replacement advice. {error}",)
    return advice, advice.notes


def advice_columns(advice: ReplacementResult | None) -> dict[str, Any]:
    if advice is None:
        return {}
    low, high = advice.interval or (np.nan, np.nan)
    return {"replace_at": advice.age, "replace_low": low, "replace_high": high, "saving": advice.saving}
