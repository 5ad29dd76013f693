"""From bytes in any encoding, with any line ends, to UTF-8 with "\\n"."""

from __future__ import annotations

import codecs
import re

from .source import Source

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_BLOCK = 2**22


def plain_text(source: Source, content: bytes, encoding: str | None) -> bytes:
    encoding = encoding or _marked_encoding(content[:200])
    if encoding is not None:
        content = _recoded(source, content, encoding)
    elif (fault := _first_fault(content)) is not None:
        # If UTF-8 held for an earlier accent, a code page would garble that one.
        encoding = "cp1252" if content[:fault].isascii() else "utf-8"
        content = _recoded(source, content, encoding)
        source.notes.append(
            "not UTF-8, so read as Windows-1252; if names look wrong, pass encoding="
        )
    return tidied(source, content)


def encoded(source: Source, text: str) -> bytes:
    try:
        return text.encode()
    except UnicodeEncodeError as error:
        line = text.count("\n", 0, error.start) + 1
        raise source.error("this is not a text file", line) from None


def tidied(source: Source, content: bytes) -> bytes:
    if b"\r" in content:
        # Python's csv module doubles the "\r" on Windows, unless its file was opened with care.
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n")
        content = content.replace(b"\r", b"\n")
    marks = re.match(rb"(\xef\xbb\xbf)*", content)
    content = content[marks.end() if marks else 0 :].rstrip(b"\x1a")
    if (fault := content.find(0)) >= 0:
        raise source.error("this is not a text file", content.count(b"\n", 0, fault) + 1)
    return content


def _recoded(source: Source, content: bytes, encoding: str) -> bytes:
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        problem = f"this is not text in {encoding}; pass encoding=, such as 'cp1251'"
        raise source.error(problem, content.count(b"\n", 0, error.start) + 1) from None
    except (LookupError, UnicodeError):
        raise source.error(f"it declares the unknown encoding {encoding!r}", 1) from None
    return encoded(source, text)


def _marked_encoding(head: bytes) -> str | None:
    """From a byte-order mark, the zero bytes of UTF-16, or an XML declaration."""
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", head)
    return declared[1].decode() if declared and b"utf" not in declared[1].lower() else None


def _first_fault(content: bytes) -> int | None:
    """Where it stops being UTF-8."""
    at = len(content) if content.isascii() else 0
    while at < len(content):
        try:
            last = at + _BLOCK >= len(content)
            at += codecs.utf_8_decode(content[at : at + _BLOCK], "strict", last)[1]
        except UnicodeDecodeError as error:
            return at + error.start
    return None
