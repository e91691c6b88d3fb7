# The verdict on exact lifetimes, from the user's columns alone: docs/methods/map.md.
# time, event and entry are as in ttt.R, and count is the number of units in each row.

# Refuses data that the method covers and the script does not, with an error of its own class.
out_of_scope <- function(message) stop(errorCondition(message, class = "out_of_scope"))

# The sample with one entry a unit. Returns time, event (logical) and entry.
expand_counts <- function(time, event, entry, count) {
  each <- function(column) rep(rep_len(column, length(time)), rep_len(count, length(time)))
  list(time = each(time), event = each(event) != 0, entry = each(entry))
}

# count numbers evenly spaced in logarithm.
log_spaced <- function(from, to, count) exp(seq(log(from), log(to), length.out = count))

# The standard deviation of a kernel at bandwidth 1.
kernel_sd <- function(kernel) {
  1 / sqrt(c(gaussian = 1, epanechnikov = 5, biweight = 7, triweight = 9)[[kernel]])
}

# The default number of null samples for r failures.
default_samples <- function(r) if (r <= 300) 9999 else 3999

# The rounding step of the failure ages: map.md, "Spacings". Nothing is random.
# Returns step, which is 0 without ties or with a single distinct age.
ref_rounding_step <- function(ages) {
  gaps <- diff(sort(unique(ages)))
  if (!anyDuplicated(ages) || length(gaps) == 0) return(list(step = 0))
  for (divisor in 1:100) {
    steps <- gaps / (min(gaps) / divisor)
    if (all(abs(steps - round(steps)) <= 0.02 / divisor)) {
      return(list(step = sum(gaps) / sum(round(steps))))
    }
  }
  list(step = min(gaps))
}

# The whole verdict. Ages near a lattice are not moved onto it, and heaps are not sought.
#   alpha   error rate of the whole verdict
#   B       null samples; NA for default_samples()
#   kernel  a name from kernels.R
# The draws go sample by sample: rexp(r) for r failures, rgamma() over the blocks past
# 1,000 failures, or rgamma() over the parts where ties matter.
# Returns the results of ref_calibrated_map() and of ranges_result(), with the ranges in
# ages, and failures, step, p, bandwidths, and range_low and range_high (in shares).
ref_verdict <- function(time, event = 1, entry = 0, count = 1, alpha = 0.05, B = NA,
                        kernel = "gaussian") {
  units <- expand_counts(time, event, entry, count)
  units <- observed_units(units$time, units$event, units$entry, keep_zeros = FALSE)
  ages <- sort(units$time[units$event])
  r <- length(ages)
  if (is.na(B)) B <- default_samples(r)
  step <- ref_rounding_step(ages)$step
  p <- (0:100) / 100
  bandwidths <- log_spaced(min(max(3 / r, 0.01), 0.25), 0.5, 11) / kernel_sd(kernel)
  map <- ref_calibrated_map(
    units$time, units$event, units$entry, p, bandwidths, kernel, alpha, B, step, ties = TRUE
  )

  ranges <- join_windows(windows_frame(map$low, map$high, map$centre, -map$sign))
  long_wait <- map$lull > 0 && map$lull_pvalue <= 0.02 * alpha
  if (long_wait) ranges <- add_window(ranges, windows_frame(1 - min(20, r) / r, 1, 1, -1))

  distinct <- rle(ages)
  to_age <- function(share) {
    stats::approx(c(0, cumsum(distinct$lengths)) / r, c(min(units$entry), distinct$values), share)$y
  }
  verdict <- ranges_result(ranges, to_age)
  if (long_wait) verdict$range_end[nrow(ranges)] <- max(units$time)
  c(map, verdict, list(
    failures = r, step = step, p = p, bandwidths = bandwidths,
    range_low = ranges$low, range_high = ranges$high
  ))
}
