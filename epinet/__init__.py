"""Epidemics on networks: exact simulation, pair equations and percolation.

Only the names in `__all__` are public. The modules that hold them may move.
"""

import importlib.util
from typing import TYPE_CHECKING, Any

if importlib.util.find_spec("._core.base", __name__) is None:
    raise ImportError(
        "epinet's compiled core is not built for this Python. In the project's folder, run "
        "`make build`, or `python -m pip install -e .` (needs a C compiler)."
    )

from ._version import __version__ as __version__

if TYPE_CHECKING:
    from .comparison.result import Comparison
    from .comparison.verb import compare
    from .diseases.model import Model
    from .diseases.named import SEIR, SIR, SIRD, SIRS, SIS
    from .diseases.rules import Infection, Transition
    from .diseases.values import Schedule
    from .inference.calibration.posterior import Posterior
    from .inference.calibration.verb import calibrate
    from .inference.fitting.verb import Fit, fit
    from .inference.surveillance.estimation import Estimate, estimate
    from .inference.surveillance.renewal import renewal_rt
    from .interventions.closure import Closure
    from .interventions.distancing import Distancing
    from .interventions.isolation import Isolation, Tracing
    from .interventions.timing import Trigger
    from .interventions.vaccination import Vaccination
    from .percolation.influence import influence
    from .percolation.outbreaks import final_sizes, size_curve
    from .percolation.result import Percolation
    from .percolation.sampling import percolate
    from .populations.mixed.cities import Cities
    from .populations.mixed.groups import Groups
    from .populations.mixed.mixing import WellMixed
    from .populations.networks.generators import configuration, erdos_renyi, power_law, regular
    from .populations.networks.network import Network
    from .populations.temporal.network import TemporalNetwork
    from .readers.contacts.verb import read_contacts
    from .readers.models import read_model
    from .readers.networks.verb import read_network
    from .readers.places.groups import read_groups
    from .readers.places.verb import read_cities
    from .readers.saved import load
    from .readers.scenarios import read_scenarios
    from .readers.series.verb import read_series
    from .results.ensemble import Ensemble
    from .results.trajectory import Trajectory
    from .simulation.many import ensemble
    from .simulation.quasi import quasi_stationary
    from .simulation.single import simulate
    from .simulation.sweeps import sweep
    from .theory.formulas.ghosts import first_ghost
    from .theory.formulas.giant import giant_component
    from .theory.formulas.thresholds import threshold
    from .theory.formulas.verbs import (
        attack_rate,
        equilibrium,
        outbreak_probability,
        r0,
        transmissibility,
    )
    from .theory.solve import solve

# A module is imported when one of its names is first used.
_MODULES = {
    ".comparison.result": "Comparison",
    ".comparison.verb": "compare",
    ".diseases.model": "Model",
    ".diseases.named": "SEIR SIR SIRD SIRS SIS",
    ".diseases.rules": "Infection Transition",
    ".diseases.values": "Schedule",
    ".inference.calibration.posterior": "Posterior",
    ".inference.calibration.verb": "calibrate",
    ".inference.fitting.verb": "Fit fit",
    ".inference.surveillance.estimation": "Estimate estimate",
    ".inference.surveillance.renewal": "renewal_rt",
    ".interventions.closure": "Closure",
    ".interventions.distancing": "Distancing",
    ".interventions.isolation": "Isolation Tracing",
    ".interventions.timing": "Trigger",
    ".interventions.vaccination": "Vaccination",
    ".percolation.influence": "influence",
    ".percolation.outbreaks": "final_sizes size_curve",
    ".percolation.result": "Percolation",
    ".percolation.sampling": "percolate",
    ".populations.mixed.cities": "Cities",
    ".populations.mixed.groups": "Groups",
    ".populations.mixed.mixing": "WellMixed",
    ".populations.networks.generators": "configuration erdos_renyi power_law regular",
    ".populations.networks.network": "Network",
    ".populations.temporal.network": "TemporalNetwork",
    ".readers.contacts.verb": "read_contacts",
    ".readers.models": "read_model",
    ".readers.networks.verb": "read_network",
    ".readers.places.groups": "read_groups",
    ".readers.places.verb": "read_cities",
    ".readers.saved": "load",
    ".readers.scenarios": "read_scenarios",
    ".readers.series.verb": "read_series",
    ".results.ensemble": "Ensemble",
    ".results.trajectory": "Trajectory",
    ".simulation.many": "ensemble",
    ".simulation.quasi": "quasi_stationary",
    ".simulation.single": "simulate",
    ".simulation.sweeps": "sweep",
    ".theory.formulas.ghosts": "first_ghost",
    ".theory.formulas.giant": "giant_component",
    ".theory.formulas.thresholds": "threshold",
    ".theory.formulas.verbs": "attack_rate equilibrium outbreak_probability r0 transmissibility",
    ".theory.solve": "solve",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}

__all__ = [  # noqa: RUF022
    # Diseases
    "SIS", "SIR", "SIRD", "SIRS", "SEIR", "Model", "Infection", "Transition", "Schedule",
    # Populations
    "WellMixed", "Groups", "Cities", "Network", "TemporalNetwork",
    "erdos_renyi", "configuration", "regular", "power_law",
    # Interventions
    "Distancing", "Vaccination", "Isolation", "Tracing", "Closure", "Trigger",
    # Simulation
    "simulate", "ensemble", "sweep", "quasi_stationary", "compare",
    # Theory
    "solve", "r0", "threshold", "transmissibility", "attack_rate", "outbreak_probability",
    "equilibrium", "first_ghost",
    # Percolation
    "percolate", "giant_component", "final_sizes", "size_curve", "influence",
    # Estimation
    "estimate", "renewal_rt", "fit", "calibrate",
    # Files
    "read_network", "read_contacts", "read_groups", "read_cities", "read_series", "read_model",
    "read_scenarios", "load",
    # Results
    "Trajectory", "Ensemble", "Comparison", "Percolation", "Estimate", "Fit", "Posterior",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'epinet' has no attribute {name!r}")
    globals()[name] = getattr(importlib.import_module(_HOMES[name], __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
