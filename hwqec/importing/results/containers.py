"""Reads the files of one result, whether given as a file, as the pair that IBM's platform saves, a folder or a zip."""

import io
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from hwqec.base.errors import HwqecError
from hwqec.base.files import PathLike, read_bytes, unpacked_name, user_path
from hwqec.base.limits import MAX_RESULT_FILE_BYTES, require_within

_INFO, _RESULT = "-info.json", "-result.json"
_MOST_MEMBERS = 10_000


def read_members(path: PathLike) -> dict[str, bytes]:
    """Return the content of each file of a result by its name, with the file that holds the shots first."""
    path = user_path(path)
    if path.is_dir():
        names = [str(member.relative_to(path)) for pattern in ("*", "*/*.json") for member in path.glob(pattern)]
        return {name: read_bytes(path / name, MAX_RESULT_FILE_BYTES) for name in _one_result(names, path)}
    content = read_bytes(path, MAX_RESULT_FILE_BYTES)
    if content.startswith(b"PK\x03\x04"):
        return _unzipped(content, path)
    for ending, other in ((_INFO, _RESULT), (_RESULT, _INFO)):
        if path.name.endswith(ending) and (twin := path.with_name(path.name.removesuffix(ending) + other)).is_file():
            members = {path.name: content, twin.name: read_bytes(twin, MAX_RESULT_FILE_BYTES)}
            return dict(sorted(members.items(), reverse=True))
    return {unpacked_name(path): content}


def _unzipped(content: bytes, path: Path) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            require_within(f"The number of files in {path}", len(archive.infolist()), 1, _MOST_MEMBERS)
            if sum(member.file_size for member in archive.infolist()) > MAX_RESULT_FILE_BYTES:
                raise HwqecError(f"{path} unpacks to more than the limit of {MAX_RESULT_FILE_BYTES // 2**20} MB.")
            names = archive.namelist()
            members = {}
            for name in names if all(name.endswith(".npy") for name in names) else _one_result(names, path):
                member = archive.getinfo(name)
                # zipfile bounds its reading only for these two methods, and only when it is given a size.
                if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                    raise HwqecError(f"{path} is not packed with deflate. Unpack it, and name the folder.")
                with archive.open(member) as file:
                    members[name] = file.read(member.file_size + 1)
            return members
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        raise HwqecError(f"{path} is a zip that is damaged, cut short or locked: {str(error)[:100]}.") from None


def _one_result(all_names: Iterable[str], where: Path) -> list[str]:
    names = sorted(
        name
        for name in set(all_names)
        if not name.endswith("/") and not any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(name).parts)
    )
    if "job.json" in names:
        raise HwqecError(f"{where} is a job folder already. Decode it with `hwqec replay`.")
    if "xl/workbook.xml" in names or "content.xml" in names:
        raise HwqecError(f"{where} is a spreadsheet's workbook. Save its sheet as CSV, with the bitstrings as text.")
    results = [name for name in names if name.endswith(_RESULT)]
    if len(results) == 1:
        return [name for name in (results[0], results[0].removesuffix(_RESULT) + _INFO) if name in names]
    if len(names) == 1:
        return names
    found = f"{len(results)} results ({', '.join(results[:3])})" if results else f"no file named *{_RESULT}"
    raise HwqecError(f"{where} holds {found}. Name the one file to import.")
