# With BOOTDIAG_URL, these test that server. Without it, they test the bootdiag command.
if (requireNamespace("testthat")) testthat::test_check("bootdiag")
