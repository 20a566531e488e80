import { readdirSync } from "node:fs";
import { join } from "node:path";
import { adam, autoRsav, ssBroyden } from "nrsav";
import { expect, test, vi } from "vitest";
import { readStored, writeStored } from "../../dist/base/stored-file";
import { runOne } from "../../dist/runs/perform";
import { halveUntilStable } from "../../dist/runs/stable-step";
import { STUDY } from "../../dist/runs/store/formats";
import { study } from "../../dist/runs/study";
import { onKernel } from "../engines/compiler";
import { nrsav, TINY_BURGERS, temporaryFolder } from "../support";

const requestsOf = (...seeds) =>
  seeds.map((seed) => ({ problem: "poisson", settings: TINY_BURGERS, method: adam(), iterations: 9, seed }));
const compute = (requests) => Promise.all(requests.map((request) => runOne(request)));

async function studied(...seeds) {
  const out = temporaryFolder();
  return { out, ...(await study("seeds", requestsOf(...seeds), { studies: temporaryFolder(), out })) };
}

const studyFiles = (folder) => readdirSync(folder).filter((name) => name.endsWith(".study.json"));

test("a study computes only what is missing, and keeps the order", async () => {
  const [first, out, onRun] = [await studied(1), temporaryFolder(), vi.fn()];
  const options = { studies: first.out, out, onRun };
  expect(await study("same", requestsOf(1), options)).toEqual({ runs: first.runs, missing: 0 });
  const { runs } = await study("more", requestsOf(2, 1, 0), options);
  expect(onRun.mock.calls.map(([{ spec }]) => spec.seed).sort()).toEqual([0, 2]);
  expect(runs.map(({ result }) => result.value)).toEqual(
    (await compute(requestsOf(2, 1, 0))).map(({ result }) => result.value),
  );
  expect(studyFiles(out)).toEqual(["more.study.json"]);
});

test.each([
  ["a total", (runs) => Object.assign(runs[1].result, { value: 0 }), /totals disagree/],
  ["an early step", (runs) => Object.assign(runs[0].result.history[1], { value: 0 }), /do not replay/],
  ["anything else", (runs) => Object.assign(runs[1].spec, { seed: 7 }), /has changed since/],
])("verify finds an edit of %s in a study", async (_name, edit, message) => {
  const { out } = await studied(0, 1);
  expect((await nrsav(["verify", out, "--seal"])).code).toBe(0);
  const file = join(out, "seeds.study.json");
  const stored = readStored(file, STUDY);
  edit(stored.runs);
  writeStored(file, STUDY, stored);
  expect(await nrsav(["verify", out])).toMatchObject({ code: 1, stdout: expect.stringMatching(message) });
});

test("a study of native runs answers only for that engine", async () => {
  const { out: studies } = await studied(0);
  const on = (engine) => study("named", requestsOf(0), { studies, out: temporaryFolder(), engine });
  expect((await on(onKernel.engine)).missing).toBe(0);
  expect(await on("tfjs")).toMatchObject({
    missing: 1,
    runs: [{ environments: [{ engine: expect.stringMatching(/tfjs/) }] }],
  });
  await expect(on("gpu")).rejects.toThrow(/A GPU was asked for/);
});

test("only a method with a step size is started again after it blows up", async () => {
  const requests = [autoRsav(), ssBroyden(), adam({ stepSize: 8 })].map((method) => ({ method }));
  const blowUp = async (round) => round.map(({ method }) => ({ method, result: { stop: "nonFinite" } }));
  const { attempts } = await halveUntilStable(requests, blowUp, 2);
  expect(attempts.map(({ method }) => method.settings.stepSize)).toEqual([undefined, undefined, 8, 4, 2]);
});
