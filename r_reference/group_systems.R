# The comparison of groups of repairable systems: docs/methods/groups.md, "Systems".

# As shared_ages(), and N and e, each system's observed and expected failures: shared times x systems.
shared_times <- function(time, system, start, end, multiplier, group) {
  times <- sort(unique(time))
  by_system <- function(f) t(vapply(times, f, numeric(length(start))))
  Y <- by_system(function(t) multiplier * systems_at_risk(t, time, system, start, end))
  N <- by_system(function(t) tabulate(system[time == t], length(start)))
  member <- outer(group, seq_len(max(group)), "==")
  shared <- rowSums(Y %*% member > 0) >= 2
  if (!any(shared)) stop("the groups share no failure time")
  N <- N[shared, , drop = FALSE]
  share <- (Y / rowSums(Y))[shared, , drop = FALSE]
  d <- rowSums(N)
  p <- share %*% member
  list(age = times[shared], d = d, c = d, O = N %*% member, p = p, X = d * p, N = N, e = d * share)
}

# The dispersions in one window, from each system's failures N, expected failures e and group.
# Returns df, and factor (of V), widening and own (f_g at O + 1/2), one entry a group.
system_dispersions <- function(N, e, group) {
  by_group <- function(values) as.numeric(rowsum(ifelse(e > 0, values, 0), group))
  O <- by_group(N)
  E <- by_group(e)
  h <- e / E[group]
  H <- by_group(h^2)
  m <- h * O[group]
  A <- by_group(((N - m)^2 - m * (1 - h)) / (1 + m)^2)
  C <- by_group(m * pmax(m - h, 0) * (1 - 2 * h + H[group]) / (1 + m)^2)
  v0 <- ratio_or_zero(sum(A), sum(C))
  pooled <- v0 / (1 - min(max(v0 * ratio_or_zero(sum(C * H), sum(C)), 0), 0.6))
  i <- e / (1 + e)
  df <- ifelse(E > 0, by_group(i)^2 / by_group(i^2) - 1, 0)
  v <- ifelse(df >= 3 - 1e-9 & C > 1, pmax(A / C, pooled), pooled)

  own <- function(size) pmax(1 + v * H * size, 0.25)
  of_difference <- function(size) {
    p <- size / sum(size)
    others <- ratio_or_zero(sum(size * own(size)) - size * own(size), sum(size) - size)
    (1 - p) * own(size) + p * others
  }
  observed <- (O + 1 / 2) * (E > 0)
  f <- of_difference(E)
  Q <- (O + 1 / 2) / (E + 1 / 2) / ((sum(O) - O + 1 / 2) / (sum(E) - E + 1 / 2))
  skew <- pmax(Q^((1 - 2 * E / sum(E)) / 3), 1)
  list(
    df = max(sum(df), 1), factor = f + pmax(f - 1, 0) * (skew - 1),
    widening = of_difference(observed), own = own(observed)
  )
}

# The comparison. The first six arguments are the histories of histories.R, and some group
# must have several systems.
#   group     each system's group, numbered from 1
#   alpha, B  as in ref_compare(), with the same draws
# Returns as ref_compare().
ref_compare_systems <- function(time, system, start, end, multiplier, truncated, group, alpha = 0.05, B = NA) {
  if (!anyDuplicated(group)) out_of_scope("Every group is a single system.")
  shared <- shared_times(time, system, start, end, multiplier, group)
  cells <- comparison_cells(shared, c(min(start), max(end)))
  dispersions <- function(inside) {
    used <- cells$of_age %in% inside
    system_dispersions(colSums(shared$N[used, , drop = FALSE]), colSums(shared$e[used, , drop = FALSE]), group)
  }
  cells$adjust <- function(w, inside, g) {
    found <- dispersions(inside)
    utils::modifyList(w, list(V = w$V * found$factor[g], df = found$df, widening = found$widening[g]))
  }
  units <- data.frame(entry = start, time = end, group = group)
  comparison <- compare_cells(units, shared, cells, colSums(cells$E), alpha, B)

  whole <- dispersions(seq_along(cells$D))
  test <- logrank_test(shared)
  ratio <- test$logrank / test$logrank_df / mean(whole$factor)
  test$logrank_pvalue <- max(test$logrank_pvalue, stats::pf(ratio, test$logrank_df, whole$df, lower.tail = FALSE))
  k <- stats::qnorm(1 - alpha / 2)
  shrink <- (vapply(whole$own, function(own) widened_reach(k, own, whole$df), numeric(1)) / k)^2
  exposure <- as.numeric(rowsum(multiplier * (end - start), group))
  c(comparison, test, garwood_rates(tabulate(group[system], max(group)) / shrink, exposure / shrink, alpha))
}
