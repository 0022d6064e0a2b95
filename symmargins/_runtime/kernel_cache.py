"""Compiled kernels on disk, where damage or a race can only cost a compilation.

Numba's own store has an index that processes update without a lock, and it trusts what it reads.
This one has a file for each signature, which carries its key and a checksum and appears atomically.
"""

import hashlib
import os
import pickle
import secrets
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from symmargins._runtime import assistant
from symmargins._runtime.progress import announce_compilation

_CHECKSUM_BYTES = 32


class _Files:
    """In place of Numba's IndexDataCacheFile."""

    def __init__(self, directory: str, stem: str, stamp: Any) -> None:
        self._directory, self._stem, self._stamp = Path(directory), stem, stamp

    def _path(self, key: Any) -> Path:
        digest = hashlib.sha256(repr((numba.__version__, key)).encode()).hexdigest()
        return self._directory / f"{self._stem}.{digest[:16]}.nbc"

    def load(self, key: Any) -> Any:
        stored = self._path(key).read_bytes()
        if hashlib.sha256(payload := stored[_CHECKSUM_BYTES:]).digest() != stored[:_CHECKSUM_BYTES]:
            return None
        *owner, data = pickle.loads(payload)
        return data if owner == [self._stamp, key] else None

    def save(self, key: Any, data: Any) -> None:
        payload, path = dumps((self._stamp, key, data)), self._path(key)
        draft = path.with_suffix(f".{secrets.token_hex(8)}")
        try:
            draft.write_bytes(hashlib.sha256(payload).digest() + payload)
            os.replace(draft, path)
        finally:
            draft.unlink(missing_ok=True)


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._function = function
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _Files(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, *arguments: Any) -> Any:
        if (found := self._look(*arguments)) is not None:
            return found
        announce_compilation()
        return self._look(*arguments) if assistant.supplies(self._function) else None

    def _look(self, *arguments: Any) -> Any:
        with suppress(Exception):
            return super().load_overload(*arguments)

    def save_overload(self, *arguments: Any) -> None:
        with suppress(Exception):
            super().save_overload(*arguments)


def attach(dispatcher: Any) -> None:
    """With nowhere to write, or a Numba whose cache has changed, the kernel is just not cached."""
    try:
        dispatcher._cache = _Cache(dispatcher.py_func)
    except Exception:
        announce_compilation(cached=False)
