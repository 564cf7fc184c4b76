library(testthat)
library(bridgefit)

test_check("bridgefit")
