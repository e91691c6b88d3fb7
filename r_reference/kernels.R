# Kernels. For "gaussian" the bandwidth is the standard deviation; for
# "epanechnikov", "biweight" and "triweight" it is half the support.

# A kernel, its derivative or one of its first two integrals from -Inf.
#   u       points, in bandwidths
#   kernel  one of the four names above
#   order   0 for K, 1 for K', -1 for the integral of K, -2 for that integrated again
# Returns a numeric vector like u. K' is 0 at the ends of a bounded support.
kernel_value <- function(u, kernel, order = 0) {
  if (kernel == "gaussian") {
    return(switch(as.character(order),
      "1" = -u * stats::dnorm(u),
      "0" = stats::dnorm(u),
      "-1" = stats::pnorm(u),
      "-2" = u * stats::pnorm(u) + stats::dnorm(u)
    ))
  }
  # The other three are (1 - u^2)^k, normalised: a Beta(k + 1, k + 1) law on [-1, 1].
  k <- match(kernel, c("epanechnikov", "biweight", "triweight"))
  if (is.na(k)) stop("unknown kernel: ", kernel)
  constant <- c(3 / 4, 15 / 16, 35 / 32)[k]
  inside <- abs(u) < 1 - 1e-12  # within rounding error of an end is on it
  bump <- (1 - u^2) * inside
  cdf <- function() stats::pbeta((u + 1) / 2, k + 1, k + 1)
  switch(as.character(order),
    "1" = ifelse(inside, -2 * k * constant * u * bump^(k - 1), 0),
    "0" = constant * bump^k,
    "-1" = cdf(),
    "-2" = u * cdf() + constant * bump^(k + 1) / (2 * (k + 1))
  )
}

# Effective sample size, sum K / K(0): TTT-SiZer section 4.4, ROCOF (18).
#   points  where the data sit
#   at      locations
#   h, kernel  bandwidth and kernel name
#   counts  how many observations each point stands for
# Returns a numeric vector like at.
effective_size <- function(points, at, h, kernel, counts = 1) {
  total <- function(t) sum(counts * kernel_value((points - t) / h, kernel))
  vapply(at, total, numeric(1)) / kernel_value(0, kernel)
}

# TRUE where the effective sample size ess is below limit by more than rounding.
is_sparse <- function(ess, limit = 5) ess < limit - 1e-9

# The pixels of a map, bandwidth slowest.
#   at, bandwidths  the two grids
# Returns at, h and row (the bandwidth's index), one entry a pixel.
pixel_grid <- function(at, bandwidths) {
  row <- rep(seq_along(bandwidths), each = length(at))
  list(at = rep(at, length(bandwidths)), h = bandwidths[row], row = row)
}

# Colours of pixels from their confidence limits.
#   lower, upper  vectors, or matrices with a row a pixel
#   sparse        one flag a pixel
# Returns 1 above zero, -1 below, 0 across it and NA where sparse, shaped like lower.
interval_sign <- function(lower, upper, sparse) {
  sign <- (lower > 0) - (upper < 0) + 0
  sign[rep_len(sparse, length(sign))] <- NA
  sign
}
