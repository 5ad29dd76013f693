from typing import Any

from numpy.typing import NDArray

DEED: Any

def replay(initial: NDArray[Any], changes: NDArray[Any], kinds: NDArray[Any]) -> NDArray[Any]: ...
