# The cuts between phases: docs/methods/phases.md, "Cells" and "Choosing the cuts".
# Cells are a list of edges, d (failures), x (exposure), phi (dispersion), nu (its degrees of
# freedom) and summarise. A cut is the number of the cell before it. summarise(cuts) gives the
# phases' D, X and phi, and rho, the correlation of each phase with the next.

# Each cell's phase, numbered from 1.
phase_of_cell <- function(cuts, count) findInterval(seq_len(count), cuts + 1) + 1

# The sums of the cells' values in each phase.
phase_sums <- function(values, cuts) {
  first <- c(1, cuts + 1)
  last <- c(cuts, length(values))
  vapply(seq_along(first), function(j) sum(values[first[j]:last[j]]), numeric(1))
}

# The share s of phases with failures D and exposure X.
phase_share <- function(D, X) pmax((D + 1) / (sum(D) + 1), X / sum(X))

# The sum of count * log(value), where 0 log 0 is 0.
sum_log <- function(count, value) sum((count * log(value))[count > 0])

# Twice the Poisson log-likelihood of the cuts, over the dispersion.
cuts_support <- function(cells, cuts) {
  D <- phase_sums(cells$d, cuts)
  2 / cells$phi * sum_log(D, D / phase_sums(cells$x, cuts))
}

# The inner edges with exposure in the cell before and somewhere after.
possible_cuts <- function(cells) which(cells$x > 0 & seq_along(cells$x) < max(which(cells$x > 0)))

# Of the places, the one where values is nearest to the target; the first of equals.
nearest_place <- function(places, values, target) {
  distance <- abs(values[places] - target)
  places[which(distance <= min(distance) + 1e-12 * diff(range(values)))[1]]
}

# The sweeps of a verdict. Returns direction, first (each one's first cut) and open (a list of
# the places open to each).
phase_sweeps <- function(cells, verdict) {
  places <- possible_cuts(cells)
  age <- cells$edges[-1]
  runs <- rle(verdict$range_direction)
  last <- cumsum(runs$lengths)
  start <- verdict$range_start[last - runs$lengths + 1]
  end <- verdict$range_end[last]
  count <- min(length(last), length(places))
  tolerance <- END_TOLERANCE * diff(range(cells$edges))
  first <- open <- list()
  previous <- 0
  for (s in seq_len(count)) {
    nearest <- match(nearest_place(places, age, (start[s] + end[s]) / 2), places)
    previous <- min(max(nearest, previous + 1), length(places) - (count - s))
    first[[s]] <- places[previous]
    between <- age[places] >= c(-Inf, end)[s] - tolerance & age[places] <= c(start, Inf)[s + 1] + tolerance
    open[[s]] <- places[between | places == first[[s]]]
  }
  list(direction = runs$values[seq_len(count)], first = unlist(first), open = open)
}

# The score of a plan, which is a list of cuts and of each one's sweep. It has two parts, the
# number of cuts against their sweep and the rest, since 10^12 would swamp the rest's digits.
plan_score <- function(cells, sweeps, plan) {
  D <- phase_sums(cells$d, plan$cuts)
  X <- phase_sums(cells$x, plan$cuts)
  rate <- D / X
  wrong <- sweeps$direction[plan$sweep] * diff(rate) <= 1e-12 * rate[-1]
  c(sum(wrong), cuts_support(cells, plan$cuts) + 1.5 * sum(log(phase_share(D, X))))
}

# By how much the score of plan exceeds that of other.
score_gain <- function(cells, sweeps, plan, other) {
  sum(c(-1e12, 1) * (plan_score(cells, sweeps, plan) - plan_score(cells, sweeps, other)))
}

# The plan with the best score, the first of equals, or NULL if there are no plans.
best_plan <- function(cells, sweeps, plans) {
  if (length(plans) == 0) return(NULL)
  scores <- vapply(plans, function(plan) plan_score(cells, sweeps, plan), numeric(2))
  plans[[order(scores[1, ], -scores[2, ])[1]]]
}

# The plans with one more cut, of the sweep s, inside the phase j.
plans_with_cut <- function(sweeps, plan, j, s) {
  places <- sweeps$open[[s]]
  places <- places[places > c(0, plan$cuts)[j] & places < c(plan$cuts, Inf)[j]]
  lapply(places, function(place) {
    list(cuts = append(plan$cuts, place, j - 1), sweep = append(plan$sweep, s, j - 1))
  })
}

# The plans with one more cut inside the phase j, of the sweep on either side.
plans_parting <- function(sweeps, plan, j) {
  beside <- unique(stats::na.omit(c(NA, plan$sweep, NA)[j + 0:1]))
  do.call(c, lapply(beside, function(s) plans_with_cut(sweeps, plan, j, s)))
}

# Step 2: each cut in turn moves to its best place, which may lie beyond others of its sweep.
settle <- function(cells, sweeps, plan) {
  for (round in 1:4) {
    before <- plan$cuts
    for (j in seq_along(plan$cuts)) {
      without <- lapply(plan, function(column) column[-j])
      s <- plan$sweep[j]
      moves <- lapply(which(plan$sweep == s), function(phase) plans_with_cut(sweeps, without, phase, s))
      plan <- best_plan(cells, sweeps, do.call(c, moves))
    }
    if (all(plan$cuts == before)) break
  }
  plan
}

# Each cut's log ratio in its sweep's direction, as size, and the standard error of that.
cut_ratios <- function(cells, sweeps, plan) {
  phases <- cells$summarise(plan$cuts)
  variance <- phases$phi / pmax(phases$D, 1)
  size <- sweeps$direction[plan$sweep] * diff(log(phases$D / phases$X))
  list(size = replace(size, is.nan(size), 0), se = sqrt(variance[-1] + variance[-length(variance)]))
}

# The cuts, for a verdict with range_start, range_end and range_direction.
choose_cuts <- function(cells, verdict) {
  places <- possible_cuts(cells)
  if (length(places) == 0) return(integer(0))
  if (length(verdict$range_direction) == 0) return(nearest_place(places, cumsum(cells$d), sum(cells$d) / 2))
  sweeps <- phase_sweeps(cells, verdict)
  plan <- settle(cells, sweeps, list(cuts = sweeps$first, sweep = seq_along(sweeps$first)))

  for (added in 1:3) {
    plans <- do.call(c, lapply(seq_len(length(plan$cuts) + 1), function(j) plans_parting(sweeps, plan, j)))
    if (length(plans) == 0) break
    larger <- settle(cells, sweeps, best_plan(cells, sweeps, plans))
    explained <- cuts_support(cells, larger$cuts) - cuts_support(cells, integer(0))
    if (score_gain(cells, sweeps, larger, plan) < max(14, 0.005 * explained)) break
    ratios <- cut_ratios(cells, sweeps, larger)
    several <- larger$sweep %in% larger$sweep[duplicated(larger$sweep)]
    if (!all((ratios$size > pmax(log(1.2), 2.5 * ratios$se))[several])) break
    plan <- larger
  }

  for (s in seq_along(sweeps$first)[-1]) {
    j <- match(s, plan$sweep)
    larger <- best_plan(cells, sweeps, plans_parting(sweeps, plan, j))
    if (is.null(larger) || score_gain(cells, sweeps, larger, plan) < 14) next
    if (cut_ratios(cells, sweeps, larger)$size[j] > log(2)) plan <- larger
  }
  plan$cuts
}
