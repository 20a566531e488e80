import { readdirSync } from "node:fs";
import { join } from "node:path";
import { adam, autoRsav, ssBroyden } from "nrsav";
import { expect, test, vi } from "vitest";
import { obtainRun } from "../../dist/runs/run";
import { halveUntilStable } from "../../dist/runs/stable-step";
import { STUDY } from "../../dist/runs/store/formats";
import { readStored, writeStored } from "../../dist/runs/store/stored-file";
import { obtainStudy } from "../../dist/runs/study";
import { nrsav, TINY_BURGERS, temporaryFolder } from "../support";

const requestsOf = (...seeds) =>
  seeds.map((seed) => ({ problem: "burgers", settings: TINY_BURGERS, method: adam(), iterations: 9, seed }));
const compute = (requests) => Promise.all(requests.map((request) => obtainRun(request)));

async function studied(...seeds) {
  const out = temporaryFolder();
  return {
    out,
    runs: await obtainStudy("seeds", requestsOf(...seeds), { recorded: temporaryFolder(), out, obtain: compute }),
  };
}

test("a study computes only what is missing, and keeps the order", async () => {
  const [first, out, obtain] = [await studied(1), temporaryFolder(), vi.fn(compute)];
  expect(await obtainStudy("same", requestsOf(1), { recorded: first.out, out, obtain })).toEqual(first.runs);
  const runs = await obtainStudy("more", requestsOf(2, 1, 0), { recorded: first.out, out, obtain });
  expect(obtain.mock.calls.map(([requests]) => requests.map(({ seed }) => seed))).toEqual([[2, 0]]);
  expect(runs.map(({ result }) => result.value)).toEqual(
    (await compute(requestsOf(2, 1, 0))).map(({ result }) => result.value),
  );
  expect(readdirSync(out)).toEqual(["more.study.json"]);
});

test.each([
  ["a total", (runs) => Object.assign(runs[1].result, { value: 0 }), /totals disagree/],
  ["an early step", (runs) => Object.assign(runs[0].result.history[1], { value: 0 }), /do not replay/],
  ["anything else", (runs) => Object.assign(runs[1].spec, { seed: 7 }), /has changed since/],
])("verify finds an edit of %s in a study", async (_name, edit, message) => {
  const { out } = await studied(0, 1);
  expect((await nrsav(["verify", out, "--seal"])).code).toBe(0);
  const file = join(out, "seeds.study.json");
  const study = readStored(file, STUDY);
  edit(study.runs);
  writeStored(file, STUDY, study);
  expect(await nrsav(["verify", out])).toMatchObject({ code: 1, stdout: expect.stringMatching(message) });
});

test.each([
  ["native", 0],
  ["gpu", 1],
  ["tfjs", 1],
])("a study of native runs, asked for on %s, leaves %i to compute", async (engine, count) => {
  const [{ out: recorded }, obtain] = [await studied(0), vi.fn(compute)];
  await obtainStudy("named", requestsOf(0), { recorded, out: temporaryFolder(), engine, obtain });
  expect(obtain).toHaveBeenCalledTimes(count);
});

test("only a method with a step size is started again after it blows up", async () => {
  const requests = [autoRsav(), ssBroyden(), adam({ stepSize: 8 })].map((method) => ({ method }));
  const blowUp = async (round) => round.map(({ method }) => ({ method, result: { stop: "nonFinite" } }));
  const { attempts } = await halveUntilStable(requests, blowUp, 2);
  expect(attempts.map(({ method }) => method.settings.stepSize)).toEqual([undefined, undefined, 8, 4, 2]);
});
