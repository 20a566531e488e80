// The process that runs the cells, as the server handles it.
import { type ChildProcess, fork } from "node:child_process";
import { join } from "node:path";
import type { Readable } from "node:stream";
import { type Content, FROM_CELLS_DESCRIPTOR, type FromCells, type Installation, type ToCells } from "../messages";

const isWindows = process.platform === "win32";

/** A run hears a stop sooner than this, and saves itself. Code that never awaits does not, and is broken off. */
const PATIENCE_MS = 1000;

export class CellProcess {
  private readonly child: ChildProcess;
  private readonly askers = new Map<number, (content: Content) => void>();
  private asked = 0;
  /** Until then a signal would kill it. */
  private hasStarted = false;
  private breakingOff?: NodeJS.Timeout;

  /** The cells wait while `onOutput` does. */
  constructor(
    installation: Installation,
    private readonly onOutput: (type: string, content: Content) => Promise<void>,
  ) {
    this.child = fork(join(__dirname, "..", "cells", "main.js"), [JSON.stringify(installation)], {
      stdio: ["ignore", "inherit", "inherit", "pipe", "ipc"],
      // Jupyter's signal goes to the whole process group.
      detached: !isWindows,
    });
    // Jupyter then says that the kernel has died, and starts another.
    this.child.on("exit", (code) => process.exit(code ?? 1));
    void this.read(this.child.stdio[FROM_CELLS_DESCRIPTOR] as Readable);
  }

  tell(message: ToCells): void {
    this.child.send(message);
  }

  ask(type: string, content: Content): Promise<Content> {
    const id = this.asked++;
    this.tell({ kind: "request", id, type, content });
    return new Promise((resolve) => this.askers.set(id, resolve));
  }

  stop(): void {
    this.tell({ kind: "stop" });
    // On Windows every signal kills.
    if (!isWindows) this.breakingOff ??= setInterval(() => this.hasStarted && this.child.kill("SIGINT"), PATIENCE_MS);
  }

  private async read(stream: Readable): Promise<void> {
    let unfinished = "";
    for await (const chunk of stream.setEncoding("utf8")) {
      const lines: string[] = chunk.split("\n");
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop() as string;
      for (const line of lines) await this.receive(JSON.parse(line));
    }
  }

  private async receive(message: FromCells): Promise<void> {
    switch (message.kind) {
      case "output":
        return this.onOutput(message.type, message.content);
      case "reply":
        this.askers.get(message.id)?.(message.content);
        this.askers.delete(message.id);
        break;
      case "started":
        this.hasStarted = true;
        break;
      case "heardStop":
        clearInterval(this.breakingOff);
        this.breakingOff = undefined;
    }
  }
}
