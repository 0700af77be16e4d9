"""The manual's examples that need an account, run against the stand-in."""

import shlex
from pathlib import Path

import pytest

import hwqec
from tests.hardware import chip
from tests.helpers import ROOT
from tests.manual import BLOCK, ONLINE

pytestmark = pytest.mark.runtime
BLOCKS = [block[1:] for block in BLOCK.findall((ROOT / "docs" / "hardware.md").read_text()) if ONLINE.search(block[2])]


@pytest.mark.parametrize(("language", "code"), BLOCKS, ids=range(len(BLOCKS)))
def test_an_example_ends_with_the_shots_of_one_job(ibm, cli, language, code):
    ibm.chips["ibm_phoenix"] = chip.phoenix()
    if language == "python":
        exec(code, {"hwqec": hwqec})
    else:
        for line in filter(ONLINE.search, code.splitlines()):
            words = shlex.split(line, comments=True)[1:]
            call = cli(*map(Path, words), "--yes --shots 100" if words[0] == "run" else "")
            assert call.code == 0, (line, call.err)
    (job,) = Path("jobs").iterdir()
    assert (ibm.posts, hwqec.Job.open(job).has_shots) == (1, True)
