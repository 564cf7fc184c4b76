# Shapes the library's columns as R's data frames and arrays.

records_frame <- function(records, fields) {
  columns <- lapply(fields, function(field) vapply(records, `[[`, 0, field, USE.NAMES = FALSE))
  as.data.frame(stats::setNames(columns, fields))
}

summary_frame <- function(summaries) {
  records_frame(summaries, c("mean", "sd", "q5", "q50", "q95", "mcse_mean", "ess_bulk", "ess_tail", "rhat"))
}

# Date where all are whole days, and otherwise POSIXct in UTC.
parsed_dates <- function(texts) {
  days <- as.Date(substr(texts, 1, 10))
  if (all(nchar(texts) == 10)) {
    return(days)
  }
  part <- function(first, last) as.numeric(paste0("0", sub("Z", "", substr(texts, first, last))))
  .POSIXct(as.numeric(days) * 86400 + part(12, 13) * 3600 + part(15, 16) * 60 + part(18, 40), "UTC")
}

# The columns that place a row: its series where there are several, its time, and its date where it has one.
place_frame <- function(labels, lengths, times, dates) {
  frame <- data.frame(series = factor(rep(labels, lengths), unique(labels)), time = times)
  if (length(dates) > 0) frame$date <- parsed_dates(dates)
  if (length(labels) > 1) frame else frame[-1]
}

stacked <- function(frames) {
  frame <- do.call(rbind, unname(frames))
  if (!is.null(frame)) rownames(frame) <- NULL
  frame
}

by_series_frame <- function(by_series) {
  if (length(by_series) == 0) {
    return(NULL)
  }
  summaries <- unlist(unname(by_series), recursive = FALSE)
  series <- factor(rep(names(by_series), lengths(by_series)), names(by_series))
  cbind(series = series, parameter = names(summaries), summary_frame(summaries))
}

new_fit <- function(made) {
  draws <- c(made$parameters, made$derived)
  shape <- c(if (length(draws) > 0) length(draws[[1]]) / made$chains else 0, made$chains, length(draws))
  places <- place_frame(made$data$labels, made$data$lengths, made$data$time, made$data$date)
  states <- lapply(names(made$states), function(name) cbind(places, state = name, as.data.frame(made$states[[name]])))
  structure(
    list(
      draws = array(as.numeric(unlist(draws, use.names = FALSE)), shape, list(
        iteration = NULL, chain = NULL, variable = names(draws)
      )),
      rows = places,
      values = do.call(cbind, made$data$values),
      inputs = do.call(cbind, made$data$inputs),
      residuals = do.call(cbind, made$residuals),
      states = stacked(states),
      by_series = by_series_frame(made$report$by_series),
      report = made$report
    ),
    handle = made$handle, table = made$table, advice = made$advice, thin = made$thin, class = "bridgefit_fit"
  )
}
