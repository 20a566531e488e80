// The process that runs the cells. server/cell-process.ts starts it.
import { writeFileSync } from "node:fs";
import { StringDecoder } from "node:string_decoder";
import { endWithParent } from "../../base/lifeline";
import { type Content, FROM_CELLS_DESCRIPTOR, type FromCells, type ToCells } from "../messages";
import { Checker } from "./checker";
import { failureOf } from "./failure";
import { Runner } from "./runner";
import { jupyter } from "./tslab";

function tell(message: FromCells): void {
  const line = `${JSON.stringify(message)}\n`;
  try {
    writeFileSync(FROM_CELLS_DESCRIPTOR, line);
  } catch {
    // The server has ended.
    process.exit();
  }
}

const publish = (type: string, content: Content): void => tell({ kind: "output", type, content });

function redirect(name: "stdout" | "stderr"): void {
  const decoder = new StringDecoder();
  process[name].write = (chunk: string | Uint8Array, ...rest: unknown[]): boolean => {
    publish("stream", { name, text: typeof chunk === "string" ? chunk : decoder.write(Buffer.from(chunk)) });
    const callback = rest.at(-1);
    if (typeof callback === "function") process.nextTick(callback);
    return true;
  };
}

endWithParent();
process.on("disconnect", () => process.exit());
// The signal is meant for evaluate.ts alone.
process.on("SIGINT", () => {});
tell({ kind: "started" });

redirect("stdout");
redirect("stderr");
jupyter.lastWriteDisplayData = (content, isUpdate) =>
  publish(isUpdate ? "update_display_data" : "display_data", content);

const checker = new Checker();
const runner = new Runner(checker, publish);
process.on("unhandledRejection", (reason) => runner.addStray(reason));
process.on("uncaughtException", (error) => runner.addStray(error));

async function answer(type: string, content: Content): Promise<Content> {
  if (type === "execute_request") return runner.execute(String(content.code), Number(content.count));
  return checker.answer(type, content);
}

process.on("message", async (message: ToCells) => {
  if (message.kind === "stop") {
    runner.stop();
    tell({ kind: "heardStop" });
  } else if (message.kind === "cancelled") checker.acceptPart(message.code, new Set(), "was cancelled");
  else {
    const content = await answer(message.type, message.content).catch((error) => ({
      status: "error",
      ...failureOf(error),
    }));
    tell({ kind: "reply", id: message.id, content });
  }
});
