"""From text to cells: finds the separator and the comments, and has pandas do the cutting."""

from __future__ import annotations

import io
import itertools
import re
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

from ... import _memory
from ..._checks import Array, counted
from ..source import Source
from .cells import tidy
from .comments import MARKED_LINE, blank_comments
from .separators import SEPARATORS, commonest, find_separator, split
from .workbook import read_sheet

SAMPLE = 200  # rows that decide the layout
_HEAD = 2**16  # characters that are always read as text
_WIDEST_LIST = 16  # columns; a matrix gains nothing from being read as integers


class Tail(NamedTuple):
    """The rest of a long file, where it is all plain integers."""

    columns: list[Array]
    first_line: int


class Cells(NamedTuple):
    """A table without its blank lines and comments."""

    text: Array  # row x column
    lines: Array  # of each row of text
    tail: Tail | None
    separator: str | None  # None for a workbook


def cut(source: Source) -> Cells:
    if source.workbook is not None:
        return Cells(*_tidied(read_sheet(source)), None, None)
    text, declared = _declared_separator(source.text)
    sample = _sample(text)
    if not sample:
        raise source.error("there are no rows, only blank lines or comments", 1)
    separator = declared or find_separator(sample)
    source.notes.append(f"separated by {SEPARATORS[separator]}")
    widths = [len(split(line, separator)) for line in sample]
    width = commonest(widths)
    text = blank_comments(source, text, sample, separator, width)
    text = _mend_header(text, sample[0], separator, width)
    if separator == " " and "{" in sample[-1]:
        text = _quote_attributes(text)
    head, tail = _integer_tail(text, separator, width)
    cells, lines = _tidied(_parse(source, head, separator, max(1, *widths)))
    if separator == "\t" and width > 1:
        _split_spaced_rows(source, cells, width)
    return Cells(cells, lines, tail, separator)


def _declared_separator(text: str) -> tuple[str, str | None]:
    """The text with Excel's "sep=;" line emptied, and what that line says."""
    declared = re.match(r'"?sep=([\t;,|])"?[\t;,|]*(?=\n)', text)
    return (text[declared.end() :], declared[1]) if declared else (text, None)


def _sample(text: str) -> list[str]:
    lines = (line.rstrip("\n") for line in io.StringIO(text[: 2**22]))
    rows = (line for line in lines if line.strip(" \t,;") and not MARKED_LINE.match(line))
    return list(itertools.islice(rows, SAMPLE))


def _mend_header(text: str, first: str, separator: str, width: int) -> str:
    """Take the quotes from a first line that lacks one, if it then has the right width."""
    unquoted = first.replace('"', "")
    if first.startswith('"') and first.count('"') % 2 and len(split(unquoted, separator)) == width:
        return text.replace(first, unquoted, 1)
    return text


def _quote_attributes(text: str) -> str:
    """Make one cell of the dict that networkx writes after each pair."""
    return re.sub(r"(?m) (\{.*\})$", lambda match: ' "' + match[1].replace('"', '""') + '"', text)


def _split_spaced_rows(source: Source, cells: Array, width: int) -> None:
    """Mend, in place, rows of integers that were typed with spaces among rows with tabs."""
    mended = 0
    for row in np.flatnonzero((cells[:, 1:] == "").all(axis=1)):
        words = cells[row, 0].split()
        if len(words) == width and all(word.isdecimal() for word in words):
            cells[row, :width] = words
            mended += 1
    if mended:
        source.notes.append(f"read {counted(mended, 'row')} with spaces in place of tabs")


def _integer_tail(text: str, separator: str, width: int) -> tuple[str, Tail | None]:
    """Split off all but the first lines if they are plain integers, which parse much faster."""
    start = text.find("\n", _HEAD) + 1
    if not start or width > _WIDEST_LIST or text.count('"', 0, start) % 2:
        return text, None
    columns = _integer_columns(text[start:].rstrip("\n").encode(), separator)
    if len(columns) != width:
        return text, None
    return text[:start], Tail(columns, text.count("\n", 0, start) + 1)


def _integer_columns(content: bytes, separator: str) -> list[Array]:
    """Empty unless every cell is one that `as_labels` would make an integer."""
    other_characters = content.translate(None, b"0123456789\n" + separator.encode())
    if other_characters or _has_leading_zero(content):
        return []
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about casts that go on to fail
            frame = pd.read_csv(
                io.BytesIO(content),
                sep=separator,
                header=None,
                dtype=np.int64,
                na_filter=False,
                skip_blank_lines=False,
            )
    except (ValueError, OverflowError):
        return []
    columns = [frame[name].to_numpy() for name in frame]
    return columns if all(x.dtype == np.int64 and x.max() < 10**18 for x in columns) else []


def _has_leading_zero(content: bytes) -> bool:
    codes, zero = np.frombuffer(b"\n" + content, np.uint8), np.uint8(ord("0"))
    for start in range(0, len(codes), 2**20):  # in blocks that stay in the cache
        block = codes[start : start + 2**20 + 2]
        digit = block - zero < 10
        if (~digit[:-2] & (block[1:-1] == zero) & digit[2:]).any():
            return True
    return False


def _parse(source: Source, text: str, separator: str, width: int) -> pd.DataFrame:
    """Indexed by line. Starts again, wider, on meeting a row with more than `width` cells."""
    for _ in range(8):
        _memory.require(16 * width * (text.count("\n") + 1), source.name, "check its longest row")
        try:
            return _parse_to_width(text, separator, width)
        except pd.errors.ParserError as error:
            message = str(error)
        if unclosed := re.search(r"starting at row (\d+)", message):
            raise source.error("a double quote is never closed", int(unclosed[1]))
        longer = re.search(r"in line (\d+), saw (\d+)", message)
        if longer is None:
            raise source.error("this is not a table", 1)
        line, width = int(longer[1]) - 1, max(int(longer[2]), 2 * width)
    raise source.error("this row is longer than those before it", line)


def _parse_to_width(text: str, separator: str, width: int) -> pd.DataFrame:
    ruler = separator.join("x" * width)  # pandas takes the number of columns from the first row
    cells = pd.read_csv(
        io.StringIO(f"{ruler}\n{text}"),
        sep=r"\s+" if separator == " " else separator,
        header=None,
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
    ).iloc[1:]
    if len(cells) < text.count("\n"):  # some quoted cells hold line breaks
        breaks = sum(cells[column].str.count("\n").fillna(0).to_numpy(int) for column in cells)
        cells.index = cells.index + np.cumsum(breaks) - breaks
    return cells


def _tidied(cells: pd.DataFrame) -> tuple[Array, Array]:
    """The rows that are not blank, and their lines."""
    codes, distinct = pd.factorize(cells.to_numpy(object).ravel())
    texts = np.array([*map(tidy, distinct), ""], dtype=object)  # an absent cell has the code -1
    codes = codes.reshape(cells.shape)
    filled = (texts != "")[codes].any(axis=1)
    return texts[codes[filled]], cells.index.to_numpy()[filled]
