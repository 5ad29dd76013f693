"""The log of every change in one run, and what can be read from it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array
from .._core.recorder import replay
from .._labels import Labels
from ..diseases.disease import Table
from ..populations.edges import Rows

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd

MOST_DRAWN = 2000  # people; a log keeps the contacts of a network up to this size


@dataclass(frozen=True)
class Log:
    """Columns with a row for each event.

    `time` and `kind` are always there: a kind is a row of the table of transitions or, for a move,
    their number plus the mover's compartment. Cities add `city` and `destination`, which are
    equal except for a move. Naming people adds `person` and `source`, which is -1 for none.
    """

    table: Table
    initial: Array  # city x compartment
    columns: dict[str, Array]
    people: Labels | None = None
    first_states: Array | None = None  # by person
    contacts: Rows | None = None  # of a network small enough to draw

    def sides(self, rows: Any = slice(None)) -> tuple[Array, Array]:
        """The compartment before and after each event."""
        stay = range(len(self.table.compartments))
        kinds = self.columns["kind"][rows]
        return np.array([*self.table.before, *stay])[kinds], np.array([*self.table.after, *stay])[
            kinds
        ]

    def totals(self) -> Array:
        """Time x compartment, before the first event and after each."""
        changes = self.table.changes()
        moves = np.zeros((len(self.table.compartments),) * 2, np.int64)
        by_compartment = np.ascontiguousarray(np.vstack([changes, moves]).T)
        return replay(self.initial.sum(axis=0), by_compartment, self.columns["kind"]).T

    def counts_at(self, times: Array) -> Array:
        """Time x city x compartment, in one pass over the log."""
        before, after = self.sides()
        size, width = self.initial.size, self.initial.shape[1]
        first_cell = np.searchsorted(times, self.columns["time"]) * size
        steps = np.zeros((len(times) + 1) * size, np.int64)
        for sign, place, compartment in ((-1, "city", before), (1, "destination", after)):
            cities = np.asarray(self.columns.get(place, 0), np.int64)
            steps += sign * np.bincount(
                first_cell + cities * width + compartment, minlength=len(steps)
            )
        return self.initial + steps.reshape(-1, *self.initial.shape)[:-1].cumsum(axis=0)

    @cached_property
    def _by_city(self) -> tuple[Array, Array]:
        """The rows that concern each city in turn, and where each city's begin."""
        places = np.column_stack([self.columns["city"], self.columns["destination"]])
        cities = len(self.initial)
        places[places[:, 0] == places[:, 1], 1] = cities  # only a move concerns two
        order = np.argsort(places.astype(np.min_scalar_type(cities)), axis=None, kind="stable")
        bounds = np.append(0, np.bincount(places.ravel(), minlength=cities)[:cities].cumsum())
        return order[: bounds[-1]] // 2, bounds

    def in_city(self, city: int) -> tuple[Array, Array]:
        """The times of one city's changes from 0, and its counts then."""
        order, bounds = self._by_city
        rows = order[bounds[city] : bounds[city + 1]]
        left, arrived = (self.columns[place][rows] == city for place in ("city", "destination"))
        before, after = self.sides(rows)
        steps = np.zeros((len(rows) + 1, self.initial.shape[1]), np.int64)
        steps[0] = self.initial[city]
        steps[np.arange(1, len(steps)), before] -= left
        steps[np.arange(1, len(steps)), after] += arrived
        return np.append(0.0, self.columns["time"][rows]), steps.cumsum(axis=0)

    def frame(self, cities: Labels | None) -> pd.DataFrame:
        import pandas as pd

        assert self.people is not None
        before, after = (
            pd.Categorical.from_codes(x, self.table.compartments) for x in self.sides()
        )
        source = self.columns["source"]
        sources = self.people.take(np.maximum(source, 0))
        if sources.dtype == object:
            sources[source < 0] = None
        else:
            sources = pd.arrays.IntegerArray(sources, source < 0)
        table = {
            "time": self.columns["time"],
            "person": self.people.take(self.columns["person"]),
            "before": before,
            "after": after,
            "source": sources,
        }
        if cities is not None:
            table["city"] = cities.take(self.columns["destination"])
        return pd.DataFrame(table)

    def _latest(self, initial: Array, values: Array, time: float) -> Array:
        """Each person's value after their last event up to `time`."""
        count = np.searchsorted(self.columns["time"], time, side="right")
        last = np.full(len(initial), -1)
        np.maximum.at(last, self.columns["person"][:count], np.arange(count))
        latest = initial.astype(np.int64)
        latest[last >= 0] = values[last[last >= 0]]
        return latest

    def states_at(self, time: float) -> Array:
        assert self.first_states is not None
        return self._latest(self.first_states, self.sides()[1], time)

    def cities_at(self, time: float) -> Array:
        homes = np.repeat(np.arange(len(self.initial)), self.initial.sum(axis=1))
        return self._latest(homes, self.columns["destination"], time)


class Cases:
    """Every infection in order, the first cases first, with the one that caused it."""

    def __init__(self, log: Log) -> None:
        assert log.first_states is not None
        self.log = log
        columns, table = log.columns, log.table
        first = np.flatnonzero(log.first_states == table.infectious)
        rows = np.flatnonzero(columns["kind"] == 0)
        self.person = np.concatenate([first, columns["person"][rows]])
        self.time = np.concatenate([np.zeros(len(first)), columns["time"][rows]])
        # Sorted by person and then by row of the log, a search finds whose case was current.
        span = len(columns["kind"]) + 1
        keys = self.person * span + np.concatenate([np.zeros(len(first), np.int64), rows + 1])
        order = np.argsort(keys)

        def current(people: Array, at_rows: Array) -> Array:
            return order[
                np.searchsorted(keys[order], people.astype(np.int64) * span + at_rows + 1) - 1
            ]

        self.parent = np.concatenate(
            [np.full(len(first), -1), current(columns["source"][rows], rows)]
        )
        before, after = log.sides()
        ended = np.flatnonzero((before == table.infectious) & (after != before))
        self.over = np.zeros(len(self.person), bool)
        self.over[current(columns["person"][ended], ended)] = True
        self.episode = np.empty(len(order), np.int64)
        self.episode[order] = np.arange(len(order)) - np.searchsorted(
            self.person[order], self.person[order]
        )

    def generations(self) -> Array:
        """Each case's distance from a first case, by pointer doubling."""
        ancestor, depth = self.parent.copy(), (self.parent >= 0).astype(np.int64)
        while (climbing := ancestor >= 0).any():
            depth[climbing] += depth[ancestor[climbing]]
            ancestor[climbing] = ancestor[ancestor[climbing]]
        return depth

    def tree(self) -> nx.DiGraph:
        import networkx as nx

        assert self.log.people is not None
        nodes = self.log.people.take(self.person).tolist()
        if self.log.table.reinfects:
            nodes = list(zip(nodes, self.episode.tolist(), strict=True))
        tree = nx.DiGraph()
        for node, time, parent in zip(nodes, self.time.tolist(), self.parent.tolist(), strict=True):
            tree.add_node(node, time=time)
            if parent >= 0:
                tree.add_edge(nodes[parent], node, time=time)
        return tree

    def intervals(self) -> Array:
        caused = self.parent >= 0
        return self.time[caused] - self.time[self.parent[caused]]

    def reproduction(self) -> pd.Series:
        import pandas as pd

        offspring = np.bincount(self.parent[self.parent >= 0], minlength=len(self.parent))
        finished = pd.Series(np.where(self.over, offspring, np.nan), name="reproduction_number")
        return finished.groupby(self.generations()).mean().rename_axis("generation")
