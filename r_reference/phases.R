# The phases and their intervals: docs/methods/phases.md. Nothing is random. Cells and cuts
# are as in phase_cuts.R. A verdict is a list with range_start, range_end and range_direction.

# The growth of a phase's dispersion for a possible bias of b failures.
bias_dispersion <- function(b, D) (b / 2.5)^2 / pmax(D, 1)

# Cells of counted failures.
#   step  the rounding step, if each cell's failures are tied at its upper edge
counted_cells <- function(edges, d, x, phi = 1, nu = Inf, step = 0) {
  summarise <- function(cuts) {
    D <- phase_sums(d, cuts)
    X <- phase_sums(x, cuts)
    b <- if (step > 0) pmin(D, abs(diff(c(0, d[cuts], 0))) / 2 + D^2 * step / (2 * X)) else 0
    list(D = D, X = X, phi = phi + bias_dispersion(b, D), rho = numeric(length(cuts)))
  }
  list(edges = edges, d = d, x = x, phi = phi, nu = nu, summarise = summarise)
}

# The intervals of the phases' rates and ratios ("Intervals").
#   phases  from summarise()
#   share   each phase's s, from the cells of the first reading
#   chosen  FALSE for the two halves of a constant verdict
# Returns lower, upper, ratio_lower and ratio_upper, with NA for the first phase's ratio.
phase_intervals <- function(phases, share, nu, alpha, chosen) {
  K <- length(phases$D)
  z0 <- stats::qnorm(alpha / (2 * (2 * K + 1)), lower.tail = FALSE)
  z <- sqrt(z0^2 + chosen * 1.1 * (1 - log(share)))
  z <- -stats::qt(stats::pnorm(-z), nu)
  count <- phases$D / phases$phi
  y <- phases$X / phases$phi

  ratio_lower <- ratio_upper <- rep(NA_real_, K)
  for (j in seq_len(K)[-1]) {
    v <- 1 / (count[j - 1:0] + 1 / 2)
    tau <- stats::pnorm(-max(z[j - 1:0]) * sqrt(1 - 2 * phases$rho[j - 1] * sqrt(prod(v)) / sum(v)))
    odds <- function(a, b) {
      q <- if (a > 0) stats::qbeta(tau, a, b + 1 / 2) else 0
      q / (1 - q)
    }
    ratio_lower[j] <- y[j - 1] / y[j] * odds(count[j], count[j - 1])
    ratio_upper[j] <- y[j - 1] / y[j] / odds(count[j - 1], count[j])
  }
  list(
    lower = stats::qgamma(stats::pnorm(-z), count) / y,
    upper = stats::qgamma(stats::pnorm(-z), count + 1 / 2, lower.tail = FALSE) / y,
    ratio_lower = ratio_lower, ratio_upper = ratio_upper
  )
}

# The gradual changes that the cut j must beat ("Where a step lies"): a list of each cell's
# relative rate, which is 1 outside the two phases.
gradual_changes <- function(cells, cuts, j) {
  edges <- cells$edges
  two <- phase_of_cell(cuts, length(cells$d)) %in% (j + 0:1)
  level <- log((phase_sums(cells$d, cuts) + 1 / 2) / phase_sums(cells$x, cuts))
  L <- min(max(level[j + 1] - level[j], -7), 7)
  m <- ((edges[-1] + edges[-length(edges)]) / 2)[two]
  shapes <- list()
  for (axis in list(m, log(m - edges[1]), (cumsum(cells$d) - cells$d / 2)[two])) {
    scaled <- if (max(axis) > min(axis)) (axis - min(axis)) / (max(axis) - min(axis)) else 0 * axis
    shapes <- c(shapes, lapply(log_spaced(0.4, 4, 13), "*", scaled))
  }
  ends <- edges[c(0, cuts, length(cells$d))[j + 0:2] + 1]
  for (ab in list(c(2, 2), c(1, 3), c(3, 1), c(2, 4), c(4, 2), c(4, 4))) {
    reach <- ab / 4 * min(diff(ends))
    ramp <- pmin(pmax((m - ends[2] + reach[1]) / sum(reach), 0), 1)
    shapes <- c(shapes, lapply(c(1, 1.25, 1.6), "*", ramp))
  }
  lapply(shapes, function(g) replace(rep(1, length(two)), two, exp(L * (g - mean(g)))))
}

# The support of rates that are a free multiple of relative in each phase, with the cells as counts.
counted_support <- function(cells) {
  function(cuts, relative = 1) {
    D <- phase_sums(cells$d, cuts)
    2 / cells$phi * (sum_log(D, D / phase_sums(cells$x * relative, cuts)) + sum_log(cells$d, relative))
  }
}

# The bounds on the place of the cut j, or NA if it is no step.
#   supports  functions like counted_support()'s. A step passes with each; the last gives the bounds.
step_bounds <- function(cells, cuts, j, supports, alpha) {
  for (support in supports) {
    gradual <- vapply(gradual_changes(cells, cuts, j), function(g) support(cuts[-j], g), numeric(1))
    if (support(cuts) - max(gradual) < 7) return(c(NA_real_, NA_real_))
  }
  possible <- possible_cuts(cells)
  places <- possible[possible > c(0, cuts)[j] & possible < c(cuts, Inf)[j + 1]]
  fits <- vapply(places, function(place) support(replace(cuts, j, place)), numeric(1))
  likely <- places[fits >= max(fits) + 2 * log(1 - sqrt(1 - alpha)) | places == cuts[j]]
  cells$edges[c(min(likely), min(possible[possible > max(likely)], length(cells$d)) + 1)]
}

# The table of phases.
#   readings  a list of cells on the same edges; the first gives the cuts and estimates
# Returns start, end, failures, exposure, rate, lower, upper, ratio (to the phase before),
# ratio_lower, ratio_upper, start_lower and start_upper, one entry a phase.
phase_table <- function(readings, verdict, alpha, supports = list(counted_support(readings[[1]]))) {
  cells <- readings[[1]]
  cuts <- choose_cuts(cells, verdict)
  chosen <- length(verdict$range_direction) > 0
  phases <- lapply(readings, function(reading) reading$summarise(cuts))
  share <- phase_share(phase_sums(cells$d, cuts), phase_sums(cells$x, cuts))
  intervals <- lapply(phases, phase_intervals, share, cells$nu, alpha, chosen)
  span <- function(name, extreme) do.call(extreme, lapply(intervals, "[[", name))
  steps <- matrix(NA_real_, length(cuts) + 1, 2)
  if (chosen) for (j in seq_along(cuts)) steps[j + 1, ] <- step_bounds(cells, cuts, j, supports, alpha)
  rate <- phases[[1]]$D / phases[[1]]$X
  list(
    start = cells$edges[c(0, cuts) + 1], end = cells$edges[c(cuts, length(cells$d)) + 1],
    failures = phases[[1]]$D, exposure = phases[[1]]$X,
    rate = rate, lower = span("lower", pmin), upper = span("upper", pmax),
    ratio = rate / c(NA, rate[-length(rate)]),
    ratio_lower = span("ratio_lower", pmin), ratio_upper = span("ratio_upper", pmax),
    start_lower = steps[, 1], start_upper = steps[, 2]
  )
}

# The phases of counts in cells.
#   edges, failures, exposure  the cells
#   dispersion, df             phi and nu
#   alpha                      error rate of all the intervals together
# Returns as phase_table().
ref_phases_cells <- function(edges, failures, exposure, verdict, alpha = 0.05, dispersion = 1, df = Inf) {
  phase_table(list(counted_cells(edges, failures, exposure, dispersion, df)), verdict, alpha)
}

# The phases of exact lifetimes, with up to 1,500 distinct failure ages.
#   time, event, entry, count  as in verdict.R
#   verdict  such as that of ref_verdict()
# Returns as phase_table().
ref_phases <- function(time, event, entry, count, verdict, alpha = 0.05) {
  units <- expand_counts(time, event, entry, count)
  units <- observed_units(units$time, units$event, units$entry, keep_zeros = FALSE)
  ages <- units$time[units$event]
  if (length(unique(ages)) > 1500) out_of_scope("There are more than 1,500 distinct failure ages.")
  edges <- sort(unique(c(min(units$entry), ages, max(units$time))))
  d <- tabulate(match(ages, edges[-1]), length(edges) - 1)
  x <- colSums(overlaps(units$entry, units$time, edges))
  phase_table(list(counted_cells(edges, d, x, step = ref_rounding_step(ages)$step)), verdict, alpha)
}
