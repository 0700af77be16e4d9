import gzip
from pathlib import Path

import pytest

import hwqec
from hwqec import studies
from tests.helpers import calibration_rows, csv_text
from tests.small_runs import TEN_SHOTS


def test_a_tilde_is_the_home_folder_wherever_a_path_is_taken(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    hwqec.save_calibration(hwqec.load_device("grid:5x5"), "~/chip.json")
    hwqec.save_layout(hwqec.place("memory", calibration="~/chip.json", rounds=1).layout, "~/layout.json")
    hwqec.run("memory", calibration="~/chip.json", layout="~/layout.json", out="~/jobs/one", **TEN_SHOTS)
    assert len(hwqec.export("~/jobs/one", "~/files")) == 6
    assert hwqec.import_result("~/files/memory-0-Z.b8", circuit="~/files/memory-0-Z.stim", out="~/jobs/two").simulated
    hwqec.fit("~/jobs/one", "~/fit.json")
    hwqec.sweep("memory", "grid:5x5", noise="fitted:~/fit.json", max_shots=10, workers=1, out="~/sweep")
    assert len(hwqec.list_jobs("~/jobs")) == 2
    assert [path.name for path in Path().iterdir()] == ["home"]


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("report job --out r.pdf", ["HTML", ".html"]),
        ("report job --format svg", ["--figures"]),
        ("place memory --out chip.png", ["JSON", ".json"]),
        ("calibration --out chip.csv", ["JSON", ".json"]),
        ("fit job --out fit.pdf", ["JSON", ".json"]),
    ],
)
def test_no_file_is_written_under_the_name_of_another_format(cli, command, words):
    cli(command).refused(*words)
    assert list(Path().iterdir()) == []


def test_a_tilde_is_the_home_folder_in_a_study(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for _ in range(2):
        studies.honeycomb(4, 0.01, 10, rounds=6, workers=1, export="~/circuits", out="~/study")
    assert sorted(map(str, Path().glob("*/*"))) == ["home/circuits", "home/study"]


def test_gzipped_files_are_read_within_the_limit():
    content = csv_text(calibration_rows()).encode()
    Path("chip.csv").write_bytes(content)
    Path("chip.csv.gz").write_bytes(gzip.compress(content))
    assert hwqec.load_device(calibration="chip.csv.gz") == hwqec.load_device(calibration="chip.csv")
    for packed, cause in ((gzip.compress(content)[:-20], "cut short"), (gzip.compress(b" " * 2**25, 1), "the limit")):
        Path("chip.csv.gz").write_bytes(packed)
        with pytest.raises(hwqec.HwqecError, match=cause):
            hwqec.load_device(calibration="chip.csv.gz")
