"""The solver's memory is linear, is given back, and is safe from several threads."""

import subprocess
import sys
import tracemalloc
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import epinet as ep

FLU = ep.SIR(transmission=0.5, recovery=1)


@pytest.mark.parametrize(
    ("population", "method"),
    [
        ("ep.erdos_renyi(12_000, mean_degree=4, rng=1)", "individual"),
        ("ep.WellMixed(120)", "master"),
        ("ep.Cities([50] * 12_000, sparse.eye_array(12_000, k=1) / 100)", "mean_field"),
    ],
)
def test_a_large_fit_reserves_no_dense_jacobian(population, method):
    code = f"""
import epinet as ep
from scipy import sparse
people, disease = {population}, ep.SIR(transmission=0.5, recovery=1)
options = dict(infected=0.1, method={method!r})
counts = ep.solve(disease, people, times=[0, 0.01, 0.02, 0.03], **options).to_pandas()[["I"]]
print(round(ep.fit(disease, people, counts, fixed=["recovery"], **options).disease.transmission, 3))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout == "0.5\n", done.stderr


def test_solving_leaves_no_memory_behind():
    network = ep.erdos_renyi(3000, mean_degree=6, rng=1)

    def solve():
        ep.solve(FLU, network, method="individual", times=[1])

    solve()
    tracemalloc.start()
    for _ in range(5):
        solve()
    kept = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert kept < 8 * 4 * 3000 * 2  # less than two copies of the variables


def test_threads_get_the_answers_of_one_and_leave_warnings_alone():
    def solve(size):
        return ep.solve(FLU, ep.regular(size, degree=6, rng=1), method="individual", t_max=5)["I"]

    sizes, interval = range(20, 260, 20), sys.getswitchinterval()
    alone, filters = list(map(solve, sizes)), list(warnings.filters)
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(4) as pool:
            np.testing.assert_array_equal(list(pool.map(solve, sizes)), alone)
    finally:
        sys.setswitchinterval(interval)
    assert warnings.filters == filters
