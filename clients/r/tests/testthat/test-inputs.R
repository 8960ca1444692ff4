test_that("boot objects keep their names, alone and in a list", {
  needs_bootdiag()
  skip_if_not_installed("boot")
  slopes <- function(d, i) lm.fit(cbind(`(Intercept)` = 1, wt = d$wt[i]), d$mpg[i])$coefficients
  b <- boot::boot(mtcars, slopes, R = 99)
  expect_diagnosed(diagnose(b), b$t, b$t0)
  m <- boot::boot(mtcars$mpg, function(x, i) mean(x[i]), R = 99)
  terms <- c("ols: (Intercept)", "ols: wt", "mean")
  expect_diagnosed(diagnose(list(ols = b, mean = m)), cbind(b$t, m$t), c(b$t0, m$t0), terms)
  expect_refused(diagnose(list(b, m), joint = TRUE), "different samples", "joint")
  shuffled <- boot::boot(mtcars, slopes, R = 20, sim = "permutation")
  expect_refused(diagnose(shuffled), "under a null", "x")
})

test_that("a bootMer object keeps its names", {
  needs_bootdiag()
  skip_if_not_installed("lme4")
  fit <- lme4::lmer(Reaction ~ Days + (1 | Subject), lme4::sleepstudy)
  b <- lme4::bootMer(fit, lme4::fixef, nsim = 12)
  expect_diagnosed(diagnose(b), b$t, lme4::fixef(fit))
})

test_that("matrices and data frames are matched with their estimates by name", {
  needs_bootdiag()
  draws[3, "ratio"] <- NA
  long <- data.frame(id = c(row(draws)), term = colnames(draws)[col(draws)], estimate = c(draws))
  forms <- list(
    rows = draws, columns = t(draws), wide = data.frame(X = 1:400, draws),
    long = long[!is.na(long$estimate), ]
  )
  terms <- paste0(rep(names(forms), each = 3), ": ", names(estimates))
  all <- setNames(rep(estimates, 4), terms)
  expect_diagnosed(diagnose(forms, rev(all)), cbind(draws, draws, draws, draws), all)
  expect_diagnosed(diagnose(unname(draws), estimates), draws, estimates)
})

test_that("a tidy table gives estimates and errors, and jackknife values give BCa", {
  needs_bootdiag()
  tidied <- data.frame(term = names(estimates), estimate = estimates, std.error = 1:3)[3:1, ]
  left_out <- draws[1:20, 3:1]
  table <- as.data.frame(diagnose(draws, tidied, jackknife = left_out))
  expect_equal(table$se, 1:3)
  gaps <- mean(left_out[, "ratio"]) - left_out[, "ratio"]
  bias <- qnorm(mean(draws[, "ratio"] < 1))
  z <- bias + qnorm(0.975)
  share <- pnorm(bias + z / (1 - z * sum(gaps^3) / 6 / sum(gaps^2)^1.5))
  expect_equal(table$bca_upper[2], quantile(draws[, "ratio"], share, names = FALSE))
})

test_that("a list of draws is stacked by name, and a fit or its summary gives the estimates", {
  needs_bootdiag()
  fit <- lm(mpg ~ wt, mtcars)
  each <- lapply(1:30, function(i) coef(lm(mpg ~ wt, mtcars[sample(32, replace = TRUE), ])))
  stacked <- do.call(rbind, each)
  each[[2]] <- rev(each[[2]])
  each[[3]] <- data.frame(term = names(each[[3]]), estimate = each[[3]])
  each[[4]] <- as.data.frame(as.list(rev(each[[4]])), check.names = FALSE)
  each[[5]] <- cbind(Estimate = rev(each[[5]]), `Std. Error` = 1)
  each[[6]] <- replace(fit, "coefficients", each[6])
  failed <- list(NULL, NA, try(stop("singular"), silent = TRUE))
  expect_diagnosed(diagnose(c(each, failed), fit), stacked, coef(fit))
  table <- as.data.frame(diagnose(data.frame(stacked), coef(summary(fit))[2:1, ]))
  expect_equal(table$estimate, unname(coef(fit)))
  expect_equal(table$se, unname(sqrt(diag(vcov(fit)))))
})

test_that("tables that were shuffled apart are paired by id", {
  needs_bootdiag()
  long <- function(wide) {
    id <- paste0("b", row(wide))
    data.frame(id, term = colnames(wide)[col(wide)], estimate = c(wide))[sample(length(wide)), ]
  }
  errors <- abs(draws) / 5
  parts <- list(wage = long(draws[, 1, drop = FALSE]), ratio = long(draws[, 2, drop = FALSE]))
  table <- as.data.frame(diagnose(parts, estimates, 1:2, replicate_ses = long(errors), joint = TRUE))
  centred <- sweep(draws[, 1:2], 2, estimates[1:2])
  upper <- apply(centred / errors[, 1:2], 2, quantile, 0.975)
  expect_equal(table$studentized_lower, unname(estimates[1:2] - 1:2 * upper))
  largest <- pmax(abs(centred[, 1]), abs(centred[, 2]) / 2)
  expect_equal(table$joint_normal_upper[1] - 1, quantile(largest, 0.95, names = FALSE))
  wide <- data.frame(id = 1:400, draws)
  refused <- function(x, errors, words) {
    expect_refused(diagnose(x, estimates, replicate_ses = errors), words, "replicate_ses")
  }
  refused(long(draws), errors, "out of order")
  refused(wide[400:1, -1], data.frame(errors), "same row names")
  refused(wide, data.frame(id = 0:399, errors), "ids differ")
})

test_that("rsample results give their Apparent row as the estimate", {
  needs_bootdiag()
  skip_if_not_installed("rsample")
  samples <- rsample::bootstraps(mtcars, 30, apparent = TRUE)
  samples$fit <- lapply(samples$splits, function(split) {
    fit <- coef(summary(lm(mpg ~ wt, rsample::analysis(split))))
    data.frame(term = rownames(fit), estimate = fit[, 1], std.error = fit[, 2])
  })
  drawn <- t(sapply(samples$fit[1:30], `[[`, "estimate"))
  fit <- lm(mpg ~ wt, mtcars)
  expect_diagnosed(diagnose(samples), drawn, coef(fit))
  table <- as.data.frame(diagnose(samples, replicate_ses = "std.error"))
  theirs <- suppressWarnings(rsample::int_t(samples, fit))
  expect_equal(table$se, unname(sqrt(diag(vcov(fit)))))
  expect_equal(table$studentized_lower, theirs$.lower)
  expect_equal(table$studentized_upper, theirs$.upper)
  expect_refused(diagnose(as.data.frame(samples)[1:30, ]), "apparent = TRUE", "estimate")
  expect_refused(diagnose(rsample::vfold_cv(mtcars)), "not bootstrap samples", "x")
})

test_that("every digit and every letter arrives, and failed draws are counted", {
  needs_bootdiag()
  name <- "\u03b2 \"caf\u00e9\" \\"
  x <- c(1 + (1:50) * 2^-50, NA, NaN, Inf, -Inf)
  seed <- .Random.seed
  found <- diagnose(setNames(list(x), name), 1 + 25 * 2^-50, se = pi * 1e-15)
  expect_identical(.Random.seed, seed)
  one <- found$objects[[1]]
  expect_identical(list(one$name, one$estimate, one$se), list(name, 1 + 25 * 2^-50, pi * 1e-15))
  expect_equal(unlist(one$replicates[c("used", "missing", "infinite")], use.names = FALSE), c(50, 2, 2))
})

test_that("what would be misread is refused before anything is sent", {
  expect_refused(diagnose(draws), "never guessed", "estimate")
  expect_refused(diagnose(draws, 1:2), "2 for 3 estimates", "estimate")
  expect_refused(diagnose(draws, c(pay = 1, ratio = 1, hours = 0)), "wage.*pay", "estimate")
  expect_refused(diagnose(draws, estimates, null = c(raito = 1)), "raito", "null")
  expect_refused(diagnose(draws, estimates, c(ratio = 1), index = 1), "unname", "se")
  expect_refused(diagnose(draws, estimates, index = "pay"), "wage, ratio, hours", "index")
  expect_refused(diagnose(draws, estimates, index = 3:1, null = 1:3), "Name its values", "null")
  expect_refused(diagnose(rep(estimates, 20), 1), "several estimates", "x")
  expect_refused(diagnose(diag(20), 1:20), "either side", "x")
  expect_refused(diagnose(iris, 1:4), "Species", "x")
  expect_refused(diagnose(lm(mpg ~ wt, mtcars)), "class lm", "x")
  expect_refused(diagnose(list(c(a = 1, b = 2), c(a = 2, b = 1)), 1:2), "rbind", "x")
})
