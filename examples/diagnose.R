# Bootstrap a regression, and ask bootdiag about every coefficient.
# Install the package first, from bootdiag's folder: R CMD INSTALL clients/r
# It posts to BOOTDIAG_URL, with BOOTDIAG_TOKEN. With no URL, it runs the bootdiag command.
set.seed(1)
b <- boot::boot(mtcars, function(d, i) coef(lm(mpg ~ wt + hp, d[i, ])), R = 999)

found <- bootdiag::diagnose(b, paper_id = "example-r")
print(found, all = TRUE)
