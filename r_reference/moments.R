# Bootstrap moments of the order statistics of a complete sample x.
# x is used as given: pass x / mean(x) to get the Sigma that the smoothers take.

# Exact moments: the values of TTT-SiZer (B.2) and (B.7), from trinomial counts.
# If N_k draws fall among the k smallest values, the resample's r-th order statistic
# is X(1) + sum over k of (X(k+1) - X(k)) 1{N_k < r}. Takes about n^4 steps.
# Returns mean (n) and cov (n x n).
ref_moments_exact <- function(x) {
  x <- sort(x)
  n <- length(x)
  gap <- diff(x)
  count <- 0:(n - 1)
  below <- function(k) stats::pbinom(count, n, k / n)  # P(N_k < r), r = 1..n
  mean <- rep(x[1], n)
  cov <- matrix(0, n, n)
  for (k in seq_len(n - 1)) {
    mean <- mean + gap[k] * below(k)
    for (l in k:(n - 1)) {
      # Given N_k = a, the other n - a draws add a binomial number to make N_l = b.
      joint <- outer(count, count, function(a, b) {
        stats::dbinom(a, n, k / n) * stats::dbinom(b - a, n - a, (l - k) / (n - k))
      })
      both_below <- t(apply(apply(joint, 2, cumsum), 1, cumsum))
      term <- gap[k] * gap[l] * (both_below - outer(below(k), below(l)))
      cov <- cov + if (l == k) term else term + t(term)
    }
  }
  list(mean = mean, cov = cov)
}

# Indices of B resamples of n units, drawn one resample at a time.
# Returns an n x B matrix.
draw_resamples <- function(n, B) {
  matrix(replicate(B, sample.int(n, n, TRUE)), n, B)
}

# Moments over the resamples of sort(x) in the columns of index, with divisor B - 1.
# Returns mean and cov.
resample_moments <- function(x, index) {
  x <- sort(x)
  resamples <- matrix(apply(index, 2, function(i) sort(x[i])), nrow(index))
  list(mean = rowMeans(resamples), cov = stats::cov(t(resamples)))
}

# Monte Carlo moments: TTT-SiZer Algorithm 1, with divisor B - 1.
#   B  number of resamples, each drawn by sample.int(n, n, TRUE)
# Returns mean and cov.
ref_moments_monte_carlo <- function(x, B) {
  resample_moments(x, draw_resamples(length(x), B))
}

# Gauss-Legendre rule with size nodes on [0, 1], by Golub and Welsch's method.
# Returns node and weight.
gauss_legendre <- function(size) {
  k <- seq_len(size - 1)
  jacobi <- matrix(0, size, size)
  jacobi[cbind(k, k + 1)] <- jacobi[cbind(k + 1, k)] <- k / sqrt(4 * k^2 - 1)
  decomposition <- eigen(jacobi, symmetric = TRUE)
  list(node = (decomposition$values + 1) / 2, weight = decomposition$vectors[1, ]^2)
}

# Moments as integrals of the step quantile function: (12) to (15) of the
# kernel-quantile draft, summed over the cells ((i - 1)/n, i/n].
#   rule  "exact": each cell's integral to rounding error, including the pairs that
#         share a cell. This is ref_moments_exact() by another route.
#         "printed": (14) and (15) as they stand, with one node at each cell's right
#         end and no pairs in one cell. The result need not be a valid covariance.
# Returns mean and cov.
ref_moments_quadrature <- function(x, rule = c("printed", "exact")) {
  exact <- match.arg(rule) == "exact"
  x <- sort(x)
  n <- length(x)
  unit <- if (exact) gauss_legendre(10) else list(node = 1, weight = 1)
  cell <- rep(seq_len(n), each = length(unit$node))
  u <- (cell - 1 + unit$node) / n
  du <- rep(unit$weight, n) / n

  product <- matrix(0, n, n)
  for (r in seq_len(n)) {
    # Nodes low < high with low in cell r: high in a later cell, then in cell r itself.
    here <- cell == r
    later <- cell > r
    low <- rep(u[here], sum(later))
    high <- rep(u[later], each = sum(here))
    mass <- c(outer(x[r] * du[here], (x[cell] * du)[later]))
    if (exact) {
      room <- r / n - u[here]
      low <- c(low, rep(u[here], sum(here)))
      high <- c(high, u[here] + outer(room, unit$node))
      mass <- c(mass, outer(x[r]^2 * du[here] * room, unit$weight))
    }
    power <- function(base) outer(base, 0:(n - 1), "^")
    before <- mass * power(low)
    between <- power(high - low)
    beyond <- power(1 - high)
    for (i in seq_len(n - 1)) {
      j <- (i + 1):n
      constant <- exp(lfactorial(n) - lfactorial(i - 1) - lfactorial(j - i - 1) - lfactorial(n - j))
      integrand <- before[, i] * between[, j - i, drop = FALSE] * beyond[, n - j + 1, drop = FALSE]
      product[i, j] <- product[i, j] + constant * colSums(integrand)
    }
  }
  product <- product + t(product)

  mean <- numeric(n)
  for (i in seq_len(n)) {
    density <- stats::dbeta(u, i, n - i + 1)
    mean[i] <- sum(x[cell] * density * du)
    product[i, i] <- sum(x[cell]^2 * density * du)
  }
  list(mean = mean, cov = product - outer(mean, mean))
}
