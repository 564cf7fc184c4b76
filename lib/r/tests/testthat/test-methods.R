values <- ou_values(300)
exact <- fit(values, model = "ou", dt = 1, seed = 1)
panel <- quick_fit(dosed(), equations = dose_model, time = "hour", group = "id")

test_that("the summary is that of the draws, and prints", {
  expect_equal(rownames(summary(exact)), c("kappa", "mu", "sigma"))
  expect_equal(coef(exact), apply(as.array(exact), 3, mean))
  expect_output(print(exact), "kappa")
  expect_output(print(panel), "warning \\(low_ess\\)")
  expect_true("half_life" %in% rownames(summary(panel)))
  expect_equal(as.character(panel$by_series$series), c("b", "a", "c, d"))
  expect_equal(nrow(panel$states), 30)
})

test_that("residuals stand at the data's rows", {
  at <- coef(exact)
  decay <- exp(-at[["kappa"]])
  spread <- at[["sigma"]] * sqrt((1 - decay^2) / (2 * at[["kappa"]]))
  expected <- c(NA, (values[-1] - at[["mu"]] - decay * (values[-300] - at[["mu"]])) / spread)
  expect_equal(residuals(exact), expected, tolerance = 0.05)
  expect_equal(is.na(residuals(panel)), is.na(dosed()$level))
})

test_that("a forecast has the posterior's mean", {
  ahead <- predict(exact, horizon = 2, quantiles = c(0.1, 0.9), seed = 1)
  expect_named(ahead, c("time", "variable", "mean", "q10", "q90"))
  draws <- as.array(exact)
  expected <- mean(draws[, , "mu"] + (values[300] - draws[, , "mu"]) * exp(-2 * draws[, , "kappa"]))
  # 10,000 paths of sd 1 give an error of 0.01; this allows four.
  expect_lt(abs(ahead$mean[3] - expected), 0.04)
})

test_that("newdata gives future doses", {
  last <- function(dose) {
    ahead <- predict(panel, data.frame(hour = 10:11, dose = c(dose, NA)), type = "state", seed = 1, paths = 500)
    expect_equal(levels(ahead$series), c("b", "a", "c, d"))
    ahead$mean[ahead$time == 11]
  }
  expect_equal(last(10) - last(0), rep(10 * exp(-0.2), 3), tolerance = 0.05)
})

test_that("simulated data have the fit's law, at the data's rows", {
  sets <- simulate(exact, 200, seed = 1)
  expect_equal(dim(sets), c(300, 200))
  expect_identical(sets, simulate(exact, 200, seed = 1))
  expect_false(identical(sets$sim_1, simulate(exact, seed = 2)$sim_1))
  # The sets' means scatter by 0.17, so their mean has an error of 0.012; this allows four.
  expect_lt(abs(mean(as.matrix(sets)) - coef(exact)[["mu"]]), 0.05)
  expect_equal(is.na(simulate(panel)$sim_1), is.na(dosed()$level))
})

test_that("each kind of plot draws", {
  for (object in list(exact, panel)) {
    for (kind in c("states", "posterior", "trace", "data", "residuals")) {
      grDevices::pdf(NULL)
      grDevices::dev.control("enable")
      plot(object, kind)
      expect_gt(length(grDevices::recordPlot()[[1]]), 5)
      grDevices::dev.off()
    }
  }
})

test_that("posterior reads the draws, and agrees on their diagnostics", {
  skip_if_not_installed("posterior")
  theirs <- posterior::summarise_draws(posterior::as_draws(exact))
  expect_equal(as.numeric(theirs$rhat), summary(exact)$rhat, tolerance = 1e-6)
  expect_equal(posterior::variables(posterior::as_draws_df(exact)), c("kappa", "mu", "sigma"))
})

test_that("loo agrees with compare_fits", {
  skip_if_not_installed("loo")
  walk <- quick_fit(values, model = "brownian", dt = 1)
  table <- suppressWarnings(compare_fits(walk, reverting = exact))
  expect_equal(table$name, c("reverting", "walk"))
  expect_equal(loo::loo(exact)$estimates["elpd_loo", "Estimate"], table$elpd[1], tolerance = 1e-3)
})

test_that("a fit outlives its session, as a run and as an RDS file", {
  folder <- tempfile()
  save_run(panel, folder)
  expect_error(save_run(panel, folder), class = "bridgefit_input_error")
  file <- tempfile()
  saveRDS(panel, file)
  saveRDS(readRDS(file), file)
  for (copy in list(load_run(folder), readRDS(file))) {
    expect_identical(as.array(copy), as.array(panel))
    expect_identical(simulate(copy, seed = 1), simulate(panel, seed = 1))
  }
})

test_that("a forked worker fits, and hands its fit back", {
  made <- parallel::mclapply(1:2, function(i) fit(values, model = "ou", dt = 1, seed = 1), mc.cores = 2)
  expect_identical(simulate(made[[2]], seed = 1), simulate(exact, seed = 1))
})
