# The Weibull fit from its literal likelihood: docs/methods/weibull.md.

# The log-likelihood of the rows of interval_rows() under H(t) = exp(level) (t / unit)^shape.
weibull_loglik <- function(rows, shape, level, unit) {
  H <- function(t) exp(level + shape * log(t / unit))
  term <- H(rows$entry) - H(rows$lower)
  exact <- rows$lower == rows$upper
  age <- rows$lower[exact]
  term[exact] <- term[exact] + log(shape / age) + level + shape * log(age / unit)
  within <- !exact & is.finite(rows$upper)
  term[within] <- term[within] + log(-expm1(H(rows$lower[within]) - H(rows$upper[within])))
  loglik <- sum(rows$count * term)
  # The optimisers need a finite value where the likelihood underflows.
  if (is.finite(loglik)) loglik else -1e300
}

# The fit with late entry and intervals, and its profile-likelihood intervals. Failures at
# age 0 are set aside, and rounded ages are taken as they stand. Nothing is random.
#   lower, upper, entry, count  as in witnesses.R
#   alpha  one minus the intervals' level
#   share  the share failed at the quantile; 0.1 gives the B10 life
# Returns shape, scale, b10, loglik, pvalue (of shape 1), shape_lower, shape_upper,
# b10_lower and b10_upper. An end that the likelihood does not bound is 0 or Inf.
ref_weibull <- function(lower, upper, entry = 0, count = 1, alpha = 0.05, share = 0.1) {
  rows <- interval_rows(lower, upper, entry, count)
  rows <- rows[rows$upper > rows$entry, ]
  unit <- max(rows$lower, rows$upper[is.finite(rows$upper)])
  loglik <- function(log_shape, level) weibull_loglik(rows, exp(log_shape), level, unit)
  maximum <- function(f, limits) stats::optimize(f, limits, maximum = TRUE, tol = 1e-11)
  best_level <- function(log_shape) maximum(function(level) loglik(log_shape, level), c(-40, 200))
  profile <- function(log_shape) best_level(log_shape)$objective

  limits <- log(c(0.01, 1e5))
  grid <- seq(limits[1], limits[2], length.out = 33)
  start <- grid[which.max(vapply(grid, profile, numeric(1)))]
  log_shape <- maximum(profile, start + c(-1, 1) * diff(grid)[1])$maximum
  level <- best_level(log_shape)$maximum
  best <- loglik(log_shape, level)
  bound <- best - stats::qchisq(1 - alpha, 1) / 2

  # Where the profile f falls to the bound, between its peak and a limit.
  crossing <- function(f, peak, limit) {
    if (f(limit) >= bound) return(sign(limit - peak) * Inf)
    stats::uniroot(function(x) max(f(x) - bound, -1e3), sort(c(peak, limit)), tol = 1e-11)$root
  }
  shape_ends <- c(crossing(profile, log_shape, limits[1]), crossing(profile, log_shape, limits[2]))

  # The quantile's interval is its range over the region. For each shape in the region,
  # the extreme quantiles are at the two levels on the region's boundary.
  log_quantile <- function(log_shape, level) (log(-log(1 - share)) - level) / exp(log_shape)
  quantile_end <- function(side) {
    on_boundary <- function(log_shape) {
      peak <- best_level(log_shape)
      level <- peak$maximum
      if (peak$objective > bound) {
        level <- crossing(function(level) loglik(log_shape, level), level, level - side * 50)
      }
      side * log_quantile(log_shape, level)
    }
    inside <- pmin(pmax(shape_ends, limits[1]), limits[2])
    unit * exp(side * maximum(on_boundary, inside)$objective)
  }
  list(
    shape = exp(log_shape), scale = unit * exp(-level / exp(log_shape)),
    b10 = unit * exp(log_quantile(log_shape, level)), loglik = best,
    pvalue = stats::pchisq(2 * (best - profile(0)), 1, lower.tail = FALSE),
    shape_lower = exp(shape_ends[1]), shape_upper = exp(shape_ends[2]),
    b10_lower = quantile_end(-1), b10_upper = quantile_end(1)
  )
}
