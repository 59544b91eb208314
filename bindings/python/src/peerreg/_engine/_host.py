"""Calls into the engine that Ctrl-C can stop.

Python raises KeyboardInterrupt in whatever code the main thread runs next. If that is a ctypes
callback, ctypes prints the exception and drops it, and a `try` in the callback starts too late.
So the main thread never enters an ordinary callback: `call` polls by resuming a generator that
is already inside its `try`, and work that needs real callbacks runs aside, as a `Job`.
No signal handler is replaced, and an exception from any handler gets through.
"""

import _thread
import contextvars
import importlib
import itertools
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator
from ctypes import CFUNCTYPE, c_char_p, c_int, c_void_p, sizeof
from functools import partial
from typing import Any, TypeVar, cast

from peerreg._engine import _abi
from peerreg._warnings import warn

T = TypeVar("T")

_WAKE_SECONDS = 0.05
_WIND_DOWN_SECONDS = 1.0

# A poll that ignores all of its arguments but `user`.
_BarePoll = CFUNCTYPE(c_int, c_void_p)
# Of its arguments, only the message arrives as bytes.
_Warn = CFUNCTYPE(None, c_void_p, c_void_p, c_char_p)


class _Outcome:
    value: Any = None
    failure: BaseException | None = None

    def raise_failure(self) -> None:
        """Raise it without leaving a reference cycle that would keep the caller's data alive."""
        try:
            if self.failure is not None:
                raise self.failure
        finally:
            self.failure = None


def _watch(outcome: _Outcome) -> Iterator[int]:
    """Yield 0 until a signal handler raises. The `except` clause has no point of interruption."""
    try:
        for _ in itertools.repeat(None):
            yield 0
    except GeneratorExit:
        raise
    except BaseException as failure:
        outcome.failure = failure


def _recorder(heard: defaultdict[Any, int]) -> Any:
    """A `warn` that makes its arguments keys of `heard`, and runs no Python code as it does."""
    return _Warn(partial(max, key=heard.__getitem__))


def _address(callback: Any) -> int | None:
    return c_void_p.from_buffer(callback).value


def call(function: Callable[..., int], *arguments: object, out: object) -> None:
    """Run function(*arguments, host, out, error) without the GIL, and raise what went wrong."""
    job = _current_job.get()
    if job is not None:
        outcome, poll = job.outcome, _abi.Poll(job.poll)
    else:
        outcome = _Outcome()
        watch = _watch(outcome)
        if next(watch, 1):
            outcome.raise_failure()
        # Once the generator has ended, next(watch, user) returns user, and 1 cancels.
        poll = _BarePoll(partial(next, watch))
    heard: defaultdict[Any, int] = defaultdict(int)
    record, error = _recorder(heard), _abi.Error()
    host = _abi.Host(sizeof(_abi.Host), user=1, poll=_address(poll), warn=_address(record))
    status = function(*arguments, host, out, error)
    outcome.raise_failure()
    error.check(status)
    for message in heard:
        if isinstance(message, bytes):
            warn(message.decode(errors="replace"))


class Job:
    """What work that runs aside shares with the thread that waits for it."""

    def __init__(self) -> None:
        self.cancelled = False
        self.progress = ("", 0, 0)
        # A callback leaves its exception here, and `call` raises it.
        self.outcome = _Outcome()

    def poll(self, _user: object, stage: bytes | None, done: int, total: int) -> int:
        self.progress = ((stage or b"").decode(errors="replace"), done, total)
        return self.cancelled


_current_job: contextvars.ContextVar[Job | None] = contextvars.ContextVar("job", default=None)


def run_aside(work: Callable[[Job], T], show: Callable[[str, int, int], None] | None = None) -> T:
    """Return work(job) from a new thread, while this one takes the signals and shows progress."""
    job, result, finished = Job(), _Outcome(), _thread.allocate_lock()
    finished.acquire()
    context = contextvars.copy_context()
    context.run(_current_job.set, job)

    def attempt() -> None:
        try:
            result.value = context.run(work, job)
        except BaseException as failure:
            result.failure = failure
        finally:
            finished.release()

    def start() -> None:
        try:
            threading.Thread(target=attempt, name="peerreg", daemon=False).start()
        except BaseException as failure:
            result.failure = failure
            finished.release()

    try:
        # Thread.start itself takes locks that an interrupt could leave held.
        _thread.start_new_thread(start, ())
        while not finished.acquire(timeout=_WAKE_SECONDS):
            if show is not None:
                show(*job.progress)
    except BaseException:
        job.cancelled = True
        finished.acquire(timeout=_WIND_DOWN_SECONDS)
        raise
    result.raise_failure()
    return cast(T, result.value)


def import_aside(module: str) -> None:
    """An import runs finalisers, in which Ctrl-C would be lost and the fit would then go on."""
    if module not in sys.modules:
        run_aside(lambda _: importlib.import_module(module))
