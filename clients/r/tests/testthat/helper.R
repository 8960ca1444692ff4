on_server <- nzchar(Sys.getenv("BOOTDIAG_URL"))

needs_bootdiag <- function() {
  skip_if_not(on_server || nzchar(Sys.which("bootdiag")), "There is no server and no command")
}

set.seed(1)
draws <- cbind(wage = rnorm(400, 1, 0.2), ratio = rlnorm(400), hours = rnorm(400, -4e-9, 1e-9))
estimates <- c(wage = 1, ratio = 1, hours = -4e-9)

# Each estimate is paired with its own draws, by figures that R computes itself.
expect_diagnosed <- function(found, draws, estimates, terms = names(estimates)) {
  table <- as.data.frame(found)
  expect_identical(table$term, terms)
  expect_identical(table$estimate, unname(estimates))
  spreads <- unname(apply(draws, 2, sd, na.rm = TRUE))
  expect_equal(table$se / spreads, rep(1, ncol(draws)), tolerance = 1e-12)
  lower <- unname(apply(draws, 2, quantile, 0.025, na.rm = TRUE))
  expect_equal(table$percentile_lower / spreads, lower / spreads, tolerance = 1e-10)
}

expect_refused <- function(call, words, field) {
  expect_identical(expect_error(call, words, class = "bootdiag_input_error")$field, field)
}
