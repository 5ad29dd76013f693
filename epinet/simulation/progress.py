"""A progress bar on standard error, which appears only once work has gone on for a second."""

from __future__ import annotations

import sys
import time
from typing import Any

from .._checks import flag


def _someone_is_watching() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Bar:
    """`wanted` is True for at once, False for never, and None for a terminal or a notebook."""

    def __init__(self, total: float | None, wanted: bool | None) -> None:
        self._wanted = _someone_is_watching() if wanted is None else flag("progress", wanted)
        self._due = time.monotonic() + (0 if wanted else 1)
        self._total, self._transient = total, not wanted
        self._display: Any = None

    def __enter__(self) -> Bar:
        return self

    def __exit__(self, *_: object) -> None:
        if self._display is not None:
            self._display.stop()

    def show(self, done: float, text: str) -> None:
        if not self._wanted or time.monotonic() < self._due:
            return
        if self._display is None:
            from rich.console import Console
            from rich.progress import Progress, TimeElapsedColumn

            self._display = Progress(
                *Progress.get_default_columns(),
                TimeElapsedColumn(),
                console=Console(stderr=True),
                transient=self._transient,
            )
            self._display.add_task(text, total=self._total)
            self._display.start()
        self._display.update(self._display.task_ids[0], completed=done, description=text)
