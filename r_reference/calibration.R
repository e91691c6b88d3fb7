# Maps with one error rate for the whole picture. These are tttbridge's additions to
# the papers. A family is one tail of one row of a map, and its value is the largest
# standardised statistic in it, floored at 0.

# Scores of the values v within one family; smaller is more extreme. The whole part
# counts the family's null values that reach v, and the fraction breaks ties between
# families in favour of the larger value.
family_score <- function(v, null) {
  count <- vapply(v, function(value) sum(null >= value - 1e-9), numeric(1))
  count + 0.5 - atan(v) / pi
}

# Monte Carlo p-values of scores among the null samples' scores, ties counted.
score_pvalue <- function(score, null_score) {
  vapply(score, function(s) (1 + sum(null_score <= s)) / (1 + length(null_score)), numeric(1))
}

# One p-value for many families, each with the same tail probability. A sample's score
# is its least over the families; a null sample does not count itself.
#   null      families x B matrix of simulated values
#   observed  one value a family
#   alpha     error rate of the whole
# Returns pvalue, family_pvalue and significant (0 or 1, a family), and null_score (B).
ref_calibrate <- function(null, observed, alpha = 0.05) {
  null <- pmax(matrix(null, length(observed)), 0)
  observed <- pmax(observed, 0)
  null_score <- rep(Inf, ncol(null))
  score <- numeric(length(observed))
  for (f in seq_along(observed)) {
    null_score <- pmin(null_score, family_score(null[f, ], null[f, ]) - 1)
    score[f] <- family_score(observed[f], null[f, ])
  }
  family_pvalue <- score_pvalue(score, null_score)
  list(
    pvalue = min(family_pvalue), family_pvalue = family_pvalue,
    significant = as.numeric(family_pvalue <= alpha), null_score = null_score
  )
}

# Calibration of a map. A pixel is significant when its own value, put in its family,
# gives a p-value of at most alpha.
#   observed  the upper and the lower tail's statistics: a list of two vectors
#   null      the same under the null: a list of two pixels x B matrices
#   row       each pixel's row
# Pixels that take no part must hold 0. Returns pvalue and sign.
calibrate_pixels <- function(observed, null, row, alpha) {
  families <- expand.grid(tail = 1:2, row = unique(row))
  family_null <- matrix(0, nrow(families), ncol(null[[1]]))
  family_value <- numeric(nrow(families))
  score <- matrix(0, length(row), 2)
  for (f in seq_len(nrow(families))) {
    tail <- families$tail[f]
    inside <- row == families$row[f]
    value <- pmax(observed[[tail]][inside], 0)
    family_null[f, ] <- pmax(apply(null[[tail]][inside, , drop = FALSE], 2, max), 0)
    family_value[f] <- max(value)
    score[inside, tail] <- family_score(value, family_null[f, ])
  }
  whole <- ref_calibrate(family_null, family_value, alpha)
  significant <- function(tail) score_pvalue(score[, tail], whole$null_score) <= alpha
  list(pvalue = whole$pvalue, sign = as.numeric(significant(1) - significant(2)))
}

# The local quadratic second derivative at p0 as a contrast of block sums D.
#   size  number of spacings in each block
#   p0, h, kernel  location, bandwidth and kernel name
# Returns a (the estimate is a.D), centre (where it really looks), w (a.D / w.D is
# scale-free) and ess.
curvature_contrast <- function(size, p0, h, kernel) {
  m <- length(size)
  r <- sum(size)
  p <- c(0, cumsum(size)) / r
  weight <- kernel_value((p - p0) / h, kernel) / (p * (1 - p) + 0.1 / m)
  on_points <- equivalent_kernels(p - p0, weight, 2)[3, ]
  # Block j is part of the cumulative sums at p_j, ..., p_m.
  a <- rev(cumsum(rev(on_points[-1])))
  # a.D averages the true curvature at the inner points with these weights.
  g <- -cumsum(a * size)[-m]
  centre <- sum(g * p[-c(1, m + 1)]) / sum(g)
  midpoint <- (p[-1] + p[-(m + 1)]) / 2
  list(
    a = a, centre = centre, w = abs(a) / pmax(abs(midpoint - centre), 0.5 / m),
    ess = r / m * effective_size(p[-1], p0, h, kernel)
  )
}

# The calibrated SiZer-2 map. Under a constant failure rate the spacings are
# independent exponentials, with censoring and late entry too.
#   time, event, entry  as in ttt.R
#   p, bandwidths, kernel  the pixels and the kernel name
#   alpha       error rate of the whole map
#   B           null samples, each rexp(m), or rgamma(m, size) when spacings are pooled
#   resolution  the rounding unit. If positive, a second reading moves censored times
#               back by it, and a pixel must be significant in both.
#   max_blocks  the spacings are added up in at most this many blocks
# When time on test follows the last failure, 2% of alpha goes to a test of that lull
# against the last 20 spacings.
# Returns pvalue and, one entry a pixel, estimate, sign (1 convex, so a falling rate),
# ess and centre.
ref_calibrated_map <- function(time, event, entry, p, bandwidths, kernel, alpha, B,
                               resolution = 0, max_blocks = 1000) {
  readings <- list(time)
  failed <- rep_len(event, length(time)) != 0
  if (resolution > 0) readings[[2]] <- ifelse(failed, time, pmax(time - resolution, entry))
  spacings <- lapply(readings, function(t) ref_spacings(t, event, entry)$spacings)
  r <- length(spacings[[1]])
  m <- min(r, max_blocks)
  size <- diff((0:m * as.numeric(r)) %/% m)
  block_sums <- function(d) drop(rowsum(d, rep(seq_len(m), size))) / sum(d)
  D <- matrix(vapply(spacings, block_sums, numeric(m)), m)
  draw <- function() if (m == r) stats::rexp(m) else stats::rgamma(m, size)
  null_D <- matrix(replicate(B, draw()), m)

  pixels <- pixel_grid(p, bandwidths)
  count <- length(pixels$at)
  estimate <- ess <- centre <- numeric(count)
  usable <- logical(count)
  observed <- list(numeric(count), numeric(count))
  null <- list(matrix(0, count, B), matrix(0, count, B))
  for (i in seq_len(count)) {
    contrast <- curvature_contrast(size, pixels$at[i], pixels$h[i], kernel)
    estimate[i] <- sum(contrast$a * D[, 1])
    ess[i] <- contrast$ess
    centre[i] <- contrast$centre
    usable[i] <- !is.na(estimate[i]) && !is_sparse(ess[i], min(5, r / 2))
    if (!usable[i]) next
    studentised <- function(D) colSums(contrast$a * D) / colSums(contrast$w * D)
    null_t <- studentised(null_D)
    for (tail in 1:2) {
      # The statistic is skewed, so each tail has its own semi-deviation.
      excess <- function(t) c(1, -1)[tail] * (t - mean(null_t))
      deviation <- sqrt(mean(pmax(excess(null_t), 0)^2))
      null[[tail]][i, ] <- excess(null_t) / deviation
      observed[[tail]][i] <- min(excess(studentised(D))) / deviation
    }
  }

  last_failure <- max(time[failed & time > entry])
  lull <- time_on_test(Inf, readings[[length(readings)]], pmax(entry, last_failure))
  map <- calibrate_pixels(observed, null, pixels$row, if (lull > 0) 0.98 * alpha else alpha)
  pvalue <- map$pvalue
  if (lull > 0) {
    k <- min(r, 20)
    lull_pvalue <- (1 + lull / sum(utils::tail(spacings[[1]], k)))^(-k)
    pvalue <- min(1, pvalue / 0.98, lull_pvalue / 0.02)
  }
  list(
    pvalue = pvalue, estimate = estimate, sign = ifelse(usable, map$sign, NA_real_),
    ess = ess, centre = centre
  )
}
