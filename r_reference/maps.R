# TTT-SiZer maps and tests as published. Shared arguments:
#   x           complete sample; it is divided by its mean
#   p           evenly spaced locations in [0, 1]
#   bandwidths  one a row of the map
#   degree      2 or 3
#   kernel      a name from kernels.R
#   inference   "pointwise" or "simultaneous"
#   alpha       level of the confidence intervals

# The quantile q_1 or q_2(h) of TTT-SiZer section 4.4, as printed.
# Returns one number for each bandwidth in h.
sizer_quantile <- function(p, h, inference, alpha) {
  inference <- match.arg(inference, c("pointwise", "simultaneous"))
  d <- length(p)
  if (inference == "pointwise" || d == 1) return(rep(stats::qnorm(1 - alpha / 2), length(h)))
  step <- diff(range(p)) / (d - 1)
  theta <- 2 * stats::pnorm(step * sqrt(3 * log(d)) / (2 * h)) - 1
  stats::qnorm((1 - alpha / 2)^(1 / (theta * d)))
}

# Everything about the five maps that depends on the sample only through its size n.
# Each map is weights %*% order statistics - shift.
# Returns weights (five matrices, pixels x n), shift (pixels x 5), quantile and ess.
map_design <- function(n, p, bandwidths, degree, kernel, inference, alpha) {
  pixels <- pixel_grid(p, bandwidths)
  at <- pixels$at
  curve <- slope <- curvature <- matrix(NA_real_, length(at), n)
  ess <- numeric(length(at))
  for (i in seq_along(at)) {
    weights <- smoother_weights(n, at[i], pixels$h[i], degree, kernel)
    curve[i, ] <- weights[1, ]
    slope[i, ] <- weights[2, ]
    curvature[i, ] <- weights[3, ]
    ess[i] <- effective_size(seq_len(n) / n, at[i], pixels$h[i], kernel)
  }
  # The last TTT value is the mean: 1 in the data, but it varies under resampling.
  last <- matrix(1 / n, length(at), n)
  list(
    weights = list(
      sizer0 = curve, sizer1 = slope, sizer2 = curvature,
      nbue_ratio = curve / ifelse(at > 0, at, NA),
      dmrl = slope - (last - curve) / ifelse(at < 1, 1 - at, NA)
    ),
    shift = cbind(at, 0, 0, 1, 0),
    quantile = sizer_quantile(p, pixels$h, inference, alpha),
    ess = ess
  )
}

# The intervals (19) of TTT-SiZer for the sample x on a map_design().
# Returns what ref_paper_maps() does.
evaluate_maps <- function(design, x, Sigma) {
  y <- sort(x) / mean(x)
  estimate <- se <- matrix(NA_real_, length(design$ess), 5)
  for (k in 1:5) {
    estimate[, k] <- design$weights[[k]] %*% y - design$shift[, k]
    se[, k] <- linear_se(design$weights[[k]], Sigma)
  }
  lower <- estimate - design$quantile * se
  upper <- estimate + design$quantile * se
  list(
    estimate = estimate, se = se, lower = lower, upper = upper,
    sign = interval_sign(lower, upper, is_sparse(design$ess)), ess = design$ess
  )
}

# The three maps of TTT-SiZer section 4.2, and the NBUE and DMRL maps of the
# aging-classes draft.
#   Sigma  covariance of the order statistics of x / mean(x)
# Returns ess, and estimate, se, lower, upper and sign as pixels x 5 matrices:
#   1 SiZer-0     phi - p
#   2 SiZer-1     phi'
#   3 SiZer-2     phi''
#   4 NBUE ratio  phi / p - 1, NA at p = 0
#   5 DMRL        phi' - (m - phi) / (1 - p) with m the last TTT value, NA at p = 1
ref_paper_maps <- function(x, p, bandwidths, degree, kernel, inference, alpha, Sigma) {
  design <- map_design(length(x), p, bandwidths, degree, kernel, inference, alpha)
  evaluate_maps(design, x, Sigma)
}

# Tests of exponentiality by the share of all pixels that are significant.
#   alternative  "trend": TTT-SiZer Algorithm 2, either sign in SiZer-2
#                "nbue": Algorithm 3, positive pixels in SiZer-0
#   B  resamples for the covariance: drawn first, and reused for every sample
#   M  exponential samples, each drawn by rexp(n)
# The p-value is (1 + #{null >= statistic}) / (1 + M). Step 5 as printed leaves ties
# out, so it would call an empty map significant whenever most null maps are empty.
# Returns statistic, pvalue and null (M).
ref_sizer_test <- function(x, alternative, p, bandwidths, degree, kernel, inference,
                           alpha, B, M) {
  alternative <- match.arg(alternative, c("trend", "nbue"))
  n <- length(x)
  design <- map_design(n, p, bandwidths, degree, kernel, inference, alpha)
  index <- draw_resamples(n, B)
  share <- function(sample) {
    Sigma <- resample_moments(sample / mean(sample), index)$cov
    sign <- evaluate_maps(design, sample, Sigma)$sign
    significant <- if (alternative == "trend") sign[, 3] != 0 else sign[, 1] == 1
    sum(significant, na.rm = TRUE) / nrow(sign)
  }
  statistic <- share(x)
  null <- replicate(M, share(stats::rexp(n)))
  list(statistic = statistic, pvalue = (1 + sum(null >= statistic)) / (1 + M), null = null)
}
