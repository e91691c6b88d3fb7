# Total time on test. A lifetime sample is three vectors, one entry a unit:
#   time   age at failure or censoring
#   event  1 for a failure, 0 for a censored unit
#   entry  age at which observation began
# A single event or entry applies to all units. Only equal times are ties.

# The sample without the units that were never at risk.
#   keep_zeros  whether units with time = entry = 0 stay
# Returns time, event (logical) and entry.
observed_units <- function(time, event, entry, keep_zeros = TRUE) {
  event <- rep_len(event, length(time)) != 0
  entry <- rep_len(entry, length(time))
  keep <- time > entry | (keep_zeros & time == 0)
  list(time = time[keep], event = event[keep], entry = entry[keep])
}

# Time on test that all units have gathered by age t: TTT-SiZer Definition 2.1,
# extended to censoring and late entry. Returns one number.
time_on_test <- function(t, time, entry) sum(pmax(pmin(time, t) - entry, 0))

# Total time on test between successive failures.
#   share  TRUE: failures at age 0 are dropped, and tied failures share their
#          group's time equally. FALSE: they stay, and the first of a tie gets all.
# Returns spacings, one a failure.
ref_spacings <- function(time, event = 1, entry = 0, share = TRUE) {
  units <- observed_units(time, event, entry, keep_zeros = !share)
  spacings <- numeric(0)
  previous <- 0
  for (age in sort(unique(units$time[units$event]))) {
    tied <- sum(units$event & units$time == age)
    gathered <- time_on_test(age, units$time, pmax(units$entry, previous))
    group <- if (share) rep(gathered / tied, tied) else c(gathered, rep(0, tied - 1))
    spacings <- c(spacings, group)
    previous <- age
  }
  list(spacings = spacings)
}

# The complete sample whose normalised spacings (n - i + 1)(X(i) - X(i-1)) are the
# unshared spacings of the data. Any scale-free test can take it.
# Returns sample, sorted.
ref_pseudo_sample <- function(time, event = 1, entry = 0) {
  spacings <- ref_spacings(time, event, entry, share = FALSE)$spacings
  list(sample = cumsum(spacings / rev(seq_along(spacings))))
}

# Kaplan-Meier estimate. A unit is at risk when entry < t <= time, and also at
# t = 0 when its entry is 0.
# Returns origin (the earliest entry) and, for each distinct failure age, time,
# failures, cdf and area (under the survival curve, from the origin).
kaplan_meier <- function(time, event, entry) {
  units <- observed_units(time, event, entry)
  ages <- sort(unique(units$time[units$event]))
  failures <- cdf <- area <- numeric(length(ages))
  origin <- previous <- min(units$entry)
  survival <- 1
  total <- 0
  for (j in seq_along(ages)) {
    at_risk <- sum((units$entry < ages[j] | units$entry == 0) & ages[j] <= units$time)
    failures[j] <- sum(units$event & units$time == ages[j])
    total <- total + survival * (ages[j] - previous)
    survival <- survival * (1 - failures[j] / at_risk)
    area[j] <- total
    cdf[j] <- 1 - survival
    previous <- ages[j]
  }
  list(origin = origin, time = ages, failures = failures, cdf = cdf, area = area)
}

# The scaled TTT plot of fit, a list like that of kaplan_meier().
# Returns p, time and ttt: the origin, then one point a failure.
ttt_points <- function(fit) {
  jumps <- diff(c(0, fit$cdf))
  p <- cumsum(c(0, rep(jumps / fit$failures, fit$failures)))
  ttt <- c(0, rep(fit$area, fit$failures))
  list(
    p = p / p[length(p)],
    time = c(fit$origin, rep(fit$time, fit$failures)),
    ttt = ttt / ttt[length(ttt)]
  )
}

# Scaled TTT plot: TTT-SiZer (1) on the Kaplan-Meier curve, which is (2) for a
# complete sample. Tied failures share their jump of p equally; p and ttt are
# both divided by their value at the last failure.
# Returns p, time and ttt: the origin, then one point a failure.
ref_ttt <- function(time, event = 1, entry = 0) {
  ttt_points(kaplan_meier(time, event, entry))
}

# ref_ttt() with the Kaplan-Meier curve from survival::survfit, as a second opinion.
# Returns p, time and ttt.
ref_ttt_survival <- function(time, event = 1, entry = 0) {
  units <- observed_units(time, event, entry)
  # survfit needs entry < time, so units seen from new enter just before age 0.
  from <- ifelse(units$entry == 0, -1, units$entry)
  curve <- survival::survfit(
    survival::Surv(from, units$time, units$event) ~ 1, timefix = FALSE
  )
  failed <- curve$n.event > 0
  ages <- curve$time[failed]
  survival <- curve$surv[failed]
  origin <- min(units$entry)
  ttt_points(list(
    origin = origin, time = ages, failures = curve$n.event[failed], cdf = 1 - survival,
    area = cumsum(c(1, utils::head(survival, -1)) * diff(c(origin, ages)))
  ))
}

# Scaled TTT transform of a distribution, TTT-SiZer (1), by numerical integration.
#   family  "weibull", "gamma" or "lnorm"
#   shape   its shape; for "lnorm" the standard deviation of the logarithm
#   p       probabilities
# Returns ttt.
ref_ttt_transform <- function(family, shape, p) {
  law <- switch(family,
    weibull = list(
      survival = function(t) stats::pweibull(t, shape, lower.tail = FALSE),
      quantile = function(u) stats::qweibull(u, shape), mean = gamma(1 + 1 / shape)
    ),
    gamma = list(
      survival = function(t) stats::pgamma(t, shape, lower.tail = FALSE),
      quantile = function(u) stats::qgamma(u, shape), mean = shape
    ),
    lnorm = list(
      survival = function(t) stats::plnorm(t, 0, shape, lower.tail = FALSE),
      quantile = function(u) stats::qlnorm(u, 0, shape), mean = exp(shape^2 / 2)
    ),
    stop("unknown family: ", family)
  )
  transform <- function(u) {
    if (u == 0 || u == 1) return(u)
    # With t = Q(u) exp(-v) the integrand is smooth even where the density is infinite.
    top <- law$quantile(u)
    integrand <- function(v) law$survival(top * exp(-v)) * exp(-v)
    top * stats::integrate(integrand, 0, Inf, rel.tol = 1e-12)$value / law$mean
  }
  list(ttt = vapply(p, transform, numeric(1)))
}
