# The verdict on failures known to an interval: docs/methods/intervals.md.
# Readings are as in interval_likelihood.R.

# The two readings of a life table: docs/methods/recording.md, "Suspensions inside a cell".
#   edges      the periods' edges
#   failures, withdrawn  one count a period
#   survivors  units still working at the last edge
# Nothing is random. Returns first and second, each a reading.
ref_life_table <- function(edges, failures, withdrawn, survivors = 0) {
  from <- edges[-length(edges)]
  leaving <- failures + withdrawn
  entering <- survivors + rev(cumsum(rev(leaving)))
  x <- ifelse(failures > 0, pmin(failures / (entering - leaving / 2), 5), 0)
  s <- ifelse(x > 0, expm1(x / 2) / expm1(x), 1 / 2)
  # The withdrawals that stay to their period's end; the others leave at its start.
  reading <- function(staying) {
    as.list(interval_rows(
      c(from, edges), c(edges[-1], rep(Inf, length(edges))), edges[1],
      c(failures, c(withdrawn - staying, survivors) + c(0, staying))
    ))
  }
  list(first = reading(diff(c(0, floor(cumsum(withdrawn * s) + 1 / 2)))), second = reading(withdrawn))
}

# The edges of the pieces ("Pieces"), from a list of reading_rows().
#   most  the pieces to aim at if there are failures enough; NA for the map's number
piece_edges <- function(readings, most = NA) {
  rows <- readings[[1]]
  first <- min(rows$entry)
  last <- max(vapply(readings, oldest_age, numeric(1)))
  failed <- rows[is.finite(rows$upper), ]
  r <- sum(failed$count)
  candidates <- sort(unique(c(failed$lower, failed$upper)))
  candidates <- candidates[candidates > first & candidates < last]
  if (length(candidates) <= max(1, min(130, r / 3))) return(c(first, candidates, last))

  if (is.na(most)) most <- min(max(floor(sqrt(r)), 24), 60)
  M <- max(2, min(floor(r / 3), most))
  counts <- 3 * round(r * sin(seq_len(M - 1) * pi / (2 * M))^2 / 3)
  counts <- counts[counts > 0 & counts < r]
  failed_by <- cumsum(spread_failures(piece_data(rows, c(first, candidates, last))))
  inner <- vapply(counts, function(count) {
    candidates[min(which(failed_by >= count - 1e-9), length(candidates))]
  }, numeric(1))
  if (last > max(failed$upper)) inner <- c(inner, max(candidates))
  c(first, unique(inner), last)
}

# The windows of K pieces, narrowest row first. Returns row, low, centre and high, as edges' numbers.
interval_windows <- function(K) {
  pixels <- pixel_grid(seq_len(K - 1), unique(round(log_spaced(1, K - 1, 11))))
  data.frame(
    row = pixels$row, low = pmax(pixels$at - pixels$h, 0), centre = pixels$at,
    high = pmin(pixels$at + pixels$h, K)
  )
}

# Each piece's part: 1 before the window, 2 and 3 in its halves, and 4 after it.
window_parts <- function(window, K) {
  piece <- seq_len(K)
  1 + (piece > window$low) + (piece > window$centre) + (piece > window$high)
}

# A window's signed likelihood root, with the rates as multiples of baseline.
window_statistic <- function(data, part, baseline = 1) {
  apart <- fit_pieces(data, baseline * indicators(part))
  shared <- fit_pieces(data, baseline * indicators(replace(part, part == 3, 2)))
  halves <- apart$theta[match(2:3, unique(part))]
  sign(diff(halves)) * sqrt(2 * max(apart$loglik - shared$loglik, 0))
}

# The signed likelihood root of a Weibull rate, averaged over each piece, against a constant.
trend_statistic <- function(data) {
  age <- (data$edges - data$edges[1]) / diff(range(data$edges))
  profile <- function(log_shape) {
    # The floor keeps a steep shape's rate from underflowing at the youngest ages.
    fit_pieces(data, pmax(diff(age^exp(log_shape)) / diff(age), 1e-100))$loglik
  }
  best <- stats::optimize(profile, c(-4, 4), maximum = TRUE, tol = 1e-9)
  sign(best$maximum) * sqrt(2 * max(best$objective - profile(0), 0))
}

# The value nearest to zero, or zero if the signs differ.
weakest <- function(values) max(min(values), 0) + min(max(values), 0)

# The loadings of the windows and, last, of the trend ("One error rate"): statistics x pieces.
#   parts  a list of window_parts()
score_loadings <- function(data, parts) {
  K <- length(data$known)
  rate <- fit_pieces(data, rep(1, K))$rate
  information <- piece_derivatives(data, rate)$information * rate[1]^2
  empty <- diag(information) == 0
  diag(information)[empty] <- (rate * data$known)[empty]
  spectrum <- eigen(information, symmetric = TRUE)
  R <- spectrum$vectors %*% (sqrt(pmax(spectrum$values, 0)) * t(spectrum$vectors))
  loading <- function(tested, free) {
    left <- drop(qr.resid(qr(R %*% free), R %*% tested))
    if (sum(left^2) > 1e-12 * sum(diag(information))) left / sqrt(sum(left^2)) else numeric(K)
  }
  windows <- lapply(parts, function(part) loading(part == 3, indicators(replace(part, part == 3, 2))))
  age <- data$edges - data$edges[1]
  by_shape <- diff(ifelse(age > 0, age * log(age), 0)) / diff(age)
  rbind(do.call(rbind, windows), loading(by_shape, rep(1, K)))
}

# A window's statistic against the likeliest rate that never falls (direction -1, for a
# fall) or never rises (direction 1), as a function of the window's parts.
monotone_retest <- function(data, direction) {
  piece <- seq_along(data$known)
  baseline <- fit_pieces(data, outer(piece, piece, if (direction == -1) ">=" else "<="))$rate
  function(part) window_statistic(data, part, baseline)
}

# The whole verdict. Intervals are never merged.
#   readings  a list of one or more readings, such as that of ref_life_table()
#   alpha     error rate of the whole verdict
#   B         null samples, each qnorm(runif(K)) for K pieces; NA for default_samples()
# Returns pvalue, the results of ranges_result(), edges, trend (its statistic) and
# trend_sign, and for each pixel row, centre (an edge's number), statistic (positive for a
# rise, after any retest) and sign (1 for a rise, NA where sparse).
ref_interval_verdict <- function(readings, alpha = 0.05, B = NA) {
  readings <- lapply(readings, reading_rows)
  edges <- piece_edges(readings)
  K <- length(edges) - 1
  if (K < 2) stop("the failures' intervals leave only one piece of age")
  data <- lapply(readings, piece_data, edges)
  windows <- interval_windows(K)
  parts <- lapply(seq_len(nrow(windows)), function(i) window_parts(windows[i, ], K))
  failures <- spread_failures(data[[1]])
  held <- vapply(parts, function(part) sum(failures[part %in% 2:3]), numeric(1))
  judged <- !is_sparse(held, min(5, sum(failures) / 2))
  statistic <- vapply(parts, function(part) {
    weakest(vapply(data, window_statistic, numeric(1), part))
  }, numeric(1))
  trend <- weakest(vapply(data, trend_statistic, numeric(1)))

  if (is.na(B)) B <- default_samples(sum(readings[[1]]$count[is.finite(readings[[1]]$upper)]))
  null <- score_loadings(data[[1]], parts) %*% matrix(stats::qnorm(stats::runif(K * B)), K)
  null <- null * c(judged, TRUE)
  rows <- max(windows$row)
  judge <- pixel_judge(
    list(null, -null), c(windows$row, rows + 1), c(rep(1 / rows, rows), 1), least = c(rep(0, rows), -Inf)
  )
  pvalues <- function(statistic) judge(list(c(statistic * judged, trend), -c(statistic * judged, trend)))
  pvalue <- min(pvalues(statistic))
  signs <- tail_sign(pvalues(statistic), alpha)
  trend_sign <- signs[length(signs)]
  sign <- signs[-length(signs)]

  if (all(c(1, -1) %in% signs)) {
    spared <- if (trend_sign == 0) which.max(abs(statistic * sign))
    leading <- if (trend_sign == 0) sign[spared] else trend_sign
    for (direction in c(-leading, leading)) {
      retests <- lapply(data, monotone_retest, direction)
      for (i in setdiff(which(sign == direction), spared)) {
        again <- vapply(retests, function(retest) retest(parts[[i]]), numeric(1))
        statistic[i] <- weakest(c(statistic[i], again))
      }
      sign <- tail_sign(pvalues(statistic), alpha)[seq_along(sign)]
      if (!direction %in% sign) break
    }
  }

  windows$direction <- sign
  ranges <- ranges_with_trend(windows[-1], ifelse(judged, statistic, NA), trend_sign, c(0, K))
  c(ranges_result(ranges, function(number) stats::approx(0:K, edges, number)$y), list(
    pvalue = pvalue, edges = edges, trend = trend, trend_sign = trend_sign, row = windows$row,
    centre = windows$centre, statistic = statistic, sign = ifelse(judged, sign, NA_real_)
  ))
}
