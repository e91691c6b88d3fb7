# The battery's overall p-value: docs/methods/exponentiality.md, "The overall p-value".

# Each test's rejecting tail.
BATTERY_TAILS <- c(
  ahsanullah = "both", atkinson = "upper", co = "both", cvm = "upper", deshpande = "both",
  ep = "both", epstein = "upper", frozini = "upper", gini = "both", gnedenko = "both",
  harris = "both", hegazy1 = "upper", hegazy2 = "upper", hollander = "both", kimber = "upper",
  kochar = "both", ks = "upper", lorenz = "both", moran = "both", pietra = "both",
  rossberg = "both", shapiro = "both", we = "both", ww = "upper", idmttf = "upper",
  dimttf = "upper", na_bfr = "upper", na_ubfr = "upper", aarset = "upper"
)

# One upper tail of one test.
#   values  the data's statistic, then those of the null samples
# Returns count (the other null samples that reach it) and distance, one entry a value.
tail_extremeness <- function(values) {
  null <- values[-1]
  count <- vapply(values, function(v) sum(null >= v - 1e-11 * max(1, abs(v))), numeric(1))
  points <- sort(null)[floor(c(0.5, 0.9) * length(null)) + 1]
  unit <- max(diff(points), 1e-4 * abs(points[1]))
  list(count = count - (seq_along(values) > 1), distance = (values - points[1]) / if (unit > 0) unit else 1)
}

# The overall p-value of tests that share their null samples, with the times taken as exact.
#   x      a complete sample; ref_pseudo_sample() makes one from censored data
#   B      null samples, each drawn by rexp(n) and shared by all tests
#   tests  names from BATTERY_TAILS. A test without a finite statistic is left out.
# Returns pvalue, and test_pvalue and statistic, one entry a test, NA where it is left out.
ref_battery <- function(x, B, tests = names(BATTERY_TAILS)) {
  samples <- cbind(x, matrix(stats::rexp(length(x) * B), length(x)))
  count <- rep(Inf, B + 1)
  distance <- rep(-Inf, B + 1)
  test_pvalue <- statistic <- rep(NA_real_, length(tests))
  for (i in seq_along(tests)) {
    if (!is.finite(ref_statistic(x, tests[i])$statistic)) next
    values <- unname(apply(samples, 2, function(sample) ref_statistic(sample, tests[i])$statistic))
    statistic[i] <- values[1]
    sides <- if (BATTERY_TAILS[[tests[i]]] == "both") c(1, -1) else 1
    for (side in sides) {
      tail <- tail_extremeness(side * values)
      further <- tail$count < count | (tail$count == count & tail$distance > distance)
      count[further] <- tail$count[further]
      distance[further] <- tail$distance[further]
      test_pvalue[i] <- min(test_pvalue[i], length(sides) * (1 + tail$count[1]) / (1 + B), 1, na.rm = TRUE)
    }
    if (tests[i] %in% c("gnedenko", "harris", "aarset")) test_pvalue[i] <- ref_exact_pvalue(x, tests[i])$pvalue
  }
  as_extreme <- count[-1] < count[1] | (count[-1] == count[1] & distance[-1] >= distance[1] - 1e-11)
  pvalue <- max((1 + sum(as_extreme)) / (1 + B), min(test_pvalue, na.rm = TRUE))
  list(pvalue = pvalue, test_pvalue = test_pvalue, statistic = statistic)
}
