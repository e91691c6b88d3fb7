# The default verdict for fleets and for counts: docs/methods/fleets.md.
# Samples are a list of N (counts) and V (their variances), cells x samples, the observed first.

# "The grid", for n failures on the axis c(start, end). Returns at, bandwidths and C.
fleet_grid <- function(n, axis, step, kernel) {
  span <- diff(axis)
  s <- kernel_sd(kernel)
  narrowest <- max(min(max(3 / n, 0.005), 0.25) * span / s, 2 * step)
  list(
    at = seq(axis[1], axis[2], length.out = 201),
    bandwidths = log_spaced(narrowest, max(0.5 * span / s, 2 * narrowest), 11),
    C = min(200 * ceiling(2 * span / (s * narrowest) / 200 - 1e-9), 4000)
  )
}

# The values less the mean of the samples, over their standard deviation.
standardise <- function(samples, values = samples) {
  deviation <- sqrt(mean((samples - mean(samples))^2))
  if (deviation < 1e-6) 0 * values else (values - mean(samples)) / deviation
}

# numerator / denominator, or 0 where the denominator is 0.
ratio_or_zero <- function(numerator, denominator) {
  ratio <- numerator / denominator
  replace(ratio, rep_len(denominator == 0, length(ratio)), 0)
}

# Laplace's standardised statistic on the cells that are inside, one value a sample.
laplace_scores <- function(samples, position, exposure, inside) {
  lever <- position[inside] - stats::weighted.mean(position[inside], exposure[inside])
  root <- sqrt(colSums(samples$V[inside, , drop = FALSE]))
  # On a span of 1, so that the floor in standardise() does not depend on the unit of time.
  lever <- lever / diff(range(position))
  standardise(ratio_or_zero(colSums(lever * samples$N[inside, , drop = FALSE]), root))
}

# The low end, high end and centre of the window of a slope with the weights w.
slope_window <- function(w, cells, position) {
  edge <- seq_along(w[-1])
  weight <- pmax(-cumsum(w * cells$exposure), 0)[edge]
  reached <- function(level) which(cumsum(weight) >= level * sum(weight))[1]
  centre <- stats::approx(seq_along(w), position, stats::weighted.mean(edge + 1 / 2, weight))$y
  c(cells$left[reached(0.025)], cells$right[reached(0.975) + 1], centre)
}

# Each pixel's standardised slope.
#   systems  NULL, or own and expected as in fleet_samples()
# Returns z (pixels x samples), and for each pixel second (the second slope), judged and a
# row of windows, from slope_window().
slope_scores <- function(samples, position, cells, pixels, kernel, systems) {
  z <- matrix(0, length(pixels$at), ncol(samples$N))
  second <- numeric(nrow(z))
  judged <- logical(nrow(z))
  windows <- matrix(NA_real_, nrow(z), 3)
  limit <- min(5, sum(samples$N[, 1]) / 2)
  for (i in seq_len(nrow(z))) {
    u <- (position - pixels$at[i]) / pixels$h[i]
    K <- kernel_value(u, kernel) / kernel_value(0, kernel)
    if (sum(K > 0) < 2) next
    lever <- u - stats::weighted.mean(u, K * cells$exposure)
    w <- K * lever * (abs(lever) > 1e-12)
    root <- sqrt(drop(w^2 %*% samples$V))
    slope <- drop(w %*% samples$N)
    raw <- ratio_or_zero(slope, root)
    dense <- !is_sparse(drop(K %*% samples$N), limit)
    z[i, ] <- standardise(raw) * dense
    judged[i] <- dense[1]
    if (judged[i]) windows[i, ] <- slope_window(w, cells, position)
    levels <- if (is.null(systems)) 0 else {
      sum(ratio_or_zero(w %*% systems$expected, K %*% systems$expected) * (K %*% systems$own))
    }
    second[i] <- standardise(raw, ratio_or_zero(slope[1] - levels, root[1])) * dense[1]
  }
  list(z = z, second = second, judged = judged, windows = windows)
}

# The ranges when only the bend is significant.
#   bend    its sign
#   halves  the observed Laplace statistics of the two halves
#   early   which of the cells are in the first half
bend_ranges <- function(bend, halves, cells, early) {
  direction <- bend * c(-1, 1)
  strength <- direction * halves
  shown <- if (any(strength > 1.645)) which(strength > 1.645) else which.max(strength)
  low <- c(min(cells$left), min(cells$left[!early]))
  high <- c(max(cells$right[early]), max(cells$right))
  windows_frame(low, high, (low + high) / 2, direction)[shown, ]
}

# "The statistics" and "From signs to the verdict".
#   cells  a list of left, right and exposure, for the cells that have exposure
# Returns pvalue, the results of ranges_result(), at, bandwidths, trend and bend (standardised),
# and for each pixel statistic and sign (1 for a rise, NA where sparse).
fleet_verdict <- function(samples, cells, grid, kernel, alpha, systems = NULL) {
  position <- (cells$left + cells$right) / 2
  E <- cells$exposure
  pixels <- pixel_grid(grid$at, grid$bandwidths)
  slopes <- slope_scores(samples, position, cells, pixels, kernel, systems)
  trend <- laplace_scores(samples, position, E, TRUE)
  early <- cumsum(E) - E / 2 < sum(E) / 2 * (1 - 1e-12)
  halves <- cbind(laplace_scores(samples, position, E, early), laplace_scores(samples, position, E, !early))
  bend <- standardise(halves[, 2] - halves[, 1])

  rows <- length(grid$bandwidths)
  null <- rbind(slopes$z, trend, bend)[, -1]
  weights <- c(rep(1, rows), 0.5 * rows, 0.15 * rows)
  judge <- pixel_judge(list(null, -null), c(pixels$row, rows + 1:2), weights / max(weights))
  first <- slopes$z[, 1]
  pvalues <- function(second) {
    judge(list(c(pmin(first, second), trend[1], bend[1]), -c(pmax(first, second), trend[1], bend[1])))
  }
  lenient <- pvalues(2 * slopes$second)
  strict <- tail_sign(pvalues(slopes$second), alpha)
  trend_sign <- strict[length(first) + 1]
  bend_sign <- strict[length(first) + 2]
  sign <- strict[seq_along(first)]
  if (all(sign == 0) && trend_sign == 0) sign <- tail_sign(lenient, alpha)[seq_along(first)]

  axis <- c(min(cells$left), max(cells$right))
  windows <- windows_frame(slopes$windows[, 1], slopes$windows[, 2], slopes$windows[, 3], sign)
  ranges <- ranges_with_trend(windows, ifelse(slopes$judged, first, NA), trend_sign, axis)
  if (nrow(ranges) == 0 && bend_sign != 0) {
    ranges <- bend_ranges(bend_sign, halves[1, ], cells, early)
  }
  c(ranges_result(ranges), list(
    pvalue = min(lenient), at = grid$at, bandwidths = grid$bandwidths, trend = trend[1], bend = bend[1],
    statistic = first, sign = ifelse(slopes$judged, sign, NA_real_)
  ))
}

# The verdict on times of failure, against shuffles. The first six arguments are the
# histories of histories.R. The short cuts for very large fleets are left out.
#   alpha   error rate of the whole verdict
#   B       null samples. Each draws runif() for every run and then for every system. With
#           fewer than 10 counted moments, each system in turn makes one call of rmultinom()
#           with whole_shares().
#   kernel  a name from kernels.R
#   owner   where systems have several windows, the histories list each window as a system,
#           and owner says which system it belongs to
# Returns as fleet_verdict(), and step, and the dispersion and df for ref_fleet_phases().
ref_fleet_verdict <- function(time, system, start, end, multiplier, truncated, alpha = 0.05,
                              B = 4999, kernel = "epanechnikov", owner = seq_along(start)) {
  step <- ref_rounding_step(time)$step
  grid <- fleet_grid(length(time), c(min(start), max(end)), step, kernel)
  records <- fleet_records(time, system, start, end, multiplier, truncated, owner)
  circles <- fleet_circles(if (step > 0) rounded_records(records, min(time), step) else records)
  if (length(circles) == 0) out_of_scope("No system has a counted failure.")
  from <- unlist(lapply(circles, "[[", "from"))
  to <- unlist(lapply(circles, "[[", "to"))
  edges <- if (step > 0) {
    unique(c(seq(min(from), max(to), by = max(1, round((max(to) - min(from)) / grid$C))), max(to)))
  } else {
    seq(min(from), max(to), length.out = grid$C + 1)
  }

  own <- circle_counts(circles, edges)
  expected <- vapply(circles, function(circle) {
    time_in_cell <- colSums(overlaps(circle$from, circle$to, edges))
    time_in_cell * (time_in_cell > 1e-12 * diff(range(edges))) * sum(counted_mass(circle)) / circle$L
  }, numeric(nrow(own)))
  samples <- fleet_samples(circles, edges, own, expected, if (step > 0) 1 / 2 else 0, B)

  exposed <- rowSums(expected) > 0
  kept <- function(by_cell) by_cell[exposed, , drop = FALSE]
  if (step > 0) edges <- min(time) + step * edges
  cells <- list(
    left = edges[-length(edges)][exposed], right = edges[-1][exposed], exposure = rowSums(kept(expected))
  )
  systems <- list(own = kept(own), expected = kept(expected))
  verdict <- fleet_verdict(lapply(samples[c("N", "V")], kept), cells, grid, kernel, alpha, systems)
  c(verdict, list(step = step), samples[c("dispersion", "df")])
}

# The dispersion of counts N about a locally straight rate ("Counts").
count_dispersion <- function(N, E, position) {
  if (length(N) < 6) return(1)
  j <- 2:(length(N) - 1)
  a <- (position[j + 1] - position[j]) / (position[j + 1] - position[j - 1])
  residual <- a * N[j - 1] / E[j - 1] - N[j] / E[j] + (1 - a) * N[j + 1] / E[j + 1]
  rate <- (N[j - 1] + N[j] + N[j + 1]) / (E[j - 1] + E[j] + E[j + 1])
  variance <- rate * (a^2 / E[j - 1] + 1 / E[j] + (1 - a)^2 / E[j + 1])
  if (any(rate > 0)) mean((residual^2 / variance)[rate > 0]) else 0
}

# The variances V of one sample of counts.
count_variances <- function(N, E, position) {
  phi <- max(count_dispersion(N, E, position), 0.5)
  near <- abs(outer(seq_along(N), seq_along(N), "-")) <= ceiling(length(N) / 6)
  rho <- ratio_or_zero(E * drop(near %*% N) / drop(near %*% E), mean(N))
  N * (phi + max(phi - 1, 0) * pmax(rho - 1, 0))
}

# The verdict on counts in up to 1,000 bins.
#   counts, left, right, exposure  each bin's failures, edges and total time at risk, in order
#   alpha, kernel  as in ref_fleet_verdict()
#   B  null samples. If the dispersion is above 1, one call of rgamma() comes first. One call
#      of rpois() follows. Both go sample by sample over the bins with exposure.
# Returns as fleet_verdict(), and the dispersion and df for ref_counts_phases().
ref_counts_verdict <- function(counts, left, right, exposure, alpha = 0.05, B = 4999,
                               kernel = "epanechnikov") {
  if (length(counts) > 1000) out_of_scope("There are more than 1,000 bins.")
  grid <- fleet_grid(sum(counts), c(min(left), max(right)), stats::median(right - left), kernel)
  exposed <- exposure > 0
  cells <- list(left = left[exposed], right = right[exposed], exposure = exposure[exposed])
  position <- (cells$left + cells$right) / 2
  phi <- count_dispersion(counts[exposed], cells$exposure, position)
  mu <- rep(cells$exposure * sum(counts) / sum(exposure), B)
  extra <- round(phi - 1, 6)
  if (extra > 0) mu <- extra * stats::rgamma(length(mu), mu / extra)
  N <- matrix(as.numeric(c(counts[exposed], stats::rpois(length(mu), mu))), ncol = B + 1)
  samples <- list(N = N, V = apply(N, 2, count_variances, cells$exposure, position))
  df <- if (nrow(N) < 6) Inf else 1 + 18 * (nrow(N) - 3) / 35
  c(fleet_verdict(samples, cells, grid, kernel, alpha), list(dispersion = phi, df = df))
}
