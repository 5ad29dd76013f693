"""How much memory one request may take, so that too large a one is refused and not killed."""

from __future__ import annotations

from . import _machine

SLIGHT = 2**16  # bytes that are not worth asking the system about


class TooLarge(ValueError, MemoryError):
    """A request refused before it began: a wrong argument, and a lack of memory."""


def budget() -> int:
    """Half of what this process may use."""
    return _machine.memory() // 2


def _amount(size: float) -> str:
    return f"{size / 1e9:,.1f} GB" if size >= 1e9 else f"{size / 1e6:,.0f} MB"


def require(size: float, what: str, advice: str) -> None:
    """Refuse `what` if its `size` in bytes is past the budget."""
    if size > SLIGHT and size > budget():
        raise TooLarge(
            f"{what} would need about {_amount(size)} of memory, and the limit here is "
            f"{_amount(budget())}; {advice}"
        )
