"""The one table sniffer: finds the separator and the comments, and has pandas cut the cells."""

from __future__ import annotations

import csv
import datetime
import io
import itertools
import re
import warnings
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import _memory
from .._checks import counted, show
from .cells import NUMERAL
from .headings import is_heading
from .source import Source

SEPARATORS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", " ": "spaces"}
SAMPLE = 200  # lines
_COMMENT = re.compile(r"^[ \t]*(?:[#%]|//).*", re.MULTILINE)
_PLAIN_COMMENT = re.compile(r"[ \t]*([#%]([\s#%!=*-]|$)|//)")


class Cells(NamedTuple):
    """Indexed by line, without blank lines or comments."""

    text: pd.DataFrame  # stripped
    integers: pd.DataFrame | None  # the rest of a long file, if it is all plain integers
    separator: str | None  # None for a workbook


def cut(source: Source) -> Cells:
    if source.workbook is not None:
        return Cells(_tidy(_sheet(source)), None, None)
    text = source.text
    declared = re.match(r'"?sep=([\t;,|])"?[\t;,|]*\n', text)
    if declared:
        text = text[declared.end() - 1 :]
    lines = (line.rstrip("\n") for line in io.StringIO(text[: 2**22]))
    sample = list(
        itertools.islice((x for x in lines if x.strip(" \t,;") and not _COMMENT.match(x)), SAMPLE)
    )
    if not sample:
        raise source.error("there are no rows, only blank lines or comments", 1)
    separator = declared[1] if declared else _separator(sample)
    source.notes.append(f"separated by {SEPARATORS[separator]}")
    width = Counter(len(_split(line, separator)) for line in sample).most_common(1)[0][0]
    text = _blank_comments(source, text, sample, separator, width)
    if separator == " " and "{" in sample[-1]:  # networkx writes a dict after each pair
        text = re.sub(
            r" (\{.*\})$", lambda m: ' "' + m[1].replace('"', '""') + '"', text, flags=re.M
        )
    if sample[0].count('"') % 2 and len(_split(sample[0].replace('"', ""), separator)) == width:
        text = (
            text.replace(sample[0], sample[0].replace('"', ""), 1) if sample[0][0] == '"' else text
        )
    head, integers = _integer_tail(text, separator, width)
    cells = _tidy(_parse(source, head, separator, max(len(_split(x, separator)) for x in sample)))
    if integers is not None:
        integers.index += head.count("\n") + 1
    return Cells(cells, integers, separator)


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        line = re.sub(r" (# .*|\{.*\})$", lambda m: " {}" * m[1].startswith("{"), line)
        line = line.replace("\t", " ").strip()
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _separator(sample: list[str]) -> str:
    """The one that cuts the most lines alike. Spaces come last, since names hold them."""

    def agreement(separator: str) -> float:
        widths = [len(_split(line, separator)) for line in sample]
        several = Counter(width for width in widths if width > 1)
        return max(several.values(), default=0) if 2 * several.total() >= len(sample) else 0

    scores = {separator: agreement(separator) for separator in SEPARATORS}
    best = max("\t;,|", key=lambda separator: scores[separator])
    if scores[best] == 0 or (best == "\t" and scores[" "] > scores[best]):
        return " "
    words = [line.split() for line in sample[len(sample) // 2 :]]
    decimal_commas = all(
        len(row) > 2 and NUMERAL.fullmatch(row[-1]) and "," not in "".join(row[:-1])
        for row in words
    )
    return " " if best == "," and decimal_commas and scores[" "] >= scores[best] else best


def _blank_comments(
    source: Source, text: str, sample: list[str], separator: str, width: int
) -> str:
    """A line such as "#tag,Ann" may be a row. It is never dropped on a guess."""
    last = max(text.rfind(marker) for marker in ("#", "%", "/"))
    if last < 0:
        return text
    end = text.find("\n", last) + 1 or len(text)
    head, count = text[:end], 0
    numbered = all(NUMERAL.match(line.strip(' \t"')) for line in sample[1:] or sample)
    headed = any(map(is_heading, _split(sample[0], separator)))
    header_at = -1 if headed else text.find("\n" + sample[0]) + 1  # the last comment may be one

    def blank(match: re.Match[str]) -> str:
        nonlocal count
        cells = _split(match[0], separator)
        bare = match[0].lstrip("#% \t")
        names = _split(bare, separator)
        if match.end() + 1 == header_at and len(names) == width and all(map(is_heading, names)):
            return bare
        if _PLAIN_COMMENT.match(match[0]) or len(cells) != width or numbered:
            count += 1
            return ""
        if re.search(
            r"[^\n][\t;,| ]\"?" + re.escape(cells[0].strip()) + r"\"?([\t;,| ]|$)", text, re.M
        ):
            return match[0]
        raise source.error(
            f"{show(match[0])} could be a comment or a row; put a space after the first character "
            "to make it a comment, or the label in double quotes to make it a row",
            head.count("\n", 0, match.start()) + 1,
        )

    head = _COMMENT.sub(blank, head)
    if separator == " " and '"' not in head:
        head, trailing = re.subn(r"[ \t]# .*", "", head)
        count += trailing
    if count:
        source.notes.append(f"skipped {counted(count, 'comment')}")
    return head + text[end:]


def _integer_tail(text: str, separator: str, width: int) -> tuple[str, pd.DataFrame | None]:
    """Split off all but the first lines if they are plain integers, which parse much faster."""
    start = text.find("\n", 2**16) + 1
    tail = text[start:].rstrip("\n").encode() if start and text.isascii() else b""
    if not tail or tail.translate(None, b"0123456789\n" + separator.encode()):
        return text, None
    codes = np.frombuffer(b"\n" + tail, np.uint8)
    for block in range(0, len(codes), 2**20):
        part = codes[block : block + 2**20 + 2]
        digit = part - np.uint8(48) < 10
        if (~digit[:-2] & (part[1:-1] == 48) & digit[2:]).any():  # a leading zero makes it text
            return text, None
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            frame = pd.read_csv(
                io.BytesIO(tail), sep=separator, header=None, dtype=np.int64, na_filter=False,
                skip_blank_lines=False,
            )  # fmt: skip
    except (ValueError, OverflowError):
        return text, None
    plain = (
        frame.shape[1] == width
        and all(frame.dtypes == np.int64)
        and '"' not in text[start - 2**12 : start]
    )
    return (text[:start], frame) if plain else (text, None)


def _parse(source: Source, text: str, separator: str, width: int) -> pd.DataFrame:
    """Indexed by line. pandas takes the number of columns from the first row, so one is added."""
    for _ in range(8):
        _memory.require(16 * width * (text.count("\n") + 1), source.name, "check its longest row")
        try:
            cells = pd.read_csv(
                io.StringIO(separator.join("x" * width) + "\n" + text),
                sep=r"\s+" if separator == " " else separator, header=None, dtype=object,
                na_filter=False, skip_blank_lines=False, skipinitialspace=True,
            )  # fmt: skip
        except pd.errors.ParserError as error:
            if longer := re.search(r"in line (\d+), saw (\d+)", str(error)):
                line, width = int(longer[1]) - 1, max(int(longer[2]), 2 * width)
                continue
            unclosed = re.search(r"starting at row (\d+)", str(error))
            problem = "a double quote is never closed" if unclosed else "this is not a table"
            raise source.error(problem, int(unclosed[1]) if unclosed else 1) from None
        cells = cells.iloc[1:]
        if len(cells) < text.count("\n"):  # some quoted cells hold line breaks
            breaks = sum(cells[column].str.count("\n").fillna(0).to_numpy(int) for column in cells)
            cells.index = cells.index + np.cumsum(breaks) - breaks
        return cells
    raise source.error("this row is longer than those before it", line)


def _sheet(source: Source) -> pd.DataFrame:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles
            book = openpyxl.load_workbook(
                io.BytesIO(source.workbook or b""), read_only=True, data_only=True
            )
            filled = []
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # the size that a sheet declares can be wrong
                rows = {
                    i: list(map(_cell_text, row)) for i, row in enumerate(sheet.values, 1) if row
                }
                if any(map(any, rows.values())):
                    filled.append((sheet.title, rows))
    except Exception as error:  # openpyxl raises whatever a damaged part happens to cause
        raise source.error(f"the workbook is damaged ({show(str(error))})") from None
    if not filled:
        raise source.error("the workbook is empty")
    title, rows = max(filled, key=lambda sheet: len(sheet[1]))
    source.notes.append(
        f"read the sheet {show(title)}" + f", the longest of {len(filled)}" * (len(filled) > 1)
    )
    _memory.require(16 * len(rows) * max(map(len, rows.values())), source.name, "trim the sheet")
    return pd.DataFrame(list(rows.values()), list(rows), dtype=object)


def _cell_text(value: object) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)


def _tidy(cells: pd.DataFrame) -> pd.DataFrame:
    """Strip the cells, and drop the blank rows."""
    codes, values = pd.factorize(cells.to_numpy(object).ravel())
    stripped = np.array([*(value.strip() for value in values), ""], dtype=object)
    filled = (stripped != "")[codes].reshape(cells.shape).any(axis=1)
    return pd.DataFrame(
        stripped[codes].reshape(cells.shape)[filled], cells.index[filled], dtype=object
    )
