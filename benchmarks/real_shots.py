"""Each decoder on shots that ran on ibm_miami."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

from common import GOOD_MIAMI_JOBS, miami_files, print_table

import hwqec
from hwqec.report.wording import with_interval

DECODERS = ("auto", "correlated", "uniform")


def rows(scratch: Path) -> Iterator[list[str]]:
    for name in GOOD_MIAMI_JOBS:
        result, circuit = miami_files(name)
        job = hwqec.import_result(result, circuit=circuit, out=scratch / name).job
        decoded = [hwqec.replay(job, decoder=decoder).circuits[0] for decoder in DECODERS]
        yield [
            name,
            f"{decoded[0].shots:,}",
            with_interval(decoded[0].raw_rate),
            *(with_interval(c.rate) for c in decoded),
        ]


with tempfile.TemporaryDirectory() as folder:
    print_table(["Job", "Shots", "Undecoded", *DECODERS], rows(Path(folder)))
