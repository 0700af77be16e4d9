import json
import subprocess
import sys
import time
from pathlib import Path

from hwqec.cli.output import progress_shown


def test_json_stays_json_whatever_a_decoder_prints():
    Path("noisy.py").write_text(
        "import ctypes, os, sinter\n"
        "print('on import')\n"
        "def decoder():\n"
        "    os.write(1, b'unbuffered')\n"
        "    ctypes.CDLL(None).printf(b'buffered by C')\n"
        "    return sinter.BUILT_IN_DECODERS['pymatching']\n"
    )
    command = "run memory --backend grid:5x5 --rounds 1 --shots 10 --decoder noisy:decoder --json"
    ran = subprocess.run([sys.executable, "-m", "hwqec", *command.split()], capture_output=True, text=True, check=True)
    assert json.loads(ran.stdout)["circuits"][0]["shots"] == 10
    assert all(words in ran.stderr for words in ("on import", "unbuffered", "buffered by C"))


def test_a_refused_flag_gives_stdout_back(cli):
    assert cli("jobs --json one two").code == 2
    assert cli("jobs --json").json == {"jobs": []}


def test_a_long_step_shows_in_a_log_without_a_further_call(monkeypatch, capsys):
    monkeypatch.setattr("hwqec.cli.output._SECONDS_BETWEEN_LOG_LINES", 0.01)
    with progress_shown() as progress:
        progress("Finding detectors", 0, 1)
        printed = ""
        for _ in range(1000):
            if "Finding detectors" in (printed := printed + capsys.readouterr().err):
                break
            time.sleep(0.01)
    assert "Finding detectors" in printed
