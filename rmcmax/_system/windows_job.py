"""Windows's way to end a process with all that it starts: a *job*, which ends when its last handle is closed."""

import contextlib
import ctypes
from collections.abc import Iterator
from typing import Any

_EXTENDED_LIMITS, _KILL_ON_CLOSE = 9, 0x2000
_LIMITS_SIZE, _PLACE_OF_FLAGS = (
    144,
    4,
)  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION has so many bytes; its flags are this word.
_MAY_SET_QUOTA_AND_TERMINATE = 0x101


@contextlib.contextmanager
def in_a_job(process: int) -> Iterator[None]:
    """The process and its descendants end when this block does, or when we are killed."""
    system: Any = ctypes.WinDLL("kernel32")  # type: ignore[attr-defined]
    system.CreateJobObjectW.restype = system.OpenProcess.restype = ctypes.c_void_p
    job, limits = ctypes.c_void_p(system.CreateJobObjectW(None, None)), (ctypes.c_uint32 * (_LIMITS_SIZE // 4))()
    try:
        limits[_PLACE_OF_FLAGS] = _KILL_ON_CLOSE
        system.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, _LIMITS_SIZE)
        handle = ctypes.c_void_p(system.OpenProcess(_MAY_SET_QUOTA_AND_TERMINATE, False, process))
        system.AssignProcessToJobObject(job, handle)
        system.CloseHandle(handle)
        yield
    finally:
        system.TerminateJobObject(job, 1)
        system.CloseHandle(job)
