values <- ou_values(60)
long_fit <- function(progress) fit(values, model = "ou", dt = 1, sweeps = 1e4, draws = 1e4, progress = progress)

test_that("errors have a class, a code and a cure", {
  error <- expect_error(fit(values, model = "oo", dt = 1), "oo", class = "bridgefit_input_error")
  expect_equal(error$code, "input")
  expect_match(error$hint, "ou")
  expect_error(fit(values, model = "ou", dt = 1, draw = 5), "did you mean draws")
  expect_error(fit(values, "ou"), "has no name")
  expect_error(fit(values, model = "ou", dt = 1:2), "takes one value")
  expect_error(fit(values, model = "ou", dt = NA), "holds NA")
  expect_error(fit(values, model = "ou", time = 1:5), "5 times for 60 rows")
  expect_error(fit(list(1), model = "ou"), "give a data frame")
  expect_error(fit(data.frame(t = 1:60, x = I(as.list(values))), model = "ou"), "one plain value")
  expect_error(fit(data.frame(t = c(1, 1:59), x = values), model = "ou"), "the first row is line 2")
})

test_that("warnings have their code as a class", {
  seen <- list()
  withCallingHandlers(fit(values, model = "ou", dt = 1, draws = 20, seed = 1), bridgefit_warning = function(one) {
    seen[[one$code]] <<- one
    invokeRestart("muffleWarning")
  })
  expect_s3_class(seen$low_ess, "bridgefit_low_ess")
})

test_that("an interrupt stops a long fit, and R goes on", {
  shares <- c()
  interrupt <- function(share) {
    shares <<- c(shares, share)
    if (share > 0) tools::pskill(Sys.getpid(), tools::SIGINT)
  }
  outcome <- tryCatch(long_fit(interrupt), interrupt = class)
  expect_true("interrupt" %in% outcome)
  expect_true(max(shares) > 0 && max(shares) < 1)
  expect_s3_class(quick_fit(values, model = "ou", dt = 1), "bridgefit_fit")
})

test_that("progress shows as a bar", {
  shown <- utils::capture.output(type = "message", {
    setTimeLimit(elapsed = 0.5, transient = TRUE)
    tryCatch(long_fit(TRUE), error = identity, interrupt = identity, finally = setTimeLimit())
  })
  expect_match(paste(shown, collapse = ""), "0%")
})
