// A real Jupyter server on this machine, and its kernels as a browser reaches them.
import { spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { EventEmitter, once } from "node:events";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { JSDOM } from "jsdom";
import { setUpJupyter } from "../../scripts/jupyter.mjs";
import { root } from "../support";

/** The kernel "signal" is the project's, but is stopped as one of `nrsav setup kernel` is. */
function layOut() {
  const folder = mkdtempSync(join(tmpdir(), "nrsav-server-"));
  symlinkSync(join(root, "node_modules"), join(folder, "node_modules"), "junction");
  const spec = JSON.parse(readFileSync(join(root, "jupyter", "kernels", "nrsav", "kernel.json"), "utf8"));
  const argv = spec.argv.with(1, join(root, "dist", "notebook", "kernel.js"));
  mkdirSync(join(folder, "kernels", "signal"), { recursive: true });
  writeFileSync(
    join(folder, "kernels", "signal", "kernel.json"),
    JSON.stringify({ ...spec, argv, interrupt_mode: "signal" }),
  );
  return folder;
}

function outcomeOf(messages) {
  const contents = (...types) =>
    messages.filter(({ msg_type }) => types.includes(msg_type)).map(({ content }) => content);
  return {
    ...messages.find(({ channel }) => channel === "shell")?.content,
    types: messages.filter(({ channel }) => channel === "iopub").map(({ msg_type }) => msg_type),
    text: contents("stream")
      .map(({ text }) => text)
      .join(""),
    value: contents("execute_result")[0]?.data["text/plain"],
    error: contents("error")[0],
    shown: contents("display_data", "update_display_data").map(({ data }) => data["text/plain"]),
  };
}

async function connect(address, token, post, name) {
  const { id } = await (await post("", { name })).json();
  const socket = new new JSDOM("", { url: address }).window.WebSocket(
    `${address.replace("http", "ws")}/api/kernels/${id}/channels?token=${token}`,
  );
  const inbox = new EventEmitter().setMaxListeners(0);
  const statuses = [];
  socket.onmessage = ({ data }) => {
    const message = JSON.parse(data);
    if (message.msg_type === "status") statuses.push(message.content.execution_state);
    inbox.emit(message.parent_header.msg_id, message);
  };
  await new Promise((resolve) => socket.addEventListener("open", resolve));

  /** The promise has `until`, which waits for a sign that the request is under way. */
  function ask(type, content) {
    const header = { msg_id: randomUUID(), msg_type: type, session: id, username: "", version: "5.3" };
    const messages = [];
    inbox.on(header.msg_id, (message) => messages.push(message));
    socket.send(JSON.stringify({ header, parent_header: {}, metadata: {}, content, channel: "shell" }));
    async function until(holds) {
      while (!holds(outcomeOf(messages), messages)) await once(inbox, header.msg_id);
      return outcomeOf(messages);
    }
    const isOver = ({ status }) => status && messages.some(({ content }) => content.execution_state === "idle");
    return Object.assign(until(isOver), { until });
  }
  return {
    ask,
    statuses,
    run: (code) => ask("execute_request", { code, silent: false, stop_on_error: true }),
    stop: () => post(`/${id}/interrupt`),
    close: () => socket.close(),
  };
}

async function announcementOf({ stderr }) {
  for await (const line of createInterface({ input: stderr })) {
    const found = /(http:\/\/127\.0\.0\.1:\d+)\S*token=(\w+)/.exec(line);
    if (found) return found;
  }
  throw new Error("The Jupyter server did not start.");
}

export async function startServer() {
  const { python, env } = await setUpJupyter();
  const folder = layOut();
  const options = ["--allow-root", "--ip=127.0.0.1", `--ServerApp.root_dir=${folder}`];
  const server = spawn(python, ["-m", "jupyter_server", ...options], {
    env: {
      ...env,
      JUPYTER_PATH: [folder, env.JUPYTER_PATH].join(delimiter),
      NRSAV_OUT: folder,
      JUPYTER_RUNTIME_DIR: folder,
    },
    cwd: folder,
    stdio: ["ignore", "ignore", "pipe"],
  });
  const [, address, token] = await announcementOf(server);
  server.stderr.resume();
  const post = (path, body) =>
    fetch(`${address}/api/kernels${path}?token=${token}`, { method: "POST", body: JSON.stringify(body) });
  return {
    folder,
    startKernel: (name = "nrsav") => connect(address, token, post, name),
    async close() {
      server.kill();
      await once(server, "exit");
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
