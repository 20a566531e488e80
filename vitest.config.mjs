import { availableParallelism } from "node:os";
import { join } from "node:path";
import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

/** What starts many processes or trains a network to its end. `npm run test:slow` runs these files, and `npm test` runs every other. */
const SLOW = [
  "test/check/contradictions.test.ts",
  "test/check/nearer.test.ts",
  "test/cli/commands.test.ts",
  "test/cli/committed-records.test.ts",
  "test/cli/doctor.test.ts",
  "test/cli/engines.test.ts",
  "test/cli/own-problem.test.ts",
  "test/cli/reproduce.test.ts",
  "test/cli/setup-gpu.test.ts",
  "test/cli/slurm.test.ts",
  "test/cli/stop.test.ts",
  "test/cli/sweep.test.ts",
  "test/cli/verify.test.ts",
  "test/cli/workbench.test.ts",
  "test/cuda/cards.test.ts",
  "test/cuda/commands.test.ts",
  "test/docs.test.ts",
  "test/engines/damaged-arguments.test.ts",
  "test/engines/first-use.test.ts",
  "test/engines/tfjs.test.ts",
  "test/notebook/further-notebooks.test.ts",
  "test/notebook/headless.test.ts",
  "test/notebook/kernel.test.ts",
  "test/notebook/own-jupyter.test.ts",
  "test/notebook/variation.test.ts",
  "test/optimize/auto-rsav-problems.test.ts",
  "test/optimize/auto-rsav.test.ts",
  "test/optimize/dual.test.ts",
  "test/optimize/long-vectors.test.ts",
  "test/optimize/tfjs-objective.test.ts",
  "test/pde/materials.test.ts",
  "test/pde/systems.test.ts",
  "test/runs/faults.test.ts",
  "test/runs/revisions.test.ts",
  "test/runs/study.test.ts",
  "test/runs/too-large.test.ts",
  "test/solve/automatic.test.ts",
  "test/solve/corners.test.ts",
  "test/solve/nothing-lost.test.ts",
];

/** `npm run test:binding` runs these on tfjs-node-gpu's real binding. Those of test/binding/ run nowhere else. */
const ON_THE_BINDING = [
  "test/binding/*.test.ts",
  "test/engines/contract.test.ts",
  "test/pde/branches.test.ts",
  "test/pde/faithful.test.ts",
  "test/optimize/tfjs-objective.test.ts",
];

/** Started last, a file of notebooks would keep one core busy long after the others had finished. */
class NotebooksFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => (moduleId.endsWith("notebooks.test.ts") ? 0 : 1);
    return (await super.sort(files)).toSorted((a, b) => rank(a) - rank(b));
  }
}

/** One plain closing line, for CI logs. */
const totals = {
  onTestRunEnd(modules) {
    const count = (state) => modules.flatMap((module) => [...module.children.allTests(state)]).length;
    console.log(`${count("passed")} passed, ${count("failed")} failed, ${count("skipped")} skipped`);
  },
};

const hasBinding = process.env.NRSAV_BINDING_NODES !== undefined;

export default defineConfig({
  test: {
    projects: [
      {
        extends: true,
        test: { name: "quick", include: ["test/**/*.test.{ts,mjs}"], exclude: [...SLOW, "test/binding/**"] },
      },
      ...(hasBinding ? [{ extends: true, test: { name: "binding", include: ON_THE_BINDING } }] : []),
      { extends: true, test: { name: "slow", include: SLOW } },
    ],
    // By default Vitest leaves one core free, which is half of a small machine.
    maxWorkers: availableParallelism(),
    sequence: { sequencer: NotebooksFirst },
    // What `nrsav setup gpu` has put in the developer's own cache must not decide which engine a test gets.
    env:
      hasBinding || process.env.NRSAV_TEST_CARD
        ? {}
        : { NRSAV_CACHE: join(import.meta.dirname, "build", "test-cache") },
    // The limit only catches a hang. No test depends on speed.
    testTimeout: 400_000,
    hookTimeout: 400_000,
    reporters: ["default", totals],
  },
});
