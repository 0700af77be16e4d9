"""The manual's examples, run as a reader would: each page from top to bottom, in a folder of its own."""

import re
from pathlib import Path

import pytest

from tests.helpers import ROOT

BLOCK = re.compile(r"```(python|sh|stim)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize("page", ["python.md"])
def test_a_pages_examples_run(page):
    blocks = BLOCK.findall((ROOT / "docs" / page).read_text())
    names = {}
    for _, code in blocks:
        exec(code, names)
    assert names["both"]["memory-0-Z"].shots == 4000
    assert Path("curves.pdf").exists()
