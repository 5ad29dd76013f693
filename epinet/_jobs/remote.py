"""Batches of runs in other processes, to each of which the job and its network go once."""

from __future__ import annotations

import os
import pickle
import platform
import sys
import tempfile
from concurrent import futures
from pathlib import Path
from typing import Any, NamedTuple

from .._checks import show
from .cluster import run_on_dask
from .job import Batch, Job, Results, Watch

_received: dict[str, Job] = {}  # in a worker: the latest job, by the name of its file


def run_remotely(job: Job, batches: list[Batch], executor: Any, tick: Watch) -> Results:
    distributed = sys.modules.get("distributed")
    if distributed is not None and isinstance(executor, distributed.Client):
        return run_on_dask(job, batches, executor, tick)
    if isinstance(executor, futures.Executor):
        return _on_executor(job, batches, executor, tick)
    raise TypeError(
        f"executor={show(executor)} must be a distributed.Client or a concurrent.futures executor"
    )


class _Lacking(NamedTuple):
    """The answer of a worker that neither has the job nor can see its file."""

    worker: tuple[str, int]


def _run_filed(path: str, batch: Batch, payload: bytes | None = None) -> Any:
    job = _received.get(path)
    if job is None:
        if payload is None and not Path(path).is_file():
            return _Lacking((platform.node(), os.getpid()))
        job = pickle.loads(payload or Path(path).read_bytes())
        _received.clear()
        _received[path] = job
    return job.run(batch)


def _on_executor(
    job: Job, batches: list[Batch], executor: futures.Executor, tick: Watch
) -> Results:
    """An executor cannot address one worker, so each reads the job from a private file.

    Where workers cannot see that file, their batches are sent again, with a copy for each.
    """
    try:
        payload = pickle.dumps(job)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise TypeError(
            f"the work cannot be sent to other processes ({error}); a function that draws the "
            "population must be defined at the top level of a module"
        ) from None
    with tempfile.TemporaryDirectory(prefix="epinet-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "job")
        path.write_bytes(payload)
        pending: dict[futures.Future[Any], Batch] = {}
        lacking: set[_Lacking] = set()
        try:
            while batches:
                for i, batch in enumerate(batches):
                    carried = [payload] * (i < len(lacking))
                    pending[executor.submit(_run_filed, str(path), batch, *carried)] = batch
                batches, lacking = [], set()
                while pending:
                    for future in futures.wait(pending, 0.1, futures.FIRST_COMPLETED).done:
                        batch, result = pending.pop(future), future.result()
                        if isinstance(result, _Lacking):
                            batches.append(batch)
                            lacking.add(result)
                        else:
                            yield batch, result
                    tick(0)
        finally:
            for future in pending:
                future.cancel()
