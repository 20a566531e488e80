"""Presses the stop button when a cell prints "under way". The cells are the arguments."""

import json
import sys
import time

from jupyter_client.manager import start_new_kernel

manager, client = start_new_kernel(kernel_name="nrsav")
seen = []


def watch(message) -> None:
    text = message["content"].get("text", "")
    seen.append(text)
    if text.startswith("under way"):
        manager.interrupt_kernel()


def status_of(code: str) -> str:
    # tslab drops a cell that comes just after a failure.
    time.sleep(1)
    return client.execute_interactive(code, output_hook=watch, timeout=300)["content"]["status"]


try:
    statuses = [status_of(code) for code in sys.argv[1:]]
    print(json.dumps({"mode": manager.kernel_spec.interrupt_mode, "statuses": statuses, "text": "".join(seen)}))
finally:
    manager.shutdown_kernel(now=True)
