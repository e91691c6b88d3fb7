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
#   failures, exposure  each system's
with_level_doubt <- function(phases, failures, exposure, dispersion, alpha) {
  S <- length(failures)
  if (S < 2) return(phases)
  n <- sum(failures)
  scatter <- S / (S - 1) * sum((failures - n * exposure / sum(exposure))^2)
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
    stop("changing membership may move the fleet's average rate")
  }
  edges <- sort(unique(c(min(start), time, max(end))))
  x <- colSums(multiplier * overlaps(start, end, edges))
  dispersion <- max(verdict$dispersion, 1)
  closing <- seq_along(time) %in% closing_failures(time, system, truncated)
  readings <- list()
  for (kept in list(time, time[!closing])) {
    for (shift in c(0, -1, 1) * verdict$step / 2) {
      cell <- findInterval(kept + shift, edges, left.open = TRUE, all.inside = TRUE)
      readings <- c(readings, list(counted_cells(edges, tabulate(cell, length(x)), x, dispersion, verdict$df)))
    }
  }
  exposure <- drop(rowsum(multiplier * (end - start), owner))
  with_level_doubt(phase_table(readings, verdict, alpha), failures, exposure, dispersion, alpha)
}

# The phases of counts in bins that meet.
#   verdict  that of ref_counts_verdict(), whose other arguments these are
# Returns as phase_table().
ref_counts_phases <- function(counts, left, right, exposure, verdict, alpha = 0.05) {
  if (!isTRUE(all.equal(left[-1], right[-length(right)]))) stop("the bins have gaps between them")
  ref_phases_cells(c(left[1], right), counts, exposure, verdict, alpha, max(verdict$dispersion, 1), verdict$df)
}
