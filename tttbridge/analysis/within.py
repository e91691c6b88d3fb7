"""The analysis of lifetimes within strata: one verdict on aging, with each group at its own level."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from tttbridge.analysis import groups
from tttbridge.analysis.base import Analysis, Judging
from tttbridge.common import options, wording
from tttbridge.common.errors import TooFewFailuresError
from tttbridge.common.randomness import as_stream
from tttbridge.common.result import result
from tttbridge.data.lifetimes import MIN_FAILURES, Lifetimes
from tttbridge.data.records import Records
from tttbridge.lifetimes.sizer import judgeable
from tttbridge.lifetimes.verdict import MIXTURE, evidence_notes
from tttbridge.rates import phases_text
from tttbridge.rates.comparison.balance import codes_of
from tttbridge.rates.phases import find_phases
from tttbridge.rates.strata.cells import UnitCells, edges_by_failures, readings_in_cells
from tttbridge.rates.strata.profile import StrataTally, smooth_rate, strata_tally
from tttbridge.rates.strata.trend import StrataMap, strata_map
from tttbridge.scalespace.regions import regions_frame, shape_of
from tttbridge.tables.lifetimes import from_records

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RESAMPLES, _MOST_RESAMPLES = 9999, 200_000
_POINTS = 300  # at which the units at risk are drawn
_CAPTION = (
    "At the top is the failure rate against age at the groups' average level, with the average of each phase. The map "
    "below it is coloured where the data show the rate rising or falling within the groups: its lower rows look at "
    "fine detail and its upper rows at the broad trend, and the row above them marks the verdict's ranges."
)
_ASSUMPTION = (
    "The units of a group are taken to be independent and alike. The rates and phases take the groups to differ by "
    "one factor at all ages; the verdict does not."
)
_STILL_MIXED = "A mixture of good and poor units within a group also shows a falling rate, though no unit improves."


@result
class WithinAnalysis(Analysis):
    """One verdict on aging, with each group at its own level. Print it for the verdict, and call `plot` for the figure.

    Attributes
    ----------
    shape, pvalue, regions, n_failures, n_dropped, unit, form, columns, settings, notes
        As in every `Analysis`. `pvalue` is the chance of evidence this strong if every group's rate were constant.
    phases, rate : DataFrame
        As in `LifetimeAnalysis`, at the groups' average level. A phase's `exposure` is its time on test, weighted by
        the levels of the groups at risk.
    n, n_suspensions, n_groups : int
        The units, those of them that had not failed, and the groups.
    nbue : str
        Always "undetermined".
    sizer, weibull, tests, tests_pvalue, burn_in, replacement : None
        These belong to a sample of alike units. `by=` gives the tests and the advice for each group.

    Examples
    --------
    >>> import numpy as np, tttbridge as tb
    >>> mean_life = np.repeat([0.2, 0.7, 3], 100)
    >>> lives = np.random.default_rng(0).exponential(mean_life)
    >>> tb.ttt_sizer(lives, n_resamples=199).shape, tb.analyze(lives, within=mean_life).shape
    ('decreasing', 'constant')

    References
    ----------
    docs/groups.md explains the result, and docs/methods/groups.md the method.
    """

    phases: pd.DataFrame
    rate: pd.DataFrame
    n: int
    n_suspensions: int
    n_groups: int
    nbue: str = "undetermined"
    sizer: None = None
    weibull: None = None
    tests: None = None
    tests_pvalue: None = None
    burn_in: None = None
    replacement: None = None
    _data: Lifetimes
    _map: StrataMap
    _tally: StrataTally

    def to_frame(self) -> pd.DataFrame:
        """One row, with the columns that a group has."""
        return groups.single_row(self, {"n": self.n, "n_failures": self.n_failures})

    def headline(self) -> str:
        line = phases_text.headline(str(self.shape), self.pvalue, self.settings["n_resamples"], self.phases)
        return line.replace(": ", ": within groups, ", 1)

    def findings(self) -> list[str]:
        levels = (
            f"Each of the {wording.counted(self.n_groups, 'group')} is judged at its own level, and the rates are "
            "given at their average level."
        )
        return [*phases_text.phase_lines(self.phases, self.regions, self.axis()), levels]

    def plot(self, *, style: str = "colour", narrow: bool = False) -> "Figure":
        """Draw the rate against age, the map that gives the verdict, and the units at risk.

        Parameters
        ----------
        style : {"colour", "bw"}
            The colours.
        narrow : bool, default False
            Whether to lay the figure out for a phone or one column of a page.

        Returns
        -------
        matplotlib.figure.Figure
            Neither shown nor saved.
        """
        from tttbridge.plots.rate import MapPicture, RatePicture, draw_analysis

        tally, data = self._tally, self._data
        cells = {"start": tally.edges[:-1], "end": tally.edges[1:], "failures": tally.failures}
        ages = np.union1d(np.linspace(tally.edges[0], tally.edges[-1], _POINTS), self.rate["time"])
        at_risk = data.with_times((data.lower + data.time) / 2).exposure(ages[1:-1]) / np.diff(ages)
        picture = RatePicture(
            title=self.headline(),
            subtitle=" ".join(self.findings()[: -1 if self.regions.empty else -2]),
            axis=self.axis(),
            phases=self.phases,
            regions=self.regions,
            curve=self.rate,
            observed=pd.DataFrame(cells | {"exposure": tally.exposure}),
            at_risk=(ages, at_risk),
            map=MapPicture(self._map.ages, self._map.reaches, self._map.direction),
            level=1 - self.settings["alpha"],
        )
        return draw_analysis(picture, style=style, narrow=narrow)

    def caption(self) -> str:
        return _CAPTION

    def assumptions(self) -> list[str]:
        return [_ASSUMPTION]

    def _counts(self) -> str:
        return wording.units_read(self.n, self.n_failures)

    def _details(self) -> list[str]:
        return [phases_text.phase_text(self.phases, self.axis(), self.settings["alpha"])]


def _too_few(reason: str) -> TooFewFailuresError:
    reason = f"{reason}. Use larger groups, or leave within out."
    return TooFewFailuresError(f"within: {reason}", reason)


def _in_company(data: Lifetimes) -> Lifetimes:
    """The units that share a group with another. One alone in its group has a level that explains all that it did."""
    kept = data.subset(np.bincount(codes_of(data), data.count)[codes_of(data)] > 1)
    if kept.n_failures < MIN_FAILURES:
        found = wording.counted(kept.n_failures, "failure")
        raise _too_few(f"groups of two units or more hold {found}, and at least {MIN_FAILURES} are needed")
    return kept


def _unasked(judging: Judging) -> list[str]:
    wanted = {"tests of exponentiality are": judging.tests, "replacement advice is": judging.cost_ratio is not None}
    why = "left out, since the groups are not alike. Use by= (--by) in place of within= for that."
    return [f"The {what} {why}" for what, asked in wanted.items() if asked]


def analyze_within(records: Records, settings: dict[str, Any], judging: Judging) -> WithinAnalysis:
    """One verdict for all rows, with a level of its own for each label in the records' `stratum` column."""
    alpha = options.between("alpha", judging.alpha, 0, 1)
    n_resamples = int(min(max(_RESAMPLES, np.ceil(20 / alpha) - 1), _MOST_RESAMPLES))
    if judging.n_resamples is not None:
        n_resamples = options.count("n_resamples", judging.n_resamples, 19, _MOST_RESAMPLES)
    codes, labels = pd.factorize(records.frame["stratum"])
    given = from_records(records, codes)
    given.require_failures(MIN_FAILURES)
    recorded = judgeable(given, judging.heaping)
    readings = [_in_company(reading.evened()) for reading in recorded.readings]
    found = strata_map(readings_in_cells(readings), alpha, n_resamples, as_stream(judging.rng))
    if np.isnan(found.pvalue):
        raise _too_few("too few failures lie in groups that were observed at more than one stretch of ages")
    edges = edges_by_failures(readings[0])
    tally, *others = (strata_tally(UnitCells.of(reading, edges), found.kept) for reading in readings)
    shape, regions = shape_of(found.regions), regions_frame(found.regions)
    notes = [*given.notes, *recorded.notes, *wording.borderline_notes(found.pvalue, alpha, n_resamples)]
    notes += [_STILL_MIXED if note == MIXTURE else note for note in evidence_notes(readings[0], shape)]
    if alone := recorded.data.n - readings[0].n:
        notes.append(f"Not used: {wording.counted(alone, 'unit')} alone in a group, which can show nothing of aging.")
    return WithinAnalysis(
        shape=shape,
        pvalue=found.pvalue,
        regions=regions,
        n_failures=given.n_failures,
        n_dropped=given.n_dropped,
        unit=records.unit,
        columns=records.columns,
        settings=settings | {"n_resamples": n_resamples},
        notes=tuple(dict.fromkeys([*notes, *_unasked(judging)])),
        phases=find_phases(tally, regions, alpha, others),
        rate=smooth_rate(tally, alpha),
        n=given.n,
        n_suspensions=given.n - given.n_failures,
        n_groups=len(labels),
        _data=readings[0],
        _map=found,
        _tally=tally,
    )
