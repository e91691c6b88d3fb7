# SiZer maps of the ROCOF's slope. Arguments are as in rocof.R, and
#   bandwidths  one a row of the map
# A sign of 1 is a rising rate.

# The map as published: section 4, (16) to (19).
#   inference  "pointwise", "simultaneous", "pointwise-bootstrap" or
#              "simultaneous-bootstrap"
#   alpha      level of the confidence intervals
#   B          bootstrap replicates, shared by all pixels. Each gives the sorted distinct
#              times Poisson multiplicities (Cowling's method 2); intervals are percentile-t.
# Returns estimate, se, lower, upper, sign and ess, one entry a pixel.
ref_rocof_map <- function(time, system, start, end, multiplier, truncated, at, bandwidths,
                          kernel, inference, alpha, B = 1000) {
  inference <- match.arg(inference, c(
    "pointwise", "simultaneous", "pointwise-bootstrap", "simultaneous-bootstrap"
  ))
  bootstrap <- endsWith(inference, "bootstrap")
  points <- sort(unique(time))
  counts <- tabulate(match(time, points), length(points))
  if (bootstrap) resamples <- matrix(replicate(B, stats::rpois(length(points), counts)), ncol = B)

  rows <- lapply(bandwidths, function(h) {
    weights <- history_weights(points, start, end, multiplier, at, h, kernel)
    fit <- poisson_estimates(weights, counts)
    ess <- effective_size(time, at, h, kernel)
    dense <- !is_sparse(ess)
    blocks <- 1
    if (startsWith(inference, "simultaneous") && any(dense)) {
      blocks <- max(1, length(time) / mean(ess[dense]))
    }
    level <- (1 + c(-1, 1) * (1 - alpha)^(1 / blocks)) / 2

    q <- matrix(stats::qnorm(level), length(at), 2, byrow = TRUE)
    if (bootstrap) {
      for (i in which(!is.na(fit$slope))) {
        slope <- colSums(weights$slope[i, ] * resamples)
        se <- sqrt(colSums(weights$slope[i, ]^2 * resamples))
        pivot <- ifelse(se > 0, (slope - fit$slope[i]) / se, 0)
        q[i, ] <- stats::quantile(pivot, level, type = 7)
      }
    }
    lower <- fit$slope - q[, 2] * fit$slope_se
    upper <- fit$slope - q[, 1] * fit$slope_se
    data.frame(
      estimate = fit$slope, se = fit$slope_se, lower = lower, upper = upper,
      sign = interval_sign(lower, upper, !dense), ess = ess
    )
  })
  as.list(do.call(rbind, rows))
}

# The map with one error rate for the whole picture (calibration.R). Given their number
# N, failures at a constant rate fall in proportion to exposure. The statistic is
# slope / se, and 0 where the effective sample size is below min(5, N / 2).
#   alpha       error rate of the whole map
#   B           null samples, from one call of rmultinom over the cells with exposure
#   M           number of cells
#   resolution  the rounding unit of the times
#   shares      rmultinom's probabilities, by default the cells' exposures. Their last bit
#               can change a draw, so pass another program's to repeat its draws.
#   counts      readings to use in place of those below: cells with exposure x readings,
#               the first being the record at face value
# A pixel must be significant in every reading of the data: with and without the last
# failures of truncated records, and with the times moved by 0 and by half the
# resolution either way.
# Returns pvalue and, one entry a pixel, estimate, sign and ess.
ref_rocof_calibrated <- function(time, system, start, end, multiplier, truncated, at,
                                 bandwidths, kernel, alpha, B, M, resolution = 0,
                                 shares = NULL, counts = NULL) {
  cells <- ref_cells(time, system, start, end, multiplier, truncated, M)
  N <- length(time)
  limit <- min(5, N / 2)
  exposed <- cells$exposure > 0
  null_counts <- matrix(0, M, B)
  if (is.null(shares)) shares <- cells$exposure[exposed]
  null_counts[exposed, ] <- stats::rmultinom(B, N, shares)

  closing <- seq_len(N) %in% closing_failures(time, system, truncated)
  readings <- NULL
  for (kept in list(time, time[!closing])) {
    for (shift in c(0, -1, 1) * resolution / 2) {
      readings <- cbind(readings, cell_counts(kept + shift, cells$edges, cells$exposure))
    }
  }
  if (!is.null(counts)) {
    readings <- matrix(0, M, NCOL(counts))
    readings[exposed, ] <- counts
  }

  pixels <- pixel_grid(at, bandwidths)
  count <- length(pixels$at)
  estimate <- ess <- rising <- falling <- numeric(count)
  null <- matrix(0, count, B)
  for (i in seq_len(count)) {
    t <- pixels$at[i]
    h <- pixels$h[i]
    weight <- drop(bin_weights(cells$position, cells$exposure, t, h, kernel)$slope)
    nearness <- kernel_value((cells$position - t) / h, kernel) / kernel_value(0, kernel)
    estimate[i] <- sum(weight * readings[, 1])
    ess[i] <- sum(nearness * readings[, 1])
    if (is.na(estimate[i])) next
    z <- function(counts) {
      se <- sqrt(colSums(weight^2 * counts))
      ifelse(se == 0 | is_sparse(colSums(nearness * counts), limit), 0, colSums(weight * counts) / se)
    }
    null[i, ] <- z(null_counts)
    rising[i] <- min(z(readings))
    falling[i] <- min(-z(readings))
  }
  map <- calibrate_pixels(list(rising, falling), list(null, -null), pixels$row, alpha)
  map$sign[is.na(estimate) | is_sparse(ess, limit)] <- NA
  list(pvalue = map$pvalue, estimate = estimate, sign = map$sign, ess = ess)
}
