# The tests of Izadi and Fathimanesh's trend-change paper. Call them through
# ref_statistic(): "idmttf" is gamma*, "dimttf" kappa*, "na_bfr" T*, "na_ubfr" U*
# and "aarset" G_n.

# The sums of section 2, for k = 0..n.
#   x     sorted sample
#   skip  the inner sum starts at k + skip: 1 gives zeta(n, k), 0 gives -eta(n, k)
# The printed kappa* is the largest eta. The paper's Tables 3 and 5 come from
# -min zeta instead, which is ref_statistic(x, "dimttf", 1).
# Returns a vector of length n + 1.
mttf_process <- function(x, skip) {
  n <- length(x)
  i <- 0:(n - 1)
  D <- diff(c(0, x))
  S <- 1 - i / n
  vapply(0:n, function(k) {
    A <- -2 * S^2 - S + 2 * (2 - k / n) * S
    B <- 4 * S^2 - 2 * (2 - k / n) * S
    sum(A * D) + sum((B * D)[i >= k + skip])
  }, numeric(1))
}

# eta_1(k) - 2 eta_2(k) + eta_3(k) of (3.13) and (3.14), for k = 0..n.
#   x  sorted sample
# Returns a vector of length n + 1.
na_process <- function(x) {
  n <- length(x)
  i <- seq_len(n)
  D <- diff(c(0, x))
  S <- (n - i + 1) / n
  vapply(0:n, function(k) {
    term <- ((n - k) / n * S - 2 * S^2) * D
    sum((S * D)[i <= k]) - 2 * sum(term[i > k]) + sum(term)
  }, numeric(1))
}

# Aarset's G_n = V_n + n - M_n, from (3.15) with the spacing X(j) - X(j-1).
# A point within 1e-12 of the diagonal is on it.
#   x  sorted sample
# Returns one number.
aarset_statistic <- function(x) {
  n <- length(x)
  i <- seq_len(n)
  total <- cumsum(normalised_spacings(x))
  U <- total / total[n]
  V <- min(i[U >= i / n - 1e-12])
  M <- max(0, i[U <= i / n + 1e-12 & i < n])
  V + n - M
}

# Exact null law of G_n for a sample of size n. For g = 2..n,
#   P(G = g) = (n-1)!/(n-g+1)! (n-g)^(n-g+1)/n^(n-1) 2(g-1) g^(g-2)/g!,
# and the rest is on n + 1.
# Returns value and probability.
aarset_law <- function(n) {
  g <- 2:n
  probability <- exp(
    lfactorial(n - 1) - lfactorial(n - g + 1) + (n - g + 1) * log(n - g) -
      (n - 1) * log(n) + log(2 * (g - 1)) + (g - 2) * log(g) - lfactorial(g)
  )
  list(value = 2:(n + 1), probability = c(probability, 1 - sum(probability)))
}

# Durbin's approximation (2.10) to the p-value of gamma* or kappa*. The formula peaks
# at 1 / sqrt(3) and is no tail probability below that, so it is replaced by 1 there.
#   statistic  one or more values
# Returns pvalue.
ref_durbin <- function(statistic) {
  tail <- 2 * sqrt(3) * statistic / sqrt(2 * pi) * exp(-3 * statistic^2 / 2)
  list(pvalue = ifelse(statistic < 1 / sqrt(3), 1, tail))
}
