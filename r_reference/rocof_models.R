# Classical trend tests and parametric rates. The first six arguments are the histories
# of histories.R.

# Tests of a constant rate, each system on its own window (a, b]. The last failure of a
# truncated record only marks b, and is left out of the sums:
#   Laplace         sum (t - (a + b) / 2) / sqrt(sum (b - a)^2 / 12), standard normal
#   MIL-HDBK-189    2 sum log((b - a) / (t - a)), chi-squared on twice as many df as terms
#   Lewis-Robinson  Laplace / cv, standard normal
# cv^2 is sum (gap / system's mean gap - 1)^2 / sum (n_i - 1), over all the gaps that end
# in a failure, in systems with two or more failures.
# Returns laplace, mil_hdbk, lewis_robinson, their two-sided p-values (the same names
# with _pvalue), df and cv.
ref_trend_tests <- function(time, system, start, end, multiplier, truncated) {
  counted <- !seq_along(time) %in% closing_failures(time, system, truncated)
  t <- time[counted]
  a <- start[system[counted]]
  b <- end[system[counted]]
  laplace <- sum(t - (a + b) / 2) / sqrt(sum((b - a)^2) / 12)
  mil_hdbk <- 2 * sum(log((b - a) / (t - a)))
  df <- 2 * length(t)

  squares <- freedom <- 0
  for (i in seq_along(start)) {
    gaps <- diff(c(start[i], sort(time[system == i])))
    if (length(gaps) < 2) next
    squares <- squares + sum((gaps / mean(gaps) - 1)^2)
    freedom <- freedom + length(gaps) - 1
  }
  cv <- if (freedom > 0) sqrt(squares / freedom) else NA_real_

  tails <- c(stats::pchisq(mil_hdbk, df), stats::pchisq(mil_hdbk, df, lower.tail = FALSE))
  list(
    laplace = laplace, mil_hdbk = mil_hdbk, lewis_robinson = laplace / cv,
    laplace_pvalue = 2 * stats::pnorm(-abs(laplace)), mil_hdbk_pvalue = 2 * min(tails),
    lewis_robinson_pvalue = 2 * stats::pnorm(-abs(laplace / cv)), df = df, cv = cv
  )
}

# Maximum likelihood fit of a Poisson process whose intensity is multiplier * rate.
#   model  "power-law": parameters c(beta, theta), mean count (t / theta)^beta
#          "log-linear": parameters c(a, b), rate exp(a + b t)
# Returns parameters and loglik, which is sum log(multiplier * rate) over the failures
# minus their expected number.
ref_rocof_fit <- function(time, system, start, end, multiplier, truncated, model) {
  model <- match.arg(model, c("power-law", "log-linear"))
  multiplier <- rep_len(multiplier, length(start))
  N <- length(time)
  root <- function(score) stats::uniroot(score, c(-1, 1), extendInt = "downX", tol = 1e-14)$root

  # The level has a closed form given the trend, which leaves one score equation.
  # It is solved on a clock that ends at 1.
  if (model == "power-law") {
    unit <- max(end)
    across <- function(f) sum(multiplier * (f(end / unit) - f(start / unit)))
    mass <- function(beta) across(function(s) s^beta)
    beta <- exp(root(function(log_beta) {
      beta <- exp(log_beta)
      moment <- across(function(s) ifelse(s > 0, s^beta * log(s), 0))
      1 / beta + mean(log(time / unit)) - moment / mass(beta)
    }))
    theta <- unit * (mass(beta) / N)^(1 / beta)
    parameters <- c(beta, theta)
    log_rate <- log(beta / theta) + (beta - 1) * log(time / theta)
  } else {
    origin <- min(start)
    unit <- max(end) - origin
    clock <- function(t) (t - origin) / unit
    moment <- function(trend, j) {
      sum(multiplier * mapply(function(from, to) {
        stats::integrate(function(s) s^j * exp(trend * s), from, to, rel.tol = 1e-12)$value
      }, clock(start), clock(end)))
    }
    trend <- root(function(trend) mean(clock(time)) - moment(trend, 1) / moment(trend, 0))
    level <- log(N / (unit * moment(trend, 0)))
    parameters <- c(level - trend * origin / unit, trend / unit)
    log_rate <- level + trend * clock(time)
  }
  # At the maximum the expected number of failures is N.
  list(parameters = parameters, loglik = sum(log(multiplier[system]) + log_rate) - N)
}
