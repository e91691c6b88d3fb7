# Smooth estimates of the TTT curve and its first two derivatives. Shared arguments:
#   p       locations in [0, 1]
#   h       bandwidth
#   kernel  a name from kernels.R
#   Sigma   covariance of the order statistics of x / mean(x); NULL leaves se at NA

# The n x n matrix W that takes order statistics to TTT values: TTT-SiZer (11).
ttt_matrix <- function(n) {
  W <- matrix(0, n, n)
  for (i in seq_len(n)) {
    W[i, seq_len(i - 1)] <- 1 / n
    W[i, i] <- (n - i + 1) / n
  }
  W
}

# Equivalent kernels of a local polynomial fit, by Cramer's rule: TTT-SiZer (4) to (9)
# and Appendix A, with the factor 2 that (A.4) omits.
#   offset  p_i - p_0
#   weight  weight of each point in the least squares
#   degree  of the polynomial
# Returns a 3 x n matrix whose rows give the curve and its two derivatives. It is NA
# when the fit is singular to working precision, and in rows beyond the degree.
equivalent_kernels <- function(offset, weight, degree) {
  kernels <- matrix(NA_real_, 3, length(offset))
  size <- degree + 1
  if (sum(weight > 1e-12 * max(weight)) < size) return(kernels)
  weight <- weight / sum(weight)
  spread <- sqrt(sum(weight * offset^2))
  powers <- outer(offset / spread, 0:degree, "^")
  A <- crossprod(powers, weight * powers)
  if (rcond(stats::cov2cor(A)) < 1e-13) return(kernels)

  cofactor <- matrix(0, size, size)
  for (i in seq_len(size)) {
    for (j in seq_len(size)) cofactor[i, j] <- (-1)^(i + j) * det(A[-i, -j, drop = FALSE])
  }
  theta <- t(cofactor) %*% t(weight * powers) / det(A)
  # Cramer's rule loses digits in narrow one-sided windows. The exact kernels
  # reproduce polynomials, so theta %*% powers is the identity: refine towards that.
  for (step in 1:3) theta <- theta + (diag(size) - theta %*% powers) %*% theta

  for (k in 0:min(degree, 2)) kernels[k + 1, ] <- factorial(k) * theta[k + 1, ] / spread^k
  kernels
}

# Weights on n order statistics of the local polynomial estimates at one location p0:
# TTT-SiZer (13). Returns a 3 x n matrix.
smoother_weights <- function(n, p0, h, degree, kernel) {
  offset <- seq_len(n) / n - p0
  equivalent_kernels(offset, kernel_value(offset / h, kernel), degree) %*% ttt_matrix(n)
}

# Standard errors of the L-estimators in the rows of weights: TTT-SiZer (16) to (18).
# Returns one number a row.
linear_se <- function(weights, Sigma) {
  if (is.null(Sigma)) return(rep(NA_real_, nrow(weights)))
  sqrt(pmax(rowSums((weights %*% Sigma) * weights), 0))
}

# Local polynomial fit to the points (i/n, phi_i), i = 1..n: TTT-SiZer (2) to (18).
#   x       complete sample; it is divided by its mean
#   degree  2 or 3
# Returns estimate and se (locations x 3: curve, first and second derivative) and ess.
ref_smooth_ttt <- function(x, p, h, degree = 2, kernel = "gaussian", Sigma = NULL) {
  y <- sort(x) / mean(x)
  n <- length(y)
  estimate <- se <- matrix(NA_real_, length(p), 3)
  for (i in seq_along(p)) {
    weights <- smoother_weights(n, p[i], h, degree, kernel)
    estimate[i, ] <- weights %*% y
    se[i, ] <- linear_se(weights, Sigma)
  }
  list(estimate = estimate, se = se, ess = effective_size(seq_len(n) / n, p, h, kernel))
}

# The Kaplan-Meier quantile function, one step a failure.
# Returns edges (from 0 to 1) and time of the steps, reach (the probability of failing
# by the last failure), area (under the survival curve up to there) and origin.
quantile_steps <- function(time, event, entry) {
  fit <- kaplan_meier(time, event, entry)
  points <- ttt_points(fit)
  list(
    edges = points$p, time = points$time[-1], reach = max(fit$cdf), area = max(fit$area),
    origin = fit$origin
  )
}

# Weights on the steps' times of the kernel-quantile estimates at one location p0:
# (2) to (6) of the kernel-quantile draft, with the minus sign that (3) omits.
# Returns a 3 x failures matrix.
quantile_weights <- function(steps, p0, h, kernel) {
  across <- function(at, order) diff(kernel_value((steps$edges - at) / h, kernel, order))
  integral <- h * (across(0, -2) - across(p0, -2))
  level <- across(p0, -1)
  slope <- -across(p0, 0) / h
  curvature <- across(p0, 1) / h^2
  survival <- 1 - steps$reach * p0
  rbind(
    survival * level + steps$reach * integral,
    survival * slope,
    survival * curvature - steps$reach * slope
  )
}

# TTT curve from the kernel quantile estimator Q, without boundary correction. With F
# the probability of failing by the last failure, the curve is
# (1 - Fp) Q + F * integral of Q from 0 to p, and its derivatives are (1 - Fp) Q' and
# (1 - Fp) Q'' - F Q': (5) and (7) of the kernel-quantile draft when F = 1.
#   time, event, entry  as in ttt.R; times count from the earliest entry, as the TTT
#                       plot's do, and are divided by the Kaplan-Meier area
# Returns estimate and se (locations x 3) and ess.
ref_kernel_quantile <- function(time, event, p, h, kernel = "gaussian", Sigma = NULL,
                                entry = 0) {
  steps <- quantile_steps(time, event, entry)
  estimate <- se <- matrix(NA_real_, length(p), 3)
  for (i in seq_along(p)) {
    weights <- quantile_weights(steps, p[i], h, kernel)
    estimate[i, ] <- weights %*% (steps$time - steps$origin) / steps$area
    se[i, ] <- linear_se(weights, Sigma)
  }
  list(estimate = estimate, se = se, ess = effective_size(steps$edges[-1], p, h, kernel))
}

# Bootstrap standard errors of ref_kernel_quantile(), for censored data.
#   B  number of resamples of the units, which are ordered by time, failures first,
#      then by entry
# A resample has its own Kaplan-Meier curve and F but keeps the data's origin and divisor.
# One with no failure is skipped.
# Returns se (locations x 3).
ref_kernel_quantile_bootstrap <- function(time, event, p, h, kernel, B, entry = 0) {
  n <- length(time)
  event <- rep_len(event, n) != 0
  entry <- rep_len(entry, n)
  sorted <- order(time, !event, entry)
  time <- time[sorted]
  event <- event[sorted]
  entry <- entry[sorted]
  whole <- quantile_steps(time, event, entry)
  replicates <- NULL
  for (b in seq_len(B)) {
    drawn <- sample.int(n, n, TRUE)
    if (!any(event[drawn])) next
    steps <- quantile_steps(time[drawn], event[drawn], entry[drawn])
    scaled <- (steps$time - whole$origin) / whole$area
    at <- function(p0) drop(quantile_weights(steps, p0, h, kernel) %*% scaled)
    replicates <- rbind(replicates, c(t(vapply(p, at, numeric(3)))))
  }
  list(se = matrix(apply(replicates, 2, stats::sd), length(p), 3))
}
