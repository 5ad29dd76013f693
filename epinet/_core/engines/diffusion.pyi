from typing import Any

from numpy.typing import NDArray

from .engine import Engine

class DiffusionEngine(Engine):
    events: float
    def __init__(
        self, rates: Any, cities: int, rows: Any, key: NDArray[Any], t_max: float, noisy: bool
    ) -> None: ...
    def start_from(self, counts: NDArray[Any]) -> None: ...
