"""`python -m bootdiag` is the `bootdiag` command."""

from bootdiag.cli.main import main

main()
