# Writes R's tables as CSV without loss, so that the library reads them by the rules for a file.

is_date <- function(values) inherits(values, c("Date", "POSIXt"))

unit_of <- function(elapsed) {
  c(secs = "second", mins = "minute", hours = "hour", days = "day", weeks = "week")[[units(elapsed)]]
}

# ISO 8601 in UTC, to the microsecond, and no longer than it must be.
date_texts <- function(dates) {
  exact <- if (inherits(dates, "Date")) as.numeric(dates) * 86400 else as.numeric(as.POSIXct(dates))
  microseconds <- round((exact - floor(exact)) * 1e6)
  seconds <- floor(exact) + microseconds %/% 1e6
  microseconds <- microseconds %% 1e6
  parts <- as.POSIXlt(.POSIXct(seconds, "UTC"))
  texts <- sprintf("%04d-%02d-%02d", parts$year + 1900L, parts$mon + 1L, parts$mday)
  if (any(exact %% 86400 != 0, na.rm = TRUE)) texts <- paste0(texts, format(parts, "T%H:%M:%S"))
  if (any(microseconds != 0, na.rm = TRUE)) texts <- paste0(texts, sprintf(".%06.0f", microseconds))
  replace(texts, is.na(exact), NA)
}

# TRUE is 1, unless it is a label.
cell_texts <- function(values, is_label = FALSE) {
  if (is_date(values)) {
    date_texts(values)
  } else if (is.factor(values) || is.character(values) || inherits(values, "integer64")) {
    utf8(values)
  } else if (is.logical(values) && is_label) {
    as.character(values)
  } else {
    .Call("number_texts", as.double(unclass(values)), PACKAGE = "bridgefit")
  }
}

quoted <- function(texts) paste0("\"", gsub("\"", "\"\"", texts, fixed = TRUE), "\"")

# A name that the reader cannot take for a number or a date.
header_of <- function(names) {
  ifelse(grepl("^[[:alpha:]]", names) & !tolower(names) %in% c("nan", "na", "inf"), names, paste("column", names))
}

# The columns among `labels` tell series apart. Without any, an empty row would look like spacing.
csv_of <- function(table, labels = NULL) {
  cells <- Map(function(values, name) {
    if (!is.null(dim(values)) || !(is.atomic(values) || is_date(values)) || is.complex(values)) {
      refuse(sprintf("the column %s does not hold one plain value in each row", name), "leave it out, or convert it")
    }
    texts <- cell_texts(values, name %in% labels)
    is_text <- is.factor(values) || is.character(values)
    replace(if (is_text) quoted(texts) else texts, is.na(texts), if (length(labels) > 0) "" else "NaN")
  }, table, names(table))
  rows <- do.call(paste, c(unname(cells), sep = ","))
  paste0(c(paste(quoted(utf8(names(table))), collapse = ","), rows), "\n", collapse = "")
}

# The columns of a vector or a matrix take the names that the equations observe, unless they have some.
value_columns <- function(data, observed) {
  values <- matrix(as.numeric(data), NROW(data))
  names <- colnames(data)
  if (is.null(names)) {
    names <- if (ncol(values) == 1) "value" else paste0("value_", seq_len(ncol(values)))
    if (length(observed) == ncol(values)) names <- observed
  }
  stats::setNames(as.data.frame(values), names)
}

# Quarters and months count in years.
own_times <- function(series) {
  times <- stats::time(series)
  if (is_date(times)) {
    return(list(time = times))
  }
  c(list(time = as.numeric(times)), if (stats::frequency(series) %in% c(4, 12)) list(time_unit = "year"))
}

# A vector, a matrix or a time series as a table, with the arguments that its form settles.
series_input <- function(data, arguments, observed) {
  if (!is.numeric(data) || length(dim(data)) > 2) {
    refuse(sprintf("data is a %s", class(data)[1]), "give a data frame, a ts, a numeric vector or matrix, or a path")
  }
  table <- value_columns(data, observed)
  implied <- if (length(observed) == 0 && is.null(arguments[["derive"]])) list(value = names(table)) else list()
  if (inherits(data, c("ts", "zoo")) && !any(c("time", "dt") %in% names(arguments))) {
    implied <- c(implied, own_times(data))
  }
  list(table = table, arguments = c(arguments, implied[setdiff(names(implied), names(arguments))]))
}

# Puts times that are given as a vector into the table.
with_times <- function(table, arguments) {
  times <- arguments[["time"]]
  if (length(times) > 1 && !is.character(times)) {
    if (length(times) != nrow(table)) {
      refuse(sprintf("there are %d times for %d rows", length(times), nrow(table)), "give one for each row")
    }
    arguments$time <- utils::tail(make.unique(c(names(table), "time")), 1)
    table[[arguments$time]] <- times
    if (is.numeric(times)) arguments <- utils::modifyList(list(date_format = "array"), arguments)
  }
  list(table = table, arguments = with_elapsed_unit(table, arguments))
}

# A difftime is a time in its own unit.
with_elapsed_unit <- function(table, arguments) {
  elapsed <- names(Filter(function(values) inherits(values, "difftime"), table))
  time <- arguments[["time"]]
  if (is.null(time) && is.null(arguments[["dt"]]) && !any(vapply(table, is_date, NA))) time <- elapsed
  if (length(time) != 1 || !time %in% elapsed) {
    return(arguments)
  }
  unit <- unit_of(table[[time]])
  if (!is.null(arguments[["time_unit"]]) && arguments[["time_unit"]] != unit) {
    refuse(sprintf("the column %s is in %ss, unlike time_unit", time, unit), "convert it with `units<-`")
  }
  utils::modifyList(arguments, list(time = time, time_unit = unit, date_format = "array"))
}

# Gives the columns names that the reader takes for a header, and puts those in the arguments too.
with_headers <- function(table, arguments, verbatim) {
  headers <- stats::setNames(ifelse(names(table) %in% verbatim, names(table), header_of(names(table))), names(table))
  renamed <- function(names) ifelse(names %in% names(headers), headers[names], names)
  for (argument in intersect(c("time", "value", "group"), names(Filter(is.character, arguments)))) {
    arguments[[argument]] <- unname(renamed(arguments[[argument]]))
  }
  if (!is.null(names(arguments[["where"]]))) names(arguments$where) <- renamed(names(arguments$where))
  list(table = stats::setNames(table, headers), arguments = arguments)
}

# The CSV and the options for data in memory.
table_input <- function(data, arguments) {
  for (argument in intersect(c("delimiter", "decimal", "encoding", "sheet"), names(arguments))) {
    refuse(sprintf("%s is for files, and the data are in memory", argument), "leave it out")
  }
  of_model <- names(arguments) %in% c("equations", "model_file", "let")
  has_equations <- any(c("equations", "model_file") %in% names(arguments))
  model <- if (has_equations) run("model_columns", options = encode_options(arguments[of_model], "fit"))
  if (length(model$equations) > 0) {
    arguments[["model_file"]] <- NULL
    arguments$equations <- model$equations
  }
  input <- if (is.data.frame(data)) {
    list(table = as.data.frame(data), arguments = arguments)
  } else {
    series_input(data, arguments, model$observed)
  }
  input <- with_times(input$table, input$arguments)
  verbatim <- if (isTRUE(arguments[["wide"]])) names(input$table) else c(model$observed, model$inputs)
  input <- with_headers(input$table, input$arguments, verbatim)
  labels <- c(input$arguments[["group"]], names(input$arguments[["where"]]))
  list(csv = csv_of(input$table, labels), options = encode_options(input$arguments, "fit"))
}
