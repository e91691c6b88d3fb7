"""The faults. Each is one small change to the source, with the tests and the cross-check that should notice it."""

from typing import NamedTuple


class Case(NamedTuple):
    """The comparisons of one `topic` on the data of that name in `validation.check.cases`."""

    data: str
    topic: str = "Verdict"


class Fault(NamedTuple):
    """`old` stands once in the package's `file`. `case` is None where the cross-check does not claim to look."""

    area: str
    name: str
    file: str
    old: str
    new: str
    tests: str  # a file under tests/, and after "::" one function of it
    case: Case | None = None


_KNOWN = "analysis/test_known_answers.py"
_BATHTUB, _INSPECTED, _FLEET = Case("bathtub, censored"), Case("shared inspections"), Case("halfbeak")
_PHASES, _WEIBULL = Case("a step", "Phases"), Case("censored", "Weibull fit")
_GROUPS = Case("two groups that cross", "Comparison of groups")

# fmt: off
FAULTS = (
    Fault("reading", "a year has 365 days", "tables/dates.py",
          '"years": 365.25 * DAY', '"years": 365 * DAY',
          f"{_KNOWN}::test_dates_are_counted_in_julian_years"),
    Fault("reading", "the status 'suspended' marks a failure", "tables/status_words.py",
          "**dict.fromkeys(SUSPENDED, 0)}", '**dict.fromkeys(SUSPENDED, 0), "suspended": 1}',
          "tables/test_lifetime_table.py"),
    Fault("reading", "a decimal comma is dropped", "io/numerals.py",
          'cell.replace(",", ".") for cell in cells', 'cell.replace(",", "") for cell in cells',
          "io/test_reader.py"),
    Fault("reading", "gaps are not added up", "tables/event_log.py",
          ".groupby(owner).cumsum()", ".groupby(owner).cummax()",
          "tables/test_event_tables.py"),
    Fault("reading", "a table's entry ages are ignored", "tables/lifetimes.py",
          '_ROW_COLUMNS = ("time", "entry", ', '_ROW_COLUMNS = ("time", ',
          f"{_KNOWN}::test_phases_count_the_time_from_entry"),
    Fault("reading", "withdrawals leave at the end of their period", "rates/recording.py",
          "Recorded((cells.withdrawn_halfway(alive), at_the_end)", "Recorded((at_the_end, at_the_end)",
          f"{_KNOWN}::test_withdrawals_are_at_risk_for_half_of_their_period", Case("life table")),
    Fault("maps", "the verdict's direction is reversed", "lifetimes/calibrated.py",
          "find_regions(-sizer2.sign,", "find_regions(sizer2.sign,",
          "lifetimes/test_sizer.py::test_verdicts_on_real_data", _BATHTUB),
    Fault("maps", "the direction is reversed for intervals", "lifetimes/inspected.py",
          "_regions(-pixels.sign,", "_regions(pixels.sign,",
          "lifetimes/test_inspected.py::test_a_bathtub_is_found_with_its_ranges_apart", _INSPECTED),
    Fault("maps", "a fleet's map has 181 locations", "repairable/judging.py",
          "N_LOCATIONS = 201", "N_LOCATIONS = 181",
          f"{_KNOWN}::test_the_default_grids_are_those_of_the_manual", _FLEET),
    Fault("maps", "the maps have 10 bandwidths", "scalespace/grid.py",
          "N_BANDWIDTHS = 11", "N_BANDWIDTHS = 10",
          f"{_KNOWN}::test_the_default_grids_are_those_of_the_manual", _BATHTUB),
    Fault("maps", "rounded suspensions have one reading", "lifetimes/spacings.py",
          "versions.append(data.with_times(earlier))", "versions.append(data)",
          f"{_KNOWN}::test_rounded_suspensions_are_read_both_ways", Case("censored and rounded")),
    Fault("regions", "the ranges' ages are one failure early", "lifetimes/spacings.py",
          "np.interp(shares, np.r_[0,", "np.interp(shares - 1 / deaths.sum(), np.r_[0,",
          f"{_KNOWN}::test_a_share_of_the_failures_lies_at_the_age_that_reaches_it", _BATHTUB),
    Fault("regions", "a window's extent holds 80% of its weight", "scalespace/regions.py",
          "COVERAGE = 0.95", "COVERAGE = 0.8",
          f"{_KNOWN}::test_a_window_reaches_over_95_percent_of_its_weight", _BATHTUB),
    Fault("regions", "bathtub and unimodal swap names", "scalespace/regions.py",
          '(-1, 1): "bathtub", (1, -1): "unimodal"', '(1, -1): "bathtub", (-1, 1): "unimodal"',
          "lifetimes/test_sizer.py::test_verdicts_on_real_data", _BATHTUB),
    Fault("regions", "the ranges of interval data are one edge late", "lifetimes/inspected.py",
          "np.interp(place, np.arange(pieces + 1)", "np.interp(place + 1, np.arange(pieces + 1)",
          f"{_KNOWN}::test_a_jump_at_an_inspection_has_the_two_periods_for_its_range", _INSPECTED),
    Fault("phases", "the choice of the cuts costs nothing", "rates/phases.py",
          "_PRICE_OF_CHOICE = 1.1", "_PRICE_OF_CHOICE = 0.0",
          f"{_KNOWN}::test_chosen_phases_have_the_intervals_of_the_manual", _PHASES),
    Fault("phases", "the intervals do not hold at once", "rates/phases.py",
          "n_shares = 2 * len(price) + 1", "n_shares = 1",
          "rates/test_phases.py::test_a_constant_verdict_gets_two_halves_with_the_textbook_intervals", _PHASES),
    Fault("phases", "the ratios are upside down", "rates/phases.py",
          "Estimates(scale * later / earlier,", "Estimates(earlier / later / scale,",
          f"{_KNOWN}::test_a_ratio_is_a_phases_rate_over_that_of_the_one_before", _PHASES),
    Fault("phases", "a failure at a cut counts after it", "rates/lifetime_tally.py",
          "cell = np.searchsorted(edges[1:-1], ages)", 'cell = np.searchsorted(edges[1:-1], ages, side="right")',
          f"{_KNOWN}::test_phases_count_the_time_from_entry", Case("a step", "Phases, against pyears")),
    Fault("phases", "the phases of counts ignore their dispersion", "repairable/phases.py",
          "dispersion=max(dispersion, 1)", "dispersion=1",
          f"{_KNOWN}::test_overdispersed_counts_widen_their_phases", Case("overdispersed counts", "Phases")),
    Fault("bands", "the MCF's 90% band is labelled 95%", "repairable/cumulative.py",
          "-ndtri(self.alpha / 2)", "-ndtri(self.alpha)",
          f"{_KNOWN}::test_the_mcf_band_has_the_level_that_it_claims",
          Case("halfbeak", "Band of the mean cumulative function")),
    Fault("bands", "the Weibull's intervals are at 90%", "lifetimes/weibull.py",
          "chdtri(1, alpha)", "chdtri(1, 2 * alpha)",
          "lifetimes/test_weibull.py::test_intervals_end_where_the_literal_profile_has_dropped", _WEIBULL),
    Fault("bands", "the B10 life is taken at a cumulative rate of 0.1", "lifetimes/weibull.py",
          "-math.log1p(-_B10)", "_B10",
          "lifetimes/test_weibull.py::test_the_result_describes_one_distribution",
          Case("censored", "Weibull fit, against survreg")),
    Fault("bands", "a group's rate has too low an upper bound", "rates/comparison/averages.py",
          "gammainccinv(count + 1,", "gammainccinv(count + 0.5,",
          f"{_KNOWN}::test_a_groups_rate_has_garwoods_interval", _GROUPS),
    Fault("p-values", "a simulated p-value leaves the data out", "common/monte_carlo.py",
          "float(1 + reaching) / (1 + len(null))", "float(reaching) / len(null)",
          "common/test_monte_carlo.py", Case("exponential")),
    Fault("p-values", "the wait after the last failure takes 10% of alpha", "lifetimes/calibrated.py",
          "LULL_SHARE = 0.02", "LULL_SHARE = 0.1",
          f"{_KNOWN}::test_a_long_wait_has_the_pvalue_of_the_manual", Case("censored, ending in a lull")),
    Fault("p-values", "the battery reports its smallest p-value", "exponentiality/combining.py",
          "max(smallest, len(observed) * min(per_test))", "smallest",
          f"{_KNOWN}::test_the_overall_pvalue_pays_for_the_number_of_tests",
          Case("exponential", "All tests of exponentiality together")),
    Fault("p-values", "a fleet's gaps are not shuffled", "repairable/shuffle.py",
          "np.argsort(system + uniform[:, run],", "np.argsort(system + 0 * uniform[:, run] + run / n_runs,",
          "repairable/test_within.py::test_a_record_that_ends_at_a_failure_takes_every_order_of_its_gaps_alike",
          _FLEET),
    Fault("p-values", "the Weibull's test has two degrees of freedom", "lifetimes/weibull.py",
          "chdtrc(1, max(", "chdtrc(2, max(",
          f"{_KNOWN}::test_the_test_of_shape_1_is_the_likelihood_ratio_test", _WEIBULL),
    Fault("groups", "higher and lower are swapped", "rates/comparison/assemble.py",
          'np.where(sign > 0, "higher", "lower")', 'np.where(sign < 0, "higher", "lower")',
          "analysis/test_compare.py::test_crossing_rates_are_found_and_placed", _GROUPS),
    Fault("groups", "the log-rank test has a degree of freedom too many", "rates/comparison/logrank.py",
          "LogRank(float(scores @ solution), len(kept))", "LogRank(float(scores @ solution), len(kept) + 1)",
          "analysis/test_compare.py::test_logrank_equals_survdiff_with_ties_and_a_zero",
          Case("two groups that cross", "Log-rank test, against survdiff")),
    Fault("groups", "the ratios' intervals are at 90%", "rates/comparison/assemble.py",
          "-ndtri(alpha / 2)", "-ndtri(alpha)",
          f"{_KNOWN}::test_a_ratios_interval_ends_where_coxs_likelihood_has_dropped", _GROUPS),
    Fault("groups", "Holm's factors run the wrong way", "common/multiplicity.py",
          "ordered * ranks[::-1]", "ordered * ranks",
          f"{_KNOWN}::test_holms_method"),
)
# fmt: on
