# The ranges and ratios of a comparison: docs/methods/groups.md. Units and cells are as in groups.R.

# One group's marks ("Ranges"): 1 in the cells where its rate is higher, and -1 where lower.
#   windows  the group's, with their sign
#   excess   its O - E in each cell
mark_cells <- function(windows, excess) {
  marked <- lapply(c(1, -1), function(direction) {
    found <- windows[windows$sign == direction, ]
    marks <- logical(length(excess))
    for (i in seq_len(nrow(found))) {
      held <- found$first >= found$first[i] & found$last <= found$last[i]
      if (sum(held) == 1) marks[found$first[i]:found$last[i]] <- TRUE
    }
    at <- which(marks)
    for (i in which(diff(at) > 1)) {
      gap <- (at[i] + 1):(at[i + 1] - 1)
      marks[gap] <- sign(sum(excess[gap])) == direction
    }
    marks
  })
  ifelse(marked[[1]] & marked[[2]], sign(excess), marked[[1]] - marked[[2]])
}

# The ratio of the group g to the others, and the ends at which its likelihood root is k.
#   O, X  failures and exposure: slices x groups
group_ratio <- function(O, X, g, k) {
  others <- rowSums(X[, -g, drop = FALSE])
  both <- X[, g] > 0 & others > 0
  offset <- log(X[both, g] / others[both])
  own <- O[both, g]
  rest <- rowSums(O)[both] - own
  loglik <- function(b) {
    sum(own * stats::plogis(b + offset, log.p = TRUE) + rest * stats::plogis(-b - offset, log.p = TRUE))
  }
  # A log ratio this far out stands for 0 or infinity.
  far <- 50
  root <- function(f, limits) stats::uniroot(f, limits, tol = 1e-12)$root
  best <- if (sum(own) == 0) -far else if (sum(rest) == 0) far else {
    root(function(b) sum(own - (own + rest) * stats::plogis(b + offset)), c(-far, far))
  }
  slack <- function(b) k^2 / 2 - loglik(best) + loglik(b)
  end <- function(limit) if (slack(limit) >= 0) limit else root(slack, sort(c(best, limit)))
  ends <- c(best, end(-far), end(far))
  exp(ifelse(abs(ends) == far, ends * Inf, ends))
}

# The slices of the shared ages. Returns O and X (slices x groups), and each slice's cell.
comparison_slices <- function(shared, cells) {
  count <- min(400, 1e5 %/% ncol(shared$O))
  wanted <- sum(shared$d) * seq_len(count - 1) / count
  cuts <- vapply(wanted, function(failures) which(cumsum(shared$d) >= failures)[1], numeric(1))
  slice <- phase_of_cell(sort(unique(c(cells$cuts, cuts))), length(shared$d))
  list(O = rowsum(shared$O, slice), X = rowsum(shared$X, slice), cell = cells$of_age[!duplicated(slice)])
}

# The normal quantile k, widened for a dispersion that was estimated on df degrees of freedom.
widened_reach <- function(k, widening, df) max(k, -sqrt(widening) * stats::qt(stats::pnorm(-k), df))

# group_ratio() in the cells that are inside, with k widened. Where V is estimated, a finite
# interval is made symmetric in logarithm.
window_ratio <- function(cells, slices, inside, g, k) {
  w <- window_sums(cells, inside, g)
  used <- slices$cell %in% inside
  k <- widened_reach(k, w$widening, w$df)
  ratio <- group_ratio(slices$O[used, , drop = FALSE], slices$X[used, , drop = FALSE], g, k)
  if (w$df == Inf || !all(is.finite(log(ratio)))) return(ratio)
  ratio[1] * exp(c(0, -1, 1) * max(abs(log(ratio / ratio[1]))))
}

# Every group's ranges with their ratios: a matrix with a row a range and the columns group,
# direction, start, end, ratio, lower and upper.
#   slices  from comparison_slices()
#   reach   the k of each kind of window
group_ranges <- function(units, cells, slices, windows, reach) {
  G <- ncol(cells$O)
  entries <- tapply(units$entry, units$group, min)
  exits <- tapply(units$time, units$group, max)
  ranges <- matrix(0, 0, 7)
  for (g in seq_len(G)) {
    scored <- if (G == 2) 1 else g
    marks <- mark_cells(windows[windows$group == scored, ], (cells$O - cells$E)[, scored])
    runs <- rle(if (g == scored) marks else -marks)
    for (i in which(runs$values != 0)) {
      last <- sum(runs$lengths[1:i])
      first <- last - runs$lengths[i] + 1
      k <- reach[window_kind(first, last, cells$D)]
      ranges <- rbind(ranges, c(
        g, runs$values[i], max(cells$edges[first], entries[g], sort(entries)[2]),
        min(cells$edges[last + 1], exits[g], sort(exits)[G - 1]),
        window_ratio(cells, slices, first:last, g, k)
      ))
    }
  }
  ranges
}
