"""The peers' side of bench/peer.ts. Importing it also confines the process to the benchmark's number of cores."""

import ctypes
import json
import os
import statistics
import sys
import time

THREADS = int(os.environ["BENCH_THREADS"])
DEVICE = os.environ.get("BENCH_DEVICE", "cpu")

# Otherwise JAX takes most of a card, which it shares with the others.
os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"] = "false"

# XLA sizes its thread pool by the cores that it may use.
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:THREADS])


def keep_freed_memory():
    """Without this, glibc hands each large tensor back to the system, and page faults take much of the time."""
    mallopt = getattr(ctypes.CDLL(None), "mallopt", None)
    if mallopt:
        trim_threshold, mmap_max = -1, -4
        mallopt(trim_threshold, 2**31 - 1)
        mallopt(mmap_max, 0)


def serve(answer):
    replies, sys.stdout = sys.stdout, sys.stderr
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line))), file=replies, flush=True)


def time_turn(work, seconds):
    times, end = [], time.perf_counter() + seconds
    while not times or time.perf_counter() < end:
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def serve_forms(version, build):
    """`build(problem)` lists (program, form, work, function), where the function returns a finished array."""
    forms = {}

    def answer(question):
        if "problem" in question:
            listed = forms[question["problem"]["precision"]] = build(question["problem"])
            labels = [{"program": program, "form": form, "work": work} for program, form, work, _ in listed]
            return {"version": version, "forms": labels}
        function = forms[question["precision"]][question.get("check", question.get("time"))][3]
        if "time" in question:
            return time_turn(function, question["seconds"])
        try:
            return {"numbers": function().ravel().tolist(), "seconds": time_turn(function, 0.1)}
        except RuntimeError as error:
            return {"failure": str(error).strip().partition("\n")[0]}

    serve(answer)
