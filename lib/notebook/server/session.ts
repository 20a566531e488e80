// Jupyter's requests. Cells run in turn, and a failure or the stop button cancels those that wait.
import { setTimeout as sleep } from "node:timers/promises";
import type { Content, Installation } from "../messages";
import { CellProcess } from "./cell-process";
import { Outbox } from "./outbox";
import { listen, PROTOCOL_VERSION, type Request } from "./wire";

const KERNEL_INFO = {
  status: "ok",
  protocol_version: PROTOCOL_VERSION,
  implementation: "nrsav",
  implementation_version: "1",
  banner: "TypeScript, checked by tslab",
  language_info: {
    name: "typescript",
    version: "5.0",
    mimetype: "text/typescript",
    file_extension: ".ts",
    codemirror_mode: { mode: "typescript", name: "javascript", typescript: true },
  },
};

/** For what is still on its way: the rest of a Run All to us, or a last reply to Jupyter. */
const DELIVERY_MS = 200;

export class Session {
  private readonly outbox = new Outbox();
  private readonly cells: CellProcess;
  /** The first is running. */
  private readonly queue: Request[] = [];
  /** Output that comes after a cell has ended still goes to it, as in Python's kernel. */
  private lastCell?: Request;
  private count = 0;
  private isStopping = false;

  constructor(
    private readonly connectionFile: string,
    private readonly installation: Installation,
  ) {
    this.cells = new CellProcess(installation, async (type, content) => {
      const added = this.lastCell && this.outbox.add(this.lastCell, type, content);
      if (this.isStopping) this.outbox.dropBacklog();
      await added;
    });
  }

  serve(): Promise<void> {
    return listen(this.connectionFile, this.installation.tslab, (request) => {
      if (request.type !== "execute_request") void this.answer(request);
      else if (this.queue.push(request) === 1) void this.workThroughQueue();
    });
  }

  /** It also ends runs that no cell awaits. */
  stop(): void {
    this.isStopping = this.queue.length > 0;
    this.cells.stop();
    this.outbox.dropBacklog();
  }

  private async answer(request: Request): Promise<void> {
    request.publish("status", { execution_state: "busy" });
    const content = await this.answerTo(request);
    if (content) request.reply(content);
    request.publish("status", { execution_state: "idle" });
    // A client shows the last status that it saw, whichever request that was for.
    this.queue[0]?.publish("status", { execution_state: "busy" });
  }

  private async answerTo({ type, content }: Request): Promise<Content | undefined> {
    switch (type) {
      case "kernel_info_request":
        return KERNEL_INFO;
      case "complete_request":
      case "inspect_request":
      case "is_complete_request":
        return this.cells.ask(type, content);
      case "comm_info_request":
        return { status: "ok", comms: {} };
      case "history_request":
        return { status: "ok", history: [] };
      case "interrupt_request":
        this.stop();
        return { status: "ok" };
      case "shutdown_request":
        setTimeout(() => process.exit(), DELIVERY_MS);
        return { status: "ok", restart: content.restart };
      default:
        return undefined;
    }
  }

  private async workThroughQueue(): Promise<void> {
    while (this.queue.length > 0) {
      const [request] = this.queue;
      request.publish("status", { execution_state: "busy" });
      const outcome = await this.execute(request);
      const cancelsRest = this.isStopping || (outcome.status === "error" && request.content.stop_on_error !== false);
      // The error comes after this, so a cell that a reader starts on seeing it is never cancelled.
      if (cancelsRest) await sleep(DELIVERY_MS);
      const [, ...cancelled] = this.queue.splice(0, cancelsRest ? this.queue.length : 1);
      this.isStopping = false;
      const { ename, evalue, traceback } = outcome;
      if (outcome.status === "error") request.publish("error", { ename, evalue, traceback });
      request.reply(outcome);
      request.publish("status", { execution_state: "idle" });
      for (const each of cancelled) this.cancel(each);
    }
  }

  private async execute(request: Request): Promise<Content> {
    const { code, silent } = request.content;
    if (!silent) {
      this.lastCell = request;
      request.publish("execute_input", { code, execution_count: ++this.count });
    }
    const outcome = await this.cells.ask(request.type, { code, count: this.count });
    await this.outbox.emptied();
    return { ...outcome, execution_count: this.count };
  }

  private cancel(request: Request): void {
    this.cells.tell({ kind: "cancelled", code: String(request.content.code) });
    request.publish("status", { execution_state: "busy" });
    request.reply({ status: "aborted" });
    request.publish("status", { execution_state: "idle" });
  }
}
