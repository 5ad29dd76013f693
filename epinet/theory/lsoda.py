"""The one use of SciPy's LSODA, in linear memory, one thread at a time, and leaving nothing."""

from __future__ import annotations

import contextlib
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .._checks import Array
from .system import Derivative, System

DENSE_JACOBIAN = 400  # variables

# Up to SciPy 1.16 LSODA keeps its state in globals, and the filter of warnings is global too.
_ONE_AT_A_TIME = threading.RLock()


def is_large(system: System) -> bool:
    return len(system.initial) > DENSE_JACOBIAN


def _band(system: System, phase: int) -> dict[str, Any]:
    """Without a band, LSODA reserves a dense Jacobian: the square of the variables."""
    if not is_large(system):
        return {}
    return system.jacobian(phase) if system.jacobian else {"lband": 0, "uband": 0}


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """The caller reports a failure, once."""
    with _ONE_AT_A_TIME, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "lsoda|.*full_output")
        yield


@contextlib.contextmanager
def stepper(
    system: System, phase: int, f: Derivative, span: tuple[float, float], y: Array, **options: Any
) -> Iterator[Any]:
    from scipy.integrate import LSODA

    with _ONE_AT_A_TIME:
        solver = LSODA(lambda _, y: f(y), span[0], y, span[1], **options, **_band(system, phase))
        try:
            yield solver
        finally:
            _release(solver)


def _release(solver: Any) -> None:
    """SciPy 1.17 never lets go of its work arrays, so empty them. Nothing else views them."""
    with contextlib.suppress(AttributeError, ValueError):
        integrator = solver._lsoda_solver._integrator
        for array in (integrator.rwork, integrator.iwork):
            array.resize(0, refcheck=False)
    solver.__dict__.clear()  # it refers to itself, and would wait for the cycle collector


def at_times(system: System, times: Array, tolerance: float) -> Array:
    """Observations at constant rates, with no Python between the steps. Garbage if it fails."""
    from scipy.integrate import odeint

    band, f = _band(system, 0), system.derivative(0)
    jacobian: Callable[..., Array] | None = band.get("jac")
    options = {"ml": band.get("lband"), "mu": band.get("uband"), "Dfun": jacobian, "mxstep": 5000}
    rows, y = [system.observe(system.initial)], system.initial
    block = max(10**7 // len(y), 1)  # odeint returns every variable at every time
    with quietly():
        for first in range(0, len(times) - 1, block):
            part = times[first : first + block + 1]
            states = odeint(lambda y, _: f(y), y, part, rtol=tolerance, atol=tolerance, **options)
            rows += map(system.observe, states[1:])
            y = states[-1]
    return np.array(rows)
