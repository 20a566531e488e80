// A Jupyter server drops output beyond 1,000 messages or 1 MB of text a second. So output waits here, where what
// follows is joined to it, and leaves at half those rates.
import { setTimeout as sleep } from "node:timers/promises";
import type { Content } from "../messages";
import type { Request } from "./wire";

const MS_PER_MESSAGE = 2;
const BYTES_PER_MS = 500;

/** Even if JSON escapes every one, the server's window of three seconds has room for a message of so many characters. */
const PIECES = /[\s\S]{1,20000}/gu;
const FULL_LENGTH = 20_000;

/** With more messages than this waiting, the cell is held back. */
const CAPACITY = 20;

interface Output {
  request: Request;
  type: string;
  content: Content;
}

const displayOf = ({ type, content }: Output): unknown =>
  type === "update_display_data" ? (content.transient as Content | undefined)?.display_id : undefined;

export class Outbox {
  private readonly waiting: Output[] = [];
  private sending?: Promise<void>;

  async add(request: Request, type: string, content: Content): Promise<void> {
    if (type === "stream")
      for (const [text] of String(content.text).matchAll(PIECES)) this.addText(request, content.name, text);
    else this.addWhole({ request, type, content });
    if (this.waiting.length > 0) this.sending ??= this.sendAll();
    if (this.waiting.length > CAPACITY) await this.sending;
  }

  /** After a stop, nobody waits for megabytes of text. Only one long text can pass the capacity by so much. */
  dropBacklog(): void {
    const late = this.waiting.splice(2 * CAPACITY);
    this.waiting.push(...late.filter(({ type }) => type !== "stream"));
    const text = late.find(({ type }) => type === "stream");
    if (text)
      this.addText(text.request, "stderr", "\nThe rest of this text was not yet shown at the stop, and is left out.\n");
  }

  /** Once all that has been added is sent. */
  async emptied(): Promise<void> {
    await this.sending;
  }

  private addText(request: Request, name: unknown, text: string): void {
    const last = this.waiting.at(-1);
    const goesOn = last?.request === request && last.type === "stream" && last.content.name === name;
    if (goesOn && String(last.content.text).length < FULL_LENGTH) last.content.text += text;
    else this.waiting.push({ request, type: "stream", content: { name, text } });
  }

  /** Of two updates of one display, nobody would see the first. */
  private addWhole(output: Output): void {
    const display = displayOf(output);
    const outdated = display === undefined ? undefined : this.waiting.find((each) => displayOf(each) === display);
    if (outdated) outdated.content = output.content;
    else this.waiting.push(output);
  }

  private async sendAll(): Promise<void> {
    for (let next = this.waiting.shift(); next; next = this.waiting.shift()) {
      const { request, type, content } = next;
      request.publish(type, content);
      const bytes = type === "stream" ? Buffer.byteLength(JSON.stringify(content)) : 0;
      await sleep(MS_PER_MESSAGE + bytes / BYTES_PER_MS);
    }
    this.sending = undefined;
  }
}
