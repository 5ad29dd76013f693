from typing import Any

from numpy.typing import NDArray

class Roster:
    def __init__(self, cells: NDArray[Any], cell_count: int, key: NDArray[Any]) -> None: ...
