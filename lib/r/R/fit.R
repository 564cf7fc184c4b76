is_path <- function(data) is.character(data) && length(data) == 1 && !is.na(data)

fit <- function(data, ..., progress = interactive()) {
  arguments <- Filter(Negate(is.null), list(...))
  check_names(arguments)
  made <- if (is_path(data)) {
    run("fit", path.expand(data), encode_options(seeded(arguments), "fit"), progress = progress)
  } else {
    input <- table_input(data, seeded(arguments))
    run("fit", options = input$options, table = input$csv, progress = progress)
  }
  result <- new_fit(made$fit)
  if (length(made$unsaved) > 0) refuse(made$unsaved[1], made$unsaved[2], "run", result = result)
  warn_all(result$report$warnings)
  result
}

# So that set.seed() decides the draws. A resumed run has its own seed.
seeded <- function(arguments) {
  if (is.null(arguments[["seed"]]) && !isTRUE(arguments[["resume"]])) {
    arguments$seed <- sample.int(.Machine$integer.max, 1)
  }
  arguments
}

check_fit <- function(object) {
  if (!inherits(object, "bridgefit_fit")) refuse(sprintf("a %s is no fit", class(object)[1]), "give a result of fit()")
}

folder_path <- function(path) {
  if (!is_path(path)) refuse("path must be one text", "name the run's folder")
  path.expand(path)
}

save_run <- function(object, path, force = FALSE) {
  check_fit(object)
  run("save", folder_path(path), encode_options(list(force = force), "fit"), fits = list(object))
  invisible(path)
}

load_run <- function(path) new_fit(run("load", folder_path(path)))

compare_fits <- function(..., threads = NULL, progress = interactive()) {
  fits <- list(...)
  for (object in fits) check_fit(object)
  labels <- vapply(as.list(substitute(list(...)))[-1], function(one) if (is.name(one)) as.character(one) else "", "")
  if (!is.null(names(fits))) labels <- ifelse(nzchar(names(fits)), names(fits), labels)
  labels <- ifelse(nzchar(labels), labels, paste("run", seq_along(fits)))
  options <- encode_options(list(threads = threads), "compare")
  report <- run("compare", labels, options, fits = fits, progress = progress)
  warn_all(report$warnings)
  table <- records_frame(report$runs, c("elpd", "elpd_se", "difference", "difference_se", "effective_parameters"))
  cbind(name = vapply(report$runs, `[[`, "", "name"), table)
}
