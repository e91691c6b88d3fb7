# Call `name`, which is "package::function" or a function of the environment `scripts`.
# `state` is NULL, list(seed, sample_kind), or a copy of .Random.seed. The caller's random state is put back.
# Returns list(value, state), or list(error, out_of_scope).
function(name, arguments, state, scripts) {
  home <- globalenv()
  kinds <- RNGkind()
  saved <- home$.Random.seed
  on.exit({
    if (is.null(saved)) {
      suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
      rm(".Random.seed", envir = home)
    } else {
      home$.Random.seed <- saved
      RNGkind()  # makes R read the kinds back from the seed
    }
  })
  tryCatch(suppressWarnings({
    parts <- strsplit(name, "::", fixed = TRUE)[[1]]
    f <- if (length(parts) == 2) getExportedValue(parts[1], parts[2]) else get(name, scripts, inherits = FALSE)
    if (is.list(state)) {
      set.seed(state$seed, "Mersenne-Twister", "Inversion", state$sample_kind)
    } else if (!is.null(state)) {
      home$.Random.seed <- as.integer(state)
    }
    value <- do.call(f, arguments)
    list(value = value, state = if (!is.null(state)) home$.Random.seed)
  }), error = function(e) list(error = conditionMessage(e), out_of_scope = inherits(e, "out_of_scope")))
}
