"""The one table reader: titles, headers, and columns read as labels or as numbers."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._checks import LARGEST, SMALLEST, Array, choice, counted, flag, is_integer, listing, show
from .cells import MISSING, NUMERAL, as_labels, is_value, read_numbers
from .headings import has_role, is_heading
from .layout import SAMPLE, cut
from .source import Source


class Table:
    """Rows of cells that know their line numbers. `names` is None without a header."""

    def __init__(self, source: Source, decimal: str | None = None) -> None:
        self.source = source
        self.decimal = None if decimal is None else choice("decimal", decimal, ".,")
        self.names: list[str] | None = None
        self._text, self._integers, self.separator = cut(source)
        if self._text.empty:
            raise source.error("there are no rows", 1)
        self._drop_title()
        if self._integers is None:
            filled = (self._text != "").any(axis=0).to_numpy()
            self._keep_columns(int(filled.argmax()), len(filled) - int(filled[::-1].argmax()))

    def __len__(self) -> int:
        return len(self._text) + (0 if self._integers is None else len(self._integers))

    @property
    def width(self) -> int:
        return self._text.shape[1]

    def error(self, message: str, row: int = 0) -> ValueError:
        frame = self._text
        if row >= len(frame) and self._integers is not None:
            frame, row = self._integers, row - len(frame)
        return self.source.error(message, int(frame.index[row]) if len(frame) else 1)

    def row(self, row: int) -> list[str]:
        return self._text.iloc[row].tolist()

    def _keep_columns(self, first: int, stop: int) -> None:
        self._text = self._text.iloc[:, first:stop].set_axis(range(stop - first), axis=1)

    def _lengths(self) -> Array:
        """Of each row, up to its last cell that is not blank."""
        return self.width - (self._text.to_numpy() != "")[:, ::-1].argmax(axis=1)

    def _skip(self, rows: int) -> None:
        if rows:
            self.source.notes.append(
                f"skipped {counted(rows, 'title line')}: {show(' '.join(self.row(0)).strip())}"
            )
            self._text = self._text.iloc[rows:]

    def _drop_title(self) -> None:
        lengths = self._lengths()[:SAMPLE]
        usual = Counter(lengths[::-1].tolist()).most_common(1)[0][0]
        for row in range(min(len(lengths) - 1, 20)):
            cells = [cell for cell in self.row(row) if cell]
            if len(cells) == usual - 1 > 1 and not self.row(row)[usual - 1]:
                cornerless = set(cells) == set(self._text.iloc[row + 1 :, 0])
                if cornerless or (
                    self.row(row + 1)[0] in ("0", "1") and all(map(is_heading, cells))
                ):
                    self._text = self._text.copy()  # R leaves out the cell above the row names
                    self._text.iloc[row] = ["", *self.row(row)[:-1]]
                    break
            odd = lengths[row] != usual if self.separator == " " else len(cells) == 1 < usual
            if (
                not odd
                or all(map(NUMERAL.fullmatch, cells))
                or set(cells)
                & set(self._text.iloc[row + 2 :, 0]) - set(filter(NUMERAL.fullmatch, cells))
            ):
                break
        else:
            row = 0 if len(lengths) < 2 else row + 1
        self._skip(row)

    def find_header(self, header: bool | None = None, wanted: Iterable[Any] = ()) -> None:
        """Take the names from the first row, or the one below a title, if it is a header."""
        names = {name.casefold() for name in wanted if isinstance(name, str)}
        row = None
        if header is None or flag("header", header):
            candidates = [
                row for row in range(min(len(self._text), 6)) if self._is_header(row, names)
            ]
            row = candidates[-1] if candidates else 0 if header else None
        if row is not None:
            self._skip(row)
            self.take_header()
        self._require_even_rows()

    def take_header(self) -> None:
        self.names, self._text = self.row(0), self._text.iloc[1:]
        if len(self) == 0:
            raise self.source.error("there is a header, but no rows", 1)

    def _is_header(self, row: int, wanted: set[str]) -> bool:
        cells = self.row(row)
        above, below = self._text.iloc[:row].to_numpy().ravel(), self._text.iloc[row + 1 :][:SAMPLE]
        if any(map(NUMERAL.fullmatch, cells)) or (
            row and set(above) & set(below.to_numpy().ravel()) - {""}
        ):
            return False
        if sum(map(bool, cells)) < min(2, self._lengths()[-1]) or (
            row and any(map(is_value, above))
        ):
            return False
        if wanted & {cell.casefold() for cell in cells}:
            return True
        for column, cell in enumerate(cells):
            values = [value for value in below[column] if value.casefold() not in MISSING]
            if cell.casefold() not in MISSING and values and not is_value(cell):
                if is_value(values[0]) and sum(map(is_value, values)) >= 0.9 * len(values):
                    return not set(cells) & set(below.to_numpy().ravel()) - {""}
        others = set(below.to_numpy().ravel())
        stems = {re.sub(r"\d+$", "", cell) for cell in others if cell[-1:].isdigit()}
        headings = [x for x in cells if is_heading(x) and x not in others and x[:-1] not in stems]
        return len(headings) >= 2 and not any(
            len(x) == 1 == max(map(len, others), default=0) for x in headings
        )

    def _require_even_rows(self) -> None:
        lengths = self._lengths()
        usual = (
            Counter(lengths[:SAMPLE].tolist()).most_common(1)[0][0] if len(lengths) else self.width
        )
        if self.names is not None:
            usual = max(i + 1 for i, name in enumerate(self.names) if name)
        if self._integers is not None:
            usual = self._integers.shape[1]
        odd = lengths != usual if self.separator == " " else lengths > usual
        if odd.any():
            row = int(odd.argmax())
            raise self.error(
                f"this row has {counted(int(lengths[row]), 'cell')} where the others have "
                f"{usual}; a "
                "cell that holds the separator needs double quotes",
                row,
            )
        self._keep_columns(0, usual)
        self.names = self.names and self.names[:usual]

    def title(self, column: int) -> str:
        return show(self.names[column]) if self.names and self.names[column] else str(column)

    def titles(self, columns: Iterable[int] | None = None) -> str:
        return listing(
            [
                self.names[i] if self.names else i
                for i in (range(self.width) if columns is None else columns)
            ],
            30,
        )

    def with_role(self, role: str) -> list[int]:
        return [i for i, name in enumerate(self.names or ()) if has_role(name, role)]

    def column(self, argument: str, wanted: Any) -> int:
        """By name in any case, or by position from 0."""
        if is_integer(wanted):
            found = [int(wanted)] if 0 <= wanted < self.width else []
        elif isinstance(wanted, str):
            names = list(enumerate(self.names or ()))
            found = [i for i, name in names if name == wanted]
            found = found or [
                i for i, name in names if name.casefold() == wanted.strip().casefold()
            ]
        else:
            raise TypeError(
                f"{argument}={show(wanted)} must be a column's name, or its position from 0"
            )
        if len(found) != 1:
            problem = "names more than one column" if found else "is not a column"
            raise self.source.error(
                f"{argument}={show(wanted)} {problem}; the columns are {self.titles()}"
            )
        return found[0]

    def texts(self, column: int) -> Array:
        text = self._text[column].to_numpy(object)
        return (
            text
            if self._integers is None
            else np.append(text, self._integers[column].astype(str).to_numpy(object))
        )

    def labels(self, columns: Sequence[int]) -> tuple[Array, Sequence[Hashable] | None]:
        """Row x column positions and the labels they stand for; or integer labels and None."""
        cells = self._text[list(columns)].to_numpy(object)
        codes, texts = pd.factorize(cells.ravel())
        for code, text in enumerate(texts):
            if not text or "\n" in text:
                problem = "runs over several lines; check the quotes" if text else "is missing"
                raise self.error(
                    f"a label {problem}", int((codes == code).argmax()) // len(columns)
                )
        labels = as_labels(texts)
        if all(isinstance(label, int) for label in labels):
            parts = [np.array(labels, np.int64)[codes].reshape(cells.shape)]
            return np.vstack(
                parts
                + ([] if self._integers is None else [self._integers[list(columns)].to_numpy()])
            ), None
        if self._integers is not None:
            codes, labels = pd.factorize(np.column_stack([self.texts(i) for i in columns]).ravel())
        return codes.reshape(-1, len(columns)), list(labels)

    def numbers(
        self,
        columns: Sequence[int],
        rows: Any = slice(None),
        *,
        counts: bool = False,
        gaps: bool = False,
    ) -> Array:
        """Row x column. `counts` expects people. With `gaps`, negative and missing ones may occur."""
        cells = np.column_stack([self.texts(column) for column in columns])[rows]
        codes, texts = pd.factorize(cells.ravel())

        def error(text: str, problem: str) -> ValueError:
            row, column = divmod(int((cells.ravel() == text).argmax()), len(columns))
            where = f"{show(text)} in column {self.title(columns[column])}"
            return self.error(f"{where} {problem}", int(np.arange(len(self))[rows][row]))

        written = [text.replace("\u2212", "-") for text in texts]
        blank = np.array([gaps and text.casefold() in MISSING for text in written], bool)
        readings = {point: read_numbers(written, point) for point in self.decimal or ".,"}
        faults = {point: np.isnan(values) & ~blank for point, values in readings.items()}
        valid = [point for point in readings if not faults[point].any()]
        if not valid:
            never = np.logical_and.reduce(list(faults.values()))
            fault = never if never.any() else min(faults.values(), key=np.count_nonzero)
            raise error(
                texts[fault.argmax()], "is not a number" + " like the others" * (not never.any())
            )
        values = readings[valid[0]]
        if len(valid) == 2 and (differ := (values != readings[","]) & ~blank).any():
            text, (a, b) = texts[differ.argmax()], (x[differ.argmax()] for x in readings.values())
            point = self._decimal_mark("," if "," in text else ".", counts)
            if point is None:
                raise error(text, f"could be {a:g} or {b:g}; pass decimal='.' or decimal=','")
            values = readings[point]
            if values[differ.argmax()] == max(a, b):
                self.source.notes.append(
                    f"read {show(text)} as {max(a, b):.0f}; otherwise pass decimal="
                )
        bad = (np.abs(values) > LARGEST) | (not gaps and (values != 0) & (values < SMALLEST))
        if bad.any():
            raise error(
                texts[bad.argmax()],
                "is negative" if values[bad.argmax()] < 0 else "is out of range",
            )
        return values[codes].reshape(cells.shape)

    def _decimal_mark(self, seen: str, counts: bool) -> str | None:
        """For a column whose only marks are as in 1,234 or 1.234; None if there is no telling."""
        if seen == ",":
            return "." if counts or self.separator == "," else None
        if self.separator == ";":
            return "," if counts else None
        return None if counts and self.separator is not None else "."

    def is_numeric(self, column: int) -> bool:
        values = [value for value in self._text[column] if value.casefold() not in MISSING]
        return bool(values) and all(map(NUMERAL.fullmatch, set(values)))
