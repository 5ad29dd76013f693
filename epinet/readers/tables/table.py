"""The one table reader: rows below a header, and columns read as labels or as numbers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._checks import Array, choice, counted, flag, is_integer, listing, show
from ..source import Source
from . import header as headers
from .cells import as_integer, is_missing, is_numeral, tidy
from .labels import doubts, first_fault
from .layout import SAMPLE, cut
from .numerals import read_numerals
from .roles import has_role, is_heading
from .separators import commonest


class Table:
    """Rows of cells that know their line numbers. `names` is None without a header."""

    def __init__(self, source: Source, decimal: str | None = None) -> None:
        self.source = source
        self.decimal = None if decimal is None else choice("decimal", decimal, ".,")
        self.names: list[str] | None = None
        self._header_line = 1
        self._text, self._lines, self._tail, self.separator = cut(source)
        if len(self._text) == 0:
            raise source.error("there are no rows", 1)
        self._skip_titles(headers.count_titles(self._text[:SAMPLE], self.separator == " "))
        if headers.lacks_corner(self._text[:SAMPLE]):
            self._text[0] = ["", *self._text[0, :-1]]
        filled = np.flatnonzero((self._text != "").any(axis=0))
        if self._tail is None:
            self._text = self._text[:, filled[0] : filled[-1] + 1]
        else:
            self._text = self._text[:, : max(filled[-1] + 1, len(self._tail.columns))]

    def __len__(self) -> int:
        return len(self._text) + (0 if self._tail is None else len(self._tail.columns[0]))

    @property
    def width(self) -> int:
        return self._text.shape[1]

    def error(self, message: str, row: int = 0) -> ValueError:
        if self._tail is not None and row >= len(self._text):
            return self.source.error(message, self._tail.first_line + row - len(self._text))
        return self.source.error(message, int(self._lines[row]))

    def header_error(self, message: str) -> ValueError:
        """At the header's line, or the first row's if there is none."""
        return self.source.error(message, self._header_line) if self.names else self.error(message)

    def row(self, row: int) -> list[str]:
        return self._text[row].tolist()

    def _skip_titles(self, rows: int) -> None:
        if rows:
            first = " ".join(self.row(0)).strip()
            self.source.notes.append(f"skipped {counted(rows, 'title line')}: {show(first)}")
            self._text, self._lines = self._text[rows:], self._lines[rows:]

    def find_header(self, header: bool | None = None, wanted: Iterable[Any] = ()) -> None:
        """Take the names from the first row, or one just below it, if it is a header."""
        if header is None or flag("header", header):
            names = {tidy(name).casefold() for name in wanted if isinstance(name, str)}
            row = headers.header_row(self._text[:SAMPLE], names)
            if row is not None or header:
                self._skip_titles(row or 0)
                self.take_header()
                self._skip_repeated_headers()
        self._require_even_rows()

    def take_header(self) -> None:
        self.names, self._header_line = self.row(0), int(self._lines[0])
        self._text, self._lines = self._text[1:], self._lines[1:]
        if len(self._text) == 0:
            raise self.header_error("there is a header, but no rows")

    def _skip_repeated_headers(self) -> None:
        """As where several files were joined end to end."""
        if not any(map(is_heading, self.names or ())):
            return
        repeats = (self._text == np.array(self.names, object)).all(axis=1)
        if repeats.any() and not repeats.all():
            self.source.notes.append(f"skipped {counted(int(repeats.sum()), 'repeated header')}")
            self._text, self._lines = self._text[~repeats], self._lines[~repeats]

    def _require_even_rows(self) -> None:
        """Short rows end in blanks, except between spaces, where any cell may be the absent one."""
        lengths = headers.lengths(self._text)
        if self._tail is not None:
            width = len(self._tail.columns)
        elif self.names is not None:
            width = max(i + 1 for i, name in enumerate(self.names) if name)
        else:
            width = commonest(lengths[:SAMPLE][::-1])
        odd = lengths != width if self.separator == " " else lengths > width
        if odd.any():
            row = int(odd.argmax())
            raise self.error(
                f"this row has {counted(int(lengths[row]), 'cell')} where {width} are expected; "
                "a cell that holds the separator needs double quotes",
                row,
            )
        self._text = self._text[:, :width]
        self.names = self.names and self.names[:width]

    def title(self, column: int) -> str:
        return show(self.names[column]) if self.names and self.names[column] else str(column)

    def titles(self, columns: Iterable[int] | None = None) -> str:
        columns = range(self.width) if columns is None else columns
        return listing([self.names[i] if self.names else i for i in columns], 30)

    def with_role(self, role: str) -> list[int]:
        return [i for i, name in enumerate(self.names or ()) if has_role(name, role)]

    def is_unnamed(self, column: int) -> bool:
        """Whether the header leaves it blank, as pandas and R do above row numbers."""
        return self.names is not None and not self.names[column]

    def is_numeric(self, column: int) -> bool:
        values = [value for value in set(self._text[:, column]) if not is_missing(value)]
        return bool(values) and all(map(is_numeral, values))

    def column(self, argument: str, wanted: Any) -> int:
        """By name in any case, or by position from 0."""
        given = f"{argument}={show(wanted)}"
        if is_integer(wanted):
            found = [int(wanted)] if 0 <= wanted < self.width else []
        elif isinstance(wanted, str):
            found = self._named(tidy(wanted))
        else:
            raise TypeError(f"{given} must be a column's name, or its position from 0")
        if len(found) != 1:
            problem = "names more than one column" if found else "is not a column"
            raise self.source.error(f"{given} {problem}; the columns are {self.titles()}")
        return found[0]

    def _named(self, wanted: str) -> list[int]:
        names = list(enumerate(self.names or ()))
        exact = [i for i, name in names if name == wanted]
        return exact or [i for i, name in names if name.casefold() == wanted.casefold()]

    def texts(self, column: int, most: int | None = None) -> Array:
        """A column as text, or its first `most` rows."""
        head = self._text[:most, column]
        if self._tail is None:
            return head
        rest = self._tail.columns[column][: None if most is None else most - len(head)]
        return np.append(head, rest.astype(str).astype(object))

    def grid(self) -> Array:
        """Row x column, as text."""
        return np.column_stack([self.texts(column) for column in range(self.width)])

    def _with_tail(self, head: Array, columns: Sequence[int]) -> Array:
        """Numbers for the rows of text, followed by the integers below them."""
        if self._tail is None:
            return head
        whole = np.empty((len(head) + len(self) - len(self._text), len(columns)), head.dtype)
        whole[: len(head)] = head
        for place, column in enumerate(columns):
            whole[len(head) :, place] = self._tail.columns[column]
        return whole

    def labels(self, columns: Sequence[int]) -> tuple[Array, Sequence[Hashable] | None]:
        """Row x column positions and the labels they stand for; or integer labels and None."""
        codes, texts = _distinct(self._text[:, columns])
        integers = list(map(as_integer, texts))
        if None not in integers:
            return self._with_tail(np.array(integers, np.int64)[codes], columns), None
        if self._tail is not None:
            codes, texts = _distinct(np.column_stack([self.texts(i) for i in columns]))
        if fault := first_fault(texts):
            code, problem = fault
            raise self.error(problem, int((codes == code).any(axis=1).argmax()))
        self.source.notes += doubts(texts)
        return codes, texts

    def numbers(
        self,
        columns: Sequence[int],
        rows: Array | None = None,
        *,
        counts: bool = False,
        gaps: bool = False,
    ) -> Array:
        """Row x column, for all rows or those listed in order.

        `counts` expects people, so that 1,234 is above a thousand. With `gaps`, numbers may be
        negative, and missing ones are NaN.
        """
        text_rows = np.arange(len(self._text)) if rows is None else rows[rows < len(self._text)]
        codes, texts = _distinct(self._text[np.ix_(text_rows, np.array(columns))])

        def fail(code: int, problem: str) -> ValueError:
            row, place = np.argwhere(codes == code)[0]
            cell = show(texts[code]) if texts[code] else "an empty cell"
            title = self.title(columns[place])
            return self.error(f"{cell} in column {title} {problem}", text_rows[row])

        values = np.full((len(self._text), len(columns)), np.nan)
        values[text_rows] = read_numerals(
            texts,
            decimal=self.decimal,
            separator=self.separator,
            counts=counts,
            gaps=gaps,
            fail=fail,
            notes=self.source.notes,
        )[codes]
        values = self._with_tail(values, columns)
        return values if rows is None else values[rows]


def _distinct(cells: Array) -> tuple[Array, list[str]]:
    """The different texts in order of first mention, and each cell's position among them."""
    codes, texts = pd.factorize(cells.ravel())
    return codes.reshape(cells.shape), list(texts)
