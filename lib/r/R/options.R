# Turns arguments into the texts of the command line, which the library's table of options then reads.

# Options of the command line that R lacks, with what to do in their place.
replaced_options <- c(
  json = "the result's report holds the same",
  quiet = "use progress = FALSE",
  strict = "options(warn = 2) turns warnings into errors",
  each = "fit the parts of split(data, column) with lapply()"
)

option_texts <- function(value, argument) {
  if (is.list(value) && !inherits(value, "POSIXlt")) {
    return(unlist(lapply(value, option_texts, argument), use.names = FALSE))
  }
  if (inherits(value, "formula")) {
    return(deparse1(value))
  }
  if (!is.atomic(value) && !is_date(value)) {
    refuse(sprintf("%s takes texts or numbers, not a %s", argument, class(value)[1]))
  }
  texts <- if (inherits(value, "difftime")) paste(cell_texts(value), unit_of(value)) else cell_texts(value, TRUE)
  if (anyNA(texts) || !all(nzchar(texts) | argument == "equations")) {
    refuse(sprintf("%s holds NA or an empty text", argument), "give NULL to leave it out")
  }
  if (argument %in% c("out", "model_file")) path.expand(texts) else texts
}

# c(sigma = 1) becomes "sigma=1", where the option links a name to a value.
linked_texts <- function(value, argument, link) {
  texts <- Map(function(name, item) {
    paste0(if (nzchar(name)) paste0(name, link), option_texts(item, argument))
  }, names(value), as.list(value))
  unlist(texts, use.names = FALSE)
}

flag_texts <- function(value, argument) {
  if (!isTRUE(value) && !isFALSE(value)) refuse(sprintf("%s takes TRUE or FALSE", argument))
  if (value) character()
}

encode_option <- function(value, argument, form) {
  if (!nzchar(form$value)) {
    return(flag_texts(value, argument))
  }
  if (form$repeats && !is.null(names(value)) && grepl("[=~]", form$value)) {
    return(linked_texts(value, argument, if (grepl("~", form$value)) " ~ " else "="))
  }
  joined_texts(option_texts(value, argument), argument, form)
}

joined_texts <- function(texts, argument, form) {
  if (form$repeats || length(texts) == 1) {
    texts
  } else if (argument == "equations") {
    paste(texts, collapse = "\n")
  } else if (argument == "time" || grepl("[,", form$value, fixed = TRUE)) {
    paste(texts, collapse = ",")
  } else {
    refuse(sprintf("%s takes one value, and has %d", argument, length(texts)))
  }
}

refuse_argument <- function(argument, known) {
  distances <- utils::adist(argument, known)
  hint <- if (argument %in% names(replaced_options)) {
    replaced_options[[argument]]
  } else if (min(distances) <= 2) {
    sprintf("did you mean %s?", known[which.min(distances)])
  } else {
    paste("the options are", toString(known))
  }
  refuse(sprintf("there is no option %s", argument), hint)
}

check_names <- function(arguments) {
  if (sum(nzchar(names(arguments))) < length(arguments)) {
    refuse("an option has no name", "name each, as in model = \"ou\"")
  }
  if (anyDuplicated(names(arguments))) {
    refuse(sprintf("%s is given twice", names(arguments)[anyDuplicated(names(arguments))]), "keep one")
  }
}

encode_options <- function(arguments, command) {
  check_names(arguments)
  forms <- run("option_forms", command)
  known <- setdiff(chartr("-", "_", names(forms)), names(replaced_options))
  options <- list()
  for (argument in names(arguments)) {
    if (!argument %in% known) refuse_argument(argument, known)
    option <- chartr("_", "-", argument)
    if (length(arguments[[argument]]) > 0) {
      options[[option]] <- encode_option(arguments[[argument]], argument, forms[[option]])
    }
  }
  options
}
