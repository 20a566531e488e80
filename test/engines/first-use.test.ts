// The build on first use, in copies of the package that have no addon yet.
import {
  appendFileSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { findCompiler } from "../../dist/base/toolchain";
import { buildEveryAddon, loadAddon } from "../../dist/kernel/native/addon";
import { INSTRUCTION_SETS, libraryFlags } from "../../dist/kernel/native/compiler";
import { builtAddons } from "../../dist/kernel/native/places";
import { mockInstallation } from "../cli/mock-installation";
import { isUnix } from "../support";
import { hasCompiler } from "./compiler";

const ASK = `
  require("./dist/base/cores").usableCores = () => Number(process.env.CORES ?? 1);
  const { kernelEngine } = require("./dist/engines/kernel");
  kernelEngine();
  console.log(require("./dist/kernel/choose").bestBuild())`;
const CXX = "node compiler.cjs prebuilt";
const BUILDING = /^Building the native engine with node compiler.cjs prebuilt.*\n$/;

function installation() {
  const { folder, node, nrsav } = mockInstallation({});
  const at = (...parts) => join(folder, ...parts);
  if (hasCompiler) {
    symlinkSync(process.execPath, at("node"));
    copyFileSync(join(__dirname, "stand-in-compiler.cjs"), at("compiler.cjs"));
    mkdirSync(at("prebuilt"));
    buildEveryAddon();
    for (const target of ["processor", ...INSTRUCTION_SETS])
      copyFileSync(builtAddons(target)[0], at("prebuilt", target));
  }
  const run = (source, env) => node(["-e", source], { CXX, NRSAV_CACHE: at("cache"), ...env });
  return {
    at,
    run,
    nrsav,
    async ask(env) {
      const { code, stdout, stderr } = await run(ASK, env);
      expect(code, stderr).toBe(0);
      return { host: stdout.trim(), notice: stderr };
    },
    setMood: (mood) => writeFileSync(at("mood"), mood),
    /** Those since it was last asked. */
    builds() {
      const log = existsSync(at("calls.log")) ? readFileSync(at("calls.log"), "utf8") : "";
      rmSync(at("calls.log"), { force: true });
      return log.split("\n").filter(Boolean);
    },
    files: (part, ending) =>
      readdirSync(at(part), { recursive: true })
        .filter((name) => name.endsWith(ending))
        .map((name) => at(part, name)),
  };
}

test("with no compiler the kernel runs on WebAssembly, with one line of notice", async () => {
  const { ask, at } = installation();
  const notice = isUnix ? /^Running on WebAssembly.*No C\+\+17 compiler.*apt install g\+\+.*\n$/ : /^$/;
  expect(await ask({ CXX: "" })).toEqual({ host: "wasm", notice: expect.stringMatching(notice) });
  expect(await ask({ CXX: "", NRSAV_NO_WASM_NOTICE: "1" })).toEqual({ host: "wasm", notice: "" });
  expect([at("build"), at("cache")].filter(existsSync)).toEqual([]);
});

test("asking for the native engine is then an error that names the cause", async () => {
  const { code, stderr } = await installation().nrsav("run", "quadratic", "--method", "adam", "--engine", "native");
  expect([code, stderr]).toEqual([2, expect.stringMatching(isUnix ? /No C\+\+17 compiler/ : /on Windows/)]);
});

describe.runIf(hasCompiler)("with a compiler", () => {
  const best = hasCompiler && loadAddon().instructionSet;
  const built = { host: best, notice: expect.stringMatching(BUILDING) };
  const loaded = { host: best, notice: "" };

  test("importing builds nothing, and first use builds only what this processor needs, once", async () => {
    const { ask, run, builds } = installation();
    expect((await run('require("nrsav"); require("nrsav/kit")')).code).toBe(0);
    expect(builds()).toEqual([]);
    expect([await ask(), builds()]).toEqual([built, ["processor", best]]);
    expect([await ask(), builds()]).toEqual([loaded, []]);
  });

  test("with cores to spare, it builds for the other processors too", async () => {
    const { ask, builds } = installation();
    expect([await ask({ CORES: "8" }), builds().sort()]).toEqual([built, ["processor", ...INSTRUCTION_SETS].sort()]);
  });

  test("four processes at once share one build", async () => {
    const { ask, builds, files } = installation();
    const answers = await Promise.all([0, 1, 2, 3].map(() => ask()));
    expect([answers.map(({ host }) => host), builds()]).toEqual([Array(4).fill(best), ["processor", best]]);
    expect([...files("build", ".partial"), ...files("build", ".lock")]).toEqual([]);
  });

  test("a new CXX or new sources build again, and without CXX the last build serves", async () => {
    const { ask, at, builds } = installation();
    await ask();
    builds();
    expect([await ask({ CXX: "" }), builds()]).toEqual([loaded, []]);
    expect([await ask({ CXX: `${CXX} -g` }), builds()]).toEqual([built, ["processor", best]]);
    appendFileSync(at("lib", "kernel", "source", "tile.h"), "// edited\n");
    expect([await ask(), builds()]).toEqual([built, ["processor", best]]);
  });

  test("a folder that cannot be written to sends the build to the cache", async () => {
    const { ask, at, files } = installation();
    // Unlike a mode, this stops root too.
    writeFileSync(at("build"), "");
    expect([await ask(), await ask()]).toEqual([built, loaded]);
    expect(files("cache", ".node")).toHaveLength(2);
    expect(await ask({ NRSAV_CACHE: at("build") })).toEqual({
      host: "wasm",
      notice: expect.stringMatching(/nowhere to be built.*NRSAV_CACHE/),
    });
  });

  test("a damaged addon is built again, despite the lock of a build that was killed", async () => {
    const { ask, files, setMood } = installation();
    await ask();
    const addon = files("build", ".node").find((file) => file.includes(`${best}-`));
    writeFileSync(addon, "");
    mkdirSync(`${addon}.lock`);
    utimesSync(`${addon}.lock`, 0, 0);
    expect(await ask()).toEqual(built);
    writeFileSync(addon, "");
    setMood("failing");
    expect((await ask()).notice).toMatch(/Running on WebAssembly.*does not load \(.*\.node.*no such header/);
  });

  test.runIf(best !== "simd128")("where the best cannot be built, a slower one that is there serves", async () => {
    const { ask, run } = installation();
    await run('require("./dist/kernel/native/addon").loadAddon("simd128")');
    expect(await ask({ CXX: "" })).toEqual({ host: "simd128", notice: "" });
  });

  test.each([
    ["failing", /could not build.*error: no such header/],
    ["foreign", /built does not load \(.+\)/],
  ])("a %s compiler is named with its cause, and not tried again until it changes", async (mood, cause) => {
    const { ask, builds, setMood } = installation();
    setMood(mood);
    const failed = await ask();
    expect([failed.host, builds()]).toEqual(["wasm", ["processor"]]);
    expect(failed.notice.trim().split("\n")).toEqual([expect.stringMatching(cause)]);
    expect([await ask(), builds()]).toEqual([failed, []]);
    setMood("upgraded");
    expect(await ask()).toEqual(built);
  });

  test("a failure is forgotten after an hour, and a compiler that was killed at once", async () => {
    const { ask, files, setMood } = installation();
    setMood("failing");
    await ask();
    utimesSync(files("build", ".failure.json")[0], 0, 0);
    setMood("killed");
    expect(await ask()).toEqual({ host: "wasm", notice: expect.stringMatching(/stopped by SIGKILL/) });
    setMood("");
    expect(await ask()).toEqual(built);
  });

  const hasStaticLibrary = hasCompiler && libraryFlags(findCompiler()).length > 0;
  test.runIf(hasStaticLibrary)("the addon asks for no version of libstdc++", () => {
    expect(readFileSync(loadAddon().path, "latin1")).not.toMatch(/GLIBCXX_\d|CXXABI_\d/);
  });
});
