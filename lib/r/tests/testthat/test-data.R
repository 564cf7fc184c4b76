test_that("one seed gives the program's draws", {
  program <- Sys.getenv("BRIDGEFIT_PROGRAM")
  skip_if(program == "", "BRIDGEFIT_PROGRAM names no program")
  table <- data.frame(t = 1:200, x = round(ou_values(200), 6))
  for (noise in list(NULL, "normal")) {
    folder <- tempfile()
    words <- c("--model ou --seed 1 --draws 100 --chains 2", if (!is.null(noise)) "--noise normal", "--out", folder)
    expect_equal(system2(program, c("fit", written(table), words), stdout = FALSE, stderr = FALSE), 0)
    draws <- as.array(quick_fit(table, model = "ou", noise = noise))
    expect_identical(draws, as.array(load_run(folder)))
    expect_equal(draws[, 2, "mu"], read.csv(file.path(folder, "draws-2.csv"), comment.char = "#")$mu)
  }
})

test_that("a vector, a ts, a data frame and a path give the same fit", {
  values <- round(ou_values(60), 6)
  expected <- as.array(quick_fit(values, model = "ou", dt = 0.25))
  table <- data.frame(when = 0:59 / 4, level = values)
  expect_identical(as.array(quick_fit(ts(values, 0, frequency = 4), model = "ou")), expected)
  expect_identical(as.array(quick_fit(values, model = "ou", time = table$when)), expected)
  expect_identical(as.array(quick_fit(table, model = "ou", time = "when")), expected)
  expect_identical(as.array(quick_fit(written(table), model = "ou", time = "when")), expected)
  names(table) <- c("1", "2020")
  expect_identical(as.array(quick_fit(table, model = "ou", time = "1", value = "2020")), expected)
})

test_that("numbers keep every bit", {
  values <- ou_values(40) * 1e-9
  expect_identical(drop(quick_fit(values, model = "ou", dt = 1)$values), values)
})

test_that("dates, instants and elapsed times keep their meaning", {
  values <- ou_values(50)
  days <- as.Date("2021-03-01") + 0:49
  by_day <- quick_fit(data.frame(day = days, x = values), model = "ou", time_unit = "day")
  expect_identical(by_day$rows$date, days)
  expect_equal(by_day$rows$time, 0:49)

  # The clocks go forward in this stretch.
  hours <- as.POSIXct("2021-03-27 12:00:00.25", "Europe/Berlin") + 3600 * 0:49
  by_hour <- quick_fit(data.frame(at = hours, x = values), model = "ou", time_unit = "hour")
  expect_equal(by_hour$rows$time, 0:49)
  expect_identical(as.numeric(by_hour$rows$date), as.numeric(hours))

  elapsed <- quick_fit(data.frame(x = values, since = as.difftime(0:49, units = "mins")), model = "ou")
  expect_equal(elapsed$report$data$time_unit, "minute")
  expect_equal(elapsed$rows$time, 0:49)
  expect_equal(nrow(quick_fit(data.frame(day = days, x = values), model = "ou", since = days[11])$rows), 40)
})

test_that("NA leaves a gap, and a factor's labels name the series", {
  values <- replace(ou_values(40), c(1, 7, 8), NA)
  expect_equal(diff(quick_fit(values, model = "ou", dt = 1)$rows$time)[4:6], c(1, 3, 1))
  table <- data.frame(t = 1:20, x = ou_values(40), site = factor(rep(c("z \"1\"", "\u00e5"), each = 20)))
  expect_equal(levels(quick_fit(table, model = "ou", group = "site")$rows$series), c("z \"1\"", "\u00e5"))
  table$site[40] <- NA
  expect_equal(nrow(quick_fit(table, model = "ou", where = list(site = "\u00e5"))$rows), 19)
})

test_that("options take R's own forms", {
  made <- quick_fit(ou_values(40),
    model = "ou", dt = 1, fix = c(sigma = 1), prior = list(kappa ~ lognormal(0, 1), mu = "normal(2, 3)")
  )
  expect_equal(made$report$model$priors, list(kappa = "lognormal(0, 1)", mu = "normal(2, 3)"))
  expect_equal(made$report$model$fixed, list(sigma = 1))
})

test_that("set.seed decides a fit without a seed", {
  values <- ou_values(40)
  draws <- function(seed) {
    set.seed(seed)
    as.array(suppressWarnings(fit(values, model = "ou", dt = 1, draws = 20)))
  }
  expect_identical(draws(1), draws(1))
  expect_false(identical(draws(1), draws(2)))
})
