"""Run a module's `main` in a new interpreter, where `processes` cannot fork."""

import importlib
import sys

importlib.import_module(sys.argv[1]).main(*sys.argv[2:])
