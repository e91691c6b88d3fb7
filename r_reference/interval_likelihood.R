# The likelihood of a rate that is constant on pieces of age: docs/methods/intervals.md.
# A reading is a list of lower, upper, entry and count, as in witnesses.R.

# A reading as a data frame, without exact failures at age 0 and units that were never at risk.
reading_rows <- function(reading) {
  rows <- interval_rows(reading$lower, reading$upper, reading$entry, reading$count)
  rows[rows$lower > rows$entry | (is.finite(rows$upper) & rows$upper > rows$lower), ]
}

# The oldest age that the rows mention.
oldest_age <- function(rows) max(rows$lower, rows$upper[is.finite(rows$upper)])

# The length of each interval (from, to] inside each piece: intervals x pieces.
overlaps <- function(from, to, edges) {
  inside <- outer(to, edges[-1], pmin) - outer(from, edges[-length(edges)], pmax)
  inside * (inside > 0)
}

# What the likelihood needs to know of the rows.
# Returns edges; known (time known to be survived) and exact (exact failures), one entry a
# piece; and inside (from overlaps()) and count for the failures in intervals.
piece_data <- function(rows, edges) {
  exact <- rows[rows$lower == rows$upper, ]
  piece <- findInterval(exact$upper, edges, left.open = TRUE)
  within <- rows[rows$lower < rows$upper & is.finite(rows$upper), ]
  list(
    edges = edges, known = colSums(rows$count * overlaps(rows$entry, rows$lower, edges)),
    exact = vapply(seq_along(edges[-1]), function(k) sum(exact$count[piece == k]), numeric(1)),
    inside = overlaps(within$lower, within$upper, edges), count = within$count
  )
}

# Failures in each piece, with each spread evenly over its interval.
spread_failures <- function(data) data$exact + colSums(data$count * data$inside / rowSums(data$inside))

# The log-likelihood of the pieces' rates.
piece_loglik <- function(data, rate) {
  seen <- data$exact > 0
  -sum(data$known * rate) + sum(data$exact[seen] * log(rate[seen])) +
    sum(data$count * log(-expm1(-data$inside %*% rate)))
}

# Its score and observed information for theta, where the rates are model %*% theta.
piece_derivatives <- function(data, rate, model = diag(length(rate))) {
  seen <- data$exact > 0
  at_exact <- model[seen, , drop = FALSE] / rate[seen]
  inside <- data$inside %*% model
  H <- drop(data$inside %*% rate)
  list(
    score = colSums(data$exact[seen] * at_exact) + colSums(data$count / expm1(H) * inside) -
      colSums(data$known * model),
    information = crossprod(at_exact, data$exact[seen] * at_exact) +
      crossprod(inside, data$count / (2 * sinh(H / 2))^2 * inside)
  )
}

# Newton's step for parameters that may not fall below 0. Those at 0 that would, stay.
bounded_step <- function(theta, score, information) {
  free <- theta > 0 | score > 0
  repeat {
    # The small ridge gives a direction where the likelihood is flat or linear.
    scale <- sqrt(diag(information)[free] + 1e-12)
    scaled <- information[free, free, drop = FALSE] / outer(scale, scale) + diag(1e-10, sum(free))
    step <- numeric(length(theta))
    step[free] <- solve(scaled, score[free] / scale) / scale
    blocked <- theta == 0 & step < 0
    if (!any(blocked)) return(step)
    free <- free & !blocked
  }
}

# The likeliest rates of the form model %*% theta with theta >= 0, by Newton's method.
#   model  pieces x parameters, with no negative entry
# Returns theta, rate and loglik.
fit_pieces <- function(data, model) {
  model <- as.matrix(model) + 0
  crude <- (sum(data$exact) + sum(data$count)) /
    sum((data$known + colSums(data$count * data$inside) / 2) * rowSums(model))
  model <- model * crude
  loglik <- function(theta) piece_loglik(data, drop(model %*% theta))
  theta <- rep(1, ncol(model))
  for (iteration in 1:2000) {
    slope <- piece_derivatives(data, drop(model %*% theta), model)
    step <- bounded_step(theta, slope$score, slope$information)
    if (sum(step * slope$score) < 1e-13) break
    room <- ifelse(step < 0, -theta / step, Inf)
    moved <- function(size) ifelse(room <= size, 0, theta + size * step)
    size <- min(1, room)
    before <- loglik(theta)
    while (loglik(moved(size)) < before - 1e-14 * abs(before)) size <- size / 2
    theta <- moved(size)
  }
  list(theta = theta * crude, rate = drop(model %*% theta), loglik = loglik(theta))
}

# The model with one free rate for each distinct label: pieces x labels.
indicators <- function(label) outer(label, unique(label), "==") + 0

# Expected failures d and exposure x in each piece, given the record and the rates.
expected_cells <- function(data, rate) {
  d <- data$exact
  x <- data$known
  H <- drop(data$inside %*% rate)
  before <- numeric(length(H))
  for (k in seq_along(rate)) {
    span <- data$inside[, k]
    # The integral over the piece of the chance to be working, from the interval's start.
    working <- exp(-before) * if (rate[k] > 0) -expm1(-rate[k] * span) / rate[k] else span
    d[k] <- d[k] + sum(data$count * rate[k] * working / -expm1(-H))
    x[k] <- x[k] + sum(data$count * (working - span * exp(-H)) / -expm1(-H))
    before <- before + rate[k] * span
  }
  list(d = d, x = x)
}
