"""Generates, simulates and percolates, with the epinet of the current folder, and prints the
seconds for each and the peak memory."""

import sys
import time
from pathlib import Path

import numpy as np

import epinet as ep


def peak_megabytes():
    """From Linux. `getrusage` would count the parent's memory too."""
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return next((int(line.split()[1]) * 1024 / 1e6 for line in lines if "VmHWM" in line), np.nan)


def whole_job(size):
    marks, flu = [time.perf_counter()], ep.SIR(transmission=0.3, recovery=1)
    network = ep.erdos_renyi(size, mean_degree=10, rng=1)
    marks.append(time.perf_counter())
    run = ep.simulate(flu, network, infected=0.001, times=np.linspace(0, 30, 200), rng=1)
    marks.append(time.perf_counter())
    curve = ep.percolate(network, p=0.3 / 1.3, runs=1, rng=1)
    marks.append(time.perf_counter())
    if abs(run.final_size / size - curve.giant[0]) > 0.03:
        raise RuntimeError("the epidemic and the giant component differ in size")
    return np.diff(marks)


if __name__ == "__main__":
    whole_job(20_000)  # the imports
    print(*whole_job(int(sys.argv[1])), peak_megabytes())
