"""A job in a process of its own, for other people's solvers, which do not always stop when asked.

The process and all that it starts are one group, with one temporary folder. All of that is gone afterwards.
"""

import contextlib
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from rmcmax._system.threads import OwnThread
from rmcmax._system.windows_job import in_a_job

_POLL, _GRACE = 0.02, 0.1  # seconds between looks at the stop; and for the group to end by itself
_START = "import pickle, sys; sys.path[:] = pickle.load(open(sys.argv[1], 'rb')); import {0}; {0}._serve(sys.argv[1])"


def run_apart(
    job: Callable[[Any, Any], object], given: Any, tell: Callable[..., object], should_stop: Callable[[], bool]
) -> None:
    """Call `job(given, tell)` there, and pass on what it tells. Its error is raised here as a `RuntimeError`."""
    with tempfile.TemporaryDirectory(prefix="rmcmax-", ignore_cleanup_errors=True) as folder:
        (path := Path(folder, "job")).write_bytes(pickle.dumps(sys.path) + pickle.dumps((job, given)))
        environment = os.environ | dict.fromkeys(("TMPDIR", "TMP", "TEMP"), folder)
        command, pipe = [sys.executable, "-P", "-c", _START.format(__name__), str(path)], subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, start_new_session=True) as process:
            messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
            (reader := OwnThread(lambda: _read(process.stdout, messages))).start()
            try:
                with in_a_job(process.pid) if sys.platform == "win32" else contextlib.nullcontext():
                    _pass_on(messages, tell, should_stop)
            finally:
                end_group(process)
                reader.wait()


def _read(stream: Any, messages: "queue.SimpleQueue[Any]") -> None:
    try:
        while True:
            messages.put(pickle.load(stream))
    except (EOFError, pickle.UnpicklingError):
        messages.put("its process ended without an answer")


def _pass_on(messages: "queue.SimpleQueue[Any]", tell: Callable[..., object], should_stop: Callable[[], bool]) -> None:
    """A message is a tuple to tell, the text of an error, or None at the end."""
    while not should_stop():
        with contextlib.suppress(queue.Empty):
            if (message := messages.get(timeout=_POLL)) is None:
                return
            if isinstance(message, str):
                raise RuntimeError(message)
            tell(*message)


def end_group(process: "subprocess.Popen[bytes]") -> None:
    """The first signal spares the job's own process, so that it collects those which it started."""
    if sys.platform == "win32":  # Its descendants end with its job.
        process.kill()
        return
    _signal_group(process.pid, signal.SIGTERM)
    with contextlib.suppress(subprocess.TimeoutExpired):
        process.wait(_GRACE)
    _signal_group(process.pid, signal.SIGKILL)


@contextlib.contextmanager
def ended_with_us(leader: int) -> Iterator[None]:
    """If we are killed meanwhile, so is that group: a watcher outside both sees our end of a pipe close."""
    if sys.platform == "win32":
        with in_a_job(leader):
            yield
        return
    script, pipe = f"read _ || kill -s KILL -- -{leader:d}", subprocess.PIPE
    if "multiprocessing" in sys.modules and sys.modules["multiprocessing"].current_process().name != "MainProcess":
        script = f"exec 3<&0; ({script}) <&3 &"  # A pool kills a worker's descendants with it, so this is none.
    streams: dict[str, Any] = {"stdin": pipe, "stdout": pipe, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(["/bin/sh", "-c", script], start_new_session=True, **streams) as watcher:
        try:
            yield
        finally:
            watcher.communicate(b"\n")


def _signal_group(leader: int, number: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(leader, number)


def _serve(path: str) -> None:
    def send(message: Any) -> None:
        with lock:
            pickle.dump(message, answers)
            answers.flush()

    def end_with_the_parent() -> None:
        os.read(0, 1)
        shutil.rmtree(Path(path).parent, ignore_errors=True)
        _signal_group(os.getpid(), signal.SIGKILL)

    answers, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)  # a solver's banner is no message
    signal.signal(signal.SIGTERM, lambda *_: None)
    if sys.platform != "win32":  # There the job does this, and a thread that waits on a pipe can block an import.
        threading.Thread(target=end_with_the_parent, daemon=True).start()
    try:
        with open(path, "rb") as file:
            _, (job, given) = pickle.load(file), pickle.load(file)
        job(given, lambda *message: send(message))
        send(None)
    except Exception as error:  # each solver has errors of its own: no licence, a model too large for it, ...
        send(f"{type(error).__name__}: {error}")
    os._exit(0)
