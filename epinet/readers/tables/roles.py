"""The names that people give to columns."""

from __future__ import annotations

import re

_THING = (
    "node|vertex|person|people|user|actor|agent|individual|id|name|label|character|animal"
    "|city|place"
)
_WHO = f"{_THING}|nodeid|personid|userid"


def _end_of_a_pair(words: str, letters: str, suffixes: str) -> str:
    """As in "FromNodeId", "i" and "person_1"."""
    numbered = f"({_WHO})[{suffixes}](id)?|[vpn]{suffixes[0]}"
    return f"({_WHO})?({words})({_WHO})?|[{letters}]|{numbered}"


ROLES = {
    "source": _end_of_a_pair(
        "source|src|from|ego|sender|origin|orig|ori|tail|infector", "iu", "1ai"
    ),
    "target": _end_of_a_pair(
        "target|tgt|dst|dest|destination|to|alter|receiver|recipient|head|infectee", "jv", "2bj"
    ),
    "weight": "weights?|w|value|count|amount|flows?|duration|strength|rate|trips|travell?ers"
    "|passengers",
    "time": "t|time|timestamp|date|datetime|day|jour|data|datum|fecha|week|year",
    "size": "population|pop|size|people|inhabitants|n",
    "name": f"{_THING}|code|region|state|town|subpop|geoid",
    "count": "(new|total|daily)?(cases|deaths|confirmed|recovered)",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in ROLES.items()}
_TOTAL = re.compile(r"((grand )?totals?|totale|sum|summe|gesamt|all):?", re.IGNORECASE)


def has_role(cell: str, role: str) -> bool:
    return _PATTERNS[role].fullmatch(re.sub(r"[\s_.:-]", "", cell).casefold()) is not None


def is_heading(cell: str) -> bool:
    return any(has_role(cell, role) for role in ROLES)


def is_total(cell: str) -> bool:
    """Whether it is what people call a row that adds up the others."""
    return _TOTAL.fullmatch(cell) is not None
