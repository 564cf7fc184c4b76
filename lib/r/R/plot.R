most_panels <- 12
ink <- "#1f5fa8"

time_axis <- function(rows) if (is.null(rows[["date"]])) rows$time else rows$date

series_of <- function(rows) if (is.null(rows[["series"]])) rep(1, nrow(rows)) else rows$series

posterior_panels <- function(x) {
  lapply(dimnames(x$draws)$variable, function(name) {
    function() graphics::hist(x$draws[, , name], 40, freq = FALSE, col = ink, border = NA, main = "", xlab = name)
  })
}

trace_panels <- function(x) {
  lapply(dimnames(x$draws)$variable, function(name) {
    function() graphics::matplot(x$draws[, , name], type = "l", lty = 1, xlab = "draw", ylab = name)
  })
}

column_panels <- function(x, columns, type) {
  lapply(colnames(columns), function(name) {
    function() {
      graphics::plot(time_axis(x$rows), columns[, name], type = "n", xlab = "time", ylab = name)
      for (rows in split(which(!is.na(columns[, name])), series_of(x$rows)[!is.na(columns[, name])])) {
        graphics::lines(time_axis(x$rows)[rows], columns[rows, name], type = type, pch = 20, col = ink)
      }
    }
  })
}

state_panels <- function(x) {
  if (is.null(x$states)) {
    return(column_panels(x, x$values, "l"))
  }
  lapply(split(x$states, factor(x$states$state, unique(x$states$state))), function(state) {
    function() {
      graphics::plot(time_axis(state), state$q50,
        type = "n", ylim = range(state$q5, state$q95), xlab = "time", ylab = state$state[1]
      )
      for (rows in split(state, series_of(state))) {
        times <- time_axis(rows)
        shade <- grDevices::adjustcolor(ink, 0.25)
        graphics::polygon(c(times, rev(times)), c(rows$q5, rev(rows$q95)), col = shade, border = NA)
        graphics::lines(times, rows$q50, col = ink)
      }
    }
  })
}

plot.bridgefit_fit <- function(x, which = c("states", "posterior"), ...) {
  panels <- lapply(match.arg(which, c("states", "posterior", "trace", "data", "residuals"), TRUE), function(kind) {
    switch(kind,
      states = state_panels(x),
      posterior = posterior_panels(x),
      trace = trace_panels(x),
      data = column_panels(x, x$values, "l"),
      residuals = column_panels(x, x$residuals, "p")
    )
  })
  panels <- unlist(panels)
  before <- graphics::par(mfrow = grDevices::n2mfrow(max(1, min(length(panels), most_panels))), mar = c(4, 4, 1, 1))
  on.exit(graphics::par(before))
  for (panel in panels) panel()
  invisible(x)
}
