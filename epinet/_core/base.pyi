from typing import Any

from numpy.typing import NDArray

def empty(count: int, dtype: type) -> NDArray[Any]: ...
