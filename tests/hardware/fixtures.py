"""Fixtures for any test that talks to the stand-in. The root conftest.py loads them."""

import os
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import dateutil.parser
import pytest
import requests.certs
from qiskit_ibm_runtime.utils import converters

import hwqec
from tests.hardware.forked import Forked
from tests.hardware.stand_in import TOKEN, StandIn


@pytest.fixture(scope="session")
def small_layout():
    return hwqec.build("memory", rounds=2).layout


@pytest.fixture(scope="session")
def _quick_client(tmp_path_factory):
    """IBM's client would read every root certificate for each connection, and parse each date of each calibration."""
    end, first_certificate = "-----END CERTIFICATE-----", tmp_path_factory.mktemp("certificates") / "first.pem"
    first_certificate.write_text(Path(requests.certs.where()).read_text(encoding="utf-8").partition(end)[0] + end)
    certificates = SimpleNamespace(where=lambda: str(first_certificate))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("ibm_cloud_sdk_core.http_adapter.certs", certificates, raising=False)
        patch.setattr(dateutil.parser, "isoparse", cache(dateutil.parser.isoparse))
        patch.setattr(converters, "utc_to_local", cache(converters.utc_to_local))
        yield


@pytest.fixture
def ibm(monkeypatch, tmp_path, caplog, small_layout, _quick_client):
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
def spawn(ibm, tmp_path_factory):
    """Starts the command line as a process of its own, pointed at the stand-in."""
    processes = []

    def start(arguments):
        processes.append(Forked(arguments, tmp_path_factory.mktemp("process")))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()
