"""Reading text as people save it, and writing files so that a failure loses nothing."""

import codecs
import gzip
import io
import json
import os
import secrets
import stat
import zlib
from contextlib import suppress

from . import caps
from .errors import ModelError
from .messages import literal, quoted, warn

FilePath = str | os.PathLike[str]

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SMALL = 1 << 16
_GZIP = b"\x1f\x8b"
_NOT_TEXT = (
    (b"PK\x03\x04", "a zip archive or a spreadsheet; unpack it, or save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Office document; save it as CSV or as plain text"),
    (_GZIP, "compressed with gzip; unpack it first"),
    (b"{\\rtf", "rich text; save it as plain text"),
)


def shown(path: FilePath) -> str:
    """The path for a message."""
    name = os.fsdecode(path)
    return name if name.isprintable() and name else literal(name)


def read_text(path: FilePath, encoding: str | None = None, *, unpack: bool = False) -> str:
    """The file's text, with every line ending as `\\n`. Raises `ModelError`, naming the file.

    A byte-order mark decides the encoding, and else `encoding` does. Without either, the file is
    UTF-16 if it looks so, else UTF-8 if it can be, else Windows-1252 with a `UnicodeWarning`.
    With `unpack`, it may be compressed with gzip.
    """
    name = shown(path)
    try:
        with open(os.fspath(path), "rb") as file:
            # A read sets aside all the room that it may need, which outlasts reading a small file.
            data = file.read(_SMALL)
            if len(data) == _SMALL:
                data += file.read(max(0, caps.FILE_BYTES + 1 - _SMALL))
        if unpack and data.startswith(_GZIP) and len(data) <= caps.FILE_BYTES:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(caps.FILE_BYTES + 1)
    except (OSError, ValueError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or error
        raise ModelError(f"{name}: cannot be read: {reason}") from error
    return decoded(data, encoding, name)


def file_ends(path: FilePath) -> bytes:
    """The first and the last megabyte of a regular file, at once. Nothing for any other."""
    with suppress(OSError, ValueError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                head = file.read(1 << 20)
                file.seek(max(len(head), os.path.getsize(path) - (1 << 20)))
                return head + file.read()
    return b""


def decoded(data: bytes | str, encoding: str | None, name: str) -> str:
    """What `read_text` makes of this content."""
    if len(data) > caps.FILE_BYTES:
        raise ModelError(f"{name}: the file is past the limit of {caps.FILE_BYTES:,} bytes")
    if isinstance(data, bytes):
        for signature, kind in _NOT_TEXT:
            if data.startswith(signature):
                raise ModelError(f"{name}: the file is {kind}")
        data = _decode(data, encoding, name)
    text = data.replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ModelError(f"{name}, line {line}: a zero byte, so this is not a text file")
    # Ctrl-Z is the end-of-file mark of old DOS tools.
    return text.lstrip("\ufeff").removesuffix("\x1a")


def _decode(data: bytes, encoding: str | None, name: str) -> str:
    encoding = next((e for mark, e in _MARKS if data.startswith(mark)), encoding or _wide(data))
    if encoding is not None:
        return _strictly(data, encoding, name)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    text = _strictly(data, "windows-1252", name)
    if "\0" not in text:
        warn(
            f"{name}, line {line}: not UTF-8, so read as Windows-1252; if names look wrong, "
            "save the file as UTF-8 or give its encoding",
            UnicodeWarning,
        )
    return text


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark shows in the zero bytes beside its ASCII characters."""
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if 8 * max(even, odd) <= len(data[:4096]):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _strictly(data: bytes, encoding: str, name: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ModelError(
            f"{name}, line {line}: the byte 0x{data[error.start]:02x} is not text in {encoding}; "
            "save the file as UTF-8 or give its encoding"
        ) from None
    except (LookupError, ValueError):
        raise ModelError(f"{name}: {quoted(encoding)} is not a known text encoding") from None


def write_atomically(path: FilePath, content: str | bytes) -> None:
    """Write the file whole or not at all; text is written as UTF-8. Raises `OSError`.

    An existing file keeps its permissions, and a symbolic link stays one. A device or a pipe,
    which cannot be replaced, is written to directly.
    """
    data = content.encode("utf-8") if isinstance(content, str) else content
    try:
        try:
            mode = os.stat(path).st_mode
        except FileNotFoundError:
            mode = None
        if mode is None or stat.S_ISREG(mode):
            _replace(os.path.realpath(path), data, mode)
        else:
            with open(path, "wb") as file:
                file.write(data)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None


def write_json(path: FilePath, data: object) -> None:
    """Write the data as one line of JSON, whole or not at all. Raises `OSError`."""
    write_atomically(path, json.dumps(data, separators=(",", ":")) + "\n")


def _replace(target: str, data: bytes, mode: int | None) -> None:
    draft = os.path.join(os.path.dirname(target), f".exactoc-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as file:
            if mode is not None:
                os.chmod(draft, stat.S_IMODE(mode))
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(draft)
        raise
