"""The command that takes case counts."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import epinet as ep

from .._checks import show, whole
from ..readers.notation import numeral
from .options import FILES, TextOptions, column, given, option
from .output import OutputOptions, as_options, tell

if TYPE_CHECKING:
    import pandas as pd

PROJECTED = ["I", "I_low", "I_high", "cases", "cases_low", "cases_high", "D"]

Rows = Annotated[
    list[str] | None, option(FILES, "Keep these rows of that file (repeatable).", "COLUMN=VALUE")
]
Column = Annotated[str | None, option(FILES, "The column of counts in that file.", "COLUMN")]


def estimate(
    cases: Annotated[Path, typer.Argument(help="The file of cases.", show_default=False)],
    text: TextOptions,
    output: OutputOptions,
    population: Annotated[str, option(None, "The number of people.", "N")],
    deaths: Annotated[
        Path | None, typer.Argument(help="The file of deaths, if it is another.")
    ] = None,
    recovered: Annotated[
        Path | None, option(FILES, "The file of recoveries, if it is another.", "FILE")
    ] = None,
    cases_value: Column = None,
    deaths_value: Column = None,
    recovered_value: Column = None,
    where: Annotated[
        list[str] | None,
        option(FILES, "Keep these rows of every file (repeatable).", "COLUMN=VALUE"),
    ] = None,
    cases_where: Rows = None,
    deaths_where: Rows = None,
    aggregate: Annotated[str | None, option(FILES, "Add up the rows of each date.", "sum")] = None,
    date: Annotated[str | None, option(FILES, "The column of dates.", "COLUMN")] = None,
    date_format: Annotated[str | None, option(FILES, "Such as %d/%m/%Y.", "FORMAT")] = None,
    cumulative: Annotated[
        bool, option(None, "The counts are running totals.", None, "--cumulative")
    ] = False,
    window: Annotated[int, option(None, "Days in the moving average.", "N")] = 7,
    infectious_period: Annotated[
        float | None, option(None, "A fixed delay to recovery; by default about 14.", "DAYS")
    ] = None,
    days: Annotated[int, option(None, "Days to project; 0 for none.", "N")] = 14,
) -> None:
    """Compartments, rates, Rt and a projection from case and death files."""
    output.check(inputs=[cases, deaths, recovered])
    whole("--days", days, most=10_000)
    if deaths is None and deaths_value is None and not deaths_where:
        raise ValueError("give a second file with the deaths, or their column as --deaths-value")
    shared = given(
        date=column(date),
        aggregate=aggregate,
        date_format=date_format,
        encoding=text.encoding,
        decimal=text.decimal,
    )

    def read(name: str, path: Path | None, value: str | None, rows: list[str] | None) -> pd.Series:
        try:
            series = ep.read_series(
                path or cases,
                value=column(value),
                where=_rows((where or []) + (rows or [])),
                **shared,
            )
        except ValueError as error:
            raise ValueError(_about(name, str(error))) from None
        tell(f"{name}: {note}" for note in series.attrs["notes"])
        return series

    counts = {
        "cases": read("cases", cases, cases_value, cases_where),
        "deaths": read("deaths", deaths, deaths_value, deaths_where),
    }
    if recovered or recovered_value:
        counts["recovered"] = read("recovered", recovered, recovered_value, None)
    result = ep.estimate(
        **counts,
        population=numeral("--population", population),
        cumulative=cumulative,
        window=window,
        infectious_period=infectious_period,
    )
    _show(result, days, output)


def _show(result: ep.Estimate, days: int, output: OutputOptions) -> None:
    """JSON gets every row; people get the last days, and the projection week by week."""
    notes = list(result.notes)
    tables = {"table": result.table if output.json else result.table.tail(10)}
    if days:
        try:
            ahead = result.project(days)
        except ValueError as error:
            notes.append(str(error))
        else:
            weekly = ahead[PROJECTED].iloc[(days - 1) % 7 :: 7].rename_axis("projected")
            tables["projection"] = ahead if output.json else weekly
    output.print(repr(result), {}, tables, notes)
    tell(notes)
    output.write(result.to_pandas, lambda: result.plot(days=days))


def _about(name: str, message: str) -> str:
    """The reader's advice, with the options that belong to this one of the series."""
    message = as_options(message).replace("--value", f"--{name}-value")
    return message if name == "recovered" else message.replace("--where", f"--{name}-where")


def _rows(conditions: list[str]) -> dict[Any, list[str]]:
    where: dict[Any, list[str]] = {}
    for condition in conditions:
        name, equals, value = condition.partition("=")
        if not equals:
            raise ValueError(f"rows are picked as COLUMN=VALUE, not {show(condition)}")
        where.setdefault(column(name), []).append(value)
    return where
