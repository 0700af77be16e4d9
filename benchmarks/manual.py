"""Runs the manual's examples in full, and writes what they print and draw into its pages.

python manual.py [PAGE ...]

A `text` block straight after an example holds its output. A picture under docs/images is replaced by any of the same
name that the page's examples draw.
"""

import contextlib
import io
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from common import HWQEC, IMAGES

ROOT = IMAGES.parent.parent
EXAMPLE = re.compile(r"```(python|sh)\n((?:(?!```).)*)```(\n\n```text\n(?:(?!```).)*```)?", re.DOTALL)
NOT_SHOWN = re.compile(r"Job: |CSV: |Plot: |Add --details")


def printed(language: str, code: str, names: dict) -> str:
    if language == "python":
        with contextlib.redirect_stdout(io.StringIO()) as output:
            exec(code, names)
        return output.getvalue()
    lines = []
    for command in code.splitlines():
        if command.startswith("hwqec") and "ibm_" not in command:
            done = subprocess.run([*HWQEC, *shlex.split(command, comments=True)[1:]], capture_output=True, text=True)
            if done.returncode:
                raise SystemExit(f"{command}\n{done.stderr}")
            lines += [line.rstrip() for line in done.stdout.splitlines() if not NOT_SHOWN.match(line)]
            lines += [line for line in done.stderr.splitlines() if line.startswith("Warning")]
    return "\n".join(lines)


def refresh(page: Path) -> None:
    text, names = page.read_text(), {}
    pictures = set(re.findall(r"!\[.*?\]\(.*?images/(.*?)\)", text))
    last = max(example.end() for example in EXAMPLE.finditer(text) if example[3] or pictures)

    def with_output(example: re.Match) -> str:
        output = printed(example[1], example[2], names) if example.end() <= last else ""
        return f"```{example[1]}\n{example[2]}```\n\n```text\n{output.strip()}\n```" if example[3] else example[0]

    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        page.write_text(EXAMPLE.sub(with_output, text))
        for name in pictures & {path.name for path in Path().iterdir()}:
            shutil.copy(name, IMAGES / name)


for path in [Path(name).resolve() for name in sys.argv[1:]] or [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
    if "```\n\n```text" in path.read_text():
        print(path.relative_to(ROOT), flush=True)
        refresh(path)
