"""A worker process: reads runs from standard input and answers with records, one JSON line each."""

import json
import os
import sys
import threading
from queue import SimpleQueue

from .measure import measure
from .runs import Run


def _listen(requests: SimpleQueue[str]) -> None:
    """The pipe closes when the parent dies, however it dies. Then stop, even in mid-run."""
    for line in sys.stdin:
        requests.put(line)
    os._exit(0)


def main() -> None:
    # Solvers written in C print to descriptor 1, so the replies get one of their own.
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    requests: SimpleQueue[str] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests,), daemon=True).start()
    while True:
        replies.write(measure(Run(**json.loads(requests.get()))).to_json())
        replies.flush()


if __name__ == "__main__":
    main()
