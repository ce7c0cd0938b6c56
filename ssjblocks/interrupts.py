"""Making sure that Ctrl-C ends in `KeyboardInterrupt`.

Compiled code loses the interrupt that arrives while it calls back into Python. Numba reports a
`SystemError` in its place, and its compiler drops it. A sweep would take either for one bad point.
"""

import _signal  # type: ignore[import-not-found]  # `signal` adds conversions that take far longer
import sys
import threading
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec, TypeVar

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class _Witness:
    """A handler that remembers the interrupt raised by the one that it stands in front of."""

    def __init__(self, handler: Callable[..., Any]) -> None:
        self.handler, self.interrupted = handler, False

    def __call__(self, *arguments: Any) -> None:
        try:
            self.handler(*arguments)
        except KeyboardInterrupt:
            self.interrupted = True
            raise


class _Thread(threading.local):
    #: That of the outermost call. Only the main thread gets signals, and so has one.
    witness: _Witness | None = None


_thread = _Thread()


def interruptible(work: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Raise `KeyboardInterrupt` if the work was interrupted, whatever became of the first one."""

    @wraps(work)
    def wrapped(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        witness, handled = _thread.witness, sys.exception()
        own = None if witness else _new_witness()
        try:
            if own:
                witness = _thread.witness = own
                _signal.signal(_signal.SIGINT, own)
            result = work(*args, **kwargs)
        except Exception as error:
            if (witness and witness.interrupted) or _hides_an_interrupt(error, handled):
                raise KeyboardInterrupt from None
            raise
        finally:
            if own:
                _thread.witness = None
                if _signal.getsignal(_signal.SIGINT) is own:
                    _signal.signal(_signal.SIGINT, own.handler)
        if witness and witness.interrupted:
            raise KeyboardInterrupt
        return result

    return wrapped


def _new_witness() -> _Witness | None:
    handler = _signal.getsignal(_signal.SIGINT)
    if not callable(handler) or threading.get_ident() != threading.main_thread().ident:
        return None
    # An interrupt may have come just as the last one was to be taken away.
    return _Witness(handler.handler if isinstance(handler, _Witness) else handler)


def _hides_an_interrupt(error: BaseException | None, handled: BaseException | None) -> bool:
    """Look along its causes, short of the one that the caller was already handling."""
    seen = {id(handled)}
    while error is not None and id(error) not in seen:
        if isinstance(error, KeyboardInterrupt):
            return True
        seen.add(id(error))
        error = error.__cause__ or error.__context__
    return False
