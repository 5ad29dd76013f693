"""
Vaccinating beforehand
======================

Vaccinating at random, by degree, or by acquaintance, on a heavy-tailed network.
"""

import matplotlib.pyplot as plt
import numpy as np

import epinet as ep

RUNS = 50
network, rng = ep.power_law(20_000, exponent=2.3, rng=1), np.random.default_rng(1)
disease = ep.SIR(transmission=0.6, recovery=1)

contacts = network.to_scipy()
asked = rng.integers(network.size, size=5 * network.size)
named = contacts.indices[contacts.indptr[asked] + rng.integers(network.degrees[asked])]
orders = {
    "at random": ("k-o", rng.permutation(network.size)),
    "an acquaintance": ("k--s", list(dict.fromkeys(named))),
    "highest degree first": ("k:^", np.argsort(-network.degrees)),
}

figure, ax = plt.subplots(figsize=(7, 4.2), layout="constrained")
percents = np.array([0, 1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50])
for name, (line, order) in orders.items():
    sizes = [
        ep.final_sizes(disease, network, runs=RUNS, infected=20, immune=order[:doses], rng=1).mean()
        for doses in percents * network.size // 100
    ]
    ax.plot(
        percents, 100 * np.array(sizes) / network.size, line, markersize=4, linewidth=1, label=name
    )
ax.set(xlabel="people vaccinated (%)", ylabel="people ever infected (%)")
ax.legend(frameon=False)
figure.savefig("vaccination.png", dpi=110)
