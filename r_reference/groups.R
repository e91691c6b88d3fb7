# The comparison of groups of exact lifetimes: docs/methods/groups.md, "Comparing groups".
# Units are a data frame of time, event, entry and group, which is numbered from 1.

# "Exact ages". Returns age, d and c, one entry a shared age, and O (failures), p (share of
# those at risk) and X (exposure with Efron's allowance), each shared ages x groups.
shared_ages <- function(units, G) {
  ages <- sort(unique(units$time[units$event]))
  by_group <- function(chosen) t(vapply(ages, function(t) tabulate(units$group[chosen(t)], G), numeric(G)))
  Y <- by_group(function(t) (units$entry < t | units$entry == 0) & t <= units$time)
  O <- by_group(function(t) units$event & units$time == t)
  shared <- rowSums(Y > 0) >= 2 & rowSums(O) < rowSums(Y)
  if (!any(shared)) stop("the groups share no failure age")
  Y <- Y[shared, , drop = FALSE]
  O <- O[shared, , drop = FALSE]
  d <- rowSums(O)
  all <- rowSums(Y)
  list(
    age = ages[shared], d = d, c = d * (all - d) / (all - 1), O = O, p = Y / all,
    X = d * Y / all - O * (d - 1) / (2 * all)
  )
}

# The log-rank test. Returns logrank, logrank_df and logrank_pvalue.
logrank_test <- function(shared) {
  U <- colSums(shared$O - shared$d * shared$p)
  C <- diag(colSums(shared$c * shared$p)) - crossprod(shared$p, shared$c * shared$p)
  spectrum <- eigen(C, symmetric = TRUE)
  kept <- spectrum$values > 1e-10 * max(spectrum$values)
  statistic <- sum((drop(U %*% spectrum$vectors)^2 / spectrum$values)[kept])
  list(
    logrank = statistic, logrank_df = sum(kept),
    logrank_pvalue = stats::pchisq(statistic, sum(kept), lower.tail = FALSE)
  )
}

# The cuts between cells, as numbers of the shared ages before them ("Cells and windows").
comparison_cuts <- function(d, s, J) {
  failed <- c(0, cumsum(d))
  cuts <- 0
  for (wanted in sum(d) / (1 + exp(-s * (-J:J)))) {
    cut <- nearest_place(seq_along(d), cumsum(d), wanted)
    if (failed[cut + 1] - failed[max(cuts) + 1] >= 3 && sum(d) - failed[cut + 1] >= 3) cuts <- c(cuts, cut)
  }
  cuts[-1]
}

# The kind of the window from the cell first to the cell last: 1 whole, 2 wide or 3 narrow.
#   D  each cell's failures
window_kind <- function(first, last, D) {
  if (last - first + 1 == length(D)) 1 else if (sum(D[first:last]) >= sum(D) / 4) 2 else 3
}

# The sums O, E, V, V0 and total (the page's T) of the group g over the cells that are inside,
# with the discount h, the df of V and the widening. cells$adjust() sets those that its form of data has.
window_sums <- function(cells, inside, g) {
  sums <- lapply(cells[c("O", "E", "V", "V0")], function(by_cell) sum(by_cell[inside, g]))
  cells$adjust(c(sums, list(total = sum(cells$D[inside]), h = 0, df = Inf, widening = 1)), inside, g)
}

# The normal deviate with the same tail as Student's t.
normal_deviate <- function(t, df) {
  if (is.finite(df)) -sign(t) * stats::qnorm(stats::pt(-abs(t), df, log.p = TRUE), log.p = TRUE) else t
}

# r(x), the signed root of the binomial deviance on the scale of V0.
deviance_root <- function(x, w) {
  if (w$V <= 0 || w$V0 <= 0) return(0 * x)
  term <- function(count, mean) ifelse(count > 0, count * log(count / mean), 0)
  deviance <- 2 * (term(x, w$E) + term(w$total - x, w$total - w$E))
  sign(x - w$E) * sqrt(pmax(deviance, 0) * w$E * (1 - w$E / w$total) / w$V0)
}

# The observed score z of a group in a window, from window_sums().
group_score <- function(w) {
  if (w$V <= 0 || w$V0 <= 0) return(0)
  u <- sign(w$O - w$E)
  R <- function(x) max(u * deviance_root(min(max(x, 0), w$total), w), 0)
  a <- sqrt(w$V0 / w$V)
  reachable <- R(w$O - u * w$h)
  if (a > 1 && w$df == Inf) return(u * max(reachable, a * R(w$O - u * max(w$h, 1 / (2 * a)))))
  u * min(reachable, normal_deviate(a * R(w$O), w$df))
}

# Simulated failures, groups x B x cells. The samples come in batches, and in each batch
# every cell in turn makes one call of rmultinom() with whole_shares().
#   D, q    each cell's failures, and the groups' shares of them (cells x groups)
#   scored  how many groups are scored
simulated_counts <- function(D, q, scored, B) {
  counts <- array(0, c(ncol(q), B, length(D)))
  batch_size <- max(1, 1e5 %/% (scored * choose(length(D) + 1, 2)))
  for (batch in split(seq_len(B), (seq_len(B) - 1) %/% batch_size)) {
    for (k in seq_along(D)) counts[, batch, k] <- stats::rmultinom(length(batch), D[k], whole_shares(q[k, ]))
  }
  counts
}

# The scores of the scored groups in every window.
#   counts  simulated failures: groups x B x cells
# Returns windows (first, last, group, kind and z) and null (windows x B).
window_scores <- function(cells, counts, scored) {
  windows <- expand.grid(first = seq_along(cells$D), last = seq_along(cells$D), group = scored)
  windows <- windows[windows$first <= windows$last, ]
  windows$kind <- mapply(window_kind, windows$first, windows$last, MoreArgs = list(cells$D))
  windows$z <- 0
  null <- matrix(0, nrow(windows), dim(counts)[2])
  for (i in seq_len(nrow(windows))) {
    inside <- windows$first[i]:windows$last[i]
    g <- windows$group[i]
    w <- window_sums(cells, inside, g)
    windows$z[i] <- group_score(w)
    null[i, ] <- deviance_root(rowSums(matrix(counts[g, , inside], ncol = length(inside))), w)
  }
  list(windows = windows, null = null)
}

# The scatter of three groups or more. Returns observed and null (B).
#   size  each group's n_g
group_scatter <- function(cells, counts, size) {
  E <- colSums(cells$E)
  V0 <- colSums(cells$V0)
  y <- vapply(seq_along(E), function(g) {
    whole <- window_sums(cells, seq_along(cells$D), g)
    normal_deviate(ratio_or_zero(whole$O - whole$E, sqrt(whole$V)), whole$df)
  }, numeric(1))
  w <- 1 / (1 + sum(cells$D) * size / sum(size))
  term <- w * V0 * (y^2 - 1)
  list(
    observed = sum(term) - (w * abs(y) * sqrt(V0))[which.max(term)],
    null = colSums(w * ((apply(counts, 1:2, sum) - E)^2 - V0))
  )
}

# "Calibration". Returns pvalue, sign (one a window) and threshold (the lesser of each kind's two).
calibrate_groups <- function(scores, scatter, alpha) {
  windows <- scores$windows
  families <- expand.grid(tail = c(1, -1), kind = 1:3)
  null <- t(mapply(function(tail, kind) {
    apply(rbind(0, tail * scores$null[windows$kind == kind, , drop = FALSE]), 2, max)
  }, families$tail, families$kind))
  by_kind <- if (is.null(scatter)) c(0.35, 0.105, 0.045) else c(0.15, 0.125, 0.075)
  weights <- c(by_kind[families$kind], if (!is.null(scatter)) 0.3)
  least <- c(rep(0, nrow(families)), if (!is.null(scatter)) -Inf)
  judge <- family_judge(rbind(null, scatter$null), weights, seq(-0.1, 0.1, length.out = ncol(null)), least)

  pvalue <- if (is.null(scatter)) 1 else judge(length(weights), scatter$observed)
  sign <- numeric(nrow(windows))
  threshold <- rep(Inf, 3)
  for (f in seq_len(nrow(families))) {
    kind <- families$kind[f]
    z <- families$tail[f] * windows$z
    own <- ifelse(windows$kind == kind, judge(f, z), 1)
    pvalue <- min(pvalue, own, judge(f, 0))
    sign[own <= alpha & z > 0] <- families$tail[f]
    passes <- function(value) (judge(f, value) <= alpha) - 1 / 2
    if (passes(1e3) > 0) threshold[kind] <- min(threshold[kind], stats::uniroot(passes, c(0, 1e3), tol = 1e-10)$root)
  }
  list(pvalue = pvalue, sign = sign, threshold = threshold)
}

# The cells of the shared ages. Returns edges, D, cuts and of_age (each shared age's cell), and
# O, E, V and V0, each cells x groups.
#   axis  the least entry and the greatest exit
comparison_cells <- function(shared, axis) {
  size <- 1 + sum(ncol(shared$O) > c(10, 100))
  cuts <- comparison_cuts(shared$d, c(0.7, 1.05, 1.4)[size], c(8, 4, 2)[size])
  cell <- phase_of_cell(cuts, length(shared$d))
  D <- phase_sums(shared$d, cuts)
  E <- rowsum(shared$d * shared$p, cell)
  list(
    edges = c(axis[1], shared$age[cuts], axis[2]), D = D, cuts = cuts, of_age = cell, E = E,
    O = rowsum(shared$O, cell), V = rowsum(shared$c * shared$p * (1 - shared$p), cell), V0 = E * (1 - E / D)
  )
}

# The test, the ratios and the ranges, which are alike for all forms of data.
#   units  entry, time (of exit) and group
#   size   as in group_scatter()
# Returns pvalue and edges (of the cells); for each group observed, expected, ratio, ratio_lower
# and ratio_upper; and for each range range_group, range_direction (1 where the group's rate is
# higher), range_start, range_end, range_ratio, range_lower and range_upper.
compare_cells <- function(units, shared, cells, size, alpha, B) {
  G <- ncol(cells$O)
  if (is.na(B)) B <- max(c(3999, 1999, 999)[1 + sum(G > c(10, 100))], ceiling(20 / alpha - 1))
  scored <- if (G == 2) 1 else seq_len(G)
  counts <- simulated_counts(cells$D, cells$E / cells$D, length(scored), B)
  scores <- window_scores(cells, counts, scored)
  calibration <- calibrate_groups(scores, if (G > 2) group_scatter(cells, counts, size), alpha)

  slices <- comparison_slices(shared, cells)
  k <- stats::qnorm(1 - alpha / 2)
  ratios <- vapply(seq_len(G), function(g) window_ratio(cells, slices, seq_along(cells$D), g, k), numeric(3))
  windows <- cbind(scores$windows, sign = calibration$sign)
  ranges <- group_ranges(units, cells, slices, windows, pmax(k, calibration$threshold))
  list(
    pvalue = calibration$pvalue, edges = cells$edges, observed = colSums(cells$O), expected = colSums(cells$E),
    ratio = ratios[1, ], ratio_lower = ratios[2, ], ratio_upper = ratios[3, ],
    range_group = ranges[, 1], range_direction = ranges[, 2], range_start = ranges[, 3],
    range_end = ranges[, 4], range_ratio = ranges[, 5], range_lower = ranges[, 6], range_upper = ranges[, 7]
  )
}

# Rates with Garwood's intervals. Returns rate, rate_lower and rate_upper.
garwood_rates <- function(failures, exposure, alpha) {
  list(
    rate = failures / exposure, rate_lower = stats::qgamma(alpha / 2, failures) / exposure,
    rate_upper = stats::qgamma(1 - alpha / 2, failures + 1) / exposure
  )
}

# The comparison of groups of exact lifetimes. Ages are taken as they stand.
#   time, event, entry, count  as in verdict.R
#   group  each row's group, numbered from 1
#   alpha  error rate of the whole comparison
#   B      null samples; NA for the default. The draws are those of simulated_counts().
# Returns the results of compare_cells(), logrank_test() and garwood_rates().
ref_compare <- function(time, event, entry, group, count = 1, alpha = 0.05, B = NA) {
  units <- data.frame(expand_counts(time, event, entry, count), group = rep(group, rep_len(count, length(time))))
  units <- units[units$time > units$entry | units$time == 0, ]
  G <- max(group)
  shared <- shared_ages(units, G)
  cells <- comparison_cells(shared, c(min(units$entry), max(units$time)))
  cells$adjust <- function(w, inside, g) {
    seen <- (units$entry < cells$edges[max(inside) + 1] | units$entry == 0) &
      (units$time > cells$edges[min(inside)] | min(inside) == 1)
    own <- min(max(w$O, w$E) / sum(seen & units$group == g), 1)
    others <- min((w$total - min(w$O, w$E)) / sum(seen & units$group != g), 1)
    w$h <- abs(own * (1 - w$E / w$total) - others * w$E / w$total) / 2
    w
  }
  exposure <- as.numeric(rowsum(units$time - units$entry, units$group))
  c(
    compare_cells(units, shared, cells, tabulate(units$group, G), alpha, B), logrank_test(shared),
    garwood_rates(tabulate(units$group[units$event], G), exposure, alpha)
  )
}
