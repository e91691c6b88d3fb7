# Shuffles of each system's own gaps: docs/methods/fleets.md, "Times of failure".
# A record is one system's times (of failure), from and to (its windows, in order), multiplier
# and pinned. A circle has from, to, pinned, its length L, and each moment's time, place and mass.

# The records of the histories of histories.R, in the standard order.
#   owner  for each window of the histories, the system that it belongs to
fleet_records <- function(time, system, start, end, multiplier, truncated, owner) {
  records <- lapply(unique(owner), function(name) {
    own <- which(owner == name)
    own <- own[order(start[own])]
    list(
      times = sort(time[system %in% own]), from = start[own], to = end[own],
      multiplier = rep_len(multiplier, length(start))[own],
      pinned = rep_len(truncated, length(start))[own[length(own)]] != 0
    )
  })
  keys <- vapply(records, function(record) {
    rank <- match(record$times, sort(unique(time))) - 1
    c(min(record$from), max(record$to), record$multiplier[1], length(rank), sum(rank), sum(rank^2))
  }, numeric(6))
  records[do.call(order, as.data.frame(t(keys)))]
}

# The circle of a record.
new_circle <- function(record) {
  moments <- rle(record$times)
  list(
    from = record$from, to = record$to, pinned = record$pinned, L = sum(record$to - record$from),
    time = moments$values, mass = moments$lengths,
    # The last window is open, since a rounded record's last moment lies just beyond it.
    place = vapply(moments$values, time_on_test, numeric(1), c(record$to[-length(record$to)], Inf), record$from)
  )
}

# The masses of a circle's moments as they count: the last of a pinned record does not.
counted_mass <- function(circle) replace(circle$mass, circle$pinned * length(circle$mass), 0)

# A record in steps from the origin ("Rounded times"). For each window it has the first and last
# kept step, closed (TRUE if pinned), and the failures before and after those steps as early and
# late. Each failure has its window, and per_step is the record's failures per kept step.
record_in_steps <- function(record, origin, step) {
  k <- round((record$times - origin) / step)
  a <- (record$from - origin) / step
  b <- (record$to - origin) / step
  pinned <- record$pinned && length(k) < sum(b - a)
  closed <- pinned & seq_along(a) == length(a)
  # An end within rounding error of a step is on it.
  first <- ceiling(a - 1e-6) + 1
  last <- ifelse(closed, round(b), floor(b + 1e-6)) - 1
  window <- pmax(findInterval(record$times, record$from, left.open = TRUE), 1)
  early <- tabulate(window[k < first[window]], length(a))
  late <- tabulate(window[k > last[window] & k >= first[window]], length(a))
  list(
    k = k, window = window, first = first, last = last, closed = closed, early = early, late = late,
    per_step = ratio_or_zero(length(k) - sum(early, late), sum(pmax(last - first + 1, 0)))
  )
}

# The records of rounded times, in steps from the origin, on the windows that are kept.
rounded_records <- function(records, origin, step) {
  records <- lapply(records, record_in_steps, origin, step)
  total <- function(f) sum(unlist(lapply(records, f)))
  add_before <- total(function(r) r$early - r$per_step) > 1e-9
  add_after <- total(function(r) (r$late - r$per_step)[!r$closed]) > 1e-9
  lapply(records, function(r) {
    k <- pmin(pmax(r$k, r$first[r$window] - 1), r$last[r$window] + 1)
    low <- r$first - add_before
    high <- r$last + (add_after & !r$closed)
    kept <- high >= low
    list(
      times = k[kept[r$window] & k >= low[r$window] & k <= (high + r$closed)[r$window]],
      from = low[kept] - 1 / 2, to = high[kept] + 1 / 2, pinned = any(r$closed & kept)
    )
  })
}

# The fleet's circles, without systems that have no counted moment.
fleet_circles <- function(records) {
  Filter(function(circle) sum(counted_mass(circle)) > 0, lapply(records, new_circle))
}

# The circles with each moment's gap, its run (numbered from 1) and its moved_gap, which the
# shuffles use, and with leading ("Gaps and runs").
#   offset  1/2 for rounded times, otherwise 0
with_runs <- function(circles, offset) {
  gaps <- lapply(circles, function(circle) {
    before <- if (circle$pinned) -offset else max(circle$place) - circle$L
    diff(c(before, circle$place))
  })
  terms <- unlist(lapply(gaps, function(g) 3 * (diff(g) / (g[-1] + g[-length(g)]))^2 - 1))
  z <- sum(terms) / sqrt(max(length(terms), 1))
  Map(function(circle, g) {
    k <- length(g)
    opens <- g >= min(max((z - 1) / 2, 0), 1) * circle$L / k
    moved <- g
    if (k >= 15 && k > sum(lengths(gaps)) / 2) {
      others <- g[-which.max(g)]
      moved[which.max(g)] <- min(max(g), max(others) * max(4, 1.5 * max(others) / mean(others)))
      moved <- moved * (sum(g) / sum(moved))
    }
    c(circle, list(gap = g, moved_gap = moved, run = cumsum(c(TRUE, opens[-1])), leading = !opens[1]))
  }, circles, gaps)
}

# The circles of with_runs() side by side. For each moment it has system, time, mass, counted
# (FALSE for the last of a pinned record), gap, moved_gap, run and block, the last two numbered
# through the fleet. It also has leading (those runs' numbers) and the circles.
fleet_moments <- function(circles) {
  column <- function(name) unlist(lapply(circles, "[[", name))
  k <- lengths(lapply(circles, "[[", "gap"))
  system <- rep(seq_along(circles), k)
  through_fleet <- function(label) cumsum(c(TRUE, diff(label) != 0 | diff(system) != 0))
  blocks <- pmax(1, pmin(floor(sqrt(k)), k %/% 7))
  run <- through_fleet(column("run"))
  list(
    system = system, time = column("time"), mass = column("mass"), gap = column("gap"),
    counted = unlist(lapply(circles, counted_mass)) > 0, moved_gap = column("moved_gap"), run = run,
    block = through_fleet(((sequence(k) - 1) * blocks[system]) %/% k[system]),
    leading = run[!duplicated(system)][column("leading")], circles = circles
  )
}

# One shuffle of fleet_moments(). It draws runif() for all runs, then for all systems.
shuffle_moments <- function(moments, offset) {
  key <- replace(stats::runif(max(moments$run)), moments$leading, 0)
  turn <- stats::runif(length(moments$circles))
  shuffled <- order(moments$system, key[moments$run])
  moments$gap <- moments$moved_gap[shuffled]
  moments$mass <- moments$mass[shuffled]
  for (i in seq_along(turn)) {
    circle <- moments$circles[[i]]
    own <- moments$system == i
    running <- cumsum(moments$gap[own])
    place <- if (circle$pinned) running - offset else (turn[i] * circle$L + running) %% circle$L
    time <- circle$from[1] + place
    # A place beyond a window's end skips the unwatched time that follows it.
    for (w in seq_along(circle$from)[-1]) {
      time <- time + (time > circle$to[w - 1]) * (circle$from[w] - circle$to[w - 1])
    }
    moments$time[own] <- time
  }
  moments
}

# The local dispersion D of a sample of fleet_moments().
local_dispersion <- function(moments) {
  block <- moments$block
  total <- function(values) rowsum(values, block)[block]
  q <- tabulate(block)[block]
  m <- moments$mass
  residual <- m - moments$gap * total(m) / total(moments$gap)
  sum(ifelse(q == 1, m^2, (q + 1) / (q - 1) * residual^2)) / sum(m)
}

# A time this near an edge of the equal cells lies on it.
edge_tolerance <- function(edges) 1e-6 * (edges[2] - edges[1])

# The counted failures of each circle in each cell: cells x systems.
circle_counts <- function(circles, edges) {
  tolerance <- edge_tolerance(edges)
  vapply(circles, function(circle) {
    times <- rep(circle$time, counted_mass(circle))
    # A failure on an edge belongs to the later cell, unless it ends a window.
    tabulate(findInterval(times + ifelse(times %in% circle$to, -1, 1) * tolerance, edges), length(edges) - 1)
  }, numeric(length(edges) - 1))
}

# The observed sample and B null samples on the cells.
#   own, expected  each system's observed and expected counts: cells x systems
# Returns N and V (cells x samples), with the observed sample first, and the dispersion and
# its df for the phases.
fleet_samples <- function(circles, edges, own, expected, offset, B) {
  N <- matrix(0, nrow(own), B + 1)
  N[, 1] <- rowSums(own)
  if (sum(unlist(lapply(circles, counted_mass)) > 0) < 10) {
    for (i in seq_along(circles)) {
      N[, -1] <- N[, -1] + stats::rmultinom(B, sum(own[, i]), whole_shares(expected[, i]))
    }
    return(list(N = N, V = N, dispersion = 1, df = Inf))
  }
  moments <- fleet_moments(with_runs(circles, offset))
  D <- local_dispersion(moments)
  for (b in 1 + seq_len(B)) {
    shuffled <- shuffle_moments(moments, offset)
    times <- rep(shuffled$time, shuffled$mass * shuffled$counted)
    N[, b] <- tabulate(findInterval(times + edge_tolerance(edges), edges, all.inside = TRUE), nrow(N))
    D[b] <- local_dispersion(shuffled)
  }
  factor <- pmax(D, 0.01)^1.5

  # The origin matters where the counted total varies, as in a pinned record with ties.
  exposed <- rowSums(expected) > 0
  number <- seq_len(nrow(N)) - mean(which(exposed))
  sums <- drop((number * exposed) %*% N[, -1])
  poisson <- sum(apply(expected, 2, function(e) sum(e * (number - stats::weighted.mean(number, e))^2)))
  list(
    N = N, V = sweep(N, 2, factor, "*"), df = max(max(moments$run) / 4, 2),
    dispersion = mean((sums - mean(sums))^2) / poisson * factor[1] / mean(factor[-1])
  )
}
