"""Time and peak memory as the input grows, each size in a process of its own."""

import io
import multiprocessing
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import epinet as ep

from .harness import duration, graph, heading, race, ratios, report, row
from .release import ROOT, beside_release, built
from .whole_job import peak_megabytes

STEPS = "Generate", "SIR on a grid", "Percolate once"


def alone(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def job_in(folder, size):
    """The seconds for each step, and then the peak memory."""
    program = Path(__file__).with_name("whole_job.py").read_text()
    command = [sys.executable, "-c", program, str(size)]
    return [*map(float, subprocess.check_output(command, cwd=folder).split())]


def scale():
    heading("Scale, on every core", "People", *STEPS, "Peak memory")
    for size in (10**4, 10**5, 10**6, 10**7):
        *seconds, memory = job_in(ROOT, size)
        row(f"{size:,}", *map(duration, seconds), f"{memory:,.0f} MB")


def huge():
    """The release needs a machine with 24 GB."""
    heading("100,000,000 people, on every core", "Version", *STEPS, "In all", "Peak memory")
    for name, folder in ((ep.__version__, ROOT), ("0.1.0", built())):
        *seconds, memory = job_in(folder, 10**8)
        row(name, *map(duration, [*seconds, sum(seconds)]), f"{memory / 1000:.1f} GB")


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
