from typing import Any

from numpy.typing import NDArray

def sample(law: str, key: NDArray[Any], count: int, shape: float = 1) -> NDArray[Any]: ...
