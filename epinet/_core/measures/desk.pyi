from typing import Any

from numpy.typing import NDArray

class Piece:
    def __init__(self, spec: Any) -> None: ...

class Desk:
    def __init__(self, pieces: list[Piece], size: int, layers: NDArray[Any] | None) -> None: ...
