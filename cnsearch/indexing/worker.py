"""A worker process. It reads pickled tasks from standard input, and answers each on standard output."""

import gc
import os
import pickle
import threading
from queue import SimpleQueue
from typing import BinaryIO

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


def main() -> None:
    """The first message is a function that makes what all tasks share. Each later one is a function and its item."""
    tasks, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a library that prints must not write among the answers
    waiting: SimpleQueue[bytes] = SimpleQueue()

    def listen() -> None:
        try:
            while True:
                waiting.put(receive(tasks))
        finally:  # the parent is gone, and with it the write lock
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    gc.set_threshold(500_000)  # analysis makes millions of tuples and no cycles
    make, shared = waiting.get(), None
    while True:
        task = waiting.get()
        try:
            shared = shared or pickle.loads(make)()
            function, item = pickle.loads(task)
            answer = pickle.dumps((function(shared, item), None))
        except Exception as error:
            answer = pickle.dumps((None, error))
        send(answers, answer)
