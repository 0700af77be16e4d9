"""Whatever part of a paid run's folder is lost, nothing is sent again and nothing that is left is overwritten."""

import shutil
from pathlib import Path

import pytest

import hwqec
from tests.hardware.commands import RUN

pytestmark = pytest.mark.runtime
SWEEP = "sweep memory --backend ibm_miami --layout layout.json --rounds 2 --basis Z --shots 300 --yes --json"


def files_in(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("[!.]*") if path.is_file()}


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[0] ^= 1
    path.write_bytes(content)


def test_a_sweep_that_lost_its_job_is_not_sent_again(ibm, cli):
    assert cli(SWEEP, "--out s --no-wait").code == 0
    Path("s/stats-job").rename("job")
    cli(SWEEP, "--out s").refused("s/stats-job is missing", "Nothing was sent")
    Path("job").rename("s/stats-job")
    assert cli(SWEEP, "--out s").code == 0

    Path("s/stats-job/submission.json").unlink()
    for command in (f"{SWEEP} --out s", "fetch s/stats-job"):
        cli(command).refused("damaged", "submission.json is missing")
    shutil.rmtree("s/stats-job")
    left = files_in("s")
    cli(SWEEP, "--out s").refused("s/stats-job is missing", "hwqec report")
    assert files_in("s") == left
    for name in ("stats.csv", "stats.json"):
        Path("s", name).unlink()
        cli(SWEEP, "--out s/stats.csv").refused("Nothing was sent")
    assert ibm.posts == 1


def test_a_sweep_is_made_again_from_its_job_and_other_rows_are_kept(ibm, cli):
    first = cli(SWEEP, "--out s").json
    for name in ("stats.csv", "stats.json"):
        Path("s", name).unlink()
    flip_a_bit(next(Path("s/stats-job/bits").iterdir()))
    assert cli(SWEEP, "--out s").json["points"] == first["points"]
    assert ibm.posts == 1

    paid = Path("s/stats.csv").read_text().replace("custom_counts", "custom_counts,my note")
    Path("s/stats.csv").write_text(paid)
    assert cli(SWEEP, "--out s").json == first
    assert Path("s/stats.csv").read_text() == paid

    second = cli(SWEEP, "--out other").json
    shutil.rmtree("s/stats-job")
    Path("other/stats-job").rename("s/stats-job")
    mixed = cli(SWEEP, "--out s").json
    (kept,) = Path("s").glob("stats-replaced-*.csv")
    assert mixed["points"] == second["points"] != first["points"]
    assert kept.read_text() == paid
    assert [warning["kind"] for warning in mixed["warnings"] if str(kept) in warning["message"]] == ["replaced-rows"]


@pytest.mark.parametrize("options", ["--pack 7", "--soft"])
def test_fetch_mends_damaged_shots_from_the_reply(ibm, cli, options):
    ran = cli(RUN, options).json
    whole, job = files_in("job"), hwqec.Job.open("job")
    first, second = (job.path / entry.files.get("bits", entry.files.get("iq")) for entry in job.entries[:2])
    flip_a_bit(first)
    second.unlink()
    cli("replay job").refused("damaged", "hwqec fetch job")
    requests = len(ibm.requests)
    mended = cli("fetch job --json").json
    assert (mended["circuits"], mended["warnings"][0]["kind"]) == (ran["circuits"], "mended-shots")
    assert (files_in("job"), len(ibm.requests)) == (whole, requests)


def test_only_the_shots_that_were_saved_mend_a_job(ibm, cli, monkeypatch):
    monkeypatch.setattr("hwqec.ibm.costs.MAX_EXECUTIONS", 500)
    assert cli(RUN).code == 0
    whole = files_in("job")
    shutil.rmtree("job/bits")
    Path("job/replies/job0.json").unlink()
    ibm.faults["results"] = lambda _: ibm.results("job1")
    cli("fetch job").refused("damaged", "other shots")
    assert not files_in("job/bits")
    ibm.faults.clear()
    assert cli("fetch job").code == 0
    assert (files_in("job"), ibm.posts) == (whole, 2)
