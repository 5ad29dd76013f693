from collections.abc import Callable
from typing import Any

from numpy.typing import NDArray

class Engine:
    def keep_log(self, limit: int, people: bool, cities: bool) -> None: ...
    def vary(self, varied: NDArray[Any], variations: NDArray[Any]) -> None: ...
    def judge(
        self,
        counts: NDArray[Any],
        terms: NDArray[Any],
        real: bool,
        reporting: NDArray[Any],
        roots: NDArray[Any],
        limit: float,
    ) -> None: ...
    def log(self) -> dict[str, NDArray[Any]]: ...
    def run(
        self,
        first: int,
        grid: NDArray[Any],
        times: NDArray[Any] | None,
        watch: Callable[[float], None] | None,
    ) -> NDArray[Any]: ...
