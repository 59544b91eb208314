"""The progress bar: one line, redrawn after a carriage return, in terminals and notebooks alike."""

import shutil
import sys
import time
from contextlib import suppress

_BAR_WIDTH = 20


class ProgressBar:
    def __init__(self) -> None:
        # Notebooks paint standard error red.
        self._stream = sys.stdout if "ipykernel" in sys.modules else sys.stderr
        self._start = time.monotonic()
        self._line = ""

    def show(self, stage: str, done: int, total: int) -> None:
        if total > 0:
            self._draw(min(done / total, 1), f"{stage} {done}/{total}")
        else:
            self._draw(0, f"{stage} {done}" if done else stage)

    def close(self, *, succeeded: bool) -> None:
        self._draw(float(succeeded), "done" if succeeded else "stopped", end="\n")

    def _draw(self, share: float, text: str, end: str = "") -> None:
        bar = ("#" * round(share * _BAR_WIDTH)).ljust(_BAR_WIDTH, "-")
        line = f"PEER [{bar}] {time.monotonic() - self._start:.1f} s {text}"
        line = line[: shutil.get_terminal_size().columns - 1]
        if self._stream is not None and (line != self._line or end):
            # A closed stream is no reason to lose a fit.
            with suppress(OSError, ValueError):
                self._stream.write("\r" + line.ljust(len(self._line)) + end)
                self._stream.flush()
        self._line = line
