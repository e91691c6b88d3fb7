# Local linear estimates of the rate of occurrence of failures (ROCOF) and its slope.
# The first six arguments are the histories of histories.R. Other shared arguments:
#   at      locations, in units of time
#   h       bandwidth, in units of time
#   kernel  a name from kernels.R

# The moments a_0, a_1, a_2 of (5) at the location t, by numerical integration.
exposure_moments <- function(t, start, end, multiplier, h, kernel) {
  # In bandwidths from t. Each piece has one sign, and the Gaussian is 0 past 39.
  breaks <- if (kernel == "gaussian") c(-39, -6, 0, 6, 39) else c(-1, 0, 1)
  a <- numeric(3)
  for (i in seq_along(start)) {
    from <- pmax((start[i] - t) / h, breaks[-length(breaks)])
    to <- pmin((end[i] - t) / h, breaks[-1])
    for (piece in which(to - from > 1e-12)) {
      for (j in 0:2) {
        integral <- stats::integrate(
          function(u) u^j * kernel_value(u, kernel), from[piece], to[piece],
          rel.tol = 1e-12, abs.tol = 1e-30, stop.on.error = FALSE
        )
        a[j + 1] <- a[j + 1] + multiplier[i] * h^j * integral$value
      }
    }
  }
  a
}

# What one failure at each of the points adds to the rate (3) and to the slope (4).
# Equation (13) prints the opposite sign; (4) is right.
#   moments  function of a location that returns a_0, a_1, a_2
# Returns rate and slope, locations x points, NA where the fit is singular.
local_linear_weights <- function(points, at, h, kernel, moments) {
  rate <- slope <- matrix(NA_real_, length(at), length(points))
  for (i in seq_along(at)) {
    a <- moments(at[i])
    determinant <- a[3] * a[1] - a[2]^2
    if (determinant <= 1e-12 * a[3] * a[1]) next
    offset <- points - at[i]
    K <- kernel_value(offset / h, kernel) / h
    rate[i, ] <- (a[3] - a[2] * offset) / determinant * K
    # A point at the window's centre of mass has no leverage. Rounding error must not
    # give it any: a t statistic that rests on it alone would divide by that error.
    leverage <- offset - a[2] / a[1]
    slope[i, ] <- a[1] * leverage * (abs(leverage) > 1e-12 * h) / determinant * K
  }
  list(rate = rate, slope = slope)
}

# local_linear_weights() for failures at the points, under continuous exposure.
history_weights <- function(points, start, end, multiplier, at, h, kernel) {
  multiplier <- rep_len(multiplier, length(start))
  local_linear_weights(points, at, h, kernel, function(t) {
    exposure_moments(t, start, end, multiplier, h, kernel)
  })
}

# local_linear_weights() for bins, with the moments (11).
bin_weights <- function(position, exposure, at, h, kernel) {
  local_linear_weights(position, at, h, kernel, function(t) {
    mass <- kernel_value((position - t) / h, kernel) / h * exposure
    # One bin gives no slope, and its determinant is only rounding error.
    if (sum(mass > 1e-12 * max(mass)) < 2) return(numeric(3))
    vapply(0:2, function(j) sum((position - t)^j * mass), numeric(1))
  })
}

# Estimates with their Poisson standard errors (15).
#   weights  from local_linear_weights()
#   counts   failures at each point
# Returns rate, rate_se, slope and slope_se.
poisson_estimates <- function(weights, counts) {
  list(
    rate = drop(weights$rate %*% counts), rate_se = sqrt(drop(weights$rate^2 %*% counts)),
    slope = drop(weights$slope %*% counts), slope_se = sqrt(drop(weights$slope^2 %*% counts))
  )
}

# The estimator (3) to (5), from exact failure times.
# Returns rate, rate_se, slope, slope_se and ess (18), one entry a location.
ref_rocof <- function(time, system, start, end, multiplier, truncated, at, h, kernel) {
  weights <- history_weights(time, start, end, multiplier, at, h, kernel)
  c(
    poisson_estimates(weights, rep(1, length(time))),
    list(ess = effective_size(time, at, h, kernel))
  )
}

# The estimator (11) to (15), from counts. Unequal bins enter through the moments.
#   counts, position, exposure  each bin's failures, place and total time at risk
# Returns rate, rate_se, slope, slope_se and ess.
ref_rocof_counts <- function(counts, position, exposure, at, h, kernel) {
  c(
    poisson_estimates(bin_weights(position, exposure, at, h, kernel), counts),
    list(ess = effective_size(position, at, h, kernel, counts))
  )
}

# Least-squares cross-validation score of the bandwidth h (section 3), on M cells:
# sum exposure * rate^2 - 2 sum counts * (rate with one failure of that cell left out).
# Returns score, NA if the fit is singular in a cell that has data.
ref_rocof_cv <- function(time, system, start, end, multiplier, truncated, h, kernel, M) {
  cells <- ref_cells(time, system, start, end, multiplier, truncated, M)
  score <- 0
  for (j in which(cells$exposure > 0 | cells$counts > 0)) {
    rate <- function(counts) {
      ref_rocof_counts(counts, cells$position, cells$exposure, cells$position[j], h, kernel)$rate
    }
    score <- score + cells$exposure[j] * rate(cells$counts)^2
    if (cells$counts[j] > 0) {
      score <- score - 2 * cells$counts[j] * rate(cells$counts - (seq_len(M) == j))
    }
  }
  list(score = score)
}

# The check of the Poisson assumption in section 5.1: on the clock of the cumulative
# rate, gaps between failures should be Exp(1). The rate is constant on each of M
# cells, and at least 1% of the mean rate. For a system with k failures, u is its
# cumulative rate at each failure over that at its end, and a gap is -k log(1 - du).
# Returns gaps (by system, then by time) and statistic (their Cramer-von Mises distance).
ref_poisson_gaps <- function(time, system, start, end, multiplier, truncated, h, kernel, M) {
  cells <- ref_cells(time, system, start, end, multiplier, truncated, M)
  fit <- ref_rocof_counts(cells$counts, cells$position, cells$exposure, cells$position, h, kernel)
  rate <- pmax(fit$rate, 0.01 * length(time) / sum(cells$exposure), na.rm = TRUE)
  gaps <- numeric(0)
  for (i in sort(unique(system))) {
    cumulative <- function(t) {
      sum(rate * pmax(pmin(cells$edges[-1], t) - pmax(cells$edges[-(M + 1)], start[i]), 0))
    }
    u <- vapply(sort(time[system == i]), cumulative, numeric(1)) / cumulative(end[i])
    gaps <- c(gaps, -length(u) * log(1 - diff(c(0, u))))
  }
  list(gaps = gaps, statistic = cramer_von_mises(1 - exp(-sort(gaps))))
}
