"""Running many tasks, here or on any `concurrent.futures` executor."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from typing import Any

from ssjblocks.errors import ModelError


def results_of(
    work: Callable[[Any], Any], tasks: Sequence[Any], executor: Executor | None
) -> Iterator[Any]:
    """Each task's result, in order. The work may use functions defined in a notebook."""
    if executor is None:
        yield from map(work, tasks)
        return
    if not hasattr(executor, "submit"):
        raise ModelError(f"executor must be a concurrent.futures executor, not {executor!r}.")
    import cloudpickle

    futures = []
    try:
        # One by one, so that those already sent are cancelled if the sending is interrupted.
        for task in tasks:
            futures.append(executor.submit(_unpack_and_run, cloudpickle.dumps((work, task))))
        for future in futures:
            yield future.result()
    finally:
        for future in futures:
            future.cancel()


def _unpack_and_run(packed: bytes) -> Any:
    import cloudpickle

    work, task = cloudpickle.loads(packed)
    return work(task)
