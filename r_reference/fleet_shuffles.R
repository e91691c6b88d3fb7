# Shuffles of each system's own gaps: docs/methods/fleets.md, "Times of failure".
# The histories are those of histories.R, so each system has one window. A circle is a list of
# from and to (its window), pinned, and the place (from the window's start) and mass of each moment.

# The systems' numbers in the standard order.
standard_order <- function(time, system, start, end, multiplier) {
  rank <- match(time, sort(unique(time))) - 1
  total <- function(values) vapply(seq_along(start), function(i) sum(values[system == i]), numeric(1))
  order(start, end, rep_len(multiplier, length(start)), total(rank^0), total(rank), total(rank^2))
}

# The circle of one system with failures at the times.
new_circle <- function(times, from, to, pinned) {
  moments <- rle(sort(times))
  list(from = from, to = to, pinned = pinned, place = moments$values - from, mass = moments$lengths)
}

# The masses of a circle's moments as they count: the last of a pinned record does not.
counted_mass <- function(circle) replace(circle$mass, circle$pinned * length(circle$mass), 0)

# The circles of rounded times ("Rounded times").
#   times       a list of each system's failures, in whole steps
#   start, end  the windows, in steps
rounded_circles <- function(times, start, end, pinned) {
  pinned <- pinned & lengths(times) < end - start
  # An end within rounding error of a step is on it.
  first <- ceiling(start - 1e-6) + 1
  last <- ifelse(pinned, round(end), floor(end + 1e-6)) - 1
  count <- function(where) vapply(seq_along(times), function(i) sum(where(times[[i]], i)), numeric(1))
  early <- count(function(k, i) k < first[i])
  late <- count(function(k, i) k > last[i])
  per_step <- ifelse(last >= first, (lengths(times) - early - late) / (last - first + 1), 0)
  add_before <- sum(early) > sum(per_step)
  add_after <- sum(late[!pinned]) > sum(per_step[!pinned])
  lapply(seq_along(times), function(i) {
    k <- pmin(pmax(times[[i]], first[i] - 1), last[i] + 1)
    low <- first[i] - add_before
    high <- last[i] + (add_after && !pinned[i])
    new_circle(k[k >= low & k <= high + pinned[i]], low - 1 / 2, high + 1 / 2, pinned[i])
  })
}

# The fleet's circles in the standard order, without systems that have no counted moment.
# With a step above 0, time is in steps from the first failure.
fleet_circles <- function(time, system, start, end, multiplier, truncated, step) {
  systems <- standard_order(time, system, start, end, multiplier)
  times <- lapply(systems, function(i) time[system == i])
  pinned <- rep_len(truncated, length(start))[systems] != 0
  circles <- if (step > 0) {
    steps <- function(t) (t - min(time)) / step
    rounded_circles(lapply(times, function(t) round(steps(t))), steps(start[systems]), steps(end[systems]), pinned)
  } else {
    Map(new_circle, times, start[systems], end[systems], pinned)
  }
  Filter(function(circle) sum(counted_mass(circle)) > 0, circles)
}

# The circles with each moment's gap, its run (numbered from 1) and its moved_gap, which the
# shuffles use, and with leading ("Gaps and runs").
#   offset  1/2 for rounded times, otherwise 0
with_runs <- function(circles, offset) {
  gaps <- lapply(circles, function(circle) {
    before <- if (circle$pinned) -offset else max(circle$place) - (circle$to - circle$from)
    diff(c(before, circle$place))
  })
  terms <- unlist(lapply(gaps, function(g) 3 * (diff(g) / (g[-1] + g[-length(g)]))^2 - 1))
  z <- sum(terms) / sqrt(max(length(terms), 1))
  Map(function(circle, g) {
    k <- length(g)
    opens <- g >= min(max((z - 1) / 2, 0), 1) * (circle$to - circle$from) / k
    moved <- g
    if (k >= 15 && k > sum(lengths(gaps)) / 2) {
      others <- g[-which.max(g)]
      moved[which.max(g)] <- min(max(g), max(others) * max(4, 1.5 * max(others) / mean(others)))
      moved <- moved * (sum(g) / sum(moved))
    }
    c(circle, list(gap = g, moved_gap = moved, run = cumsum(c(TRUE, opens[-1])), leading = !opens[1]))
  }, circles, gaps)
}

# One shuffle of the circles of with_runs(). It draws runif() for all runs, then for all systems.
shuffle_circles <- function(circles, offset) {
  runs <- vapply(circles, function(circle) max(circle$run), numeric(1))
  keys <- split(stats::runif(sum(runs)), rep(seq_along(circles), runs))
  turns <- stats::runif(length(circles))
  Map(function(circle, key, turn) {
    if (circle$leading) key[1] <- 0
    moments <- order(key[circle$run])
    circle$gap <- circle$moved_gap[moments]
    circle$mass <- circle$mass[moments]
    L <- circle$to - circle$from
    circle$place <- if (circle$pinned) cumsum(circle$gap) - offset else (turn * L + cumsum(circle$gap)) %% L
    circle
  }, circles, keys, turns)
}

# The local dispersion D of a sample.
local_dispersion <- function(circles) {
  total <- 0
  for (circle in circles) {
    k <- length(circle$gap)
    block <- ((seq_len(k) - 1) * max(1, min(floor(sqrt(k)), k %/% 7))) %/% k
    for (b in unique(block)) {
      m <- circle$mass[block == b]
      g <- circle$gap[block == b]
      q <- length(m)
      total <- total + if (q == 1) m^2 else (q + 1) / (q - 1) * sum((m - g * sum(m) / sum(g))^2)
    }
  }
  total / sum(unlist(lapply(circles, "[[", "mass")))
}

# The counted failures of each circle in each cell: cells x systems.
circle_counts <- function(circles, edges) {
  tolerance <- 1e-12 * diff(range(edges))
  vapply(circles, function(circle) {
    times <- rep(circle$from + circle$place, counted_mass(circle))
    # A failure on an edge belongs to the later cell, unless it ends the window.
    tabulate(findInterval(pmin(times + tolerance, circle$to - tolerance), edges), length(edges) - 1)
  }, numeric(length(edges) - 1))
}

# The observed sample and B null samples on the cells.
#   own, expected  each system's observed and expected counts: cells x systems
# Returns N and V (cells x samples), with the observed sample first.
fleet_samples <- function(circles, edges, own, expected, offset, B) {
  N <- matrix(0, nrow(own), B + 1)
  N[, 1] <- rowSums(own)
  if (sum(unlist(lapply(circles, counted_mass)) > 0) < 10) {
    for (i in seq_along(circles)) N[, -1] <- N[, -1] + stats::rmultinom(B, sum(own[, i]), expected[, i])
    return(list(N = N, V = N))
  }
  circles <- with_runs(circles, offset)
  D <- local_dispersion(circles)
  for (b in 1 + seq_len(B)) {
    shuffled <- shuffle_circles(circles, offset)
    N[, b] <- rowSums(circle_counts(shuffled, edges))
    D[b] <- local_dispersion(shuffled)
  }
  list(N = N, V = sweep(N, 2, pmax(D, 0.01)^1.5, "*"))
}
