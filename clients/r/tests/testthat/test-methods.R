printed <- function(...) gsub("\\s+", " ", paste(capture.output(print(...)), collapse = " "))

# The number of shapes that a plot draws.
ink <- function(...) {
  pdf(NULL)
  on.exit(dev.off())
  dev.control("enable")
  plot(...)
  length(recordPlot()[[1]])
}

test_that("a table prints, plots and tidies, with problems first", {
  needs_bootdiag()
  found <- diagnose(cbind(draws, fixed = 0), c(estimates, fixed = 0), joint = TRUE, level = 0.9)
  table <- as.data.frame(found)
  expect_identical(table$action, c("keep", "revise", "keep", NA))
  expect_match(table$error[4], "don't vary")
  expect_match(printed(found), "^Not diagnosed \\(fixed\\) Revise.*\\(ratio\\) Keep.*wage")
  expect_match(printed(found), found$objects[[2]]$verdict$advice, fixed = TRUE)
  expect_match(printed(found, all = TRUE), found$objects[[1]]$verdict$finding, fixed = TRUE)

  largest <- apply(abs(scale(draws, estimates, apply(draws, 2, sd))), 1, max)
  reach <- (table$joint_normal_upper - table$estimate) / table$se
  expect_equal(reach[1:3], rep(quantile(largest, 0.9, names = FALSE), 3), tolerance = 0.02)
  expect_match(printed(found), "90% bands and Romano-Wolf")

  for (type in c("bands", "intervals")) expect_gt(ink(found, type = type), 8)
  for (type in c("density", "pp")) expect_gt(ink(found, "ratio", type = type, main = "Ours"), 8)
  expect_refused(plot(found, type = "pp"), "one estimate", "type")

  ends <- confint(found, "ratio")
  expect_identical(dimnames(ends), list("ratio", c("5 %", "95 %")))
  expect_equal(c(ends), quantile(draws[, 2], c(0.05, 0.95), names = FALSE))
  expect_refused(confint(found, level = 0.95), "at 0.9", "level")

  skip_if_not_installed("generics")
  tidied <- generics::tidy(found)
  expect_identical(tidied$interval[1:2], c("normal", "percentile"))
  expect_equal(tidied$conf.low[1:2], c(1 - qnorm(0.95) * sd(draws[, 1]), quantile(draws[, 2], 0.05)[[1]]))
  expect_identical(summary(found), tidied)
  expect_gt(tidied$p.value[2], 0)
  expect_identical(generics::tidy(found, "joint_normal")$p.value, table$joint_p)
})

test_that("the studentized interval is boot.ci's, up to its interpolation", {
  needs_bootdiag()
  skip_if_not_installed("boot")
  b <- boot::boot(mtcars$hp, function(x, i) c(mean(x[i]), var(x[i]) / length(i)), R = 1999)
  found <- diagnose(b, se = sqrt(b$t0[2]), index = 1, replicate_ses = sqrt(b$t[, 2]))
  ours <- unlist(as.data.frame(found)[c("studentized_lower", "studentized_upper")])
  theirs <- boot::boot.ci(b, type = "stud")$student[4:5]
  expect_lt(max(abs(ours - theirs)), 0.05 * sqrt(b$t0[2]))
  expect_match(printed(found), "Studentized")
})

test_that("a shape alone is never called fit to keep", {
  needs_bootdiag()
  found <- diagnose(draws, shape_only = TRUE)
  expect_match(printed(found), "wage .* shape only +ratio")
  expect_true(all(as.data.frame(found)$shape_only))
  expect_gt(ink(found), 8)
  expect_gt(ink(found, 1), 8)
})
