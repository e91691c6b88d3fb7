# The phases of fleets and of counts: docs/methods/fleets.md, "Phases and the curve".
# Nothing is random. The verdict also gives the dispersion and its df.

# Whether changing membership may move the fleet's average rate: the first of the two
# conditions under "Changing membership".
#   failures  each system's
membership_shifts <- function(time, start, end, multiplier, owner, failures) {
  edges <- unique(c(min(start), stats::quantile(time, 1:9 / 10, names = FALSE), max(end)))
  exposure <- rowsum(multiplier * overlaps(start, end, edges), owner)
  counts <- tabulate(pmax(findInterval(time, edges, left.open = TRUE), 1), ncol(exposure))
  level <- rep(1, nrow(exposure))
  for (round in 1:30) {
    common <- ratio_or_zero(counts, drop(level %*% exposure))
    level <- ratio_or_zero(failures, drop(exposure %*% common))
  }
  before <- function(by_stretch) (cumsum(by_stretch) / sum(by_stretch))[-length(by_stretch)]
  p <- before(colSums(exposure))
  any(abs(p - before(drop(level %*% exposure))) >= 1.5 * sqrt(p * (1 - p) / length(time)))
}

# The phases' bounds on their rates, widened for the uncertainty of the fleet's level.
#   failures, expected  each system's
with_level_doubt <- function(phases, failures, expected, dispersion, alpha) {
  S <- length(failures)
  if (S < 2) return(phases)
  n <- sum(failures)
  scatter <- S / (S - 1) * sum((failures - expected)^2)
  reach <- sqrt(max(0, scatter - dispersion * n)) / n * stats::qt(1 - alpha / 8, max(S - 1, 3))
  widened <- function(bound, side) {
    ifelse(phases$rate > 0, phases$rate * exp(side * sqrt(log(bound / phases$rate)^2 + reach^2)), bound)
  }
  phases$lower <- widened(phases$lower, -1)
  phases$upper <- widened(phases$upper, 1)
  phases
}

# The phases of times of failure. It refuses a fleet whose membership may move its average.
#   verdict  that of ref_fleet_verdict(), whose other arguments these are
# Returns as phase_table().
ref_fleet_phases <- function(time, system, start, end, multiplier, truncated, verdict, alpha = 0.05,
                             owner = seq_along(start)) {
  failures <- drop(rowsum(tabulate(system, length(start)), owner))
  if (membership_shifts(time, start, end, multiplier, owner, failures)) {
    out_of_scope("Changing membership may move the fleet's average rate.")
  }
  # Watching stops at an end, or resumes at a start, that no other window covers.
  stops <- Filter(function(t) !any(start <= t & t < end), end)
  resumes <- Filter(function(t) !any(start < t & t <= end), start)
  edges <- sort(unique(c(stops, resumes, pmin(time + verdict$step / 2, max(end)))))
  exposure <- function(shift) {
    inner <- edges[-c(1, length(edges))] + shift
    colSums(multiplier * overlaps(start, end, c(min(start), inner, max(end))))
  }
  dispersion <- max(verdict$dispersion, 1)
  reading <- function(counted, shift) {
    cell <- findInterval(counted, edges, left.open = TRUE, all.inside = TRUE)
    x <- pmax(exposure(shift), exposure(0) / 2)
    counted_cells(edges, tabulate(cell, length(x)), x, dispersion, verdict$df)
  }
  closing <- seq_along(time) %in% closing_failures(time, system, truncated)
  readings <- list(
    reading(time, 0), reading(time, -verdict$step / 2), reading(time, verdict$step / 2), reading(time[!closing], 0)
  )

  expected <- 0
  for (t in time) {
    Y <- multiplier * systems_at_risk(t, time, system, start, end)
    expected <- expected + drop(rowsum(Y, owner)) / sum(Y)
  }
  with_level_doubt(phase_table(readings, verdict, alpha), failures, expected, dispersion, alpha)
}

# The phases of counts in bins that meet.
#   verdict  that of ref_counts_verdict(), whose other arguments these are
# Returns as phase_table().
ref_counts_phases <- function(counts, left, right, exposure, verdict, alpha = 0.05) {
  if (!isTRUE(all.equal(left[-1], right[-length(right)]))) out_of_scope("The bins have gaps between them.")
  ref_phases_cells(c(left[1], right), counts, exposure, verdict, alpha, max(verdict$dispersion, 1), verdict$df)
}
