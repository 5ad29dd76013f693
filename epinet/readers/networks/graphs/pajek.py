"""Pajek files. networkx merges people who share a name and drops those not listed."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ...._checks import number, show
from ...source import Source
from ...tables.cells import as_labels
from ..contacts import UNUSED_VALUES, Contacts, from_entries, require_people, wants_values


class _Parser:
    """Takes the words of a line at a time. Raises ValueError or IndexError at a faulty one."""

    def __init__(self, weighted: bool) -> None:
        self.weighted = weighted
        self.has_weights = False
        self.section = ""
        self.size = 0
        self.size_line = 1
        self.matrix_row = 0
        self.names: dict[int, str] = {}
        self.links: list[tuple[int, int, float, bool]] = []  # from, to, weight, one way

    def take(self, words: list[str], line: int) -> None:
        one_way = self.section.startswith("*arcs")
        if words[0].startswith("*"):
            self._begin_section(words, line)
        elif self.section == "*vertices":
            self.names[self._person(words[0])] = words[1] if len(words) > 1 else words[0]
        elif self.section in ("*edges", "*arcs"):
            self.has_weights |= len(words) > 2 and words[2] not in ("1", "1.0")
            weight = _weight(words[2]) if self.weighted and len(words) > 2 else 1.0
            self.links.append((self._person(words[0]), self._person(words[1]), weight, one_way))
        elif self.section in ("*edgeslist", "*arcslist"):
            first, *others = map(self._person, words)
            self.links += [(first, other, 1.0, one_way) for other in others]
        elif self.section == "*matrix" and len(words) == self.size > self.matrix_row:
            weights = enumerate(map(_weight, words))
            self.links += [(self.matrix_row, i, weight, True) for i, weight in weights if weight]
            self.matrix_row += 1
        else:
            raise ValueError

    def _begin_section(self, words: list[str], line: int) -> None:
        self.section, self.matrix_row = words[0].casefold(), 0
        if self.section == "*vertices":
            if self.size:
                raise ValueError
            self.size, self.size_line = int(words[1]), line

    def _person(self, word: str) -> int:
        if not 1 <= int(word) <= self.size:
            raise ValueError
        return int(word) - 1


def _weight(word: str) -> float:
    return number("weight", float(word))


def read_pajek(source: Source, weight: Any) -> Contacts:
    parser = _parse(source, wants_values(source, weight))
    require_people(source, parser.size, parser.size_line)
    people, links = _people(source, parser), parser.links
    directed = any(one_way for *_, one_way in links)
    if directed:
        links += [(b, a, value, True) for a, b, value, one_way in links if not one_way]
    table = np.array(links, float).reshape(-1, 4)
    ends, values = table[:, :2].astype(np.int64), table[:, 2]
    if parser.section == "*matrix":
        return from_entries(ends, values, people, parser.weighted, source.notes)
    if parser.has_weights and not parser.weighted:
        source.notes.append(UNUSED_VALUES)
    return Contacts(ends, people, values if parser.weighted else None, directed or None)


def _parse(source: Source, weighted: bool) -> _Parser:
    parser = _Parser(weighted)
    for line, text in enumerate(source.text.split("\n"), 1):
        words = [quoted or bare for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', text)]
        if not words or words[0].startswith("%"):
            continue
        try:
            parser.take(words, line)
        except (ValueError, IndexError):
            place = f"{show(parser.section)} with {parser.size:,} vertices"
            raise source.error(f"{show(text)} does not fit in {place}", line) from None
    return parser


def _people(source: Source, parser: _Parser) -> Sequence[Hashable]:
    numbers = range(1, parser.size + 1)
    if not parser.names:
        return numbers
    labels = [parser.names.get(i - 1, str(i)) for i in numbers]
    if len(set(labels)) < len(labels):
        source.notes.append("some labels repeat, so people go by their numbers")
        return numbers
    return as_labels(labels)
