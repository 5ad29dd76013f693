"""Time and peak memory as the input grows, each size in a process of its own."""

import io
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
from .release import beside_release


def alone(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def peak_megabytes():
    """From Linux. `getrusage` would count the parent's memory too."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((int(line.split()[1]) * 1024 / 1e6 for line in lines if "VmHWM" in line), np.nan)


def whole_job(size):
    ep.percolate(graph(99), p=0.5, runs=1), ep.simulate(SIR, graph(99))  # the imports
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


def load(path, options):
    ep.read_network(io.StringIO("from,to\nAnn,Bo"))  # the imports
    before, start = peak_megabytes(), time.perf_counter()
    ep.read_network(path, **options)
    seconds, memory = time.perf_counter() - start, peak_megabytes() - before
    size = path.stat().st_size / 1e6
    return f"{size:,.0f} MB", duration(seconds), f"{memory:,.0f} MB", f"{memory / size:.1f}x"


def write_lists(folder):
    """By description: the path, and the options that read it."""
    rng = np.random.default_rng(1)
    edges = pd.DataFrame(rng.permutation(graph(10**6).edges()), columns=["i", "j"])
    names, seconds = "p" + edges.astype(str), np.arange(len(edges)).astype("timedelta64[s]")
    lists = {
        "Integers": (edges, {}),
        "Names": (names, {}),
        "Names and weights": (names.assign(w=rng.random(len(edges)).round(6)), {"weight": "w"}),
        "Date-times and integers": (edges.assign(time=np.datetime64("2020-03-01") + seconds), {}),
    }
    for name, (table, _) in lists.items():
        table.to_csv(Path(folder, name), index=False)
    edges.to_csv(Path(folder, "Integers"), sep=" ", header=False, index=False)
    return {name: (Path(folder, name), options) for name, (_, options) in lists.items()}


def reading():
    with tempfile.TemporaryDirectory() as folder:
        lists = write_lists(folder)
        title = "Reading 5,000,000 shuffled contacts of 1,000,000 people"
        heading(title, "Columns", "File", "Time", "Memory added", "Over the file")
        for name, arguments in lists.items():
            row(name, *alone(load, *arguments))
        ratios("Reading beside release 0.1.0")
        for name, (path, options) in lists.items():
            code = f"ep.read_network({str(path)!r}, **{options}).edge_count"
            report(name, "0.1.0", *race(*beside_release(code), rounds=1), 1)
        ratios("Reading beside networkx")
        path = lists["Integers"][0]
        times = race(
            lambda _: ep.read_network(path).size,
            lambda _: len(nx.read_edgelist(path, nodetype=int, data=False)),
            rounds=1,
        )
        report("5,000,000 lines", "networkx.read_edgelist", *times, 10)
