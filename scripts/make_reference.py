"""Writes reference.md from the docstrings."""

import inspect
import re
import textwrap
from pathlib import Path

import epinet as ep

RESULTS = ("Trajectory", "Ensemble", "Comparison", "Percolation", "Estimate", "Fit", "Network")


def signature(function) -> str:
    parameters = inspect.signature(function).parameters.values()
    bare = [x.replace(annotation=x.empty) for x in parameters if x.name != "self"]
    return str(inspect.Signature(bare))


def public_api():
    """Each public name, its signature if users call it, and the object."""
    for name in ep.__all__:
        thing = getattr(ep, name)
        yield name, "" if name in RESULTS else signature(thing), thing
        for member in dir(thing) if inspect.isclass(thing) else ():
            value = getattr(thing, member)
            if not member.startswith("_") and (callable(value) or hasattr(value, "__get__")):
                yield f"{name}.{member}", signature(value) if callable(value) else "", value


def markdown(docstring: str) -> str:
    text, *sections = re.split(r"\n(\w+)\n-{4,}\n", docstring)
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title == "Examples":
            text += f"\n```pycon\n{body.strip()}\n```\n"
            continue
        text += f"\n{title}:\n\n"
        for entry in re.split(r"\n(?=\S)", body.strip()):
            head, _, meaning = entry.partition("\n")
            names, _, kind = head.partition(" : ")
            line = f"- `{names}`" + f" ({kind})" * bool(kind) + f": {meaning}" * bool(meaning)
            text += textwrap.fill(" ".join(line.split()), 100, subsequent_indent="  ") + "\n"
    return text.strip()


def reference() -> str:
    parts = ["# Reference", "Made from the docstrings by `make docs`. `ep` is `epinet`."]
    for name, call, thing in public_api():
        parts.append(f"{'###' if '.' in name else '##'} {name}")
        parts += [f"`{name}{call}`"] * bool(call)
        parts.append(markdown(inspect.getdoc(thing) or ""))
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    (Path(__file__).parents[1] / "docs/reference.md").write_text(reference(), encoding="utf-8")
