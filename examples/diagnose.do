* Send what Stata's bootstrap saves to bootdiag. This example has not been run in Stata.
sysuse auto, clear
bootstrap ratio = (_b[weight] / _b[length]), reps(999) seed(1) saving(replicates, replace): ///
    regress price weight length

* The file holds the estimate too. With a key, add: -H "Authorization: Bearer KEY"
shell curl -sS -F replicates=@replicates.dta -F paper_id=example-stata ///
    -o diagnosis.json http://127.0.0.1:8000/v1/diagnostics/files
type diagnosis.json
