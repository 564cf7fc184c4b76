# Runs the library's commands, and turns their errors and warnings into conditions.

new_condition <- function(classes, message, ...) {
  structure(list(message = message, call = NULL, ...), class = c(classes, "condition"))
}

# `code` is "input" or "run".
refuse <- function(cause, hint = "", code = "input", ...) {
  classes <- c(paste0("bridgefit_", code, "_error"), "bridgefit_error", "error")
  stop(new_condition(classes, if (nzchar(hint)) paste0(cause, "\n", hint) else cause, code = code, hint = hint, ...))
}

warn <- function(code, cause) {
  classes <- c(paste0("bridgefit_", code), "bridgefit_warning", "warning")
  warning(new_condition(classes, paste0(code, ": ", cause), code = code))
}

warn_all <- function(warnings) {
  for (one in warnings) warn(one$code, one$message)
}

# The library reads UTF-8. In the C locale, R would garble a text that is that already.
utf8 <- function(texts) {
  texts <- as.character(texts)
  converts <- Encoding(texts) != "unknown" | !validUTF8(texts)
  texts[converts] <- enc2utf8(texts[converts])
  Encoding(texts) <- "UTF-8"
  texts
}

# A function of the share that is done, which takes NA at the end.
progress_shower <- function(progress) {
  if (is.function(progress)) {
    return(function(share) if (!is.na(share)) progress(share))
  }
  if (!isTRUE(progress) && !isFALSE(progress)) {
    refuse("progress takes TRUE, FALSE, or a function of the share that is done")
  }
  bar <- NULL
  function(share) {
    if (is.na(share)) {
      if (!is.null(bar)) close(bar)
    } else if (progress) {
      if (is.null(bar)) bar <<- utils::txtProgressBar(style = 3, file = stderr())
      utils::setTxtProgressBar(bar, min(share, 1))
    }
  }
}

# Whatever ends this call, an interrupt too, stops the library's threads first.
run <- function(command, operands = NULL, options = list(), table = NULL, fits = list(), progress = FALSE) {
  show <- progress_shower(progress)
  handles <- lapply(fits, function(one) attr(one, "handle"))
  job <- .Call("start_job", command, utf8(operands), lapply(options, utf8), table, handles, PACKAGE = "bridgefit")
  on.exit({
    .Call("end_job", job, PACKAGE = "bridgefit")
    show(NA)
  })
  while (is.numeric(outcome <- .Call("poll_job", job, PACKAGE = "bridgefit"))) show(outcome)
  error <- outcome[["error"]]
  if (is.null(error)) {
    return(outcome[["value"]])
  }
  lines <- if (startsWith(error[2], "the table, line")) " (the first row is line 2)"
  refuse(paste0(error[2], lines), error[3], error[1])
}
