// Jupyter's signed messages over ZeroMQ: jupyter-client's "Messaging in Jupyter", section "The Wire Protocol".
import { createHmac, randomUUID, timingSafeEqual } from "node:crypto";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import type { Content } from "../messages";

export const PROTOCOL_VERSION = "5.3";

const DELIMITER = "<IDS|MSG>";

type Frame = Buffer | string;

interface Socket extends AsyncIterable<Buffer[]> {
  bind(address: string): Promise<void>;
  send(frames: Frame[]): Promise<void>;
}

export interface Request {
  type: string;
  content: Content;
  reply(content: Content): void;
  /** To every client, as a consequence of this request. */
  publish(type: string, content: Content): void;
}

/** Calls `onRequest` for each request whose signature is right. */
export async function listen(
  connectionFile: string,
  tslab: string,
  onRequest: (request: Request) => void,
): Promise<void> {
  const connection = JSON.parse(readFileSync(connectionFile, "utf8"));
  const zeromq = createRequire(tslab)("zeromq");
  const session = randomUUID();

  async function open(kind: string, channel: string): Promise<Socket> {
    // With no timeout a send is done at once, so none need be awaited. With no high-water mark none is dropped.
    const socket: Socket = new zeromq[kind]({ sendTimeout: 0, sendHighWaterMark: 0 });
    const { transport, ip, [`${channel}_port`]: port } = connection;
    await socket.bind(`${transport}://${ip}${transport === "tcp" ? ":" : "-"}${port}`);
    return socket;
  }

  function signatureOf(parts: Frame[]): string {
    const hmac = createHmac("sha256", connection.key);
    for (const part of parts) hmac.update(part);
    return connection.key ? hmac.digest("hex") : "";
  }

  function send(socket: Socket, route: Frame[], parent: Content, type: string, content: Content): void {
    const header = {
      msg_id: randomUUID(),
      msg_type: type,
      session,
      username: parent.username,
      date: new Date().toISOString(),
      version: PROTOCOL_VERSION,
    };
    const parts = [header, parent, {}, content].map((part) => JSON.stringify(part));
    void socket.send([...route, DELIMITER, signatureOf(parts), ...parts]);
  }

  const iopub = await open("Publisher", "iopub");

  async function receive(socket: Socket): Promise<void> {
    for await (const frames of socket) {
      const start = frames.findIndex((frame) => String(frame) === DELIMITER);
      const [signature, ...parts] = frames.slice(start + 1, start + 6);
      const expected = Buffer.from(signatureOf(parts));
      if (start < 0 || signature?.length !== expected.length || !timingSafeEqual(signature, expected)) continue;
      const [header, , , content] = parts.map((part) => JSON.parse(String(part)));
      const type: string = header.msg_type;
      onRequest({
        type,
        content,
        reply: (answer) => send(socket, frames.slice(0, start), header, type.replace(/request$/, "reply"), answer),
        publish: (kind, news) => send(iopub, [], header, kind, news),
      });
    }
  }

  async function echo(socket: Socket): Promise<void> {
    for await (const frames of socket) await socket.send(frames);
  }

  // No cell reads from it, but clients connect.
  const stdin = open("Router", "stdin");
  await Promise.all([
    stdin.then(receive),
    open("Router", "shell").then(receive),
    open("Router", "control").then(receive),
    open("Reply", "hb").then(echo),
  ]);
}
