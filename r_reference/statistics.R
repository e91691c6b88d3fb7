# Tests of exponentiality for a complete sample x; ref_pseudo_sample() makes one from
# censored data. Table 1 of TTT-SiZer prints ten of these statistics.

# Normalised spacings (n - i + 1)(X(i) - X(i-1)) of the sorted sample x.
normalised_spacings <- function(x) rev(seq_along(x)) * diff(c(0, x))

# Cramer-von Mises distance of the sorted values z from the uniform law.
cramer_von_mises <- function(z) {
  n <- length(z)
  1 / (12 * n) + sum((z - (2 * seq_len(n) - 1) / (2 * n))^2)
}

# Which of n spacings are in the numerator of the "gnedenko" or "harris" ratio.
#   R  spacings taken from the start, or from each end; NA for n/2, or n/4, rounded
# Returns a logical vector.
ratio_numerator <- function(n, name, R) {
  if (is.na(R)) R <- round(if (name == "gnedenko") n / 2 else n / 4)
  seq_len(n) <= R | (name == "harris" & seq_len(n) > n - R)
}

# A test statistic.
#   name       one of the cases below
#   parameter  NA for the default. It is the power for "atkinson" (0.99), b for
#              "deshpande" (0.44), R for "gnedenko" and "harris", the share for
#              "lorenz" (0.5), and 1 for the other form of "dimttf" (trend_change.R).
# Counts use the values as given, since rescaling can break ties.
# Returns statistic.
ref_statistic <- function(x, name, parameter = NA) {
  x <- sort(as.numeric(x))
  n <- length(x)
  i <- seq_len(n)
  y <- x / mean(x)
  z <- 1 - exp(-y)
  D <- normalised_spacings(x)
  setting <- function(default) if (is.na(parameter)) default else parameter
  over_units <- function(f) vapply(i, f, numeric(1))

  statistic <- switch(name,
    ahsanullah = {
      distance <- abs(outer(x, x, "-"))
      twice_least <- 2 * outer(x, x, pmin)
      sum(over_units(function(k) sum(distance < x[k]) - sum(twice_least < x[k]))) / n^3
    },
    atkinson = {
      p <- setting(0.99)
      sqrt(n) * abs(mean(y^p)^(1 / p) - gamma(1 + p)^(1 / p))
    },
    co = n + sum((1 - y) * log(y)),
    cvm = cramer_von_mises(z),
    deshpande = sum(over_units(function(k) sum(x[k] > setting(0.44) * x[-k]))) / (n * (n - 1)),
    ep = sqrt(48 * n) * (mean(exp(-y)) - 1 / 2),
    epstein = 2 * n * (log(mean(D)) - mean(log(D))) / (1 + (n + 1) / (6 * n)),
    frozini = sum(abs(z - (i - 0.5) / n)) / sqrt(n),
    gini = sum(i[-n] * (n - i[-n]) * diff(x)) / ((n - 1) * sum(x)),
    gnedenko = ,
    harris = {
      top <- ratio_numerator(n, name, parameter)
      mean(D[top]) / mean(D[!top])
    },
    hegazy1 = mean(abs(y + log(1 - i / (n + 1)))),
    hegazy2 = mean((y + log(1 - i / (n + 1)))^2),
    hollander = mean(over_units(function(k) {
      sums <- outer(x[-k], x[-k], "+")
      mean(x[k] > sums[upper.tri(sums)])
    })),
    kimber = 2 / pi * max(abs(asin(sqrt(z)) - asin(sqrt((i - 0.5) / n)))),
    kochar = {
      u <- i / (n + 1)
      J <- 2 * (1 - u) * (1 - log(1 - u)) - 1
      sqrt(108 * n / 17) * sum(J * x) / sum(x)
    },
    ks = max(i / n - z, z - (i - 1) / n),
    lorenz = sum(x[i <= floor(n * setting(0.5))]) / sum(x),
    moran = -digamma(1) + mean(log(y)),
    pietra = mean(abs(y - 1)) / 2,
    rossberg = {
      # Ranks first < second are the two smallest of n - second triples.
      pairs <- which(outer(i, i, "<"), arr.ind = TRUE)
      first <- pairs[, 1]
      second <- pairs[, 2]
      mean(over_units(function(k) {
        triples <- sum(as.numeric(n - second) * (x[second] - x[first] < x[k]))
        triples / choose(n, 3) - mean(x[first] < x[k])
      }))
    },
    shapiro = n * (mean(x) - x[1])^2 / ((n - 1) * sum((x - mean(x))^2)),
    we = sum((x - mean(x))^2) / (n * mean(x))^2,
    ww = x[n] / x[1],
    idmttf = sqrt(n) * max(mttf_process(y, 1)),
    dimttf = sqrt(n) * max(-mttf_process(y, if (setting(0) == 1) 1 else 0)),
    na_bfr = sqrt(n) * max(na_process(y)),
    na_ubfr = sqrt(n) * max(-na_process(y)),
    aarset = aarset_statistic(x),
    stop("unknown statistic: ", name)
  )
  list(statistic = as.numeric(statistic))
}

# Exact p-values: the F law for "gnedenko" and "harris", Aarset's law for "aarset".
#   parameter  as in ref_statistic()
# Returns pvalue (two-sided for the ratios; the upper tail, against a bathtub, for
# "aarset"), statistic, and both tail probabilities as lower and upper.
ref_exact_pvalue <- function(x, name, parameter = NA) {
  name <- match.arg(name, c("gnedenko", "harris", "aarset"))
  n <- length(x)
  statistic <- ref_statistic(x, name, parameter)$statistic
  if (name == "aarset") {
    law <- aarset_law(n)
    lower <- sum(law$probability[law$value <= statistic])
    pvalue <- upper <- sum(law$probability[law$value >= statistic])
  } else {
    top <- sum(ratio_numerator(n, name, parameter))
    lower <- stats::pf(statistic, 2 * top, 2 * (n - top))
    upper <- stats::pf(statistic, 2 * top, 2 * (n - top), lower.tail = FALSE)
    pvalue <- min(1, 2 * min(lower, upper))
  }
  list(pvalue = pvalue, statistic = statistic, lower = lower, upper = upper)
}

# Simulated p-value (1 + count) / (1 + B). Values within rounding error are ties, and count.
#   name, parameter  as in ref_statistic()
#   tail  "upper", "lower" or "both" (twice the smaller, at most 1)
#   B     null samples, each drawn by rexp(n)
# Returns pvalue, statistic and null (B).
ref_simulated_pvalue <- function(x, name, tail, B, parameter = NA) {
  tail <- match.arg(tail, c("upper", "lower", "both"))
  value <- function(sample) ref_statistic(sample, name, parameter)$statistic
  statistic <- value(x)
  null <- replicate(B, value(stats::rexp(length(x))))
  upper <- (1 + sum(null >= statistic - 1e-12)) / (1 + B)
  lower <- (1 + sum(null <= statistic + 1e-12)) / (1 + B)
  pvalue <- switch(tail, upper = upper, lower = lower, both = min(1, 2 * min(lower, upper)))
  list(pvalue = pvalue, statistic = statistic, null = null)
}
