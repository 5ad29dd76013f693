"""The command that takes case counts."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import epinet as ep

from .._checks import show, whole
from .options import FILES, TextOptions, column, given, numeral, option, refuse
from .output import OutputOptions, tell

if TYPE_CHECKING:
    import pandas as pd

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
        refuse({"deaths_value": None}, "or a second file must say where the deaths are")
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
            message = str(error).replace("value=", f"--{name}-value ")
            if name != "recovered":
                message = message.replace("where={", f"--{name}-where {{").replace(
                    ": ...}", "=VALUE}"
                )
            raise ValueError(message.replace("{'", "'").replace("'=VALUE}", "=VALUE'")) from None
        tell(f"{name}: {note}" for note in series.attrs["notes"])
        return series

    result = ep.estimate(
        read("cases", cases, cases_value, cases_where),
        read("deaths", deaths, deaths_value, deaths_where),
        population=numeral("--population", population),
        recovered=read("recovered", recovered, recovered_value, None)
        if recovered or recovered_value
        else None,
        cumulative=cumulative,
        window=window,
        infectious_period=infectious_period,
    )
    notes = list(result.notes)
    tables = {"table": result.table if output.json else result.table.tail(10)}
    try:
        if days:
            ahead = result.project(days)
            brief = ahead.iloc[::-7][::-1][
                ["I", "I_low", "I_high", "cases", "cases_low", "cases_high", "D"]
            ]
            tables["projection"] = ahead if output.json else brief.rename_axis("projected")
    except ValueError as error:
        notes.append(str(error))
    output.print(repr(result), {}, tables, notes)
    tell(notes)
    output.write(result.to_pandas, lambda: result.plot(days=days))


def _rows(conditions: list[str]) -> dict[Any, list[str]]:
    where: dict[Any, list[str]] = {}
    for condition in conditions:
        name, equals, value = condition.partition("=")
        if not equals:
            raise ValueError(f"rows are picked as COLUMN=VALUE, not {show(condition)}")
        where.setdefault(column(name), []).append(value)
    return where
