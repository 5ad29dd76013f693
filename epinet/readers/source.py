"""From a path or an open file to text: unpacking and decoding, whatever the name says."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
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
    if "\r" in content:
        content = (
            re.sub("\r\r?\n|\r", "\n", content)
            if "\r\r" in content
            else content.replace("\r\n", "\n").replace("\r", "\n")
        )
    source.text = content.lstrip("\ufeff").rstrip("\x1a")
    if (nul := source.text.find("\0")) >= 0:
        raise source.error("this is not a text file", source.text.count("\n", 0, nul) + 1)
    return source


def _size_limit() -> int:
    return min(MOST_BYTES, _memory.budget() // 8)


def _read(source: Source, file: Any, limit: int) -> Any:
    parts, size = [], 0
    try:
        while part := file.read(2**24):
            parts.append(part)
            size += len(part)
            if size > limit:
                raise source.error(f"its contents are past the limit of {limit / 1e6:,.0f} MB")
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
    head = content[:200]
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", head)
    if encoding is None:
        encoding = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding is None and declared and b"utf" not in declared[1].lower():
        encoding = declared[1].decode()
    for attempt in [encoding] if encoding else ["utf-8", "cp1252"]:
        try:
            text = content.decode(attempt)
        except LookupError:
            raise source.error(f"it declares the unknown encoding {attempt!r}", 1) from None
        except UnicodeDecodeError as error:
            line = content.count(b"\n", 0, error.start) + 1
            if content[: error.start].isascii():
                continue
            break  # the start was valid and not ASCII, so another encoding would garble it
        if attempt == "cp1252" and not encoding:
            source.notes.append(
                "not UTF-8, so read as Windows-1252; if names look wrong, pass encoding="
            )
        return text
    raise source.error(f"this is not text in {attempt}; pass encoding=, such as 'cp1251'", line)
