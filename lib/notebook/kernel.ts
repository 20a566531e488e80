// The notebooks' kernel: tslab, with some repairs that reach into the pinned version.
//  - An interrupt stops a run, and not only the cell that awaits it.
//  - An interrupt may come as a message, since Windows has no signal for it.
//  - A rejection that nobody awaits fails a cell. tslab only prints it.
//  - A failed cell's reply carries its message, which a headless run would otherwise lose.
//  - An error that we foresaw is one plain message.
//  - The kernel is busy for as long as any cell waits or runs. tslab says "idle" after each.
//  - `{ seed }` finds a variable of an earlier cell.
//  - No message is lost, at the start or in a burst of output.
//  - A notebook in any folder finds the project's packages.
import { createRequire } from "node:module";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { INTERRUPTED } from "../base/interrupt";
import { inLongForm } from "./cell-source";
import { lendPackages } from "./packages";

type WriteStream = (name: string, text: string) => void;
type Execute = (
  request: { code: string },
  writeStream: WriteStream,
  writeDisplay: unknown,
) => Promise<{ status: string }>;

const [configPath, registeredProject] = process.argv.slice(2);

/** In a project of `nrsav init`, tslab belongs to the project and not to this package. */
const fromProject = createRequire(join(registeredProject ?? process.env.NRSAV_PROJECT ?? __dirname, "package.json"));
if (registeredProject) lendPackages(join(registeredProject, "node_modules"), fromProject.resolve("tslab"));
const { JupyterHandlerImpl, ZmqServer } = fromProject("tslab/dist/jupyter");
const { startKernel } = fromProject("tslab/dist/main");

const strayErrors: unknown[] = [];
process.on("unhandledRejection", (reason) => strayErrors.push(reason));
process.on("uncaughtException", (error) => strayErrors.push(error));

let interruptMessage = INTERRUPTED;

/** A notebook in another project imports that project's copy of this package, whose runs must stop too. */
function interruptEveryCopy(): void {
  const copies = Object.keys(require.cache).filter((path) => path.endsWith(join("dist", "base", "interrupt.js")));
  const messages = copies.map((path) => require.cache[path]?.exports.interruptCell?.() ?? INTERRUPTED);
  interruptMessage = messages.find((message) => message !== INTERRUPTED) ?? INTERRUPTED;
}
process.on("SIGINT", interruptEveryCopy);

/** Undefined where the trace would help. */
function plainMessage(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  if (error.message === "Interrupted asynchronously") return interruptMessage;
  if ("code" in error && error.code === "ERR_SCRIPT_EXECUTION_INTERRUPTED") return INTERRUPTED;
  const isForeseen = ["UsageError", "StorageError"].includes(error.name) || !/\n\s+at /.test(error.stack ?? "");
  return isForeseen ? error.message : undefined;
}

// tslab reports a failed cell through this.
const printError = console.error;
console.error = (...values) =>
  values.length === 1 ? printError(plainMessage(values[0]) ?? values[0]) : printError(...values);

interface Socket {
  sendTimeout: number;
  sendHighWaterMark: number;
  bindSync(address: string): void;
}

ZmqServer.prototype.bindSocket = function (socket: Socket, port: number): void {
  // tslab awaits no send. With a timeout ZeroMQ defers every 513th, and refuses the others until that one has gone.
  socket.sendTimeout = 0;
  // Zero is no limit. By default a publisher drops what does not fit into a queue of 1000.
  socket.sendHighWaterMark = 0;
  // A socket that is still binding refuses all use, and a request may come as soon as the first one is bound.
  socket.bindSync(`${this.connInfo.transport}://${this.connInfo.ip}:${port}`);
};

interface Message {
  header: { msg_type: string };
  content: object;
  createReply(): Message;
  signAndSend(key: string, socket: unknown): void;
}

function answerInterrupt({ connInfo, control }: typeof ZmqServer, request: Message): void {
  process.emit("SIGINT", "SIGINT");
  const reply = request.createReply();
  reply.header.msg_type = "interrupt_reply";
  reply.content = { status: "ok" };
  reply.signAndSend(connInfo.key, control);
}

// tslab then says that it does not know that message, in the cell's output.
const { warn } = console;
console.warn = (...values) => (values[0] === "unknown msg_type: interrupt_request" ? undefined : warn(...values));

// Every request passes through this, once its signature has been checked.
const { publishStatus } = ZmqServer.prototype;
const unanswered = new Set<unknown>();
ZmqServer.prototype.publishStatus = function (status: string, request: Message): void {
  publishStatus.call(this, status, request);
  if (status === "busy" && request.header.msg_type === "interrupt_request") answerInterrupt(this, request);
  if (status === "busy") unanswered.add(request);
  else if (unanswered.delete(request) && unanswered.size > 0) publishStatus.call(this, "busy", [...unanswered][0]);
};

const { handleExecuteImpl } = JupyterHandlerImpl.prototype;
JupyterHandlerImpl.prototype.handleExecuteImpl = function (request: { code: string }, ...rest: unknown[]): unknown {
  return handleExecuteImpl.call(this, { ...request, code: inLongForm(request.code) }, ...rest);
};

/** jupyter/execute.py ends each notebook with this cell, so that a late rejection still has a cell to fail. */
const LAST_CELL = "// nrsav: wait for pending work";
const LONGEST_WAIT_MS = 30_000;

async function waitForPendingWork(): Promise<void> {
  const isPending = (resource: string): boolean => /^(Timeout|Immediate|FSReq|ProcessWrap|MessagePort)/.test(resource);
  const deadline = performance.now() + LONGEST_WAIT_MS;
  while (process.getActiveResourcesInfo().some(isPending) && performance.now() < deadline) {
    await sleep(20, undefined, { ref: false });
  }
}

const execute: Execute = JupyterHandlerImpl.prototype.handleExecute;
const executeStrictly: Execute = async function (this: unknown, request, writeStream, writeDisplay) {
  let errorText = "";
  const capture: WriteStream = (name, text) => {
    if (name === "stderr") errorText += text;
    writeStream(name, text);
  };
  const reply = await execute.call(this, request, capture, writeDisplay);
  if (request.code === LAST_CELL) await waitForPendingWork();
  // Node reports a rejection only after the turn in which it happened.
  await sleep(1);
  const strays = strayErrors.splice(0).map((error) => `Not awaited: ${error}\n`);
  if (reply.status === "abort" || (reply.status === "ok" && strays.length === 0)) return reply;
  const evalue = (strays.join("") || errorText).trim();
  return { ...reply, status: "error", ename: "Error", evalue, traceback: evalue.split("\n") };
};
JupyterHandlerImpl.prototype.handleExecute = executeStrictly;

startKernel({ configPath, enableFindLocal: false });
