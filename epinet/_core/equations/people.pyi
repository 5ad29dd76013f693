from typing import Any

from numpy.typing import NDArray

from .system import Equations

class Individual(Equations):
    def __init__(self, rates: Any, arcs: Any) -> None: ...

class MessagePassing(Equations):
    def __init__(self, rates: Any, arcs: Any) -> None: ...

class PairBased(Equations):
    def __init__(self, rates: Any, arcs: Any, edges: NDArray[Any]) -> None: ...
