// How `nrsav setup gpu` fails, with stand-ins for npm, pip and the compiler. `npm run test:binding` runs the real ones.
import { existsSync, mkdirSync, readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { makeWhole } from "../../dist/cli/gpu/staging";
import { nrsav, temporaryFolder } from "../support";

/** `pip` is the shell code that runs once it has left a file in its target. */
function machine(pip) {
  const folder = temporaryFolder();
  const script = (name, text) => {
    writeFileSync(join(folder, name), text, { mode: 0o755 });
    return join(folder, name);
  };
  const python = `#!/bin/sh
    [ "$1" = -c ] && exit 0
    while [ "$1" != --target ]; do shift; done
    mkdir -p "$2/tensorflow" && touch "$2/tensorflow/half" "$TMPDIR/download" "${folder}/started"
    ${pip}`;
  const npm = `
    const { mkdirSync, writeFileSync } = require("node:fs");
    const modules = process.argv[process.argv.indexOf("--prefix") + 1] + "/node_modules/";
    for (const [name, source] of [
      ["@mapbox/node-pre-gyp", "exports.find = (manifest) => manifest + '.node';"],
      ["@tensorflow/tfjs-node-gpu", "throw new Error('undefined symbol');"],
    ]) {
      mkdirSync(modules + name, { recursive: true });
      writeFileSync(modules + name + "/index.js", source);
    }`;
  const env = {
    ...process.env,
    NRSAV_CACHE: join(folder, "cache"),
    PYTHON: script("python", python),
    CXX: script("c++", "#!/bin/sh\n"),
    npm_execpath: script("npm-cli.js", npm),
  };
  return {
    setUp: (more = {}) => nrsav(["setup", "gpu", "--cpu"], { env: { ...env, ...more } }),
    hasStarted: () => vi.waitUntil(() => existsSync(join(folder, "started")), { timeout: 100_000 }),
    left: () => readdirSync(join(folder, "cache", "tensorflow")),
    folder,
  };
}

describe.runIf(process.platform === "linux" && process.arch === "x64")("nrsav setup gpu", () => {
  test.each([
    [{ PYTHON: "no-python" }, /No Python 3 or later with pip or venv was found \(tried no-python\)/],
    [{ CXX: "no-compiler" }, /No C\+\+17 compiler/],
  ])("with %j it stops before any download", async (env, message) => {
    const { setUp, folder, left } = machine("");
    expect(await setUp(env)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) });
    expect([existsSync(join(folder, "started")), left()]).toEqual([false, []]);
  });

  test("it says the size first, and leaves nothing when pip fails", async () => {
    const { setUp, left } = machine("echo No route >&2; exit 1");
    const { code, stderr } = await setUp();
    expect(stderr).toMatch(
      /download is about 0.26 GB.*\[2\/3\].*No route.*with pip \(exit code 1\).*Nothing was installed/s,
    );
    expect([code, left()]).toEqual([1, []]);
  });

  test("a binding that fails its check is not installed", async () => {
    const { setUp, left } = machine("");
    const { code, stderr } = await setUp();
    expect(stderr).toMatch(/fails its check.*undefined symbol.*Nothing was installed/s);
    expect([code, left()]).toEqual([1, []]);
  });

  test.each(["SIGINT", "SIGTERM", "SIGHUP"])("%s leaves nothing", async (signal) => {
    const { setUp, hasStarted, left } = machine("exec sleep 1000");
    const running = setUp();
    await hasStarted();
    expect(left()).toEqual(["v1-cpu.lock", "v1-cpu.partial"]);
    running.child.kill(signal);
    expect([(await running).code, left()]).toEqual([130, []]);
  });

  test("what SIGKILL leaves is not an installation, and the next attempt removes it", async () => {
    const { setUp, left, folder } = machine('[ -n "$KILLS" ] && kill -KILL $PPID; exit 1');
    await setUp({ KILLS: "1" });
    expect(left()).toEqual(["v1-cpu.lock", "v1-cpu.partial"]);
    // A lock counts for ten seconds after its holder's last sign of life.
    utimesSync(join(folder, "cache", "tensorflow", "v1-cpu.lock"), 0, 0);
    await setUp();
    expect(left()).toEqual([]);
  });

  test("a second set-up is refused while the first is under way, and leaves its work alone", async () => {
    const destination = join(temporaryFolder(), "installation");
    await makeWhole(destination, 1, async ({ folder }) => {
      writeFileSync(join(folder, "note"), "first");
      await expect(makeWhole(destination, 1, async () => {})).rejects.toThrow(/Another set-up/);
    });
    expect(readdirSync(destination)).toEqual(["note"]);
  });

  test("a disk that is too small is refused at once, and one that fills is named and loses nothing", async () => {
    const parent = temporaryFolder();
    const destination = join(parent, "installation");
    const note = join(destination, "note");
    mkdirSync(destination);
    writeFileSync(note, "earlier");
    const writeTo = (file) => async (stage) => writeFileSync(file ?? join(stage.folder, "note"), "later");
    await expect(makeWhole(destination, 1e18, writeTo())).rejects.toThrow(/GB are needed.*NRSAV_CACHE/);
    await expect(makeWhole(destination, 1, writeTo("/dev/full"))).rejects.toThrow(/The disk is full.*NRSAV_CACHE/);
    expect([readdirSync(parent), readFileSync(note, "utf8")]).toEqual([["installation"], "earlier"]);
    await makeWhole(destination, 1, writeTo());
    expect([readdirSync(parent), readFileSync(note, "utf8")]).toEqual([["installation"], "later"]);
  });
});
