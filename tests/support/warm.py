"""Run Python programs in forks of one warm interpreter, which saves seconds of imports each.

A fork is a real process, with its own environment, folder, signals and exit status. It has
everything imported, so a test of what a command imports needs a new interpreter.
"""

import multiprocessing
import os
import runpy
import subprocess
import sys

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["tests.support.preloaded"])


class Fork:
    """Like `Popen([sys.executable, *arguments])`, where they start with -m, -c or a script.

    The three streams are paths.
    """

    def __init__(self, arguments, *, env, stdout, stderr, stdin=os.devnull, cwd=None):
        self._arguments = list(map(str, arguments))
        streams = list(map(str, (stdin, stdout, stderr)))
        self._process = _FORKS.Process(target=_run, args=(self._arguments, env, streams, cwd))
        self._process.start()
        self.pid = self._process.pid

    def poll(self):
        return self._process.exitcode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.poll() is None:
            raise subprocess.TimeoutExpired(self._arguments, timeout)
        return self.poll()

    def send_signal(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self):
        self._process.kill()


def _run(arguments, env, streams, cwd):
    for number, path in enumerate(streams):
        os.dup2(os.open(path, os.O_WRONLY | os.O_APPEND if number else os.O_RDONLY), number)
    sys.stdin = sys.__stdin__ = open(0, closefd=False)  # noqa: SIM115
    os.environ.clear()
    os.environ.update(env)
    os.chdir(cwd or ".")
    match arguments:
        case ["-m", module, *rest]:
            sys.argv = [module, *rest]
            runpy.run_module(module, run_name="__main__")
        case ["-c", code, *rest]:
            sys.argv = ["-c", *rest]
            exec(code, {"__name__": "__main__"})
        case [script, *_]:
            sys.argv = arguments
            runpy.run_path(script, run_name="__main__")
