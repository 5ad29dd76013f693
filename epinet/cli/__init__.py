"""The `epinet` command."""

import gc
from collections.abc import Sequence


def main(arguments: Sequence[str] | None = None) -> int:
    """Return the exit status: 2 for a mistake, and 130 for Ctrl-C."""
    whole_process = arguments is None
    if whole_process:  # the collector would walk the libraries again and again as they load
        gc.set_threshold(1_000_000)
    from .app import run

    status = run(arguments)
    if whole_process:
        gc.freeze()  # and once more at the exit
    return status
