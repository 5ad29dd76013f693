"""Telling comments from rows. A line such as "#tag,Ann" is never dropped on a guess."""

from __future__ import annotations

import re

from ..._checks import counted, show
from ..source import Source
from .cells import NUMERAL, SPREADSHEET_ERROR
from .roles import is_heading
from .separators import split

MARKED_LINE = re.compile(rf"^[ \t]*(?!{SPREADSHEET_ERROR.pattern})([#%]|//|```).*", re.MULTILINE)
_PLAINLY_A_COMMENT = re.compile(r"[ \t]*([#%]([\s#%!=*-]|$)|//|```)")


def blank_comments(source: Source, text: str, sample: list[str], separator: str, width: int) -> str:
    """The same lines, with the comments emptied. `sample` holds the first unmarked ones."""
    last_mark = max(text.rfind(mark) for mark in "#%/`")
    if last_mark < 0:
        return text
    end = text.find("\n", last_mark) + 1 or len(text)  # a long list is not searched past this
    head = text[:end]
    numbered = all(NUMERAL.match(line.strip(' \t"')) for line in sample[1:] or sample)
    has_header = any(map(is_heading, split(sample[0], separator)))
    header_end = -1 if has_header else text.find("\n" + sample[0])
    labels: set[str] = set()
    count = 0

    def replacement(match: re.Match[str]) -> str:
        nonlocal count
        line = match[0]
        unmarked = line.lstrip("#% \t")
        if match.end() == header_end and _are_headings(split(unmarked, separator), width):
            return unmarked
        cells = split(line, separator)
        if numbered or len(cells) != width or _PLAINLY_A_COMMENT.match(line):
            count += 1
            return ""
        if not labels:
            labels.update(_later_cells(text, separator))
        if cells[0].strip() in labels:
            return line
        raise source.error(
            f"{show(line)} could be a comment or a row; put a space after the first character "
            "to make it a comment, or the label in double quotes to make it a row",
            head.count("\n", 0, match.start()) + 1,
        )

    blanked = MARKED_LINE.sub(replacement, head)
    if separator == " " and '"' not in blanked:
        blanked, after_rows = re.subn(r"[ \t]# .*", "", blanked)
        count += after_rows
    if count:
        source.notes.append(f"skipped {counted(count, 'comment')}")
    return blanked + text[end:]


def _are_headings(cells: list[str], width: int) -> bool:
    return len(cells) == width and all(map(is_heading, cells))


def _later_cells(text: str, separator: str) -> set[str]:
    """Those that do not start a line, and so cannot start a comment."""
    return {cell.strip() for line in text.split("\n") for cell in split(line, separator)[1:]}
