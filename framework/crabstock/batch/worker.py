"""A local worker process, and the messages on its pipes."""

import os
import pickle
import signal
import sys
from contextlib import suppress
from typing import Any

from crabstock.batch.jobs import portable
from crabstock.runtime.cores import at_most
from crabstock.runtime.process import claim_process

_HEADER = 8


def serve(cores: int) -> None:
    """Take the work, answer with None or an error, and run jobs until the parent goes away."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # on Ctrl-C the parent ends its workers
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Whatever a job prints or reads must stay out of the messages.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2 if sys.stderr else os.open(os.devnull, os.O_WRONLY), 1)
    claim_process()
    with at_most(cores), suppress(EOFError, OSError):
        message = receive(requests)
        try:
            run = pickle.loads(message).start()
        except Exception as error:
            send(replies, pickle.dumps(portable(error)))
            return
        send(replies, pickle.dumps(None))
        while True:
            send(replies, pickle.dumps(run(pickle.loads(receive(requests)))))


def send(pipe: Any, message: bytes) -> None:
    """Write a message to a pipe, after its length."""
    pipe.write(len(message).to_bytes(_HEADER))
    pipe.write(message)
    pipe.flush()


def receive(pipe: Any) -> bytes:
    """Read one message of `send`, or raise EOFError if the other process has ended."""
    return _read(pipe, int.from_bytes(_read(pipe, _HEADER)))


def _read(pipe: Any, size: int) -> bytes:
    data: bytes = pipe.read(size)
    if len(data) < size:
        raise EOFError("the process ended")
    return data
