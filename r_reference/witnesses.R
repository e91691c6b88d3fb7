# Second opinions from the survival package. Nothing here is random.
# time, event, entry and count are as in verdict.R. Data with intervals are four vectors:
#   lower, upper  a failure lies in (lower, upper]. They are equal for an exact failure,
#                 and upper is Inf for a suspension at lower.
#   entry, count  as before; a single value applies to all rows

# Data with intervals as a data frame, without the rows that hold no unit.
interval_rows <- function(lower, upper, entry, count) {
  rows <- data.frame(lower = lower, upper = upper, entry = entry, count = count)
  rows[rows$count > 0, ]
}

# The Weibull fit of survival::survreg, which takes no late entry. Failures at age 0
# are set aside (docs/methods/weibull.md).
# Returns shape, scale, b10, loglik, and pvalue (the likelihood ratio test of shape 1).
ref_weibull_survreg <- function(lower, upper, count = 1) {
  rows <- interval_rows(lower, upper, 0, count)
  rows <- rows[rows$upper > 0 & !(rows$lower == 0 & rows$upper == Inf), ]
  life <- survival::Surv(
    ifelse(rows$lower == 0, NA_real_, rows$lower), ifelse(rows$upper == Inf, NA_real_, rows$upper),
    type = "interval2"
  )
  fit <- function(dist) {
    control <- survival::survreg.control(maxiter = 200, rel.tolerance = 1e-13)
    survival::survreg(life ~ 1, weights = rows$count, dist = dist, control = control)
  }
  weibull <- fit("weibull")
  shape <- 1 / weibull$scale
  scale <- exp(unname(stats::coef(weibull)))
  gain <- weibull$loglik[2] - fit("exponential")$loglik[2]
  list(
    shape = shape, scale = scale, b10 = scale * (-log(0.9))^(1 / shape), loglik = weibull$loglik[2],
    pvalue = stats::pchisq(2 * gain, 1, lower.tail = FALSE)
  )
}

# The log-rank test of survival::survdiff, which takes no late entry.
#   group  each row's group, numbered from 1
# Returns statistic, df, pvalue, and observed and expected, one entry a group.
ref_survdiff <- function(time, event, group, count = 1) {
  units <- expand_counts(time, event, 0, count)
  group <- rep(group, rep_len(count, length(time)))
  # Ranks keep survdiff from taking nearly equal times as ties.
  test <- survival::survdiff(survival::Surv(rank(units$time), units$event) ~ group)
  df <- sum(test$exp > 0) - 1
  list(
    statistic = test$chisq, df = df, pvalue = stats::pchisq(test$chisq, df, lower.tail = FALSE),
    observed = test$obs, expected = test$exp
  )
}

# The units as a Surv object with late entry. Those seen from new enter before age 0.
counting_life <- function(units) {
  survival::Surv(ifelse(units$entry == 0, -1, units$entry), units$time, units$event)
}

# The same test with late entry, as the score test of survival::coxph with exact ties.
# Returns statistic, df and pvalue.
ref_logrank_coxph <- function(time, event, entry, group, count = 1) {
  units <- expand_counts(time, event, entry, count)
  group <- factor(rep(group, rep_len(count, length(time))))
  seen <- units$time > units$entry | units$time == 0
  units <- lapply(units, function(column) column[seen])
  # One stratum for each failure age, since exact ties are slow with entry times.
  risk_sets <- do.call(rbind, lapply(unique(units$time[units$event]), function(age) {
    at_risk <- (units$entry < age | units$entry == 0) & age <= units$time
    data.frame(age = age, failed = units$event & units$time == age, group = group[seen])[at_risk, ]
  }))
  strata <- survival::strata
  fit <- survival::coxph(
    survival::Surv(rep(1, nrow(risk_sets)), failed) ~ group + strata(age), data = risk_sets,
    ties = "exact", control = survival::coxph.control(iter.max = 0)
  )
  df <- sum(diag(fit$var) > 0)
  list(statistic = fit$score, df = df, pvalue = stats::pchisq(fit$score, df, lower.tail = FALSE))
}

# The Kaplan-Meier and Nelson-Aalen estimates of survival::survfit.
# Returns time, at_risk, failures, survival and cumulative_rate, one entry a failure age.
ref_survfit <- function(time, event = 1, entry = 0, count = 1) {
  units <- expand_counts(time, event, entry, count)
  units <- observed_units(units$time, units$event, units$entry)
  curve <- survival::survfit(counting_life(units) ~ 1, timefix = FALSE)
  failed <- curve$n.event > 0
  list(
    time = curve$time[failed], at_risk = curve$n.risk[failed], failures = curve$n.event[failed],
    survival = curve$surv[failed], cumulative_rate = curve$cumhaz[failed]
  )
}

# Failures and exposure in stretches of age, by survival::pyears. Failures at age 0 are set aside.
#   edges  increasing ages; a stretch is closed on the right
# Returns failures, exposure and rate, one entry a stretch.
ref_pyears <- function(time, event = 1, entry = 0, count = 1, edges) {
  units <- expand_counts(time, event, entry, count)
  units <- observed_units(units$time, units$event, units$entry, keep_zeros = FALSE)
  # pyears adds the time followed to the entry, and rounding error could carry a failure
  # on an edge over it. So failures are counted on the ranks of the ages, which are exact.
  tabulated <- function(clock) {
    age <- survival::tcut(clock(units$entry), clock(edges))
    followed <- clock(units$time) - clock(units$entry)
    survival::pyears(survival::Surv(followed, units$event) ~ age, scale = 1)
  }
  ages <- sort(unique(c(units$time, units$entry, edges)))
  failures <- as.numeric(tabulated(function(t) as.numeric(match(t, ages)))$event)
  exposure <- as.numeric(tabulated(identity)$pyears)
  list(failures = failures, exposure = exposure, rate = failures / exposure)
}
