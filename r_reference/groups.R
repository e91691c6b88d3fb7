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

# The sums O, E, V, V0 and total (the page's T) of the group g over the cells that are inside.
window_sums <- function(cells, inside, g) {
  sums <- lapply(cells[c("O", "E", "V", "V0")], function(by_cell) sum(by_cell[inside, g]))
  c(sums, list(total = sum(cells$D[inside])))
}

# r(x), the signed root of the binomial deviance on the scale of V0.
deviance_root <- function(x, w) {
  if (w$V <= 0 || w$V0 <= 0) return(0 * x)
  term <- function(count, mean) ifelse(count > 0, count * log(count / mean), 0)
  deviance <- 2 * (term(x, w$E) + term(w$total - x, w$total - w$E))
  sign(x - w$E) * sqrt(pmax(deviance, 0) * w$E * (1 - w$E / w$total) / w$V0)
}

# The observed score z of a group in a window.
#   own, others  the units under observation in the window: the page's m and m'
group_score <- function(w, own, others) {
  if (w$V <= 0 || w$V0 <= 0) return(0)
  u <- sign(w$O - w$E)
  R <- function(x) max(u * deviance_root(min(max(x, 0), w$total), w), 0)
  a <- sqrt(w$V0 / w$V)
  p <- w$E / w$total
  h <- abs(min(max(w$O, w$E) / own, 1) * (1 - p) - min((w$total - min(w$O, w$E)) / others, 1) * p) / 2
  reachable <- R(w$O - u * h)
  u * if (a > 1) max(reachable, a * R(w$O - u * max(h, 1 / (2 * a)))) else min(reachable, a * R(w$O))
}

# Simulated failures, groups x B x cells. The samples come in batches, and in each batch
# every cell in turn makes one call of rmultinom().
#   D, q    each cell's failures, and the groups' shares of them (cells x groups)
#   scored  how many groups are scored
simulated_counts <- function(D, q, scored, B) {
  counts <- array(0, c(ncol(q), B, length(D)))
  batch_size <- max(1, 1e5 %/% (scored * choose(length(D) + 1, 2)))
  for (batch in split(seq_len(B), (seq_len(B) - 1) %/% batch_size)) {
    for (k in seq_along(D)) counts[, batch, k] <- stats::rmultinom(length(batch), D[k], q[k, ])
  }
  counts
}

# The scores of the scored groups in every window.
#   counts  simulated failures: groups x B x cells
# Returns windows (first, last, group, kind and z) and null (windows x B).
window_scores <- function(units, cells, counts, scored) {
  windows <- expand.grid(first = seq_along(cells$D), last = seq_along(cells$D), group = scored)
  windows <- windows[windows$first <= windows$last, ]
  windows$kind <- mapply(window_kind, windows$first, windows$last, MoreArgs = list(cells$D))
  windows$z <- 0
  null <- matrix(0, nrow(windows), dim(counts)[2])
  for (i in seq_len(nrow(windows))) {
    inside <- windows$first[i]:windows$last[i]
    g <- windows$group[i]
    w <- window_sums(cells, inside, g)
    seen <- (units$entry < cells$edges[max(inside) + 1] | units$entry == 0) &
      (units$time > cells$edges[min(inside)] | min(inside) == 1)
    windows$z[i] <- group_score(w, sum(seen & units$group == g), sum(seen & units$group != g))
    null[i, ] <- deviance_root(rowSums(matrix(counts[g, , inside], ncol = length(inside))), w)
  }
  list(windows = windows, null = null)
}

# The scatter of three groups or more. Returns observed and null (B).
group_scatter <- function(units, cells, counts) {
  E <- colSums(cells$E)
  V0 <- colSums(cells$V0)
  y <- ratio_or_zero(colSums(cells$O) - E, sqrt(colSums(cells$V)))
  w <- 1 / (1 + sum(cells$D) * tabulate(units$group, length(E)) / nrow(units))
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
  judge <- family_judge(rbind(null, scatter$null), weights, seq(-0.1, 0.1, length.out = ncol(null)))

  pvalue <- if (is.null(scatter)) 1 else judge(length(weights), scatter$observed)
  sign <- numeric(nrow(windows))
  threshold <- rep(Inf, 3)
  for (f in seq_len(nrow(families))) {
    kind <- families$kind[f]
    z <- families$tail[f] * windows$z
    own <- ifelse(windows$kind == kind, judge(f, z), 1)
    pvalue <- min(pvalue, own)
    sign[own <= alpha & z > 0] <- families$tail[f]
    passes <- function(value) (judge(f, value) <= alpha) - 1 / 2
    if (passes(1e3) > 0) threshold[kind] <- min(threshold[kind], stats::uniroot(passes, c(0, 1e3), tol = 1e-10)$root)
  }
  list(pvalue = pvalue, sign = sign, threshold = threshold)
}

# The whole comparison. Ages are taken as they stand.
#   time, event, entry, count  as in verdict.R
#   group  each row's group, numbered from 1
#   alpha  error rate of the whole comparison
#   B      null samples; NA for the default. The draws are those of simulated_counts().
# Returns pvalue, edges (of the cells) and the results of logrank_test(); for each group
# observed, expected, ratio, ratio_lower, ratio_upper, rate, rate_lower and rate_upper; and for
# each range range_group, range_direction (1 where the group's rate is higher), range_start,
# range_end, range_ratio, range_lower and range_upper.
ref_compare <- function(time, event, entry, group, count = 1, alpha = 0.05, B = NA) {
  units <- data.frame(expand_counts(time, event, entry, count), group = rep(group, rep_len(count, length(time))))
  units <- units[units$time > units$entry | units$time == 0, ]
  G <- max(group)
  size <- 1 + (G > 10) + (G > 100)
  if (is.na(B)) B <- max(c(3999, 1999, 999)[size], ceiling(20 / alpha - 1))
  shared <- shared_ages(units, G)
  cuts <- comparison_cuts(shared$d, c(0.7, 1.05, 1.4)[size], c(8, 4, 2)[size])
  cell <- phase_of_cell(cuts, length(shared$d))
  cells <- list(
    edges = c(min(units$entry), shared$age[cuts], max(units$time)), D = phase_sums(shared$d, cuts),
    O = rowsum(shared$O, cell), E = rowsum(shared$d * shared$p, cell),
    V = rowsum(shared$c * shared$p * (1 - shared$p), cell)
  )
  q <- cells$E / cells$D
  cells$V0 <- cells$D * q * (1 - q)

  scored <- if (G == 2) 1 else seq_len(G)
  counts <- simulated_counts(cells$D, q, length(scored), B)
  scores <- window_scores(units, cells, counts, scored)
  calibration <- calibrate_groups(scores, if (G > 2) group_scatter(units, cells, counts), alpha)

  slice_count <- min(400, 1e5 %/% G)
  wanted <- sum(shared$d) * seq_len(slice_count - 1) / slice_count
  slice_cuts <- vapply(wanted, function(failures) which(cumsum(shared$d) >= failures)[1], numeric(1))
  slice <- phase_of_cell(sort(unique(c(cuts, slice_cuts))), length(shared$d))
  slices <- list(O = rowsum(shared$O, slice), X = rowsum(shared$X, slice), cell = cell[!duplicated(slice)])
  k <- stats::qnorm(1 - alpha / 2)
  ratios <- vapply(seq_len(G), function(g) group_ratio(slices$O, slices$X, g, k), numeric(3))
  windows <- cbind(scores$windows, sign = calibration$sign)
  ranges <- group_ranges(units, cells, slices, windows, pmax(k, calibration$threshold))

  failures <- tabulate(units$group[units$event], G)
  exposure <- as.numeric(rowsum(units$time - units$entry, units$group))
  c(logrank_test(shared), list(
    pvalue = calibration$pvalue, edges = cells$edges, observed = colSums(cells$O), expected = colSums(cells$E),
    ratio = ratios[1, ], ratio_lower = ratios[2, ], ratio_upper = ratios[3, ], rate = failures / exposure,
    rate_lower = stats::qgamma(alpha / 2, failures) / exposure,
    rate_upper = stats::qgamma(1 - alpha / 2, failures + 1) / exposure,
    range_group = ranges[, 1], range_direction = ranges[, 2], range_start = ranges[, 3],
    range_end = ranges[, 4], range_ratio = ranges[, 5], range_lower = ranges[, 6], range_upper = ranges[, 7]
  ))
}
