"""The commands that take a population."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

import epinet as ep

from .._checks import whole, with_error
from ..populations.population import Population
from ..readers.notation import numeral
from ..results.origin import SUMMARY
from ..theory.equations.methods import METHODS
from .disease import DiseaseOptions
from .options import (
    START,
    WORK,
    PopulationOptions,
    WorkOptions,
    given,
    option,
    refuse,
)
from .output import PANEL, JsonOption, OutputOptions, tell, write_csv

if TYPE_CHECKING:
    import pandas as pd

Save = Annotated[Path | None, option(PANEL, "Keep the result for epinet.load.", "FILE")]
Points = Annotated[
    int | None, option(START, "Record only this many even times up to --t-max.", "N")
]
_FROM_THE_DEGREES = (
    "The thresholds are from the degrees alone, as for a large random graph. `epinet percolate` "
    "measures the threshold on this network itself."
)
Step = Annotated[float | None, option(WORK, "The length of a step.", "TIME")]


def _population(options: PopulationOptions, default: str | None = None) -> Population:
    population = options.build(default)
    tell(getattr(population, "notes", ()))
    return population


def _repeat(options: PopulationOptions) -> list[str]:
    return [f"--seed {options.seed} repeats this"] * options.drew_seed


def _inputs(options: PopulationOptions) -> list[Any]:
    return [options.population, options.travel, options.people]


def _times(points: int | None, t_max: float | None) -> Any:
    if points is not None and (t_max is None or not 0 <= t_max < np.inf):
        raise ValueError("--points needs a finite --t-max")
    return (
        None
        if points is None
        else np.linspace(0, t_max or 0, whole("--points", points, least=2, most=10**7))
    )


def compare(
    where: PopulationOptions,
    what: DiseaseOptions,
    work: WorkOptions,
    output: OutputOptions,
    runs: Annotated[int, option(WORK, "Simulations.", "N")] = 200,
    methods: Annotated[
        str | None, option(WORK, "Equations, with commas; by default all that apply.", "NAMES")
    ] = None,
) -> None:
    """Simulation beside the equations and percolation. POPULATION defaults to er:5000:10."""
    output.check(inputs=_inputs(where) + what.files)
    population = _population(where, "er:5000:10")
    disease, start = what.build(population)
    chosen = None if methods is None else [name.strip() for name in methods.split(",")]
    with work.sharing() as sharing:
        result = ep.compare(
            disease, population, runs=runs, methods=chosen, rng=where.seed, **start, **sharing
        )
    facts = {
        **population._facts(),
        "disease": repr(disease),
        "seed": result.ensemble.seed,
        "best": result.best,
        "tied": result.tied,
        "errors": result.errors.to_dict(),
    }
    table, notes = (
        result.table if output.json else result._printed(),
        [*result.notes, *_repeat(where)],
    )
    output.print(f"{disease} in {population}", facts, {"table": table}, notes)
    tell(notes)
    output.write(result.to_pandas, result.plot)


def simulate(
    where: PopulationOptions,
    what: DiseaseOptions,
    work: WorkOptions,
    output: OutputOptions,
    runs: Annotated[int | None, option(WORK, "Make an ensemble of this many.", "N")] = None,
    method: Annotated[str, option(WORK, "exact, discrete or diffusion.", "NAME")] = "exact",
    dt: Step = None,
    points: Points = None,
    save: Save = None,
    events: Annotated[
        Path | None, option(PANEL, "Write who infected whom, as CSV.", "FILE")
    ] = None,
) -> None:
    """One stochastic run, or --runs of them."""
    output.check(save, events, inputs=_inputs(where) + what.files)
    if method in METHODS:
        raise ValueError(f"--method {method} is a set of equations; use `epinet solve`")
    population = _population(where)
    disease, options = what.build(population)
    options |= {"times": _times(points, what.t_max), "method": method, "dt": dt, "rng": where.seed}
    result: ep.Trajectory | ep.Ensemble
    if runs is None:
        refuse(given(workers=work.workers, scheduler=work.scheduler), "needs --runs")
        result = ep.simulate(disease, population, events=events is not None, **options)
        if events is not None:
            write_csv(result.events, events)
            tell([str(events)], "wrote")
    else:
        refuse(given(events=events), "is for one run; leave out --runs")
        with work.sharing() as sharing:
            result = ep.ensemble(disease, population, runs=runs, **options, **sharing)
    _report(result, population, output, save, _repeat(where))


def solve(
    where: PopulationOptions,
    what: DiseaseOptions,
    output: OutputOptions,
    method: Annotated[str, option(WORK, f"auto, {', '.join(METHODS)}.", "NAME")] = "auto",
    dt: Step = None,
    points: Points = None,
    save: Save = None,
) -> None:
    """The equations alone."""
    output.check(save, inputs=_inputs(where) + what.files)
    population = _population(where)
    disease, start = what.build(population)
    result = ep.solve(
        disease, population, times=_times(points, what.t_max), method=method, dt=dt, **start
    )
    _report(result, population, output, save, _repeat(where) * where.generated)


def _report(
    result: ep.Trajectory | ep.Ensemble,
    population: Population,
    output: OutputOptions,
    save: Path | None,
    notes: list[str],
) -> None:
    import pandas as pd

    if save is not None:
        result.save(save)
        tell([str(save)], "wrote")
    facts = {
        **population._facts(),
        "disease": repr(result.disease),
        "method": result.method,
        "seed": result.seed,
    }
    if isinstance(result, ep.Ensemble):
        rows = {"mean": result.summary.mean(skipna=False).tolist()}
        for name, q in {"5%": 0.05, "median": 0.5, "95%": 0.95}.items():
            rows[name] = _summary(result.quantile(q))
        facts |= {"runs": len(result), "major": len(result.major())}
        title, notes = "of the runs", [*result.notes, *notes]
    else:
        title, rows = "method", {result.method: _summary(result)}
        if math.isnan(result.duration):
            notes = [
                "It had not ended, so the duration is unknown. Size and peak are up to t_max.",
                *notes,
            ]
    summary = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name=title), SUMMARY)
    output.print(f"{result.disease} in {population}", facts, {"summary": summary}, notes)
    tell(notes)
    output.write(lambda: _counts(result), lambda: _figure(result))


def _summary(run: ep.Trajectory) -> list[float]:
    return [getattr(run, name) for name in SUMMARY]


def _counts(result: ep.Trajectory | ep.Ensemble) -> pd.DataFrame:
    import pandas as pd

    if not result.cities:
        return result.to_pandas()
    tables = [result.city(name).to_pandas() for name in result.cities]
    return pd.concat(tables, keys=result.cities, names=["city"])


def _figure(result: ep.Trajectory | ep.Ensemble) -> Any:
    import matplotlib.pyplot as plt

    which, ax = "", None
    if isinstance(result, ep.Ensemble):  # a mean over runs of different fates is like none of them
        alike, which = result._fates.alike()
        result = result._only(alike)
    if result.cities:
        ax, right = plt.subplots(1, 2, figsize=(12, 5), layout="constrained")[1]
        (result.mean() if isinstance(result, ep.Ensemble) else result).plot_cities(right)
    ax = result.plot(ax)
    ax.set_title(which)
    return ax


def percolate(
    where: PopulationOptions,
    work: WorkOptions,
    output: OutputOptions,
    runs: Annotated[int, option(WORK, "Passes over the contacts.", "N")] = 20,
    p: Annotated[
        str | None, option(WORK, "Chances, with commas; by default 0 to 1.", "VALUES", "--p")
    ] = None,
) -> None:
    """The giant component against the chance p of keeping a contact, with theory."""
    output.check(inputs=_inputs(where))
    network = _population(where)
    chances = None if p is None else [numeral("--p", word) for word in p.split(",")]
    with work.sharing() as sharing:
        result = ep.percolate(network, p=chances, runs=runs, rng=where.seed, **sharing)
    table = result.to_pandas()
    shown = table if output.json or p else table.iloc[_rows_around(result.threshold)]
    threshold = with_error(result.threshold, result.threshold_error)
    title = f"{network}: " + (f"threshold at p = {threshold}" if threshold else "no threshold")
    facts = {"threshold": result.threshold, "threshold_error": result.threshold_error}
    notes = [*result.notes, *_repeat(where)]
    output.print(title, {**network._facts(), **facts, "seed": result.seed}, {"table": shown}, notes)
    tell(notes)
    output.write(lambda: table, result.plot)


def _rows_around(threshold: float) -> Any:
    """Every tenth of the default p, and more of them near the threshold."""
    centre = 0 if math.isnan(threshold) else round(100 * threshold)
    return np.union1d(np.r_[0:101:10], np.clip(centre + np.r_[-6, -4, -2:3, 4, 6], 0, 100))


def info(where: PopulationOptions, output: JsonOption) -> None:
    """How a file was read: people, contacts, degrees, clustering, threshold, what was dropped."""
    import pandas as pd

    population = _population(where)
    facts, notes = population._facts(), _repeat(where) * where.generated
    facts |= population._measures()
    if population._graph and not population._unevenness():
        facts["percolation_threshold"] = population._graph._degrees.threshold
        facts["sir_threshold_over_recovery"] = ep.threshold(
            ep.SIR(transmission=1, recovery=1), population
        )
        notes.insert(0, _FROM_THE_DEGREES)
    rows = {
        name.replace("_", " "): ("no", "yes")[x] if isinstance(x, bool) else x
        for name, x in list(facts.items())[1:]
    }
    tables = (
        {}
        if output.json
        else {"facts": pd.Series(rows, dtype=object).to_frame("value").rename_axis("measure")}
    )
    output.print(repr(population), facts, tables, [*getattr(population, "notes", ()), *notes])
    tell(notes)
