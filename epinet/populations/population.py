"""What every verb asks of a population. Each kind answers for itself, in a file of its own."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from scipy import sparse

from .._checks import Array, counted, in_words
from .._labels import Labels
from .._seeds import Seed
from ..diseases.model import Model
from ..diseases.rates import Rates, resolve
from .networks.edges import Rows
from .start import Group, Start, chosen_group

if TYPE_CHECKING:
    from .._core.engines.engine import Engine


class Population:
    __slots__ = ()

    _methods: ClassVar[tuple[str, ...]]  # of `simulate`
    _equations: ClassVar[tuple[str, ...]]  # the methods of `solve`
    _formulas: ClassVar[str]  # the family in `theory.formulas` that holds here
    _usual_recovery: ClassVar[float]  # on the command line

    if TYPE_CHECKING:

        @property
        def size(self) -> int: ...

    @property
    def _units(self) -> Labels | None:
        """What a rate may differ by."""
        return None

    @property
    def _cities(self) -> Labels | None:
        """What results are divided by."""
        return None

    @property
    def _city_sizes(self) -> Array:
        return np.array([self.size])

    @property
    def _people(self) -> Labels:
        return Labels(range(self.size))

    @property
    def _graph(self) -> Any:
        """The `Network` of its contacts, if it has one."""
        return None

    @property
    def _travel(self) -> sparse.csr_array:
        return sparse.csr_array((1, 1))

    def _routes(self, rates: Rates) -> Rows | None:
        """The rates of travel, if anyone ever travels."""
        return None

    def _rates(self, disease: Model) -> Rates:
        return resolve(disease, self._units)

    def _group(self, name: str, given: Any, compartment: int) -> Group:
        """From anything that `infected=` takes but a number."""
        return chosen_group(name, given, compartment, self._people)

    def _unevenness(self, rates: Rates | None = None) -> str | None:
        """What makes one contact unlike another, which degrees alone cannot tell."""
        return None

    def _require_support(self, method: str, rates: Rates) -> None:
        """Refuse what it cannot simulate."""
        if method not in self._methods:
            raise ValueError(
                f"method={method!r} takes WellMixed or Cities; on a {type(self).__name__.lower()} "
                f"use {in_words(map(repr, self._methods))}"
            )

    def _engine(self, rates: Rates, start: Start, seed: Seed, t_max: float, method: str) -> Engine:
        raise NotImplementedError

    def _load_start(self, engine: Any, counts: Array) -> None:
        """Tell an engine the run x city x compartment counts, if it does not draw them itself."""

    def _name_people(
        self, engine: Any, rates: Rates, start: Start, counts: Array, seed: Seed
    ) -> Array | None:
        """Have an engine log who is who. Returns their first states, unless it draws them."""
        return None

    def _expects_events(self) -> bool:
        """Whether the mean-field equations forecast the length of a run."""
        return False

    def _enlarged(self, times: int) -> Population | None:
        """With `times` the people, if that has a meaning without drawing new contacts."""
        return None

    def _facts(self) -> dict[str, Any]:
        """The figures that go with every result on the command line."""
        return {"population": repr(self), "people": self.size}

    def _measures(self) -> dict[str, Any]:
        """The further figures that `epinet info` gives."""
        return {}

    def _remarks(self) -> list[str]:
        """Sentences on what a theory might not expect of it."""
        return []

    def _head_count(self) -> str:
        return counted(self.size, "person", "people")


def require_end(
    disease: Model,
    population: Population,
    rates: Rates,
    t_max: float,
    advice: str = "give t_max= or times=",
) -> None:
    """Refuse to run to the end an epidemic that may not have one."""
    if t_max < np.inf:
        return
    table = rates.table
    if table.recurs:
        raise ValueError(f"{disease._title} need never end; {advice}")
    if cycle := rates.endless_cycle():
        names = in_words(table.named(cycle))
        raise ValueError(f"{disease._title} need never end, as people go round {names}; {advice}")
    if population._routes(rates) is not None:
        passing = {*table.infected, *table.before[len(table.infections) :]}
        if stuck := table.named(x for x in rates.stuck() if x in passing):
            raise ValueError(
                f"with travel, a run never ends while anyone can stay in {in_words(stuck)}, whose "
                f"rate of leaving is or becomes 0; {advice}"
            )
    elif (
        population._graph
        and not rates.first_contact_decides
        and set(rates.stuck()) & set(table.infectious)
    ):
        raise ValueError(f"with no recovery, contacts that fail are tried for ever; {advice}")
