import { cpSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { anRsav, ssBroyden } from "nrsav";
import { expect, test } from "vitest";
import { readStored, writeStored } from "../../dist/base/stored-file";
import { runOne } from "../../dist/runs/perform";
import { warmupOf } from "../../dist/runs/spec";
import { RECORD } from "../../dist/runs/store/formats";
import { recordsOf } from "../../dist/runs/store/store";
import { nrsav, root, TINY_BURGERS, temporaryFolder } from "../support";

async function recorded(change = {}) {
  const out = temporaryFolder();
  const method = anRsav({ stepSize: 0.1, rank: 4 });
  const request = { problem: "poisson", settings: TINY_BURGERS, method, warmup: 5, iterations: 12, ...change };
  const { file, warmup } = await runOne(request, { out });
  return { out, file, warmupFile: warmup.file, verify: (...flags) => nrsav(["verify", out, ...flags]) };
}

function edit(file, change) {
  const record = readStored(file, RECORD);
  change(record.result, record.spec);
  writeStored(file, RECORD, record);
}

const failure = (message) => ({ code: 1, stdout: expect.stringMatching(message) });

test.each([
  ["the error", (result) => Object.assign(result.history.at(-1).metrics, { mse: 1e-7 }), /not that of its weights/],
  ["the weights", (result) => result.x.fill(0, 0, 5), /not that of its weights/],
  ["the best loss", (result) => Object.assign(result.best, { value: 1e-9 }), /not that of its weights/],
  ["the loss", (result) => Object.assign(result, { value: 1e-9 }), /totals disagree/],
  ["an early step", (result) => Object.assign(result.history[2], { value: 1e-3 }), /do not replay/],
  ["a setting", (_result, spec) => Object.assign(spec.method.settings, { stepSize: 8 }), /other settings/],
])("an edit of %s is found without checksums, and is not sealed", async (_name, change, message) => {
  const { file, verify } = await recorded();
  edit(file, change);
  expect(await verify("--seal")).toMatchObject(failure(message));
});

test("checksums find any other edit, a missing record and an added one", async () => {
  const { out, file, verify } = await recorded();
  expect((await verify("--seal")).code).toBe(0);
  writeFileSync(file, readFileSync(file, "utf8").replaceAll("\n", "\r\n"));
  expect((await verify()).code).toBe(0);
  edit(file, (result) => Object.assign(result.history[8], { seconds: 0 }));
  expect(await verify("--seal")).toMatchObject(failure(/has changed since/));
  rmSync(file);
  const other = await recorded({ iterations: 11 });
  cpSync(other.file, join(out, basename(other.file)));
  expect(await verify()).toMatchObject(failure(/has no checksum.*is missing/s));
});

test("a run that resamples is checked on the points of its last loss", async () => {
  const { verify } = await recorded({
    problem: "burgers-free",
    settings: { ...TINY_BURGERS, resampleEvery: 4 },
    method: ssBroyden(),
  });
  expect(await verify()).toMatchObject({ code: 0, stdout: expect.stringMatching(/2 of 2 records passed, 2 of them/) });
});

test("it says when it could not replay, and when there is nothing to check", async () => {
  const { file, warmupFile, verify } = await recorded();
  rmSync(warmupFile);
  expect(await verify()).toMatchObject({ code: 0, stdout: expect.stringMatching(/not replayed/) });
  rmSync(file);
  expect(await verify()).toMatchObject({ code: 2, stderr: expect.stringMatching(/no records/) });
});

test("on WebAssembly, a committed run that blows up replays until it does, and an edit of it still fails", async () => {
  const out = temporaryFolder();
  const untimed = join(root, "data", "untimed");
  const name = "burgers-an-rsav-seed1-79dcf1e92af0.native.record.json";
  const record = readStored(join(untimed, name), RECORD);
  const [{ file: warmup }] = recordsOf([join(root, "data"), untimed], warmupOf(record.spec), "auto");
  for (const file of [join(untimed, name), warmup]) cpSync(file, join(out, basename(file)));
  const verify = () => nrsav(["verify", out], { env: { ...process.env, CXX: "no-compiler" } });
  expect(await verify()).toMatchObject({ code: 0, stdout: expect.stringMatching(/an-rsav.*replayed to /) });
  record.result.history[1].value *= 1.02;
  writeStored(join(out, name), RECORD, record);
  expect(await verify()).toMatchObject({ code: 1, stdout: expect.stringMatching(/do not replay/) });
});
