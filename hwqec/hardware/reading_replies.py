"""Reads IBM's reply for one part of a job. The reply is on disk before it is parsed."""

import re
import zlib
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hwqec.base.bits import Packed, Points, pack
from hwqec.base.errors import HwqecError
from hwqec.base.files import Json, malformed_as_error, parse_json, write_text
from hwqec.circuits.circuit import Circuit
from hwqec.circuits.to_qiskit import REGISTER
from hwqec.hardware.ledger import Ledger, Part
from hwqec.hardware.postings import Posting, postings
from hwqec.ibm.connection import Connection
from hwqec.ibm.executor import executor_samples, read_tensor
from hwqec.ibm.sample import Budget


class Reply(NamedTuple):
    """Both fields are keyed by a circuit's index in the job."""

    shots: dict[int, Packed | Points]
    moments: dict[int, list[datetime]]
    """The start and the end of each chunk of work in which the circuit ran."""


def reply_path(ledger: Ledger, part: Part) -> Path:
    return ledger.folder / "replies" / (re.sub(r"[^\w-]", "_", str(part.job_id)) + ".json")


def reply_to(connection: Connection, ledger: Ledger, part: Part, circuits: Sequence[Circuit]) -> Reply:
    assert part.job_id
    path = reply_path(ledger, part)
    again = f"IBM keeps the result; try `hwqec fetch {ledger.folder}` again."
    if not path.exists():
        text = connection.reply(part.job_id)
        if not text.strip():
            raise HwqecError(f"IBM's result for job {part.job_id} is empty. {again}")
        write_text(path, text)
    try:
        return parse_reply(path.read_text(encoding="utf-8", errors="replace"), part, circuits)
    except HwqecError as error:
        kept = path.replace(path.with_suffix(f".unreadable-{zlib.crc32(path.read_bytes()):08x}"))
        raise HwqecError(f"{error} The reply is kept as {kept}. {again}") from None


def parse_reply(text: str, part: Part, circuits: Sequence[Circuit]) -> Reply:
    source = f"IBM's result for job {part.job_id}"
    document, posted = parse_json(text, source), postings(circuits, part.circuits)
    shots: dict[int, Packed | Points] = {}
    with malformed_as_error(source, "what was asked for"):
        if len(document["data"]) != len(posted):
            raise ValueError(f"it holds {len(document['data'])} circuits of {len(posted)}")
        for posting, item in zip(posted, document["data"], strict=True):
            # We know the size to expect, and a result that was paid for is never refused as too large.
            budget = Budget(2**20 + 20 * part.shots * posting.width)
            if points := item["results"].get(f"{REGISTER}_iq"):
                table: NDArray[Any] = read_tensor(points, document, budget).astype(np.complex64)
            else:
                table = executor_samples(document | {"data": [item]}, budget)[0].registers[REGISTER]
            if table.shape[1:] != (posting.width,) or not len(table):
                raise ValueError(f"it holds shots of shape {table.shape}, for a circuit of {posting.width} bits")
            shots |= {index: rows if points else pack(rows) for index, rows in posting.split(table)}
    return Reply(shots, _moments(document, posted))


def _moments(document: Json, posted: Sequence[Posting]) -> dict[int, list[datetime]]:
    moments: dict[int, list[datetime]] = defaultdict(list)
    with suppress(KeyError, IndexError, TypeError, ValueError):  # odd timing must not cost anyone their shots
        for chunk in document["metadata"]["chunk_timing"]:
            ends = [datetime.fromisoformat(chunk[end]) for end in ("start", "stop")]
            for index in (index for part in chunk["parts"] for index in posted[part["idx_item"]].indices):
                moments[index] += [end if end.tzinfo else end.replace(tzinfo=UTC) for end in ends]
    return dict(moments)
