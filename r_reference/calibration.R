# Maps with one error rate for the whole picture. These are tttbridge's additions to
# the papers. A family is one tail of one row of a map, and its value is the largest
# standardised statistic in it, floored at 0.

# Scores of the values v within one family; smaller is more extreme. The whole part
# counts the family's null values that reach v, and the fraction breaks ties between
# families in favour of the larger value.
family_score <- function(v, null) {
  count <- length(null) - findInterval(v - 1e-9, sort(null), left.open = TRUE)
  count + 0.5 - atan(v) / pi
}

# Monte Carlo p-values of scores among the null samples' scores, ties counted.
score_pvalue <- function(score, null_score) {
  (1 + findInterval(score, sort(null_score))) / (1 + length(null_score))
}

# One p-value for many families, with tail probabilities in proportion to their weights.
# A sample's score is its least over the families, each divided by the family's weight;
# a null sample does not count itself.
#   null      families x B matrix of simulated values
#   observed  one value a family
#   alpha     error rate of the whole
#   weights   one a family, or one for all
#   shift     added to the null values after the floor: one a sample, or one for all
#   least     the floor on a family's values, -Inf for none: one a family, or one for all
# Returns pvalue, family_pvalue and significant (0 or 1, a family), and null_score (B).
ref_calibrate <- function(null, observed, alpha = 0.05, weights = 1, shift = 0, least = 0) {
  null <- pmax(matrix(null, length(observed)), least)
  observed <- pmax(observed, least)
  weights <- rep_len(weights, length(observed))
  null_score <- rep(Inf, ncol(null))
  score <- numeric(length(observed))
  for (f in seq_along(observed)) {
    values <- null[f, ] + shift
    null_score <- pmin(null_score, (family_score(values, values) - 1) / weights[f])
    score[f] <- family_score(observed[f], values) / weights[f]
  }
  family_pvalue <- score_pvalue(score, null_score)
  list(
    pvalue = min(family_pvalue), family_pvalue = family_pvalue,
    significant = as.numeric(family_pvalue <= alpha), null_score = null_score
  )
}

# The calibration as a function of a family's number and of values put in that family,
# which gives their p-values. Arguments are as in ref_calibrate().
family_judge <- function(null, weights = 1, shift = 0, least = 0) {
  least <- rep_len(least, nrow(null))
  weights <- rep_len(weights, nrow(null))
  null_score <- ref_calibrate(null, numeric(nrow(null)), weights = weights, shift = shift, least = least)$null_score
  function(f, values) {
    score <- family_score(pmax(values, least[f]), pmax(null[f, ], least[f]) + shift)
    score_pvalue(score / weights[f], null_score)
  }
}

# Shares as whole numbers for rmultinom(), whose draws can turn on the last bit of equal shares.
whole_shares <- function(shares) floor(shares / max(shares) * 2^20 + 0.5)

# The calibration of a map's rows, each with two tails. A single test is a row of one pixel.
#   null     the upper and the lower tail's statistics: a list of two pixels x B matrices
#   row      each pixel's row, numbered from 1
#   weights, least  as in ref_calibrate(): one a row, or one for all
# Pixels that take no part must hold 0. Returns a function that takes the two tails'
# observed statistics, as a list of two vectors, and gives a pixels x 2 matrix of p-values.
pixel_judge <- function(null, row, weights = 1, least = 0) {
  families <- expand.grid(tail = 1:2, row = seq_len(max(row)))
  family_null <- matrix(-Inf, nrow(families), ncol(null[[1]]))
  for (f in seq_len(nrow(families))) {
    for (i in which(row == families$row[f])) {
      family_null[f, ] <- pmax(family_null[f, ], null[[families$tail[f]]][i, ])
    }
  }
  by_family <- function(by_row) rep_len(by_row, max(row))[families$row]
  judge <- family_judge(family_null, by_family(weights), least = by_family(least))
  function(observed) {
    pvalue <- matrix(1, length(row), 2)
    for (f in seq_len(nrow(families))) {
      inside <- row == families$row[f]
      pvalue[inside, families$tail[f]] <- judge(f, observed[[families$tail[f]]][inside])
    }
    pvalue
  }
}

# 1 where the upper tail is significant and -1 where the lower is, from pixel_judge()'s p-values.
tail_sign <- function(pvalue, alpha) as.numeric((pvalue[, 1] <= alpha) - (pvalue[, 2] <= alpha))

# Calibration of a map. A pixel is significant when its own value, put in its family,
# gives a p-value of at most alpha. Arguments are as in pixel_judge().
# Returns pvalue and sign.
calibrate_pixels <- function(observed, null, row, alpha) {
  pvalue <- pixel_judge(null, row)(observed)
  list(pvalue = min(pvalue), sign = tail_sign(pvalue, alpha))
}

# The local quadratic second derivative at p0 as a contrast of block sums D.
#   size  number of spacings in each block
#   p0, h, kernel  location, bandwidth and kernel name
# Returns a (the estimate is a.D), centre (where it really looks), w (a.D / w.D is
# scale-free), ess, and low and high (the window's extent, as shares of the failures).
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
  # The share at which the running sum of the weights first reaches a level is p[edge + 1].
  edge <- function(level) which(cumsum(pmax(g, 0)) >= level * sum(pmax(g, 0)))[1]
  midpoint <- (p[-1] + p[-(m + 1)]) / 2
  list(
    a = a, centre = centre, w = abs(a) / pmax(abs(midpoint - centre), 0.5 / m),
    ess = r / m * effective_size(p[-1], p0, h, kernel),
    low = p[edge(0.025)], high = p[edge(0.975) + 2]
  )
}

# Null block sums for tied failures (docs/methods/map.md, "One error rate").
#   tied  failures at each distinct age
#   size  failures in each block
#   q     the chance that a life ends in one step
# Each of the B samples is one call of rgamma() over the parts, in order of age.
# Returns D (blocks x B) and cuts (the parts' ends, as shares of the failures).
tied_null <- function(tied, size, q, B) {
  group_ends <- c(0, cumsum(tied))
  boundaries <- c(0, cumsum(size))
  before <- vapply(boundaries, function(b) max(group_ends[group_ends <= b]), numeric(1))
  after <- vapply(boundaries, function(b) min(group_ends[group_ends >= b]), numeric(1))
  cuts <- sort(unique(c(before, after)))
  failures <- diff(cuts)
  variance <- (1 - q) * (1 + sum(tied) / sum(tied^2))
  draw <- function() {
    running <- c(0, cumsum(stats::rgamma(length(failures), failures / variance)))
    diff(stats::approx(cuts, running, boundaries)$y)
  }
  list(D = matrix(replicate(B, draw()), length(size)), cuts = cuts / sum(size))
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
#   ties        TRUE: where ties matter, the null samples are those of tied_null()
# When time on test follows the last failure, 2% of alpha goes to a test of that lull
# against the last 20 spacings.
# Returns pvalue and, one entry a pixel, estimate, sign (1 convex, so a falling rate),
# ess, centre, low and high; also lull, lull_pvalue (NA without a lull) and tied_null (0 or 1).
ref_calibrated_map <- function(time, event, entry, p, bandwidths, kernel, alpha, B,
                               resolution = 0, max_blocks = 1000, ties = FALSE) {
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
  tied <- rle(sort(time[failed & time > entry]))$lengths
  ties <- ties && sum(tied^2) / r >= max(3, r / 200)
  if (ties) {
    parts <- tied_null(tied, size, min(0.9, r * resolution / sum(spacings[[1]])), B)
    null_D <- parts$D
  } else {
    null_D <- matrix(replicate(B, draw()), m)
  }

  pixels <- pixel_grid(p, bandwidths)
  count <- length(pixels$at)
  estimate <- ess <- centre <- low <- high <- numeric(count)
  usable <- logical(count)
  observed <- list(numeric(count), numeric(count))
  null <- list(matrix(0, count, B), matrix(0, count, B))
  for (i in seq_len(count)) {
    contrast <- curvature_contrast(size, pixels$at[i], pixels$h[i], kernel)
    estimate[i] <- sum(contrast$a * D[, 1])
    ess[i] <- contrast$ess
    centre[i] <- contrast$centre
    low[i] <- contrast$low
    high[i] <- contrast$high
    usable[i] <- !is.na(estimate[i]) && !is_sparse(ess[i], min(5, r / 2))
    if (!usable[i]) next
    least_deviation <- 0
    if (ties) {
      low[i] <- max(parts$cuts[parts$cuts <= low[i]])
      high[i] <- min(parts$cuts[parts$cuts >= high[i]])
      least_deviation <- 0.1 * sqrt(sum(contrast$a^2 * size)) / sum(contrast$w * size)
    }
    studentised <- function(D) drop(contrast$a %*% D) / drop(contrast$w %*% D)
    null_t <- studentised(null_D)
    for (tail in 1:2) {
      # The statistic is skewed, so each tail has its own semi-deviation.
      excess <- function(t) c(1, -1)[tail] * (t - mean(null_t))
      deviation <- max(sqrt(mean(pmax(excess(null_t), 0)^2)), least_deviation)
      null[[tail]][i, ] <- excess(null_t) / deviation
      observed[[tail]][i] <- min(excess(studentised(D))) / deviation
    }
  }

  last_failure <- max(time[failed & time > entry])
  lull <- time_on_test(Inf, readings[[length(readings)]], pmax(entry, last_failure))
  map <- calibrate_pixels(observed, null, pixels$row, if (lull > 0) 0.98 * alpha else alpha)
  pvalue <- map$pvalue
  lull_pvalue <- NA_real_
  if (lull > 0) {
    k <- min(r, 20)
    lull_pvalue <- (1 + lull / sum(utils::tail(spacings[[1]], k)))^(-k)
    pvalue <- min(1, pvalue / 0.98, lull_pvalue / 0.02)
  }
  list(
    pvalue = pvalue, estimate = estimate, sign = ifelse(usable, map$sign, NA_real_),
    ess = ess, centre = centre, low = low, high = high,
    lull = lull, lull_pvalue = lull_pvalue, tied_null = as.numeric(ties)
  )
}
