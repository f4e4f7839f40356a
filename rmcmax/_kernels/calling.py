"""Calling a kernel: from the library, or else compiled on first use."""

import ctypes
import os
import struct
from collections.abc import Callable
from functools import cached_property, update_wrapper
from typing import Any

from rmcmax._errors import UsageError
from rmcmax._kernels import cache, compilation, library, source
from rmcmax._kernels.layouts import Signature, signatures_of
from rmcmax._system.threads import checkpoint

# It reads its arguments from some words, writes its results over them, and gives 0. ctypes lets go of the GIL.
_Entry = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_void_p)
CHECKS_BOUNDS = os.environ.get("NUMBA_BOUNDSCHECK", "0") != "0"


class Overload:
    """A kernel for one signature."""

    def __init__(self, function: Callable[..., Any], signature: Signature) -> None:
        self.function, self.signature = function, signature
        self._arguments = struct.Struct("=" + signature.arguments.code)
        self._results = struct.Struct("=" + "".join(own.code for own in signature.results))
        self._words = ctypes.c_int64 * (max(self._arguments.size, self._results.size) // 8)
        self._entry: Callable[[Any], int] | None = None

    @cached_property
    def digest(self) -> str:
        return source.digest(self.function, self.signature)

    def run(self, words: list[Any]) -> Any:
        buffer = self._words()
        try:
            self._arguments.pack_into(buffer, 0, *words)
        except struct.error:
            raise OverflowError(f"the kernel {self.function.__name__} got a number beyond 64 bits") from None
        if (self._entry or self.load())(buffer):
            failure = IndexError if CHECKS_BOUNDS else RuntimeError
            raise failure(f"the kernel {self.function.__module__}.{self.function.__name__} failed")
        results = self._results.unpack_from(buffer)
        return results if len(results) > 1 else results[0] if results else None

    def load(self) -> Callable[[Any], int]:
        with compilation.under_way():
            if self._entry is None:
                self._entry = _Entry((not CHECKS_BOUNDS and library.address_of(self.digest)) or self._compiled())
        return self._entry

    def _compiled(self) -> int:
        checkpoint()
        reason = (
            "bounds are checked" if CHECKS_BOUNDS
            else "a kernel has changed since the library was built" if library.level()
            else "the library of kernels cannot be loaded" if library.PATH.exists()
            else "the install built no library of kernels"
        )  # fmt: skip
        try:
            from rmcmax._kernels.compiler import in_memory
        except ImportError as error:
            raise UsageError(f"{reason}, and compiling needs Numba: install rmcmax again, or numba ({error})") from None

        def compile_anew() -> bytes:
            compilation.announce(reason)
            if not library.level():
                compilation.notices[:] = [f"kernels are compiled on first use, since {reason}"]
            return in_memory.machine_code(self.function, self.signature, self.digest)

        code = cache.kept(f"{self.digest} {in_memory.level()} {CHECKS_BOUNDS} in memory", compile_anew)
        return in_memory.address_of(code, self.digest)


class Kernel(source.Helper):
    """Other kernels may call it too."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        update_wrapper(self, function)

    @cached_property
    def overloads(self) -> list[Overload]:
        return [Overload(self.function, signature) for signature in signatures_of(self.function)]

    def __call__(self, *arguments: Any) -> Any:
        faults = []
        for overload in self.overloads:
            words: list[Any] = []
            try:
                overload.signature.arguments.add_words(arguments, words)
            except TypeError as error:
                faults.append(str(error))
            else:
                return overload.run(words)
        raise TypeError(f"the kernel {self.function.__module__}.{self.function.__name__}: {'; '.join(faults)}")
