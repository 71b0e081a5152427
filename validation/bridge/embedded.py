"""R inside this process, through rpy2."""

import importlib
import importlib.metadata
import os
import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from . import SERVE


class Embedded:
    """Raises whatever the C loader does, if rpy2 and R do not suit each other."""

    def __init__(self) -> None:
        self.name = f"rpy2 {importlib.metadata.version('rpy2')}"
        with _own_library_path(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Environment variable .* redefined by R")
            self._r: Any = importlib.import_module("rpy2.rinterface")
            if not self._r.embedded.isinitialized():
                self._r.embedded.set_initoptions(("rpy2", "--quiet", "--vanilla", "--no-echo"))
                self._r.initr()
        self._serve = self._r.evalr(SERVE.read_text(encoding="utf-8"))

    def ask(self, request: bytes) -> bytes:
        with _interruptible(self._r):
            answer = self._serve(self._r.ByteSexpVector.from_memoryview(memoryview(request)))
        # rpy2 has a view of whole numbers, but none of raw bytes.
        return bytes(np.asarray(self._r.baseenv["as.integer"](answer).memoryview(), np.uint8))

    def environment(self, script: str) -> Any:
        return self._r.baseenv["environment"](self._serve)["script_environment"](script)


@contextmanager
def _own_library_path() -> Iterator[None]:
    """rpy2 exports R's library path, with which workers would load the system's libpython."""
    before = os.environ.get("LD_LIBRARY_PATH")
    try:
        yield
    finally:
        os.environ.pop("LD_LIBRARY_PATH", None)
        if before is not None:
            os.environ["LD_LIBRARY_PATH"] = before


@contextmanager
def _interruptible(r: Any) -> Iterator[None]:
    """Pass Ctrl-C on to R. Python's own handler would raise in a callback, which drops it."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    received = []

    def stop_r(number: int, frame: Any) -> None:
        received.append(number)
        r.openrlib.rlib.R_interrupts_pending = 1

    signal.signal(signal.SIGINT, stop_r)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if received:
            r.openrlib.rlib.R_interrupts_pending = 0
            raise KeyboardInterrupt
