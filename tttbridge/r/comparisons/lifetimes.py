"""Lifetimes from the rows to the verdict, its phases and the Weibull fit. R finds its own grid, step and ranges."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from tttbridge.analysis.base import Judging
from tttbridge.analysis.lifetimes import LifetimeAnalysis, analyze_sample
from tttbridge.common.arrays import Array
from tttbridge.data.lifetimes import Lifetimes
from tttbridge.data.records import Records
from tttbridge.lifetimes.weibull import WeibullResult, fit_weibull
from tttbridge.r.comparisons.curves import needs_survival
from tttbridge.r.comparisons.intervals import Reading, as_reading, readings_in_r
from tttbridge.r.comparisons.settings import Settings
from tttbridge.r.comparisons.table import EXACT, ROUNDING, SEARCH, Check, Pair, not_compared, where_fitted
from tttbridge.r.comparisons.verdicts import PHASES, VERDICT, FromR, phase_pairs, range_pairs, ranges_of, shape_pairs
from tttbridge.r.session import call
from tttbridge.rates.recording import Recorded, as_recorded
from tttbridge.rates.rounding import for_estimates

_PIXELS = 1111
_MOST_BLOCKS = 1000
_MOST_ROWS = 1500  # distinct ages or intervals, past which Python merges them and the scripts do not
_MOST_WEIBULL_ROWS = 16_384  # likewise for the Weibull fit


@dataclass(frozen=True, eq=False)
class Sample:
    """Lifetimes with each side's verdict on them, which several checks share."""

    given: Lifetimes
    settings: Settings

    @cached_property
    def recorded(self) -> Recorded:
        return as_recorded(self.given, self.settings.heaping)

    @cached_property
    def moved(self) -> bool:
        """Whether Python's only reading has other ages than the rows that were given."""
        alive = self.given.time[self.given.time > 0]
        return len(self.recorded.readings) == 1 and not np.array_equal(self.recorded.data.time, alive)

    @cached_property
    def reread(self) -> bool:
        """Whether Python took the ages as heaped or unevenly rounded, which the scripts do not look for."""
        return bool(self.recorded.coarsening) or (self.moved and not self.recorded.data.has_intervals)

    @cached_property
    def near_lattice(self) -> bool:
        return self.recorded.data.evened() is not self.recorded.data

    @cached_property
    def exact_rows(self) -> tuple[Array, ...]:
        data = self.recorded.data.evened() if self.reread or self.near_lattice else self.given
        return data.time, data.event, data.entry, data.count

    @cached_property
    def own_readings(self) -> tuple[Reading, ...] | None:
        return None if self.reread or self.moved else readings_in_r(self.given)

    @property
    def readings(self) -> tuple[Reading, ...]:
        return self.own_readings or tuple(map(as_reading, self.recorded.readings))

    @cached_property
    def python(self) -> LifetimeAnalysis:
        data, settings = self.given, self.settings
        rows = pd.DataFrame({name: getattr(data, name) for name in ("time", "event", "entry", "count")})
        rows = rows if data.lower is data.time else rows.assign(lower=data.lower)
        judging = Judging(
            **settings.for_verdict(), heaping=settings.heaping, tests=False, adjust="holm", progress=False
        )
        return analyze_sample(Records(rows, {}), {}, judging)

    @cached_property
    def r(self) -> FromR:
        options = {"alpha": self.settings.alpha, "B": self.settings.verdict_resamples}
        if self.recorded.data.has_intervals:
            return self.settings.seeded("ref_interval_verdict", self.readings, **options)
        return self.settings.seeded("ref_verdict", *self.exact_rows, **options, kernel=self.settings.kernel)


def _exact_verdict(sample: Sample) -> Iterator[Pair]:
    ours, theirs = sample.python, sample.r
    yield from shape_pairs(ours, theirs)
    if not sample.near_lattice:
        yield from range_pairs(ours.regions, theirs, sample.given.time.max())
    yield Pair("rounding step", sample.recorded.data.evened().resolution, theirs["step"], unit=0)
    yield Pair("locations", ours.sizer.p, theirs["p"])
    yield Pair("bandwidths", ours.sizer.bandwidths, theirs["bandwidths"], unit=0)
    pixels = ours.sizer.to_frame().query("map == 'sizer2'")
    yield Pair("estimates of the map", *where_fitted(pixels["estimate"], theirs["estimate"], theirs["ess"]))
    yield Pair("ess of the map", pixels["ess"], theirs["ess"])
    yield Pair("signs of the map", pixels["sign"], theirs["sign"], EXACT)


def _interval_verdict(sample: Sample) -> Iterator[Pair]:
    ours, theirs, span = sample.python, sample.r, sample.given.time.max()
    yield from shape_pairs(ours, theirs)
    yield from range_pairs(ours.regions, theirs, span)
    yield Pair("edges of the pieces", ours.sizer.time, theirs["edges"][1:-1], unit=span)
    trend = {"increasing": 1, "decreasing": -1, None: 0}[ours.sizer.trend]
    yield Pair("steady trend", trend, theirs["trend_sign"], EXACT)
    # The map's estimates and signs are those of a TTT curve, and so negative for a rise.
    pixels, judged = ours.sizer.to_frame(), ~np.isnan(theirs["sign"])
    yield Pair("signs of the map", -pixels["sign"], theirs["sign"], EXACT)
    if len(pixels) == len(judged):
        # Near 0, the root of a likelihood ratio would magnify the error of the search.
        root, root_in_r = -pixels["estimate"].to_numpy()[judged], theirs["statistic"][judged]
        yield Pair("signed likelihood ratios of the map", root * abs(root), root_in_r * abs(root_in_r), SEARCH)


def _phases(sample: Sample) -> Iterator[Pair]:
    ours, alpha = sample.python.phases, sample.settings.alpha
    verdict = ranges_of(sample.r)
    if sample.recorded.data.has_intervals:
        yield from phase_pairs(ours, call("ref_interval_phases", sample.readings, verdict, alpha), SEARCH)
    else:
        yield from phase_pairs(ours, call("ref_phases", *sample.exact_rows, verdict, alpha), ROUNDING)


def _person_years(sample: Sample) -> Iterator[Pair]:
    ours = sample.python.phases
    theirs = call("ref_pyears", *sample.exact_rows, np.r_[ours["start"], ours["end"].iloc[-1]])
    for column in ("failures", "exposure", "rate"):
        yield Pair(column, ours[column], theirs[column], unit=0)


def verdict_checks(sample: Sample, variant: str = "") -> Iterator[Check]:
    """`variant` names a group, if the sample is one."""
    data, check = sample.recorded.data, partial(Check, variant=variant)
    if data.has_intervals:
        rows = len(data.subset(data.event).merged().time)
        merged = f"Past {_MOST_ROWS:,} distinct intervals Python merges them." if rows > _MOST_ROWS else ""
        seconds = _interval_seconds(sample.recorded, rows)
        yield check(VERDICT, partial(_interval_verdict, sample), seconds, merged)
        yield check(PHASES, partial(_phases, sample), seconds, merged)
    else:
        ages, blocks = len(data.failure_groups[0]), min(data.n_failures, _MOST_BLOCKS)
        seconds = _PIXELS * (1e-3 + 1e-8 * blocks * sample.settings.verdict_resamples) + ages * (6e-5 + 6e-8 * data.n)
        off_lattice = "The ages lie near a lattice and not on it, and R is given them on it." * sample.near_lattice
        thinned = f"Past {_MOST_ROWS:,} distinct failure ages Python thins the cuts." if ages > _MOST_ROWS else ""
        yield check(VERDICT, partial(_exact_verdict, sample), seconds)
        yield check(PHASES, partial(_phases, sample), seconds, off_lattice or thinned)
        witness = partial(_person_years, sample)
        yield check(f"{PHASES}, against pyears", witness, 1e-5 * data.n, off_lattice or needs_survival())
        if off_lattice:
            yield not_compared("The ages of the ranges", off_lattice)
    if sample.reread:
        reason = "R does not look for them, and starts from the ages or intervals that Python made of them."
        yield not_compared("Finding heaps and uneven rounding", reason)
    elif data.has_intervals and sample.own_readings is None:
        yield not_compared(
            "Placing suspensions between two inspections", "R starts from the ages that Python gave them."
        )


def _interval_seconds(recorded: Recorded, rows: int) -> float:
    """R fits two models in each of some ten windows at each edge."""
    failed = recorded.data.subset(recorded.data.event)
    bounds, failures = len(np.unique(np.r_[failed.lower, failed.time])), recorded.data.n_failures
    pieces = bounds if bounds <= min(130, failures / 3) else min(failures / 3, np.clip(np.sqrt(failures), 24, 60))
    return len(recorded.readings) * (
        10 * pieces * (4e-3 + 4e-7 * rows * pieces) + 2e-7 * len(recorded.data.time) * pieces
    )


def _weibull_pairs(ours: WeibullResult, theirs: FromR) -> Iterator[Pair]:
    for name in ("shape", "scale", "b10"):
        yield Pair(name, getattr(ours, name), theirs[name], SEARCH, unit=0)
    yield Pair("log-likelihood", ours.loglik, theirs["loglik"], unit=ours.n_failures)
    yield Pair("p-value of shape 1", ours.pvalue, theirs["pvalue"], SEARCH)


def _weibull(sample: Sample, rows: Reading) -> Iterator[Pair]:
    alpha = sample.settings.alpha
    ours = fit_weibull(sample.given, alpha=alpha, heaping=sample.settings.heaping)
    theirs = call("ref_weibull", **rows, alpha=alpha)
    yield from _weibull_pairs(ours, theirs)
    for name, interval in (("shape", ours.shape_interval), ("b10", ours.b10_interval)):
        in_r = np.r_[theirs[f"{name}_lower"], theirs[f"{name}_upper"]]
        yield Pair(f"interval of {name}", interval, in_r, SEARCH, unit=theirs[name])


def _survreg(sample: Sample, rows: Reading) -> Iterator[Pair]:
    ours = fit_weibull(sample.given, heaping=sample.settings.heaping)
    yield from _weibull_pairs(ours, call("ref_weibull_survreg", rows["lower"], rows["upper"], rows["count"]))


def _bounded_shape(rows: Reading) -> Array:
    """Not finite if R's likelihood has no maximum either: it then leaves the shape unbounded."""
    theirs = call("ref_weibull", **rows)
    shapes = np.r_[theirs["shape_lower"], theirs["shape_upper"]]
    return np.where(shapes > 0, shapes, np.nan)


def weibull_checks(sample: Sample) -> Iterator[Check]:
    fitted = for_estimates(sample.given, sample.settings.heaping)
    own = None if fitted.coarsening else sample.own_readings
    rows = own[0] if own else as_reading(fitted.data)
    size = len(rows["lower"])
    binned = f"Past {_MOST_WEIBULL_ROWS:,} rows Python bins the ages." if size > _MOST_WEIBULL_ROWS else ""
    check = partial(Check, in_r=partial(_bounded_shape, rows))
    yield check("Weibull fit", partial(_weibull, sample, rows), 0.4 + 1.5e-3 * size, binned)
    late = "survreg takes no late entry." if rows["entry"].any() else ""
    yield check(
        "Weibull fit, against survreg", partial(_survreg, sample, rows), 2e-5 * size, binned or late or needs_survival()
    )
    if fitted.coarsening and not sample.reread:
        yield not_compared("Undoing the rounding for the Weibull fit", "R starts from the intervals that Python made.")
