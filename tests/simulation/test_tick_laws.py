"""SIS by ticks, and the switches to and from them, against the master equation."""

import laws
import networkx as nx
import numpy as np
import pytest
from laws import assert_follows

import epinet as ep


def on_a_clique(size, r0, first, times, runs):
    disease = ep.SIS(transmission=r0 / size, recovery=1)
    done = ep.ensemble(
        disease, ep.erdos_renyi(size, p=1), runs=runs, infected=first, times=times, rng=1
    )
    return done, lambda i: [(i + 1, r0 * i * (size - i) / size), (i - 1, i)]


@pytest.mark.parametrize(("size", "r0", "first"), [(400, 1.3, 90), (400, 0.8, 110), (200, 3, 30)])
def test_sis_as_it_passes_between_ticks_and_the_calendar(size, r0, first):
    """It goes by ticks from 96 infectious, and returns to the calendar at 64."""
    runs, jumps = on_a_clique(size, r0, first, [1.5, 4], 6000)
    for column, time in enumerate(runs.t):
        assert_follows(runs["I"][:, column], laws.evolve({first: 1}, jumps, time))


def test_the_peak_between_the_points_of_a_grid():
    runs, jumps = on_a_clique(130, 3, 96, [1], 10_000)
    law = laws.evolve(
        {(96, 96): 1}, lambda x: [((i, max(i, x[1])), rate) for i, rate in jumps(x[0])], 1
    )
    assert_follows(np.column_stack([runs["I"][:, 0], runs.summary["peak"]]), law)


def test_ticks_on_an_uneven_directed_graph_have_the_calendars_law():
    """Weights of 1 keep the calendar."""
    pairs = np.random.default_rng(1).integers(0, [50, 250], (900, 2))
    pairs = np.unique(np.vstack([pairs, pairs[:300, ::-1]]), axis=0)
    plain, weighted = (
        ep.ensemble(
            ep.SIS(transmission=0.9, recovery=1),
            ep.Network.from_edges(pairs, size=250, weights=x, directed=True),
            runs=3000,
            infected=150,
            times=[2],
            rng=1,
        )
        for x in (None, np.ones(len(pairs)))
    )
    assert plain["I"].mean() > 140
    for name in ("final_size", "peak_time"):
        laws.assert_same_law(plain.summary[name], weighted.summary[name])


@pytest.mark.parametrize(
    ("kind", "population"),
    [
        (ep.SIS, ep.erdos_renyi(3000, mean_degree=6, rng=1)),
        (ep.SIR, ep.WellMixed(30_000)),
    ],
)
def test_a_grid_and_the_full_record_are_one_epidemic(kind, population):
    disease = kind(transmission=0.4 if hasattr(population, "labels") else 2.4, recovery=1)
    options, times = {"infected": 20, "t_max": 8, "rng": 1}, np.arange(7)
    full, grid = (
        ep.simulate(disease, population, times=x, events=x is None, **options)
        for x in (None, times)
    )
    assert full.at(times).to_pandas().equals(grid.to_pandas())
    assert np.array_equal(full.at(times).entered("I"), grid.entered("I"))
    assert (grid.peak, grid.peak_time) == (full["I"].max(), full.t[full["I"].argmax()])
    assert grid.final_size == full.final_size > 2000
    assert nx.is_forest(full.transmission_tree())
