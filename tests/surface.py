"""Every public name, signature and flag, a line each."""

import dataclasses
import runpy
from pathlib import Path

import typer

from epinet.cli.app import app

MAKER = runpy.run_path(str(Path(__file__).parents[1] / "scripts/make_reference.py"))


def surface():
    for name, call, thing in MAKER["public_api"]():
        yield name + call
        if isinstance(thing, type) and dataclasses.is_dataclass(thing):
            yield from (f"{name}.{x.name}" for x in dataclasses.fields(thing) if x.name[0] != "_")
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            flags = [*parameter.opts, *parameter.secondary_opts]
            yield from (f"epinet {name} {flag}" for flag in flags if flag[0] == "-")


if __name__ == "__main__":
    Path(__file__).with_name("public_api.txt").write_text("\n".join(sorted(surface())) + "\n")
