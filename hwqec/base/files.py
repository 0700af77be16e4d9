"""Reads users' files and writes hwqec's, all in one place: bounded reads, any usual encoding, atomic writes."""

import codecs
import gzip
import io
import json
import mimetypes
import os
import re
import secrets
import shutil
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, BinaryIO

from hwqec.base.errors import HwqecError
from hwqec.base.limits import MAX_SMALL_FILE_BYTES

Json = dict[str, Any]
PathLike = str | os.PathLike[str]

_GZIP = b"\x1f\x8b\x08"
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def user_path(path: PathLike) -> Path:
    """Return a `Path` with `~` expanded, since no shell expands it in a Python string or after `--out=`."""
    if not isinstance(path, str | os.PathLike):
        raise HwqecError(f"A file or a folder is named by a string or a Path, not by a {type(path).__name__}.")
    return Path(os.path.expanduser(path))  # noqa: PTH111 (Path.expanduser raises on a name such as ~draft)


def output_path(out: PathLike | None, folder: PathLike, stem: str, suffix: str = "") -> Path:
    """Return `out`, or else a fresh name in `folder`. Refuse a name that promises another format than `suffix`."""
    if not out:
        return fresh_path(folder, stem, suffix)
    path = user_path(out)
    if suffix and mimetypes.types_map.get(path.suffix.lower()) not in (None, "text/plain", mimetypes.types_map[suffix]):
        raise HwqecError(f"{path} would hold {suffix[1:].upper()}, whatever its name says. End the name in {suffix}.")
    return path


def unpacked_name(path: PathLike) -> str:
    """Return a file's name without any `.gz`, so that it describes the content that `read_bytes` gives."""
    return re.sub(r"(?i)\.gz$", "", Path(path).name)


def read_bytes(path: PathLike, limit: int = MAX_SMALL_FILE_BYTES) -> bytes:
    """Return a file's content, unpacked if it is gzipped. Refuse one that is empty or over `limit` bytes."""
    try:
        with user_path(path).open("rb") as file:
            # A pipe or a device reports no size, so the read is bounded as well.
            content = file.read(limit + 1) if os.fstat(file.fileno()).st_size <= limit else None
    except OSError as error:
        raise HwqecError(f"Cannot read {path}: {error.strerror}.") from None
    if content and content.startswith(_GZIP):
        content = _gunzipped(content, path, limit)
    if content is None or len(content) > limit:
        raise HwqecError(f"{path} is larger than the limit of {limit // 2**20} MB for this kind of file.")
    if not content:
        raise HwqecError(f"{path} is empty.")
    return content


def _gunzipped(content: bytes, path: PathLike, limit: int) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            return file.read(limit + 1)
    except (OSError, EOFError, zlib.error):
        if Path(path).suffix.lower() == ".b8":  # raw shots may start like anything
            return content
        raise HwqecError(f"{path} is gzipped, and damaged or cut short. Save or download it again.") from None


def encoding_of(content: bytes) -> str:
    """Tell the encoding of text. A legacy code page counts as UTF-8, as hwqec's formats keep their meaning in ASCII."""
    if marked := next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None):
        return marked
    if len(content) >= 4 and content[1] == content[3] == 0 != content[0]:
        return "utf-16-le"
    if len(content) >= 4 and content[0] == content[2] == 0 != content[1]:
        return "utf-16-be"
    return "utf-8"


def decode_text(content: bytes) -> str:
    """Decode text in any usual encoding, and give it Unix line ends."""
    text = content.decode(encoding_of(content), errors="replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    if text.startswith("```"):  # pasted from a chat or a README
        return "\n" + text.partition("\n")[2].rstrip().removesuffix("```")
    return text


def read_text(path: PathLike, limit: int = MAX_SMALL_FILE_BYTES) -> str:
    return decode_text(read_bytes(path, limit))


def parse_json(text: str, source: PathLike) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise HwqecError(
            f"{source} is not valid JSON ({error.msg}: line {error.lineno}, column {error.colno}). "
            "If it was cut short, save or download it again."
        ) from None
    except (RecursionError, ValueError, MemoryError):
        raise HwqecError(
            f"{source} is nested too deeply, or holds too much or too long a number, to be read."
        ) from None


def read_json(path: PathLike, limit: int = MAX_SMALL_FILE_BYTES) -> Any:
    return parse_json(read_text(path, limit), path)


@contextmanager
def malformed_as_error(source: PathLike, expected: str) -> Iterator[None]:
    """Turn what goes wrong while walking a parsed file into one message about that file."""
    try:
        yield
    except KeyError as error:
        raise HwqecError(f"{source} is not {expected}: it lacks the entry {error}.") from None
    except MemoryError:
        raise HwqecError(f"{source} needs more memory to read than there is.") from None
    except (TypeError, ValueError, AttributeError, IndexError, OverflowError, RecursionError) as error:
        raise HwqecError(f"{source} is not {expected}: {str(error)[:200].rstrip('.')}.") from None


def require_format(document: Any, name: str, newest: int, source: PathLike) -> None:
    if not isinstance(document, dict) or document.get("format") != name:
        raise HwqecError(f'{source} is not an {name} file: it does not say "format": "{name}".')
    version = document.get("version")
    if str(version).removesuffix(".0") not in map(str, range(1, newest + 1)):
        raise HwqecError(
            f"{source} has format version {version!r}, and this hwqec reads versions up to {newest}. Upgrade hwqec."
        )


def refuse_existing(path: PathLike, flag: str = "--out") -> None:
    if os.path.lexists(user_path(path)):
        raise HwqecError(f"{path} already exists, and hwqec overwrites nothing. Choose another {flag}.")
    require_writable(path)


def require_writable(path: PathLike) -> None:
    """Raise if the folder that would hold `path` cannot be written to, so that this is known before the work."""
    folder = next((parent for parent in user_path(path).parents if os.path.lexists(parent)), Path())
    if not folder.is_dir():
        raise HwqecError(f"Cannot write {path}: {folder} is not a folder.")
    if not os.access(folder, os.W_OK):
        raise HwqecError(f"Cannot write {path}: the folder {folder} is read-only.")


def fresh_path(folder: PathLike, stem: str, suffix: str = "") -> Path:
    """Return a name in `folder` that sorts by time and that no other call gets."""
    stem = re.sub(r"[^\w-]+", "_", stem)[:80]
    return Path(folder) / f"{stem}-{datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(2)}{suffix}"


@contextmanager
def _staged(path: Path) -> Iterator[Path]:
    """Yield a hidden name beside `path`, and afterwards remove whatever still has that name."""
    staging = path.parent / f".{path.name[:100]}.{secrets.token_hex(4)}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield staging
    except OSError as error:
        raise HwqecError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        if os.path.isdir(staging):  # noqa: PTH112 (Path.is_dir raises on a name that is too long)
            shutil.rmtree(staging, ignore_errors=True)
        elif os.path.lexists(staging):
            staging.unlink()


@contextmanager
def atomic_file(path: PathLike) -> Iterator[BinaryIO]:
    """Open a file for writing that takes its name only once it is whole and on disk."""
    path = user_path(path)
    with _staged(path) as staging:
        with staging.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        staging.replace(path)


@contextmanager
def atomic_folder(path: PathLike) -> Iterator[Path]:
    """Yield a new folder to fill, which appears at `path` only once it is whole."""
    path = user_path(path)
    refuse_existing(path)
    with _staged(path) as staging:
        staging.mkdir()
        yield staging
        refuse_existing(path)
        staging.rename(path)


def write_bytes(path: PathLike, content: bytes) -> None:
    with atomic_file(path) as file:
        file.write(content)


def write_text(path: PathLike, text: str) -> None:
    write_bytes(path, text.encode())


def write_json(path: PathLike, document: Json) -> None:
    write_text(path, json_text(document))


def json_text(document: Json) -> str:
    """Spell JSON with one entry, or one item of a list, a line: short enough to read, plain enough to diff."""

    encode = json.JSONEncoder(allow_nan=False).encode

    def spell(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict | list):
            return "[\n  " + ",\n  ".join(map(encode, value)) + "\n ]"
        return encode(value)

    entries = ",\n".join(f" {json.dumps(key)}: {spell(value)}" for key, value in document.items())
    return "{\n" + entries + "\n}\n"


def file_stem(name: str, fallback: str) -> str:
    """Make a circuit's name fit to be that of its files.

    >>> file_stem("my GHZ (2)", "program"), file_stem("..", "program")
    ('my_GHZ_2', 'program')
    """
    return re.sub(r"[^\w.-]+", "_", str(name))[:60].strip("_.-") or fallback
