"""The size of the giant component, in theory."""

from __future__ import annotations

import warnings
from typing import Any

import numpy as np

from .._checks import Array, choice, numbers_in
from ..populations.conversion import as_network
from ..populations.network import Network
from ..populations.structure import Degrees
from .fixed_points import largest_fixed_point


def plain_network(given: Any, verb: str) -> Network:
    network = as_network(given, verb, "attack_rate gives the size of an outbreak there")
    if uneven := network._unevenness():
        raise ValueError(
            f"{verb} keeps every contact alike, so cannot honour {uneven}; use size_curve, or "
            "build the network without them"
        )
    return network


def giant_component(network: Any, *, p: Any, method: str = "degrees") -> Any:
    """The predicted share of people in the giant component when contacts are kept with chance `p`.

    `p` is a number, or a sequence to get an array. `method` is "degrees", for a large random
    graph with the same degrees, or "message_passing", on the actual graph (Karrer, Newman and
    Zdeborová 2014), which is exact but for short cycles.

    Examples
    --------
    >>> round(ep.giant_component(ep.regular(100, degree=3), p=0.75), 6)
    0.962963
    """
    network = plain_network(network, "giant_component")
    chances = numbers_in("p", p, most=1)
    if choice("method", method, ("degrees", "message_passing")) == "degrees":
        shares = giant_from_degrees(network._degrees, chances)
    else:
        shares = _pass_messages(network, chances)
    return shares if np.ndim(p) else float(shares[0])


def giant_from_degrees(degrees: Degrees, chances: Array) -> Array:
    """1 - ψ(θ), where θ = 1 - p + p ψ'(θ)/ψ'(1), solved for x = 1 - θ."""
    roots = [largest_fixed_point(lambda x, p=p: p * degrees.reached_onward(x)) for p in chances]  # type: ignore[misc]
    return degrees.reached(np.array(roots))


def _pass_messages(network: Network, chances: Array) -> Array:
    """Each message is the chance that an edge, followed one way, leads to the giant component."""
    ends = network._listed()[0]
    tail, head = ends.T.ravel(), ends[:, ::-1].T.ravel()  # an edge's reverse is half-way round
    shares = np.zeros(len(chances))
    leads = np.ones(len(tail))
    for i in np.argsort(-chances):  # the messages fall with p, so each solution starts the next
        for _ in range(20_000):
            log_fails = np.log1p(-np.minimum(chances[i] * leads, 1 - 1e-12))
            log_all_fail = np.bincount(tail, log_fails, network.size)
            updated = -np.expm1(np.minimum(log_all_fail[head] - np.roll(log_fails, len(ends)), 0))
            change, leads = np.abs(updated - leads).max(initial=0), updated
            if change < 1e-8:
                break
        else:
            warnings.warn(f"message passing had not settled at p={chances[i]:g}", stacklevel=3)
        shares[i] = -np.expm1(log_all_fail).mean() if leads.max(initial=0) > 1e-6 else 0
    return shares
