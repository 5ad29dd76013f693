"""Prints the table of errors in equations.md. Its argument is the folder of real networks."""

import sys
from pathlib import Path

import epinet as ep

METHODS = [
    "mean_field", "degree_mean_field", "individual", "pairwise", "clustered_pairwise",
    "compact_pairwise", "edge_based",
]  # fmt: skip
FILES = {
    "School": "primaryschool.csv",
    "Office": "tij_InVS13.dat",
    "Hospital": "detailed_list_of_contacts_Hospital.dat_.gz",
    "Co-authors": "CA-GrQc.txt",
    "Facebook": "facebook_combined.txt",
    "Caltech": "socfb-Caltech36.mtx",
    "Dolphins": "asnr_Network_338.graphml",
    "Airports": "USAir97.net",
    "Novel": "got-edges.csv",
    "Village": "adj_allVillageRelationships_vilno_1.csv",
}

networks = {
    "6-regular": ep.regular(10_000, degree=6, rng=1),
    "Power law, 2.5": ep.power_law(10_000, exponent=2.5, rng=1),
}
for name, file in FILES.items():
    columns = {"source": 1, "target": 2} if name == "Office" else {}
    networks[name] = ep.read_network(Path(sys.argv[1], file), **columns)

print("| Network | People |", " | ".join(name.replace("_", " ") for name in METHODS), "|")
print("| --- |" + " ---: |" * (1 + len(METHODS)))
for name, network in networks.items():
    chance = 2.5 / ep.r0(ep.SIR(transmission=1, recovery=0), network)
    disease = ep.SIR(transmission=chance / (1 - chance), recovery=1)
    cases = max(network.size // 100, 5)
    result = ep.compare(disease, network, runs=1000, infected=cases, methods=METHODS, rng=1)
    errors = result.table.loc[METHODS, "gap"] / result.table.loc["simulation", "peak"]
    print(f"| {name} | {network.size:,} |", " | ".join(f"{x:.0%}" for x in errors), "|", flush=True)
