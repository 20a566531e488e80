"""Runs notebooks headless. With --save, a notebook is rewritten if its results have changed, or as far as it got."""

import argparse
import json
import os
import re
import sys
import time
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, DeadKernelError

PROGRESS_EVERY_SECONDS = 10

# The kernel holds its reply until pending work ends, so a late rejection that nobody awaits still fails the run.
LAST_CELL = "// nrsav: wait for pending work"


class ReportingClient(NotebookClient):
    """Echoes the progress lines that cells update in place."""

    echoed_at = 0.0

    def process_message(self, msg, cell, cell_index):
        if msg["msg_type"] == "update_display_data" and time.monotonic() - self.echoed_at > PROGRESS_EVERY_SECONDS:
            self.echoed_at = time.monotonic()
            print(" ", msg["content"]["data"].get("text/plain", "").partition("\n")[0], flush=True)
        return super().process_message(msg, cell, cell_index)


NUMBER_LIST = re.compile(r"\[\n(?: +-?[\d.e+-]+,?\n)+ +\]")


def serialise(notebook) -> str:
    """With a line for each number, the figures' curves would double the file."""
    return NUMBER_LIST.sub(lambda found: "".join(found[0].split()), nbformat.writes(notebook)) + "\n"


def drop_cleared_lines(notebook) -> None:
    """Whether a line of progress was shown at all depends on the machine."""
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if output.get("data") != {"text/plain": ""}]


def without_timings(text: str) -> dict:
    """A cell with the tag "timing" shows seconds, which differ at every run."""
    notebook = json.loads(text)
    for cell in notebook["cells"]:
        if "timing" in cell["metadata"].get("tags", []) and cell.get("outputs"):
            cell["outputs"] = len(cell["outputs"])
    return notebook


def replace_patiently(source: Path, target: Path) -> None:
    """On Windows, a virus scanner may hold either file for a moment."""
    for attempt in range(9):
        try:
            return os.replace(source, target)
        except PermissionError:
            time.sleep(0.01 * 2**attempt)
    os.replace(source, target)


def execute(path: Path, save: bool) -> None:
    print(f"Running {path.name}", flush=True)
    began = time.monotonic()
    notebook = nbformat.read(path, as_version=4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    notebook.cells.append(nbformat.v4.new_code_cell(LAST_CELL))
    resources = {"metadata": {"path": str(path.parent)}}
    # By default, output that is still on its way 4 s after a cell's reply is dropped.
    options = {"timeout": None, "iopub_timeout": 300, "record_timing": False, "coalesce_streams": True}
    failure = None
    try:
        ReportingClient(notebook, kernel_name="nrsav", resources=resources, **options).execute()
    except CellExecutionError as error:
        failure = error.evalue
    except DeadKernelError as error:
        failure = str(error)
    notebook.cells.pop()
    drop_cleared_lines(notebook)
    text = serialise(notebook)
    if save and without_timings(text) != without_timings(path.read_text(encoding="utf-8")):
        partial = path.with_name(f".{path.name}.partial")
        partial.write_text(text, encoding="utf-8")
        replace_patiently(partial, path)
    if failure is not None:
        count = max((cell.get("execution_count") or 0 for cell in notebook.cells), default=0)
        sys.exit(f"{path.name} failed in cell {count}.\n{failure}")
    print(f"Finished {path.name} in {time.monotonic() - began:.0f} s", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--save", action="store_true")
    parser.add_argument("notebooks", nargs="+", type=Path)
    arguments = parser.parse_args()
    for path in arguments.notebooks:
        execute(path, arguments.save)


if __name__ == "__main__":
    main()
