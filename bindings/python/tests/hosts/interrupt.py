"""Ctrl-C, once and in bursts, during fits that would not end for a long time."""

import contextlib
import faulthandler
import io
import os
import signal
import subprocess
import sys
import threading
import time

import dask.array as da
import numpy as np
from support import draw

from peerreg import PEER

X, Y = draw()
EXPECTED = PEER().fit(X, Y).predict(X)
rng = np.random.default_rng(0)
LONG_X, LONG_Y = draw(n=1500, p=200, q=1000, missing=0.9)
ENDLESS = {"rank": "cv", "n_folds": 1500, "max_rank": 30}
# Each round takes minutes, so only a cancelled graph lets the process end.
SLOW_X = da.from_array(X, (1, 10)).map_blocks(lambda c: time.sleep(0.5) or c, meta=X[:0, :0])

FITS = {
    "paper": lambda: PEER(method="paper", **ENDLESS).fit(LONG_X, LONG_Y),
    "refined": lambda: PEER(**ENDLESS).fit(LONG_X, LONG_Y),
    "verbose": lambda: PEER(method="paper", verbose=True, **ENDLESS).fit(LONG_X, LONG_Y),
    "dask": lambda: PEER().fit(SLOW_X, Y),
}


def interrupt(signum, frame):
    """Python's own handler, but silent once the fit has unwound: the test is not interrupted."""
    while frame is not None:
        if frame.f_code.co_name == "fit":
            raise KeyboardInterrupt
        frame = frame.f_back


def stops(fit, count, pause):
    faulthandler.dump_traceback_later(30, exit=True)  # shows where a hang is
    burst = f"for i in $(seq {count}); do kill -INT {os.getpid()}; {pause}; done"
    with subprocess.Popen(["sh", "-c", f"sleep 0.4; {burst}"]):
        try:
            with contextlib.redirect_stderr(io.StringIO()) as printed:
                fit()
        except KeyboardInterrupt:
            assert "Exception" not in printed.getvalue(), printed.getvalue()
        else:
            raise AssertionError("the fit ended by itself")
    for thread in threading.enumerate():
        if thread.name == "peerreg":
            thread.join()
    assert np.array_equal(PEER().fit(X, Y).predict(X), EXPECTED)


def other_signals_get_through():
    def alarm(signum, frame):
        raise TimeoutError

    signal.signal(signal.SIGALRM, alarm)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    with contextlib.suppress(TimeoutError):
        FITS["paper"]()
        raise AssertionError("the fit ended by itself")


def no_interrupt_is_lost(rounds):
    """Aim one at a random moment of a loop of short calls, finalisers included."""
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    for delay in rng.uniform(1e-5, 5e-3, rounds):
        faulthandler.dump_traceback_later(30, exit=True)
        with contextlib.suppress(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, delay)
            for _ in range(1000):
                PEER(method="paper").fit(X, Y).predict(X)
            raise AssertionError("an interrupt was lost")


def a_handler_that_returns_lets_the_fit_go_on():
    seen = []
    signal.signal(signal.SIGALRM, lambda *_: seen.append(1))
    signal.setitimer(signal.ITIMER_REAL, 0.001, 0.001)
    while len(seen) < 20:
        assert np.array_equal(PEER().fit(X, Y).predict(X), EXPECTED)
    signal.setitimer(signal.ITIMER_REAL, 0)


repeats = int(sys.argv[1])
for name, fit in list(FITS.items()) * repeats:
    signal.signal(signal.SIGINT, signal.default_int_handler)
    stops(fit, 1, ":")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler, name
    signal.signal(signal.SIGINT, interrupt)
    stops(fit, 60, "sleep 0.001")
    stops(fit, 60, ":")
other_signals_get_through()
no_interrupt_is_lost(300 * repeats)
a_handler_that_returns_lets_the_fit_go_on()
print("ok")
