"""Each decoder on shots that ran on ibm_miami. The speed counts the whole replay, learning included."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from common import GOOD_MIAMI_JOBS, miami_files, print_table

import hwqec
from hwqec.report.numbers import with_interval

DECODERS = ("uniform", "matching", "correlated", "tesseract", "best")


def rows(scratch: Path) -> Iterator[list[str]]:
    for name in GOOD_MIAMI_JOBS:
        result, circuit = miami_files(name)
        imported = hwqec.import_result(result, circuit=circuit, out=scratch / name)
        (plain,) = imported.circuits
        yield [
            f"**{name}**, {plain.shots:,} shots",
            "none",
            f"{plain.raw_failures:,}",
            with_interval(plain.raw_rate),
            "",
        ]
        for decoder in DECODERS:
            if decoder == "tesseract" and plain.shots > 10_000:
                continue  # it would take many minutes
            start = time.perf_counter()
            (decoded,) = hwqec.replay(imported.job, decoder=decoder).circuits
            speed = decoded.shots / (time.perf_counter() - start)
            yield ["", decoder, f"{decoded.failures:,}", with_interval(decoded.rate), f"{speed:,.0f}"]


with tempfile.TemporaryDirectory() as folder:
    print_table(["Job", "Decoder", "Failures", "Rate", "Shots a second"], rows(Path(folder)))
