"""Back-test `Estimate.project` on France and Italy, beside a forecast of no change."""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

import epinet as ep

HORIZONS = 7, 14
FIRST_ORIGIN = 60  # days into the series
SETTLED = 3  # the moving average of the last days is provisional, so is no outcome


def france(folder: Path) -> tuple[dict[str, pd.Series], dict[str, Any]]:
    tests = folder / "sp-pos-quot-france.csv"
    hospitals = folder / "donnees-hospitalieres-nouveaux-covid19-hospi.csv"
    series = {
        "cases": ep.read_series(tests, value="P", where={"cl_age90": "0"}),
        "deaths": ep.read_series(hospitals, value="incid_dc", aggregate="sum"),
    }
    return series, {"population": 67_000_000}


def italy(folder: Path) -> tuple[dict[str, pd.Series], dict[str, Any]]:
    path = folder / "dpc-covid19-ita-andamento-nazionale.csv"
    columns = {"cases": "totale_casi", "deaths": "deceduti", "recovered": "dimessi_guariti"}
    series = {name: ep.read_series(path, value=column) for name, column in columns.items()}
    return series, {"population": 59_640_000, "cumulative": True}


def with_cases(estimate: ep.Estimate) -> pd.DataFrame:
    return estimate.table.assign(cases=-estimate.table["S"].diff())


def trials(series: dict[str, pd.Series], options: dict[str, Any], every: int) -> Iterator[dict]:
    """A row for each origin, horizon and quantity. The outcome is the estimate from all data."""
    outcomes = with_cases(ep.estimate(**series, **options))
    for origin in outcomes.index[FIRST_ORIGIN : -max(HORIZONS) - SETTLED : every]:
        known = {
            name: counts[counts.index.normalize() <= origin] for name, counts in series.items()
        }
        estimate = ep.estimate(**known, **options)
        latest = with_cases(estimate).iloc[-1]
        ahead = estimate.project(max(HORIZONS) + (origin - latest.name).days)
        for days in HORIZONS:
            date = origin + pd.Timedelta(days=days)
            for name in ("I", "cases"):
                outcome = outcomes.loc[date, name]
                middle, low, high = ahead.loc[date, [name, f"{name}_low", f"{name}_high"]]
                yield {
                    "of": name,
                    "days": days,
                    "error": abs(middle / outcome - 1),
                    "naive": abs(latest[name] / outcome - 1),
                    "held": low <= outcome <= high,
                    "width": high / middle,
                }


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)  # each estimate tells of the same repairs
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the French and Italian files")
    parser.add_argument("--every", type=int, default=5, help="days between origins")
    arguments = parser.parse_args()
    print(
        "| Country | Of | Days ahead | Origins | Error, median (mean) | No change, median (mean) "
        "| Band held | Band's top, median |\n" + "|---" * 8 + "|"
    )
    for country in (france, italy):
        rows = pd.DataFrame(trials(*country(arguments.folder), arguments.every))
        for (name, days), one in rows.groupby(["of", "days"]):
            print(
                f"| {country.__name__.title()} | {name} | {days} | {len(one)} "
                f"| {one['error'].median():.1%} ({one['error'].mean():.1%}) "
                f"| {one['naive'].median():.1%} ({one['naive'].mean():.1%}) "
                f"| {one['held'].mean():.0%} | ×{one['width'].median():.2f} |"
            )


if __name__ == "__main__":
    main()
