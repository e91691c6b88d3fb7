# From significant windows to ranges and a shape: docs/methods/map.md, "Ranges and the shape".
# Windows and ranges are data frames with low, high, centre and direction. A direction of
# 1 is a rising rate, and -1 a falling one.

# Ends that differ by less than this share of the axis are the same.
END_TOLERANCE <- 1e-9

# Windows or ranges from their four columns; without arguments, none.
windows_frame <- function(low = numeric(0), high = numeric(0), centre = numeric(0),
                          direction = numeric(0)) {
  data.frame(low = low, high = high, centre = centre, direction = direction)
}

# The windows of one direction that hold no other, less those that only graze a much
# narrower one. They must come in the order of the map's pixels.
sharpest_windows <- function(windows, tolerance) {
  low <- windows$low
  high <- windows$high
  holds_none <- vapply(seq_along(low), function(i) {
    inside <- low >= low[i] - tolerance & high <= high[i] + tolerance
    same <- inside & low <= low[i] + tolerance & high >= high[i] - tolerance
    !any(inside & !same) && i == which(same)[1]
  }, logical(1))

  width <- high - low
  kept <- integer(0)
  for (i in intersect(order(width), which(holds_none))) {
    reach <- width[i] / 8
    touches <- low[kept] <= high[i] + reach + tolerance & high[kept] >= low[i] - reach - tolerance
    if (!any(touches & width[kept] < width[i] / 3 - tolerance)) kept <- c(kept, i)
  }
  windows[sort(kept), ]
}

# The ranges after one more window, whose centre is the latest so far.
add_window <- function(ranges, window, tolerance = END_TOLERANCE) {
  absorbed <- FALSE
  while (nrow(ranges) > 0) {
    last <- ranges[nrow(ranges), ]
    if (last$direction != window$direction || last$high < window$low - tolerance) break
    window$low <- min(window$low, last$low)
    window$high <- max(window$high, last$high)
    ranges <- ranges[-nrow(ranges), ]
    absorbed <- TRUE
  }
  if (nrow(ranges) > 0 && last$direction != window$direction && last$high > window$low) {
    if (absorbed) {
      window$low <- last$high
    } else {
      middle <- (window$low + last$high) / 2
      window$low <- ranges$high[nrow(ranges)] <- min(max(middle, last$centre), window$centre)
    }
  }
  rbind(ranges, window)
}

# The ranges of a map's windows. Those with a direction of 0 or NA are not significant.
join_windows <- function(windows) {
  windows <- windows[windows$direction %in% c(1, -1), ]
  ranges <- windows_frame()
  if (nrow(windows) == 0) return(ranges)
  tolerance <- END_TOLERANCE * (max(windows$high) - min(windows$low))
  kept <- rbind(
    sharpest_windows(windows[windows$direction == 1, ], tolerance),
    sharpest_windows(windows[windows$direction == -1, ], tolerance)
  )
  for (i in order(kept$centre)) ranges <- add_window(ranges, kept[i, ], tolerance)
  ranges
}

# The ranges of a map that has a test of a steady trend beside it.
#   statistic   each pixel's, positive for a rise, and NA where it is not judged
#   trend_sign  1 or -1 for a significant trend, otherwise 0
#   axis        the two ends of the axis
ranges_with_trend <- function(windows, statistic, trend_sign, axis) {
  if (trend_sign != 0 && !trend_sign %in% windows$direction) {
    if (!-trend_sign %in% windows$direction) return(windows_frame(axis[1], axis[2], mean(axis), trend_sign))
    windows$direction[which.max(trend_sign * statistic)] <- trend_sign
  }
  join_windows(windows)
}

# The shape's number: 0 constant, 1 increasing, 2 decreasing, 3 bathtub, 4 unimodal, 5 complex.
shape_code <- function(direction) {
  turns <- rle(direction)$values
  if (length(turns) == 0) return(0)
  if (length(turns) == 1) return(if (turns[1] == 1) 1 else 2)
  if (length(turns) == 2) return(if (turns[1] == -1) 3 else 4)
  5
}

# The part of a verdict that every kind of data shares.
#   to_age  function that takes the ranges' ends to ages
# Returns shape, and range_start, range_end and range_direction, one entry a range.
ranges_result <- function(ranges, to_age = identity) {
  list(
    shape = shape_code(ranges$direction), range_start = to_age(ranges$low),
    range_end = to_age(ranges$high), range_direction = ranges$direction
  )
}

# Ranges and shape from any map. Nothing is random.
#   low, high, centre  each pixel's window, in the order of the pixels
#   direction          1 for a significant rise, -1 for a fall, otherwise 0 or NA
# Returns as ranges_result(), on the scale of the windows.
ref_ranges <- function(low, high, centre, direction) {
  ranges_result(join_windows(windows_frame(low, high, centre, direction)))
}
