"""How much memory one request may take, so that too large a one is refused and not killed."""

from __future__ import annotations

import contextlib
import functools
import os
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


class TooLarge(ValueError, MemoryError):
    """A request refused before it began: a wrong argument, and a lack of memory."""


@functools.cache
def budget() -> int:
    """Half the memory of the machine or its container; 8 GB where the system does not say."""
    sizes = []
    with contextlib.suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for path in _CONTAINER_LIMITS:
        with contextlib.suppress(ValueError, OSError):
            sizes.append(int(Path(path).read_text()))
    return min((size for size in sizes if size > 0), default=16 * 10**9) // 2


def require(size: float, what: str, advice: str) -> None:
    """Refuse `what` if its `size` in bytes is past the budget."""
    if size > budget():
        raise TooLarge(
            f"{what} would need about {size / 1e9:,.1f} GB of memory, and the limit here is "
            f"{budget() / 1e9:,.1f} GB; {advice}"
        )
