"""A local worker process: one task a line on standard input, one outcome a line back."""

import json
import os
import queue
import sys
import threading


def main() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "w", encoding="utf-8")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a library that prints cannot garble them
    lines: queue.SimpleQueue[str] = queue.SimpleQueue()

    def listen() -> None:
        for line in sys.stdin:
            lines.put(line)
        os._exit(0)  # the sweep is over or was killed, so nobody waits for the case in hand

    threading.Thread(target=listen, daemon=True).start()
    from manyport.sweep.task import run_task

    while True:
        print(json.dumps(run_task(json.loads(lines.get()))), file=answers, flush=True)


if __name__ == "__main__":
    main()
