test_that("a refusal is a condition that names the estimate and the field", {
  needs_bootdiag()
  expect_refused(diagnose(draws, estimates, -1, index = "ratio"), "^ratio, se: .*positive", "se")
  expect_refused(diagnose(draws, estimates, levle = 0.9), "'level'", "levle")
})

test_that("a missing command says how to get it", {
  before <- options(bootdiag.command = file.path(tempdir(), "absent"))
  on.exit(options(before))
  expect_error(diagnose(draws, estimates, url = ""), "pip install", class = "bootdiag_setup_error")
  expect_error(lookup("paper", url = ""), "BOOTDIAG_URL", class = "bootdiag_setup_error")
  expect_error(lookup("paper", url = "no scheme"), "https", class = "bootdiag_setup_error")
})

if (on_server) {
  test_that("a paper's estimates are found again, past the first page", {
    paper <- paste0("10.1000/r&", basename(tempfile("")))
    found <- diagnose(draws, estimates, paper_id = paper, round = 2)
    expect_match(found$report_url, "^http")
    many <- as.data.frame(matrix(rnorm(12 * 500), 12))
    diagnose(many, numeric(500), paper_id = paper)
    expect_identical(nrow(as.data.frame(lookup(paper))), 503L)
    stored <- as.data.frame(lookup(paper, round = 2))
    table <- as.data.frame(found)
    expect_equal(stored[match(table$term, stored$term), names(table)], table, ignore_attr = TRUE)
    expect_output(print(lookup("unknown")), "No estimates")
  })
}
