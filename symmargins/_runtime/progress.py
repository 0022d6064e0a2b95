"""A progress bar on standard error, which appears only once work has lasted a second."""

import sys
import threading
import time
from functools import cache
from typing import Any

_DELAY = 1.0
_LAYOUT = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"


def _watched() -> bool:
    """On a terminal, or in a notebook, whose standard error is not one but shows a bar as well."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return hasattr(shell, "kernel") or (sys.stderr is not None and sys.stderr.isatty())


@cache
def announce_compilation(cached: bool = True) -> None:
    """At most once in a process."""
    once = "happens once" if cached else "happens every time unless NUMBA_CACHE_DIR can be written"
    if _watched():
        message = f"symmargins: compiling for this machine. It takes some seconds, and {once}."
        print(message, file=sys.stderr, flush=True)


class Progress:
    """`wanted` is True, False, or None for "if watched". Work is in predicted seconds."""

    def __init__(self, wanted: bool | None) -> None:
        self._shown = _watched() if wanted is None else wanted
        self._due = time.monotonic() + (0 if wanted else _DELAY)
        self._lock = threading.Lock()
        self._bar: Any = None
        self._label, self._total, self._done = "", 0.0, 0.0

    def start(self, label: str, total: float) -> None:
        self.close()
        self._label, self._total, self._done = label, total, 0.0

    def share_done(self) -> float:
        return self._done

    def advance(self, work: float) -> None:
        if not self._total:
            return
        with self._lock:
            self._done = min(self._done + work / self._total, 1.0)
            if self._shown and self._bar is None and time.monotonic() >= self._due:
                from tqdm import tqdm

                self._bar = tqdm(
                    desc=self._label, total=1.0, initial=self._done, leave=False, bar_format=_LAYOUT
                )
            if self._bar is not None:
                self._bar.update(self._done - self._bar.n)

    def close(self) -> None:
        with self._lock:
            if self._bar is not None:
                self._bar.close()
            self._bar, self._total = None, 0.0
