"""The parameters to fit, on scales where any number will do: logarithms, or log odds for
chances."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._checks import Array, choice, show
from ...diseases.model import Model
from ...diseases.rules import Infection, is_distribution


class Free:
    def __init__(self, disease: Model, fixed: Any) -> None:
        if isinstance(fixed, str | Mapping) or not hasattr(fixed, "__iter__"):
            raise TypeError(
                f"fixed={show(fixed)} must be a list of names, such as ['recovery']; the disease "
                "holds the values"
            )
        self.disease, values = disease, disease._as_rates().parameters
        held = [choice("fixed", name, values) for name in fixed]
        self.guess = {name: _one_number(name, x) for name, x in values.items() if name not in held}
        if not self.guess:
            advice = "every rate is fixed" if values else "the model names no parameters"
            raise ValueError(f"{advice}, so there is nothing to fit; use solve")
        roles = [disease._as_rates()._roles_of(name) for name in self.guess]
        self.is_rate = np.array(["rate" in role for role in roles])
        self.is_chance = np.array(["chance" in role for role in roles])
        infecting = [
            x.rate for x in disease.rules if isinstance(x, Infection) and isinstance(x.rate, str)
        ]
        self.infects = np.isin(list(self.guess), infecting)

    def first(self, span: float) -> Array:
        values = np.array(list(self.guess.values()))
        values = np.where(values > 0, values, np.where(self.is_rate, 1 / span, 0.1))
        chances = np.clip(values, 1e-3, 1 - 1e-3)
        return np.log(np.where(self.is_chance, chances / (1 - chances), values))

    def values(self, point: Array) -> dict[str, float]:
        odds = np.exp(point)
        return dict(zip(self.guess, (odds / (1 + odds * self.is_chance)).tolist(), strict=True))

    def at(self, point: Array) -> Model:
        return self.disease.replace(**self.values(point))

    def intervals(self, point: Array, margins: Array) -> dict[str, tuple[float, float]]:
        known = margins < 100
        low, high = (self.values(point + sign * np.where(known, margins, 0)) for sign in (-1, 1))
        return {
            name: (low[name], high[name]) if sure else (0.0, 1.0 if chance else math.inf)
            for name, sure, chance in zip(self.guess, known, self.is_chance, strict=True)
        }


def _one_number(name: str, value: Any) -> float:
    if not is_distribution(value):
        values = np.ravel(list(value.values()) if isinstance(value, Mapping) else value)
        if (values == values[0]).all():
            return float(values[0])
    raise ValueError(f"fit finds one number for {name}; give one, or list it in fixed=")
