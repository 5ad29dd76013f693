"""
COVID-19 from a file
====================

COVID-19 from a TOML file: its flow diagram, and the load on the hospitals.

It reads ``covid.toml`` from its own folder; the manual's page on writing a disease links to it.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt

import epinet as ep

RUNS = 100
covid = ep.read_model(Path(sys.argv[0]).with_name("covid.toml"))
town = ep.erdos_renyi(50_000, mean_degree=12, rng=1)
print(f"R0 = {ep.r0(covid, town):.2f}")

figure, panels = plt.subplot_mosaic("aa;bc", figsize=(12, 7.5), layout="constrained")
covid.plot(panels["a"])
runs = ep.ensemble(covid, town, runs=RUNS, infected=30, t_max=200, rng=1).mean()
runs.plot(panels["b"]).set_xlabel("day")
panels["c"].plot(runs.t, runs.entered("H"), "--", color="#882255", label="admitted so far")
panels["c"].plot(runs.t, runs["H"], color="#882255", label="in hospital")
panels["c"].plot(runs.t, runs["D"], color="#333333", label="dead")
panels["c"].set(xlabel="day", ylabel="people")
panels["c"].legend(frameon=False)
figure.savefig("covid.png", dpi=110)
