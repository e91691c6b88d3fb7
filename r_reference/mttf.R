# Age replacement: a unit is renewed at failure or at a fixed age, whichever is first.
# time, event and entry are as in ttt.R. F is the Kaplan-Meier probability of failing
# by an age, and area is the integral of 1 - F from 0 to that age. F is 0 before the
# earliest entry, so with late entry the results are for units that reach it.

# Mean time to failure under age replacement, area / F: trend-change paper (1.1).
# Returns time (the distinct failure ages) and mttf.
ref_mttf <- function(time, event = 1, entry = 0) {
  fit <- kaplan_meier(time, event, entry)
  list(time = fit$time, mttf = (fit$origin + fit$area) / fit$cdf)
}

# Long-run cost of replacing at each distinct failure age, (1 + (ratio - 1) F) / area.
#   cost_ratio  cost of a failure, in planned replacements
# Returns time and cost_rate.
ref_age_replacement <- function(time, event, entry, cost_ratio) {
  fit <- kaplan_meier(time, event, entry)
  list(time = fit$time, cost_rate = (1 + (cost_ratio - 1) * fit$cdf) / (fit$origin + fit$area))
}

# The cheapest replacement age of a Weibull unit. The cost rate is least where
# hazard * area - F = 1 / (ratio - 1).
#   shape, scale  as in pweibull()
#   ratio         cost of a failure, in planned replacements
# Returns time (Inf when running to failure is cheapest) and cost_rate.
ref_weibull_replacement <- function(shape, scale, ratio) {
  mean_life <- gamma(1 + 1 / shape)
  if (shape <= 1 || ratio <= 1) return(list(time = Inf, cost_rate = ratio / (scale * mean_life)))
  # Ages are in units of scale until the end.
  cdf <- function(t) stats::pweibull(t, shape)
  area <- function(t) mean_life * stats::pgamma(t^shape, 1 / shape)
  condition <- function(log_age) {
    t <- exp(log_age)
    shape * t^(shape - 1) * area(t) - cdf(t) - 1 / (ratio - 1)
  }
  age <- exp(stats::uniroot(condition, c(-1, 1), extendInt = "upX", tol = 1e-14)$root)
  list(time = scale * age, cost_rate = (1 + (ratio - 1) * cdf(age)) / (scale * area(age)))
}
