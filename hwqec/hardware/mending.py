"""Writes a hardware job's damaged files of shots again from IBM's replies. Only the very shots that were saved do."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from hwqec.base.errors import HwqecError, Notice
from hwqec.base.files import write_text
from hwqec.hardware.ledger import Ledger, Part
from hwqec.hardware.reading_replies import parse_reply, reply_path
from hwqec.ibm.connection import Connection
from hwqec.store.job import Job


def mend_shots(folder: Path, connect: Callable[[], Connection]) -> list[Notice]:
    """Mend what is damaged, and say so. IBM is asked only if the saved replies do not serve."""
    if not (damaged := Job.open(folder).damaged_shots()):
        return []
    with Ledger.locked(folder) as ledger:
        job = Job.open(folder)
        parts = {reply_path(ledger, part): part for part in ledger.parts if part.status == "DONE"}
        saved = {path: path.read_text(encoding="utf-8", errors="replace") for path in parts if path.is_file()}
        if not _restored(job, parts, saved):
            connection, fresh, cause = connect(), {}, "IBM's replies hold other shots than were saved."
            for path, part in parts.items():
                try:
                    fresh[path] = connection.reply(str(part.job_id))
                except HwqecError as failure:
                    cause = str(failure)
            if not _restored(job, parts, saved | fresh):
                raise HwqecError(
                    f"The job is damaged: {', '.join(job.damaged_shots())} in {folder} cannot be mended. {cause} "
                    "Restore the folder from a copy."
                )
            for path, text in fresh.items():
                write_text(path, text)
    return [Notice("mended-shots", f"Missing or damaged, and written again from IBM's reply: {', '.join(damaged)}.")]


def _restored(job: Job, parts: Mapping[Path, Part], texts: Mapping[Path, str]) -> bool:
    """Restore the files for which these replies serve, and say whether the job's shots are now whole."""
    circuits, replies = job.circuits(), []
    for path, part in parts.items():
        with suppress(HwqecError):  # the job may have been fetched without this part; its checksums tell
            replies.append(parse_reply(texts.get(path, ""), part, circuits))
    damaged = job.damaged_shots()
    for index, entry in enumerate(job.entries):
        for name in set(entry.files.values()).intersection(damaged):
            job.restore_shots(name, [reply.shots[index] for reply in replies if index in reply.shots])
    return not job.damaged_shots()
