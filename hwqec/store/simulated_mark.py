"""Files of bare bits cannot say that they are simulated, so an export says it in a note beside them."""

from pathlib import Path

from hwqec.base.files import PathLike, read_text, user_path, write_text

_NOTE = "SIMULATED.txt"


def mark_simulated(folder: Path) -> None:
    names = sorted(path.name for path in folder.iterdir() if path.suffix in (".b8", ".c64"))
    write_text(folder / _NOTE, "\n".join(["The shots in these files are simulated:", *names, ""]))


def is_marked_simulated(shots: PathLike) -> bool:
    note = user_path(shots).parent / _NOTE
    return note.is_file() and Path(shots).name in read_text(note).splitlines()
