# The phases of failures known to an interval: docs/methods/phases.md, "Failures in intervals".

# Step 1: the cuts that part each phase into pieces with about equal failures.
piece_cuts <- function(cells, cuts) {
  possible <- possible_cuts(cells)
  D <- phase_sums(cells$d, cuts)
  finer <- cuts
  for (j in seq_along(D)) {
    places <- possible[possible > c(0, cuts)[j] & possible < c(cuts, Inf)[j]]
    count <- max(2, round(D[j] / sum(D)^(2 / 3)))
    for (target in sum(D[seq_len(j - 1)]) + D[j] * seq_len(count - 1) / count) {
      finer <- c(finer, intersect(which(cumsum(cells$d) >= target - 1e-9)[1], places))
    }
  }
  sort(unique(finer))
}

# Step 5: by how much each piece's exposure may be wrong.
#   d  expected failures in each piece
exposure_doubt <- function(data, rate, d) {
  weight <- data$count * data$inside / rowSums(data$inside)
  failures <- colSums(weight) + data$exact
  w <- ifelse(failures > 0, colSums(weight * data$inside) / failures, 0)
  jump <- abs(diff(log(rate)))
  J <- pmax(c(0, jump), c(jump, 0))
  k <- ifelse(seq_along(rate) == 1, 1 / 4, 1 / 8)
  d * w * pmin(0.4, k * J * w / diff(data$edges))
}

# Steps 1 to 5: the phases' D, X, phi and rho.
summarise_intervals <- function(rows, cells, cuts) {
  finer <- piece_cuts(cells, cuts)
  data <- piece_data(rows, cells$edges[c(0, finer, length(cells$d)) + 1])
  # The factor that keeps a rate from 0 and infinity acts as one more exact failure.
  guarded <- data
  guarded$exact <- data$exact + 1
  guarded$known <- data$known + phase_sums(cells$x, finer) / (phase_sums(cells$d, finer) + 1 / 2)
  rate <- fit_pieces(guarded, diag(length(finer) + 1))$rate
  expected <- expected_cells(data, rate)
  between <- match(cuts, finer)
  D <- phase_sums(expected$d, between)
  X <- phase_sums(expected$x, between)

  slope <- piece_derivatives(data, rate)
  extra <- slope$score^2 + 1 / pmax(rate, stats::weighted.mean(rate, expected$x))^2
  totals <- expected$x * indicators(phase_of_cell(between, length(rate)))
  V <- crossprod(totals, solve(slope$information + diag(extra, length(rate)), totals, tol = 0))
  phi <- pmax((sqrt(D^2 + 4 * diag(V)) - D) / 2, 1)
  b <- phase_sums(exposure_doubt(data, rate, expected$d), between) * D / X
  rho <- stats::cov2cor(V)[cbind(seq_along(cuts), seq_along(cuts) + 1)]
  list(D = D, X = X, phi = phi + bias_dispersion(b, D), rho = rho)
}

# The cells of one reading, from the EM algorithm stopped early.
interval_cells <- function(rows, edges) {
  data <- piece_data(rows, edges)
  rate <- fit_pieces(data, rep(1, length(edges) - 1))$rate
  R <- sum(data$exact) + sum(data$count)
  for (iteration in seq_len(min(120, ceiling(2.5 * R^(1 / 3))))) {
    expected <- expected_cells(data, rate)
    rate <- ifelse(expected$x > 0, expected$d / expected$x, 0)
  }
  cells <- list(edges = edges, d = expected$d, x = expected$x, phi = 1, nu = Inf)
  cells$summarise <- function(cuts) summarise_intervals(rows, cells, cuts)
  cells
}

# The phases. Nothing is random.
#   readings  as in ref_interval_verdict()
#   verdict   such as that of ref_interval_verdict()
#   alpha     error rate of all the intervals together
#   edges     the cells' edges; by default up to 40 pieces, cut as the map's are
# Returns as phase_table().
ref_interval_phases <- function(readings, verdict, alpha = 0.05, edges = NULL) {
  readings <- lapply(readings, reading_rows)
  if (is.null(edges)) edges <- piece_edges(readings[1], most = 40)
  cells <- lapply(readings, interval_cells, edges)
  data <- piece_data(readings[[1]], edges)
  by_likelihood <- function(cuts, relative = 1) {
    2 * fit_pieces(data, relative * indicators(phase_of_cell(cuts, length(edges) - 1)))$loglik
  }
  phase_table(cells, verdict, alpha, list(counted_support(cells[[1]]), by_likelihood))
}
