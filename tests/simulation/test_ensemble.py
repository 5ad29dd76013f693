import multiprocessing
import os
from concurrent import futures

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import epinet as ep
from epinet.simulation import remote

FLU = ep.SIR(transmission=0.6, recovery=1)
TOWN = ep.erdos_renyi(300, mean_degree=5, rng=1)
CITIES = ep.Cities([50, 30], [[0, 0.5], [0.1, 0]])


def fresh(rng):
    return ep.erdos_renyi(100, mean_degree=4, rng=rng)


def assert_identical(first, second):
    pd.testing.assert_frame_equal(first.summary, second.summary, check_exact=True)
    pd.testing.assert_frame_equal(first.to_pandas(), second.to_pandas(), check_exact=True)


@pytest.mark.parametrize("population", [TOWN, ep.WellMixed(300), CITIES, fresh])
@pytest.mark.parametrize("t_max", [None, 3])
def test_any_number_of_workers_gives_one_result(population, t_max):
    disease = (
        ep.SIR(transmission=2, recovery=1) if t_max is None else ep.SIS(transmission=5, recovery=1)
    )
    options = {"runs": 150, "infected": 2, "t_max": t_max, "rng": 3}
    alone = ep.ensemble(disease, population, workers=1, **options)
    assert_identical(alone, ep.ensemble(disease, population, workers=3, **options))
    fewer = ep.ensemble(disease, population, **options | {"runs": 7})
    pd.testing.assert_frame_equal(fewer.summary, alone.summary[:7])
    assert alone.summary["final_size"].nunique() > 5


@pytest.mark.parametrize(
    "options", [{}, {"method": "discrete", "dt": 0.001}, {"method": "diffusion"}]
)
def test_the_chosen_grid_covers_every_run_and_is_exact(options):
    disease, town = ep.SIR(transmission=2, recovery=1), ep.WellMixed(300)
    chosen = ep.ensemble(disease, town, runs=200, rng=1, **options)
    assert 200 <= len(chosen.t) <= 401
    assert (chosen["I"][:, -1] == 0).all()
    np.testing.assert_allclose(chosen["R"][:, -1], chosen.summary["final_size"])
    assert_identical(chosen, ep.ensemble(disease, town, runs=200, times=chosen.t, rng=1, **options))


@pytest.mark.parametrize(
    "rng", [None, 7, [1, 2], np.random.SeedSequence(1), np.random.default_rng(1)]
)
def test_the_recorded_seed_repeats_a_result(rng):
    runs = ep.ensemble(FLU, TOWN, runs=9, rng=rng)
    assert_identical(runs, ep.ensemble(FLU, TOWN, runs=9, rng=runs.seed))


def test_each_run_draws_its_own_population():
    sizes = ep.ensemble(
        ep.SIR(transmission=1, recovery=0), fresh, runs=30, infected=iter(range(20)), rng=1
    )
    assert sizes.summary["final_size"].nunique() > 2


def test_statistics():
    runs = ep.ensemble(FLU, TOWN, runs=300, rng=1)
    np.testing.assert_allclose(runs.mean()["I"], runs["I"].mean(axis=0))
    np.testing.assert_allclose(runs.quantile(0.9)["R"], np.quantile(runs["R"], 0.9, axis=0))
    sizes = runs.summary["final_size"]
    assert runs.major().summary.index.tolist() == sizes.index[sizes > 46].tolist()
    assert len(runs.major(min_size=2)) == (sizes > 1).sum()
    with pytest.raises(ValueError, match="none of them took off"):
        runs.major(min_size=301).mean()


def test_sweep_is_an_ensemble_at_each_point_and_converts_a_graph_once(monkeypatch):
    graph, conversions, convert = nx.karate_club_graph(), [], ep.Network.from_networkx
    monkeypatch.setattr(ep.Network, "from_networkx", lambda x: conversions.append(x) or convert(x))
    table = ep.sweep(
        FLU, graph, over={"transmission": [0.1, 2], "infectious_period": [1, 3]}, runs=40, rng=2
    )
    runs = ep.ensemble(ep.SIR(transmission=2, infectious_period=1), graph, runs=40, rng=2)
    assert len(conversions) == 2
    point = table.query("transmission == 2 and infectious_period == 1").set_index("run")
    pd.testing.assert_frame_equal(point[list(runs.summary)], runs.summary)
    assert len(table) == 160


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: ep.sweep(FLU, TOWN, over={"death": [1]}, runs=1), "over names 'death'"),
        (lambda: ep.sweep(FLU, TOWN, over={"recovery": 1}, runs=1), "list of values"),
        (lambda: ep.ensemble(FLU, TOWN, runs=0), "runs=0"),
        (lambda: ep.ensemble(FLU, TOWN, runs=10**9), "GB of memory"),
        (lambda: ep.ensemble(FLU, TOWN, runs=2, workers=0), "workers=0"),
        (lambda: ep.ensemble(FLU, TOWN, runs=2, executor="dask"), "distributed.Client"),
        (lambda: ep.ensemble(FLU, TOWN, runs=2, executor="dask", workers=2), "not both"),
    ],
)
def test_refusals(work, message):
    with pytest.raises((TypeError, ValueError), match=message):
        work()


def test_progress_goes_to_standard_error_when_asked_for(capsys):
    ep.ensemble(FLU, TOWN, runs=30)
    assert capsys.readouterr() == ("", "")
    ep.ensemble(FLU, TOWN, runs=30, progress=True)
    out, err = capsys.readouterr()
    assert (out, "30 of 30 runs" in err) == ("", True)


class CountingPool(futures.ProcessPoolExecutor):
    payloads = 0

    def submit(self, function, *arguments):
        self.payloads += any(isinstance(x, bytes | remote.Job) for x in arguments)
        return super().submit(function, *arguments)


def test_executors_give_the_local_result():
    local = ep.ensemble(FLU, TOWN, runs=200, rng=1)
    with futures.ThreadPoolExecutor(2) as threads:
        assert_identical(local, ep.ensemble(FLU, TOWN, runs=200, executor=threads, rng=1))
    with CountingPool(2, multiprocessing.get_context("spawn")) as pool:
        assert_identical(local, ep.ensemble(FLU, TOWN, runs=200, executor=pool, rng=1))
        sizes = ep.final_sizes(FLU, TOWN, runs=99, executor=pool, rng=1)
        np.testing.assert_array_equal(sizes, ep.final_sizes(FLU, TOWN, runs=99, rng=1))
        assert pool.payloads == 0
        with pytest.raises(TypeError, match="top level of a module"):
            ep.ensemble(FLU, lambda rng: TOWN, runs=2, executor=pool)


def test_a_worker_on_another_machine_is_sent_the_job():
    class Elsewhere(futures.Executor):
        payloads = 0

        def submit(self, function, path, *arguments):
            self.payloads += len(arguments) - 1
            future = futures.Future()
            future.set_result(function(path + " is not there", *arguments))
            return future

    executor = Elsewhere()
    runs = ep.ensemble(FLU, TOWN, runs=200, executor=executor, rng=1)
    assert_identical(runs, ep.ensemble(FLU, TOWN, runs=200, rng=1))
    assert executor.payloads == 1


def test_a_dask_cluster_gives_the_local_result_even_if_a_worker_dies(tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    from epinet.cli import main

    marker = tmp_path / "a worker died"

    def fatal_once(rng, parent=os.getpid()):  # noqa: B008
        if rng.random() < 0.05 and os.getpid() != parent and not marker.exists():
            marker.touch()
            os._exit(1)
        return ep.erdos_renyi(100, mean_degree=4, rng=rng)

    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            local_directory=tmp_path,
        ) as cluster,
        distributed.Client(cluster) as client,
    ):  # fmt: skip
        over = {"over": {"transmission": [0.2, 1]}, "runs": 100, "rng": 1}
        pd.testing.assert_frame_equal(
            ep.sweep(FLU, TOWN, executor=client, **over), ep.sweep(FLU, TOWN, **over)
        )
        command = ["simulate", "er:300:5", "--runs", "50", "--seed", "1", "--json"]
        assert main([*command, "--scheduler", cluster.scheduler_address]) == 0
        printed = capsys.readouterr().out
        assert main(command) == 0
        assert capsys.readouterr().out == printed
        survived = ep.ensemble(FLU, fatal_once, runs=150, executor=client, rng=1)
    assert marker.exists()
    assert_identical(survived, ep.ensemble(FLU, fatal_once, runs=150, rng=1))
