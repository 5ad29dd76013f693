"""Options that several commands share, in groups that know what they stand for."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import inspect
import logging
import os
import re
import typing
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import epinet as ep

from .._checks import show, whole
from .._seeds import Seed
from ..populations.population import Population
from ..readers.notation import numeral, value
from ..readers.opening import open_source


def option(panel: str | None, text: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show each dataclass parameter to Typer as its fields, and put it together again."""
    hints = typing.get_type_hints(command, include_extras=True)
    groups = {name: kind for name, kind in hints.items() if dataclasses.is_dataclass(kind)}
    parameters = []
    for name, parameter in inspect.signature(command).parameters.items():
        owner = groups.get(name)
        kinds = typing.get_type_hints(owner, include_extras=True) if owner else hints
        for part in inspect.signature(owner).parameters.values() if owner else [parameter]:  # type: ignore[arg-type]
            parameters.append(part.replace(kind=part.KEYWORD_ONLY, annotation=kinds[part.name]))

    @functools.wraps(command)
    def flat(**given: Any) -> None:
        for name, kind in groups.items():
            given[name] = kind(**{x.name: given.pop(x.name) for x in dataclasses.fields(kind)})  # type: ignore[operator]
        command(**given)

    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat


def column(text: str | None) -> str | int | None:
    return int(text) if text is not None and text.isdecimal() else text


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def refuse(options: dict[str, Any], reason: str) -> None:
    for name in options:
        raise ValueError(f"--{name.replace('_', '-')} {reason}")


FILES, RATES, START, WORK = "Reading files", "Disease", "Start and end", "Runs"
_GENERATED = "mixed:N, er:N:MEAN_DEGREE, regular:N:DEGREE or powerlaw:N:EXPONENT"


@dataclass
class TextOptions:
    encoding: Annotated[str | None, option(FILES, "If not Unicode or Windows-1252.", "NAME")] = None
    decimal: Annotated[str | None, option(FILES, "The decimal mark, if it is in doubt.", ".|,")] = (
        None
    )
    sheet: Annotated[
        list[str] | None,
        option(
            FILES, "A workbook's sheet or an archive's file; for cities, once for each.", "NAME"
        ),
    ] = None

    def one_sheet(self) -> str | None:
        if len(self.sheet or ()) > 1:
            raise ValueError("--sheet is given more than once")
        return self.sheet[0] if self.sheet else None


@dataclass
class PopulationOptions(TextOptions):
    population: Annotated[
        str | None,
        typer.Argument(
            help=f"A network file; a file of sizes with --travel; or {_GENERATED}.",
            show_default=False,
        ),
    ] = None
    source: Annotated[
        str | None, option(FILES, "First column of people: name, or position from 0.", "COLUMN")
    ] = None
    target: Annotated[str | None, option(FILES, "Second column of people.", "COLUMN")] = None
    weight: Annotated[
        str | None, option(FILES, "Column that multiplies transmission, or 'repeats'.", "COLUMN")
    ] = None
    directed: Annotated[
        bool | None, option(FILES, "Override the file.", None, "--directed/--undirected")
    ] = None
    people: Annotated[
        str | None, option(FILES, "People in all, or a file with a label a line.", "N|FILE")
    ] = None
    format: Annotated[
        str | None,
        option(FILES, "Such as edges, matrix, adjlist or lgl, if it is in doubt.", "NAME"),
    ] = None
    missing: Annotated[
        list[str] | None, option(FILES, "A label that stands for nobody (repeatable).", "LABEL")
    ] = None
    header: Annotated[
        bool | None, option(FILES, "If the first row is in doubt.", None, "--header/--no-header")
    ] = None
    travel: Annotated[
        Path | None, option(FILES, "Flows between the cities in POPULATION.", "FILE")
    ] = None
    name: Annotated[str | None, option(FILES, "The cities' names.", "COLUMN")] = None
    size: Annotated[str | None, option(FILES, "The cities' sizes.", "COLUMN")] = None
    origin: Annotated[str | None, option(FILES, "Where travel starts.", "COLUMN")] = None
    destination: Annotated[str | None, option(FILES, "Where travel ends.", "COLUMN")] = None
    flow: Annotated[str | None, option(FILES, "How many travel.", "COLUMN")] = None
    rates: Annotated[
        bool | None, option(FILES, "Travel is per person, or in people.", None, "--rates/--flows")
    ] = None
    mobility: Annotated[
        list[str] | None, option(FILES, "Scales travel: 0.5, or I=0.1 (repeatable).", "RATE")
    ] = None
    seed: Annotated[int | None, option(WORK, "Repeats a result, and a generated network.", "N")] = (
        None
    )

    def __post_init__(self) -> None:
        """One seed serves the graph and the runs, so that the one reported repeats both."""
        self.drew_seed, self.generated = self.seed is None, False
        self.seed = Seed.of(self.seed and whole("--seed", self.seed, most=2**128)).value

    @property
    def files(self) -> list[Any]:
        return [self.population, self.travel, self.people]

    def repeat(self) -> list[str]:
        return [f"--seed {self.seed} repeats this"] * self.drew_seed

    def build(self, default: str | None = None) -> Population:
        name = self.population or default
        if name is None:
            raise ValueError(f"give a POPULATION: a network file, or {_GENERATED}")
        text = given(encoding=self.encoding, decimal=self.decimal)
        network = given(
            source=column(self.source), target=column(self.target), weight=column(self.weight),
            directed=self.directed, people=self._people(), format=self.format, header=self.header,
            missing=self.missing or None,
        )  # fmt: skip
        cities = given(rates=self.rates, mobility=self._mobility()) | given(
            **{
                x: column(getattr(self, x))
                for x in ("name", "size", "origin", "destination", "flow")
            }
        )
        if self.travel is not None:
            refuse(network, "is for a network file, not for cities")
            if self.sheet and len(self.sheet) != 2:
                raise ValueError("give --sheet twice, for the sizes and the travel; '' for neither")
            sheets = [column(x or None) for x in self.sheet] if self.sheet else None
            return ep.read_cities(name, self.travel, sheet=sheets, **cities, **text)
        refuse(cities, "needs --travel")
        text |= given(sheet=column(self.one_sheet()))
        if re.match(r"[a-z]{2,}:", name) and not os.path.lexists(name):
            refuse(network | text, f"is for a file, not for {name}")
            return self._generate(name)
        return ep.read_network(name, **network, **text)

    def _generate(self, name: str) -> Population:
        kind, *words = name.split(":")
        self.generated = kind != "mixed"
        makers: dict[tuple[str, int], Callable[..., Population]] = {
            ("mixed", 1): ep.WellMixed,
            ("er", 2): lambda size, k: ep.erdos_renyi(size, mean_degree=k, rng=self.seed),
            ("regular", 2): lambda size, k: ep.regular(size, degree=k, rng=self.seed),
            ("powerlaw", 2): lambda size, a: ep.power_law(size, exponent=a, rng=self.seed),
        }
        if (kind, len(words)) not in makers:
            raise ValueError(f"{show(name)} is neither a file nor one of {_GENERATED}")
        return makers[kind, len(words)](*(numeral(f"each part of {name}", word) for word in words))

    def _people(self) -> Any:
        if self.people is None or self.people.isdecimal():
            return column(self.people)
        return self.lines_of(self.people)

    def lines_of(self, path: str) -> list[str]:
        lines = open_source(path, self.encoding).text.split("\n")
        return [line.strip().strip('"') for line in lines if line.strip()]

    def _mobility(self) -> Any:
        if not self.mobility:
            return None
        if len(self.mobility) == 1 and "=" not in self.mobility[0]:
            return value("--mobility", self.mobility[0])
        parts = [x.partition("=") for text in self.mobility for x in re.split(r",(?=\w+=)", text)]
        if len({name for name, equals, _ in parts if equals}) < len(parts):
            raise ValueError("--mobility is one number, or COMPARTMENT=RATE once for each")
        return {name: value("--mobility", text) for name, _, text in parts}


@dataclass
class WorkOptions:
    workers: Annotated[int | None, option(WORK, "Threads; by default one a core.", "N")] = None
    scheduler: Annotated[str | None, option(WORK, "Run on this Dask cluster.", "ADDRESS")] = None

    @contextlib.contextmanager
    def sharing(self) -> Iterator[dict[str, Any]]:
        if self.scheduler is None:
            yield {"workers": self.workers}
            return
        try:
            from distributed import Client
        except ImportError:
            raise ValueError("--scheduler needs Dask: install the package `distributed`") from None
        refuse(given(workers=self.workers), "is for threads here; leave it out with --scheduler")
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # faults are told in one line
        with Client(self.scheduler, timeout=10, set_as_default=False) as client:
            try:
                client.wait_for_workers(1, timeout=5)
            except TimeoutError:
                raise ValueError(
                    f"the cluster at {self.scheduler} has no workers; start one with "
                    f"`dask worker {self.scheduler}`"
                ) from None
            yield {"executor": client}
