# The arguments of fit() that an advice changes.
advice_text <- function(options) {
  values <- vapply(options, function(texts) if (length(texts) > 0) deparse1(texts) else "NULL", "")
  paste(chartr("-", "_", names(options)), "=", values, collapse = ", ")
}

print.bridgefit_fit <- function(x, ...) {
  cat(attr(x, "table"))
  for (kind in c("warning", "note")) {
    for (one in x$report[[paste0(kind, "s")]]) {
      writeLines(strwrap(sprintf("%s (%s): %s", kind, one$code, one$message), exdent = 2))
    }
  }
  advice <- attr(x, "advice")
  for (i in seq_along(advice)) {
    cat(sprintf("To allow for %s, fit again with:\n  %s\n", names(advice)[i], advice_text(advice[[i]])))
  }
  invisible(x)
}

summary.bridgefit_fit <- function(object, ...) {
  summaries <- c(object$report$parameters, object$report$derived)
  `rownames<-`(summary_frame(summaries), names(summaries))
}

coef.bridgefit_fit <- function(object, ...) vapply(object$report$parameters, `[[`, 0, "mean")

as.array.bridgefit_fit <- function(x, ...) x$draws

residuals.bridgefit_fit <- function(object, ...) drop(object$residuals)

forecast_frame <- function(made, type) {
  quantiles <- c("mean", paste0("q", signif(100 * made$probabilities, 10)))
  fans <- unlist(lapply(seq_along(made$series), function(index) {
    series <- made$series[[index]]
    Map(function(fan, name) c(series[c("time", "date")], list(index = index, name = name, fan = fan)),
        series[[type]], names(series[[type]]))
  }), recursive = FALSE)
  field <- function(name) unlist(lapply(fans, `[[`, name), use.names = FALSE)
  lengths <- vapply(fans, function(one) length(one$time), 0)
  labels <- ifelse(nzchar(names(made$series)), names(made$series), seq_along(made$series))
  frame <- place_frame(labels[field("index")], lengths, field("time"), field("date"))
  if (length(labels) == 1) frame$series <- NULL
  frame$variable <- rep(field("name"), lengths)
  for (i in seq_along(quantiles)) {
    frame[[quantiles[i]]] <- unlist(lapply(fans, function(one) one$fan[[i]]), use.names = FALSE)
  }
  frame
}

predict.bridgefit_fit <- function(object, newdata = NULL, ..., type = c("observation", "state"),
                                  progress = interactive()) {
  type <- match.arg(type)
  arguments <- seeded(list(...))
  if (is.data.frame(newdata)) {
    arguments$future <- "the table"
  } else if (!is.null(newdata)) {
    if (!is_path(newdata)) refuse("newdata must be a data frame or a path", "give the columns of the fit's own data")
    arguments$future <- path.expand(newdata)
  }
  table <- if (is.data.frame(newdata)) csv_of(newdata, names(Filter(is.character, newdata)))
  made <- run("forecast", NULL, encode_options(arguments, "forecast"), table, list(object), progress)
  warn_all(setdiff(made$report$warnings, object$report$warnings))
  structure(forecast_frame(made, type), report = made$report)
}

simulate.bridgefit_fit <- function(object, nsim = 1, seed = NULL, ...) {
  arguments <- seeded(list(paths = nsim, seed = seed))
  columns <- run("replicate", options = encode_options(arguments, "forecast"), fits = list(object))
  cells <- array(unlist(columns), c(nsim, dim(object$values)))
  sets <- lapply(seq_len(nsim), function(index) {
    drop(replace(array(cells[index, , ], dim(object$values), dimnames(object$values)), is.na(object$values), NA))
  })
  failed <- sum(vapply(sets, function(set) sum(is.na(set)) > sum(is.na(object$values)), NA))
  if (failed > 0) warn("bad_draws", sprintf("%d of %d data sets end in NA, since a path exploded", failed, nsim))
  structure(sets,
    names = paste0("sim_", seq_len(nsim)), row.names = seq_len(nrow(object$values)), seed = arguments$seed,
    class = "data.frame"
  )
}

draws_of_fit <- function(x, ...) posterior::as_draws_array(x$draws)

loo_of_fit <- function(x, ..., thin = NULL, threads = NULL, progress = interactive()) {
  draws <- dim(x$draws)
  if (is.null(thin)) thin <- attr(x, "thin") * max(1, (draws[1] * draws[2]) %/% (1000 * attr(x, "thin")))
  options <- c(list(thin = option_texts(thin, "thin")), encode_options(list(threads = threads), "compare"))
  logs <- do.call(rbind, run("log_likelihood", options = options, fits = list(x), progress = progress))
  is_good <- stats::complete.cases(logs)
  if (all(is_good)) {
    chain <- rep(seq_len(draws[2]), each = nrow(logs) / draws[2])
    efficiency <- loo::relative_eff(exp(sweep(logs, 2, apply(logs, 2, max))), chain)
  } else {
    warn("bad_draws", sprintf("%d of %d draws are too extreme to compute with", sum(!is_good), nrow(logs)))
    efficiency <- rep(1, ncol(logs))
  }
  loo::loo(logs[is_good, , drop = FALSE], r_eff = efficiency, ...)
}
