"""Time and peak memory as the input grows, each size in a process of its own."""

import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import epinet as ep

from .harness import SIR, duration, graph, heading, race, ratios, report, row


def alone(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes():
    """From Linux. `getrusage` would count the parent's memory too."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((int(line.split()[1]) * 1024 / 1e6 for line in lines if "VmHWM" in line), np.nan)


def whole_job(size):
    marks = [time.perf_counter()]
    network = graph(size)
    marks.append(time.perf_counter())
    run = ep.simulate(SIR, network, infected=0.001, times=np.linspace(0, 30, 200), rng=1)
    marks.append(time.perf_counter())
    curve = ep.percolate(network, p=0.3 / 1.3, runs=1, rng=1)
    marks.append(time.perf_counter())
    if abs(run.final_size / size - curve.giant[0]) > 0.03:
        raise RuntimeError("the epidemic and the giant component differ in size")
    return *map(duration, np.diff(marks)), f"{peak_megabytes():,.0f} MB"


def scale():
    heading("Scale", "People", "Generate", "SIR on a grid", "Percolate once", "Peak memory")
    for size in (10**4, 10**5, 10**6, 10**7):
        row(f"{size:,}", *alone(whole_job, size))


def load(path):
    before, start = peak_megabytes(), time.perf_counter()
    ep.read_network(path)
    return duration(time.perf_counter() - start), f"{peak_megabytes() - before:,.0f} MB"


def reading():
    with tempfile.TemporaryDirectory() as folder:
        paths = {size: Path(folder, f"{size}.txt") for size in (10**5, 10**6)}
        for size, path in paths.items():
            edges = np.random.default_rng(1).permutation(graph(size).edges())
            pd.DataFrame(edges).to_csv(path, sep=" ", header=False, index=False)
        heading("Reading a shuffled edge list", "Lines", "Time", "Memory added")
        for size, path in paths.items():
            row(f"{5 * size:,}", *alone(load, path))
        ratios("Reading beside networkx")
        path = paths[10**6]
        times = race(
            lambda _: ep.read_network(path).size,
            lambda _: len(nx.read_edgelist(path, nodetype=int, data=False)),
            rounds=1,
        )
        report("5,000,000 lines", "networkx.read_edgelist", *times, 10)
