"""R in a process of its own, for wherever rpy2 cannot load. It needs only base R."""

import atexit
import subprocess
import sys
import tempfile
import threading
from pathlib import Path

from . import SERVE

_DONE = "pysubgroup: answered"
_LOOP = Path(__file__).with_name("loop.R")


class Rscript:
    """The bytes go by file, since a pipe to R is not binary on Windows. A line says where."""

    name = "Rscript"

    def __init__(self, program: str) -> None:
        self._command = [program, "--vanilla", str(_LOOP), str(SERVE), _DONE]
        self._process: subprocess.Popen[str] | None = None
        self._lock = threading.Lock()
        atexit.register(self.close)

    def ask(self, request: bytes) -> bytes:
        with self._lock, tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "message")
            path.write_bytes(request)
            try:
                self._have_answered(path)
            except BaseException:  # R may still be busy; the next request starts another
                self.close()
                raise
            return path.read_bytes()

    def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            process.kill()
            process.communicate()

    def _have_answered(self, path: Path) -> None:
        if self._process is None:
            pipe = subprocess.PIPE
            self._process = subprocess.Popen(
                self._command, stdin=pipe, stdout=pipe, encoding="utf-8", errors="replace"
            )
        assert self._process.stdin and self._process.stdout
        print(path, file=self._process.stdin, flush=True)
        for line in self._process.stdout:
            printed, done, _ = line.partition(_DONE)
            sys.stdout.write(printed)
            if done:
                return
        raise ChildProcessError(f"Rscript ended with code {self._process.wait()}")
