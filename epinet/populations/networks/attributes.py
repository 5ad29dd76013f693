"""What is known of each person of a network."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from ..._labels import Labels

if TYPE_CHECKING:
    import pandas as pd

Attributes = dict[Any, Sequence[Any]]  # in the order of the people; the last may be left out


def as_frame(attributes: Attributes, people: Labels) -> pd.DataFrame:
    import pandas as pd

    columns = {name: pd.Series(values, copy=True) for name, values in attributes.items()}
    return pd.DataFrame(columns, pd.RangeIndex(len(people))).set_axis(people.index())
