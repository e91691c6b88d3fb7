# Failure histories of repairable systems. Functions take them as six vectors:
#   time        cumulative time of each failure
#   system      its system, numbered from 1
#   start, end  each system's window of observation
#   multiplier  each system's exposure per unit of time: Y_i in the ROCOF paper
#   truncated   TRUE where a system's record ends at its last failure
# Equation numbers here and in the rocof files are those of the ROCOF paper.

# Positions in time of the last failure of every truncated record.
closing_failures <- function(time, system, truncated) {
  closing <- integer(0)
  for (i in which(truncated != 0)) {
    own <- which(system == i)
    closing <- c(closing, own[which.max(time[own])])
  }
  closing
}

# How many of the times fall in each cell. Cells are closed on the left, and a time
# within rounding error of an edge is on it. No failure can happen without exposure, so
# a time outside the exposed cells, as at the end of a window, counts in the nearest.
# Returns one count a cell.
cell_counts <- function(time, edges, exposure) {
  exposed <- which(exposure > 0)
  cell <- findInterval(time + 1e-12 * diff(range(edges)), edges)
  for (i in which(!cell %in% exposed)) {
    cell[i] <- exposed[which.min(abs((edges[exposed] + edges[exposed + 1]) / 2 - time[i]))]
  }
  tabulate(cell, length(exposure))
}

# The histories on M equal cells from the earliest start to the latest end: the
# aggregated data of section 2.3.
# Returns counts, position (the centroid of a cell's exposure, or its midpoint if it
# has none), exposure (total time at risk) and edges (M + 1).
ref_cells <- function(time, system, start, end, multiplier, truncated, M) {
  edges <- seq(min(start), max(end), length.out = M + 1)
  position <- exposure <- numeric(M)
  for (j in seq_len(M)) {
    from <- pmax(start, edges[j])
    to <- pmin(end, edges[j + 1])
    # An overlap of rounding error is none.
    at_risk <- multiplier * (to - from) * (to - from > 1e-12 * diff(range(edges)))
    exposure[j] <- sum(at_risk)
    position[j] <- if (exposure[j] > 0) {
      sum(at_risk * (from + to) / 2) / exposure[j]
    } else {
      (edges[j] + edges[j + 1]) / 2
    }
  }
  counts <- cell_counts(time, edges, exposure)
  list(counts = counts, position = position, exposure = exposure, edges = edges)
}

# Which systems are at risk at the failure time t: those with start < t <= end, and
# those that start at t if they are the earliest to start or fail at once.
# Returns one flag a system.
systems_at_risk <- function(t, time, system, start, end) {
  failing <- seq_along(start) %in% system[time == t]
  (start < t & t <= end) | (start == t & (t == min(start) | failing))
}

# Mean cumulative function, with Lawless and Nadeau's robust standard error.
# Returns time (the distinct failure times), mcf and se.
ref_mcf <- function(time, system, start, end, multiplier, truncated) {
  times <- sort(unique(time))
  step <- se <- numeric(length(times))
  influence <- numeric(length(start))
  for (j in seq_along(times)) {
    Y <- multiplier * systems_at_risk(times[j], time, system, start, end)
    failures <- tabulate(system[time == times[j]], length(start))
    step[j] <- sum(failures) / sum(Y)
    influence <- influence + (failures - Y * step[j]) / sum(Y)
    se[j] <- sqrt(sum(influence^2))
  }
  list(time = times, mcf = cumsum(step), se = se)
}

# ref_mcf() with its pointwise band, which is normal on the log scale: docs/methods/fleets.md.
# A single system has the Poisson standard error. Nothing is random.
#   alpha  one minus the band's level
# Returns time, mcf, se, lower and upper.
ref_mcf_band <- function(time, system, start, end, multiplier, truncated, alpha = 0.05) {
  fit <- ref_mcf(time, system, start, end, multiplier, truncated)
  if (length(start) == 1) fit$se <- sqrt(cumsum(rle(sort(time))$lengths)) / multiplier
  reach <- exp(stats::qnorm(1 - alpha / 2) * fit$se / fit$mcf)
  c(fit, list(lower = fit$mcf / reach, upper = fit$mcf * reach))
}

# ref_mcf() through survival::survfit, as a second opinion. Multipliers must be 1.
# Returns time, mcf and se.
ref_mcf_survival <- function(time, system, start, end, multiplier, truncated) {
  if (any(multiplier != 1)) stop("survfit has no exposure multiplier")
  system <- system[order(time)]
  time <- sort(time)
  # survfit cannot take two failures of one system at one time, so the clock here is
  # the failure's rank. The risk sets, and hence the estimate, stay the same.
  at_risk <- do.call(rbind, lapply(time, systems_at_risk, time, system, start, end))
  rows <- NULL
  for (i in which(colSums(at_risk) > 0)) {
    seen <- range(which(at_risk[, i]))
    cuts <- c(seen[1] - 0.5, which(system == i), seen[2] + 0.5)
    rows <- rbind(rows, data.frame(
      id = i, from = cuts[-length(cuts)], to = cuts[-1], event = c(rep(1, length(cuts) - 2), 0)
    ))
  }
  curve <- survival::survfit(
    survival::Surv(from, to, event) ~ 1, data = rows, id = id, robust = TRUE, ctype = 1
  )
  last_of_tie <- which(!duplicated(time, fromLast = TRUE))
  at <- match(last_of_tie, curve$time)
  list(time = time[last_of_tie], mcf = curve$cumhaz[at], se = curve$std.chaz[at])
}
