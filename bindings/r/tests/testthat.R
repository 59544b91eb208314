library(testthat)
library(peerreg)

test_check("peerreg")
