"""Fixtures for any test that talks to the stand-in. The root conftest.py loads them."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import hwqec
from tests.hardware.stand_in import TOKEN, StandIn


@pytest.fixture(scope="session")
def small_layout():
    return hwqec.place("memory", rounds=2).layout


@pytest.fixture
def ibm(monkeypatch, tmp_path, caplog, small_layout):
    """The stand-in, with this process and its children pointed at it and away from any real account."""
    server = StandIn()
    for name in [name for name in os.environ if name.startswith(("QISKIT_IBM", "IBM_", "VCAP"))]:
        monkeypatch.delenv(name)
    for name, value in (server.environment | {"HOME": str(tmp_path / "home")}).items():
        monkeypatch.setenv(name, value)
    accounts = str(tmp_path / "home" / ".qiskit" / "qiskit-ibm.json")
    monkeypatch.setattr("qiskit_ibm_runtime.accounts.management._DEFAULT_ACCOUNT_CONFIG_JSON_FILE", accounts)
    monkeypatch.setattr("hwqec.hardware.sending.LISTING_LAG_SECONDS", 0.3)
    monkeypatch.setattr("hwqec.hardware.tracking.FIRST_POLL_SECONDS", 0.01)
    monkeypatch.setattr("hwqec.planning.prediction._SHOTS_RANGE", (200, 2_000))
    hwqec.save_layout(small_layout, "layout.json")
    yield server
    server.close()
    written = [path for path in tmp_path.rglob("*") if path.is_file() and path != Path(accounts)]
    assert not [path for path in written if TOKEN.encode() in path.read_bytes()]
    assert not [record for record in caplog.get_records("call") if TOKEN in record.getMessage()]


@pytest.fixture
def spawn():
    """Starts the command line as a process of its own."""
    processes = []

    def start(arguments):
        command = [sys.executable, "-m", "hwqec", *arguments.split()]
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        processes.append(
            subprocess.Popen(command, **pipes, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        )
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()
