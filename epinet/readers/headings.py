"""The names that people give to columns."""

from __future__ import annotations

import re

_THING = "node|vertex|person|people|user|actor|agent|individual|id|name|label|character|animal|city|place"
_AFFIX = rf"({_THING}|nodeid|personid|userid)?"
ROLES = {
    "source": rf"{_AFFIX}(source|src|from|ego|sender|origin|orig|ori|tail|infector){_AFFIX}|[iu]"
    rf"|({_THING}|nodeid|personid|userid|v|p|n)(1|a|i)(id)?",
    "target": rf"{_AFFIX}(target|tgt|dst|dest|destination|to|alter|receiver|recipient|head|infectee){_AFFIX}|[jv]"
    rf"|({_THING}|nodeid|personid|userid|v|p|n)(2|b|j)(id)?",
    "weight": "weights?|w|value|count|amount|flows?|duration|strength|rate|trips|travell?ers|passengers",
    "time": "t|time|timestamp|date|datetime|day|jour|data|datum|fecha|week|year",
    "size": "population|pop|size|people|inhabitants|n",
    "name": f"{_THING}|code|region|state|town|subpop|geoid",
    "count": "(new|total|daily)?(cases|deaths|confirmed|recovered)",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in ROLES.items()}


def has_role(cell: str, role: str) -> bool:
    return _PATTERNS[role].fullmatch(re.sub(r"[\s_.:-]", "", cell).casefold()) is not None


def is_heading(cell: str) -> bool:
    return any(has_role(cell, role) for role in ROLES)
