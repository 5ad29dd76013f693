"""From a path or an open file to text: unpacking and decoding, whatever the name says."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

from .. import _memory
from .._checks import listing, show
from .._files import as_path

MOST_BYTES = 4 * 10**9
MOST_EXPANSION = 500  # of a packed file past 100 MB; real tables shrink 3 to 100 times
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\x00": lzma.open} | {
    b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError)


@dataclass
class Source:
    """A file's text with "\\n" line ends, or else the bytes of a workbook."""

    name: str
    text: str = ""
    workbook: bytes | None = None
    notes: list[str] = field(default_factory=list)

    def error(self, message: str, line: int | None = None) -> ValueError:
        return ValueError(f"{self.name}{'' if line is None else f', line {line}'}: {message}")


def open_source(path: Any, encoding: str | None = None) -> Source:
    if encoding is not None:
        try:
            "".encode(encoding)
        except (LookupError, TypeError):
            raise ValueError(f"encoding={show(encoding)} is not known; try 'cp1251'") from None
    if hasattr(path, "read"):
        source = Source(str(getattr(path, "name", "the open file")))
        content = _read(source, path, _size_limit())
    else:
        source = Source(str(path))
        with as_path(path).open("rb") as file:
            content = _read(source, file, _size_limit())
    if isinstance(content, bytes):
        content = _unpack(source, content)
        if source.workbook is not None:
            return source
        content = _decode(source, content, encoding)
    elif encoding is not None:
        raise source.error("it is open as text, so encoding= cannot apply; open it with 'rb'")
    source.text = _with_plain_line_ends(content).lstrip("\ufeff").rstrip("\x1a")
    _require_text(source)
    return source


def _with_plain_line_ends(text: str) -> str:
    if "\r" not in text:
        return text
    # Python's csv module doubles the "\r" on Windows, unless its file was opened with care.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _require_text(source: Source) -> None:
    text = source.text
    fault = text.find("\0")
    if fault < 0 and not text.isascii() and (surrogate := re.search("[\ud800-\udfff]", text)):
        fault = surrogate.start()
    if fault >= 0:
        raise source.error("this is not a text file", text.count("\n", 0, fault) + 1)


def _size_limit() -> int:
    return min(MOST_BYTES, _memory.budget() // 8)


def _size_on_disk(file: Any) -> int:
    """What is left to read of an ordinary file, and 0 where that is not known."""
    try:
        return os.fstat(file.fileno()).st_size - file.tell()
    except (AttributeError, OSError, ValueError):
        return 0


def _read(source: Source, file: Any, limit: int) -> Any:
    parts, size = [], 0
    too_large = source.error(f"its contents are past the limit of {limit / 1e6:,.0f} MB")
    if _size_on_disk(file) > limit:
        raise too_large
    try:
        while part := file.read(2**24):
            parts.append(part)
            size += len(part)
            if size > limit:
                raise too_large
    except UnicodeDecodeError:
        raise source.error("it was opened in the wrong encoding; pass its path instead") from None
    return part.join(parts)


def _unpack(source: Source, content: bytes) -> bytes:
    limit = min(_size_limit(), max(10**8, MOST_EXPANSION * len(content)))
    for _ in range(4):
        opener = next((x for magic, x in _OPENERS.items() if content.startswith(magic)), None)
        try:
            if opener is not None:
                content = _read(source, opener(io.BytesIO(content)), limit)
            elif content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                content = _unzip(source, content, limit)
            else:
                break
        except (*DAMAGE, UnicodeDecodeError) as error:
            raise source.error(f"it is packed, but damaged or cut short ({error})") from None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise source.error("this is an old .xls workbook; save it as .xlsx or .csv")
    return content


def _unzip(source: Source, content: bytes, limit: int) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > limit:
        raise source.error(f"its contents are past the limit of {limit / 1e6:,.0f} MB")
    if "xl/workbook.xml" in archive.namelist():
        source.workbook = content
        return b""
    names = [name for name in archive.namelist() if not name.endswith("/")]
    extras = [x for x in names if re.match(r"(?i)\.|readme|licen[sc]e", PurePath(x).name)]
    tables = [name for name in names if name not in extras]
    if len(tables) != 1:
        raise source.error(f"the archive must hold one table, not [{listing(tables)}]; unpack it")
    source.notes.append(f"read {show(tables[0])} from the archive")
    return _read(source, archive.open(tables[0]), limit)


def _decode(source: Source, content: bytes, encoding: str | None) -> str:
    encoding = encoding or _marked_encoding(content[:200])
    if encoding is None and _lacks_utf8(content):
        encoding = "cp1252"
        source.notes.append(
            "not UTF-8, so read as Windows-1252; if names look wrong, pass encoding="
        )
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        problem = f"this is not text in {encoding or 'utf-8'}; pass encoding=, such as 'cp1251'"
        raise source.error(problem, content.count(b"\n", 0, error.start) + 1) from None
    except (LookupError, UnicodeError):
        raise source.error(f"it declares the unknown encoding {encoding!r}", 1) from None


def _marked_encoding(head: bytes) -> str | None:
    """From a byte-order mark, the zero bytes of UTF-16, or an XML declaration."""
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", head)
    return declared[1].decode() if declared and b"utf" not in declared[1].lower() else None


def _lacks_utf8(content: bytes) -> bool:
    """Whether UTF-8 fails at the first accent. If it fails later, a code page would garble it."""
    try:
        if not content.isascii():
            content.decode()
    except UnicodeDecodeError as error:
        return content[: error.start].isascii()
    return False
