"""The command line in a process of its own, forked from one that has done the imports, which take seconds."""

import multiprocessing
import os
import signal
import sys
from pathlib import Path

from hwqec.cli import main

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload([__name__, "hwqec.hardware.jobs", "hwqec.workflows.running", "hwqec.ibm.executor"])


class Forked:
    """Has as much of `subprocess.Popen` as the tests use. It inherits the environment, and none of their patches."""

    def __init__(self, arguments, folder):
        self._streams = [Path(folder, name) for name in ("stdout", "stderr")]
        self._process = _CONTEXT.Process(target=_run, args=(arguments, dict(os.environ), self._streams))
        self._process.start()

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def wait(self):
        self._process.join()
        return self.returncode

    def communicate(self):
        self.wait()
        return tuple(path.read_text() for path in self._streams)

    def send_signal(self, number):
        os.kill(self._process.pid, number)

    def kill(self):
        self._process.kill()


def _run(arguments, environment, streams):
    os.environ.clear()
    os.environ.update(environment)
    for descriptor, path in enumerate(streams, 1):
        os.dup2(os.open(path, os.O_WRONLY | os.O_CREAT), descriptor)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background shell hands it down as ignored
    sys.argv = ["hwqec", *arguments.split()]
    main()
