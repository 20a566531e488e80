// The build on first use, in copies of the package that have no addon yet.
import {
  appendFileSync,
  copyFileSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { findCompiler } from "../../dist/base/toolchain";
import { loadAddon } from "../../dist/kernel/native/addon";
import { libraryFlags } from "../../dist/kernel/native/compiler";
import { mockInstallation } from "../cli/mock-installation";
import { isUnix } from "../support";
import { hasCompiler } from "./compiler";

const ASK = 'const { bestBuild } = require("./dist/kernel/choose"); bestBuild(); console.log(bestBuild())';
const CXX = "node compiler.cjs prebuilt";
const BUILDING = /^Building the native engine for \w+ with node compiler.cjs prebuilt.*\n$/;

function installation() {
  const { folder, node, nrsav } = mockInstallation({});
  const at = (...parts) => join(folder, ...parts);
  if (hasCompiler) {
    symlinkSync(process.execPath, at("node"));
    copyFileSync(join(__dirname, "stand-in-compiler.cjs"), at("compiler.cjs"));
    symlinkSync(dirname(loadAddon().path), at("prebuilt"));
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
    expect([await ask(), builds()]).toEqual([built, [best]]);
    expect([await ask(), builds()]).toEqual([loaded, []]);
  });

  test("of four processes that build at once, none meets half a file", async () => {
    const { ask, files } = installation();
    const answers = await Promise.all([0, 1, 2, 3].map(() => ask({ MOOD: "slow" })));
    expect(answers.map(({ host }) => host)).toEqual(Array(4).fill(best));
    expect([files("build", ".node").length, files("build", ".partial")]).toEqual([1, []]);
  });

  test("a new CXX or new sources build again", async () => {
    const { ask, at } = installation();
    expect([await ask(), await ask({ CXX: `${CXX} -g` })]).toEqual([built, built]);
    appendFileSync(at("lib", "kernel", "source", "row-products.h"), "// edited\n");
    expect(await ask()).toEqual(built);
  });

  test("a folder that cannot be written to sends the build to the cache", async () => {
    const { ask, at, files } = installation();
    // Unlike a mode, this stops root too.
    writeFileSync(at("build"), "");
    expect([await ask(), await ask()]).toEqual([built, loaded]);
    expect(files("cache", ".node")).toHaveLength(1);
    expect(await ask({ NRSAV_CACHE: at("build") })).toEqual({
      host: "wasm",
      notice: expect.stringMatching(/nowhere to be built.*NRSAV_CACHE/),
    });
  });

  test("a damaged addon is built again", async () => {
    const { ask, files } = installation();
    await ask();
    writeFileSync(files("build", ".node")[0], "");
    expect([await ask(), await ask()]).toEqual([built, loaded]);
  });

  test.runIf(best !== "simd128")("where the best cannot be built, a slower one that is there serves", async () => {
    const { ask, run } = installation();
    await run('require("./dist/kernel/native/addon").loadAddon("simd128")');
    expect(await ask({ PATH: "nowhere" })).toEqual({ host: "simd128", notice: "" });
  });

  test("a compiler that fails is named with its cause, and is tried once in each process", async () => {
    const { ask, builds, files } = installation();
    for (const [MOOD, cause] of Object.entries({
      failing: /could not build.*error: no such header/,
      killed: /stopped by SIGKILL/,
      foreign: /does not load \(.+\)/,
    })) {
      const { host, notice } = await ask({ MOOD });
      expect([host, builds(), files("build", ".partial")]).toEqual(["wasm", [best], []]);
      expect(notice.trim().split("\n").slice(1)).toEqual([expect.stringMatching(cause)]);
    }
    expect(await ask()).toEqual(built);
  });

  const hasStaticLibrary = hasCompiler && libraryFlags(findCompiler()).length > 0;
  test.runIf(hasStaticLibrary)("the addon asks for no version of libstdc++", () => {
    expect(readFileSync(loadAddon().path, "latin1")).not.toMatch(/GLIBCXX_\d|CXXABI_\d/);
  });
});
