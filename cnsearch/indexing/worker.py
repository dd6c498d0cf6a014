"""What a worker process runs."""

import gc
import pickle

from cnsearch.runtime.child import connect


def main() -> None:
    """The first message is a function that makes what all tasks share. Each later one is a function and its item."""
    tasks, reply = connect()
    gc.set_threshold(500_000)  # analysis makes millions of tuples and no cycles
    make, shared = tasks.get(), None
    while True:
        task = tasks.get()
        try:
            shared = shared or pickle.loads(make)()
            function, item = pickle.loads(task)
            answer = pickle.dumps((function(shared, item), None))
        except Exception as error:
            answer = pickle.dumps((None, error))
        reply(answer)
