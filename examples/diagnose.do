* Ask the bootdiag command about what Stata's bootstrap saves. This has not been run in Stata.
sysuse auto, clear
bootstrap _b ratio = (_b[weight] / _b[length]), reps(1999) seed(1) saving(replicates, replace): ///
    regress price weight length

* shell never reports a failure, so the answer goes to a new file, which can't hold an old one.
* If Stata's shell has a short PATH, as on a Mac, write the command's whole path.
* To store the result on a server, use: bootdiag submit replicates.dta --paper ID
tempfile answer
shell bootdiag diagnose replicates.dta --all > "`answer'" 2>&1
capture confirm file "`answer'"
if _rc {
    display as error "bootdiag did not run. Stata ignores shell in batch mode on Windows."
    exit 601
}
type "`answer'"
