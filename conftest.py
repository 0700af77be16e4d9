import gc
import json
import os
import signal
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

import hwqec
from hwqec.cli import main
from tests.hardware.stand_in import TOKEN
from tests.helpers import ROOT
from tests.offline import sitecustomize  # noqa: F401 (importing it keeps this process on the machine)
from tests.small_runs import SMALL_MEMORY

pytest_plugins = ["tests.hardware.fixtures", "tests.remembering", "tests.shortcuts"]

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

DATA = Path(os.environ.get("HWQEC_DATA", ROOT.parent / "shared" / "data")).resolve()
SLOWEST_FIRST = [
    "tests/test_docs.py",
    "tests/test_notebooks.py",
    "tests/planning/test_tuning.py",
    "tests/compiler/test_any_circuit.py",
    "tests/hardware/test_exactly_once.py",
    "tests/workflows/test_targets.py",
    "tests/importing/test_real_jobs.py",
    "tests/circuits/test_logic.py",
    "tests/inference/test_detectors.py",
    "tests/sweeps/test_sweeping.py",
    "tests/studies/test_codes.py",
]


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("COLUMNS", raising=False)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(map(str, [ROOT / "tests" / "offline", ROOT])), prepend=os.pathsep)


@pytest.fixture(scope="session", autouse=True)
def _on_one_core():
    """The other cores run other tests, and forking a process of this size costs more than most tests do."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("hwqec.base.workers.core_count", lambda: 1)
        yield


@pytest.fixture(autouse=True)
def _on_two_cores_if_marked(request, monkeypatch):
    if request.node.get_closest_marker("two_cores"):
        monkeypatch.setattr("hwqec.base.workers.core_count", lambda: 2)


def pytest_collection_modifyitems(items):
    """A file stays on one worker. The slow ones start first, so that no worker is left alone with one at the end."""
    places = {ROOT / name: place for place, name in enumerate(SLOWEST_FIRST)}
    items.sort(key=lambda item: places.get(item.path, len(places)))


def pytest_collection_finish():
    gc.freeze()  # the collector would walk every imported library again and again
    gc.set_threshold(50_000)


def pytest_sessionfinish():
    gc.freeze()  # pytest collects several times on its way out


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip(f"no public data at {DATA}; set HWQEC_DATA")
    return DATA


@pytest.fixture(scope="session")
def memory_result(tmp_path_factory):
    """A small run whose folder all tests share, so none may change it."""
    return hwqec.run("memory", **SMALL_MEMORY, shots=5000, seed=1, out=tmp_path_factory.mktemp("memory") / "job")


@pytest.fixture
def memory_job():
    """A small run in the folder `job`, which the test may change."""
    return hwqec.run("memory", "grid:5x5", basis="Z", shots=2000, seed=1, decoder="matching", out="job")


@dataclass
class Call:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)

    def refused(self, *words):
        """Bad input ends with exit code 2 and one message that has all of `words`."""
        assert (self.code, self.out) == (2, ""), self
        assert sum(line.startswith("Error:") for line in self.err.splitlines()) == 1, self.err
        assert all(word in self.err for word in words), self.err


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs the command line in this process. A string is split at spaces; a path stays whole."""

    def call(*parts):
        words = [word for part in parts for word in (part.split() if isinstance(part, str) else [str(part)])]
        monkeypatch.setattr("sys.argv", ["hwqec", *words])
        handler = signal.getsignal(signal.SIGTERM)
        with pytest.raises(SystemExit) as stop:
            main()
        signal.signal(signal.SIGTERM, handler)
        answer = Call(stop.value.code or 0, *capsys.readouterr())
        assert TOKEN not in answer.out + answer.err
        return answer

    return call
