from typing import Any

from numpy.typing import NDArray

from .engine import Engine
from .roster import Roster

class MixingEngine(Engine):
    def __init__(
        self, rates: Any, cities: int, rows: Any, key: NDArray[Any], t_max: float, discrete: bool
    ) -> None: ...
    def start_from(self, counts: NDArray[Any], roster: Roster | None = None) -> None: ...
