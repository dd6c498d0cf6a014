"""A Python process of our own, which takes tasks on standard input and answers on standard output.

Unlike a process of ``multiprocessing``, it never runs the host program's main script, and a daemon may start it.
"""

import os
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import BinaryIO, cast

_SIZE_BYTES = 8


def send(pipe: BinaryIO, message: bytes) -> None:
    pipe.write(len(message).to_bytes(_SIZE_BYTES, "little"))
    pipe.write(message)
    pipe.flush()


def receive(pipe: BinaryIO) -> bytes:
    header = pipe.read(_SIZE_BYTES)
    message = pipe.read(size := int.from_bytes(header, "little"))
    if len(header) < _SIZE_BYTES or len(message) < size:
        raise EOFError
    return message


class Child:
    """The parent's side. The child runs the function ``main`` of ``module``."""

    def __init__(self, module: str, *, quiet: bool = False) -> None:
        start = f"import sys; sys.path[:] = sys.argv[1:]; from {module} import main; main()"
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", start, *(path or os.curdir for path in sys.path if isinstance(path, str))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if quiet else None,
            env={"OPENBLAS_NUM_THREADS": "1"} | dict(os.environ),
            start_new_session=True,  # the parent handles Ctrl-C
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self.tasks, self.answers = cast(BinaryIO, self.process.stdin), cast(BinaryIO, self.process.stdout)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def close(self) -> None:
        for pipe in (self.tasks, self.answers):
            with suppress(OSError):
                pipe.close()


def connect() -> tuple["SimpleQueue[bytes]", Callable[[bytes], None]]:
    """The child's side: its tasks, and a function that answers. It ends, silently, as soon as its parent does."""
    tasks, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library that prints must not write among the answers
    with Path(os.devnull).open("rb") as nothing:
        # On Windows, loading numpy looks at standard input, and would wait for ever behind ``listen`` (numpy#24290).
        os.dup2(nothing.fileno(), 0)
    waiting: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                waiting.put(receive(tasks))
        finally:
            os._exit(0)

    def answer(message: bytes) -> None:
        try:
            send(answers, message)
        except OSError:  # the parent is gone, and ``listen`` has not noticed yet
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    return waiting, answer
