"""Tables, JSON, CSV files and plots. A label is always text, never markup or a formula."""

from __future__ import annotations

import json
import math
import re
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from .._checks import is_number
from .._files import check_writable, replacing
from .options import option

if TYPE_CHECKING:
    import pandas as pd

PANEL = "Output"
PICTURES = ("png", "pdf", "svg", "eps", "jpg", "jpeg", "tif", "tiff", "webp")


def printable(text: object) -> str:
    """Without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def tell(notes: Iterable[str], lead: str = "note") -> None:
    for note in notes:
        print(f"{lead}: {printable(as_options(note))}", file=sys.stderr)


def as_options(message: str) -> str:
    """Rewrite the library's advice about arguments as advice about options."""
    for argument, flag in {
        "pass times=": "pass --t-max and --points",
        "t_max= or times=": "--t-max",
        "events=True": "--events",
        "directed=False": "--undirected",
        "header=False": "--no-header",
        "rates=False": "--flows",
    }.items():
        message = message.replace(argument, flag)
    message = re.sub(r"where=\{'([^']*)': \.\.\.\}", r"--where '\1=VALUE'", message)
    names = (
        "source|target|weight|directed|people|format|header|encoding|decimal|rates|date_format|date|"
        "value|where|aggregate|cumulative|infected|immune|t_max|dt|method|runs|workers|transmission|"
        "recovery|death|waning|onset|infectious_period|latent_period|population|window"
    )
    pattern = rf"(?<![\w'\"-])({names})=(True\b|(?=[\s,;.]|$)(?!\.\d))?"
    return re.sub(pattern, lambda m: f"--{m[1].replace('_', '-')}" + " " * (m[2] is None), message)


def _cell(value: Any) -> str:
    if not is_number(value):
        return printable(value)
    if math.isnan(value):
        return ""
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def _jsonable(value: Any) -> Any:
    if hasattr(value, "columns"):
        return _jsonable(value.reset_index().to_dict("records"))
    if isinstance(value, dict):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_jsonable(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value.strftime("%Y-%m-%d") if hasattr(value, "strftime") else value


def write_csv(table: pd.DataFrame, path: Path) -> None:
    def defused(cell: Any) -> Any:
        risky = isinstance(cell, str) and cell.lstrip(" ").startswith(
            ("=", "+", "-", "@", "\t", "\r")
        )
        return "'" + cell if risky else cell

    table = table.reset_index(drop=table.index.names == [None])
    for name in table:
        if table[name].dtype.kind == "O":
            table[name] = table[name].map(defused)
    with replacing(path) as file:
        table.to_csv(file, index=False, encoding="utf-8")


@dataclass
class JsonOption:
    json: Annotated[bool, option(PANEL, "Print JSON in place of tables.", None, "--json")] = False

    def print(
        self,
        title: str,
        facts: dict[str, Any],
        tables: dict[str, pd.DataFrame],
        notes: Iterable[str] = (),
    ) -> None:
        """`facts` and `notes` are for JSON; people get the title and the tables."""
        if self.json:
            print(json.dumps(_jsonable({**facts, **tables, "notes": list(notes)}), indent=2))
            return
        console = Console(highlight=False, width=None if sys.stdout.isatty() else 200)
        console.print(Text(printable(title), style="bold"), soft_wrap=True)
        for frame in tables.values():
            table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
            for i, name in enumerate([frame.index.name or "", *frame.columns]):
                heading = Text(printable(name).replace("_", "\n" if console.width < 100 else " "))
                table.add_column(heading, justify="right" if i else "left", overflow="fold")
            for label, row in zip(frame.index, frame.itertuples(index=False), strict=True):
                label = _jsonable(label)
                table.add_row(
                    Text(f"{label:g}" if isinstance(label, float) else printable(label)),
                    *(Text(_cell(x)) for x in row),
                )
            console.print(table)


@dataclass
class OutputOptions(JsonOption):
    csv: Annotated[Path | None, option(PANEL, "Write the full table.", "FILE")] = None
    plot: Annotated[Path | None, option(PANEL, "Draw the figure: .png, .pdf or .svg.", "FILE")] = (
        None
    )

    def check(self, *others: Path | None, inputs: Iterable[Any] = ()) -> None:
        """Before any long work."""
        if self.plot is not None and self.plot.suffix[1:].lower() not in PICTURES:
            raise ValueError(f"--plot {self.plot} must end in one of .{', .'.join(PICTURES)}")
        used = {Path(path).resolve() for path in inputs if path is not None}
        for path in filter(None, (self.csv, self.plot, *others)):
            if path.resolve() in used:
                raise ValueError(f"{path} is already an input or another output; choose a new name")
            used.add(path.resolve())
            check_writable(path)

    def write(self, table: Callable[[], pd.DataFrame], draw: Callable[[], Any]) -> None:
        if self.csv is not None:
            write_csv(table(), self.csv)
            tell([str(self.csv)], "wrote")
        if self.plot is not None:
            import matplotlib

            matplotlib.use("Agg")
            figure = draw().figure
            with replacing(self.plot) as file:
                figure.savefig(file, format=self.plot.suffix[1:].lower(), dpi=200)
            tell([str(self.plot)], "wrote")
