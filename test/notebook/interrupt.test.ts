import { join } from "node:path";
import { expect, test } from "vitest";
import { setUpJupyter } from "../../scripts/jupyter.mjs";
import { execute, root } from "../support";

const CELLS = [
  "const count = { calls: 0 };",
  `import { adam, minimize } from "nrsav";
  function valueAndGradient(x: Float64Array) {
    if (++count.calls === 1000) console.log("under way");
    return { value: -x[0], gradient: Float64Array.of(-1) };
  }
  await minimize({ valueAndGradient }, Float64Array.of(0), adam(), { iterations: 1e12, until: { seconds: 200 } });`,
  `const before = count.calls;
  await new Promise((resolve) => setTimeout(resolve, 300));
  console.log(count.calls - before, "more");`,
];

test.each([...(process.platform === "win32" ? [] : [["signal", ""]]), ["message", "windows"]])(
  "the stop button, as a %s, ends the run and leaves the kernel alive",
  async (mode, folder) => {
    const { python, env } = await setUpJupyter();
    const { stdout, stderr } = await execute(python, [join(root, "test", "notebook", "interrupt.py"), ...CELLS], {
      cwd: root,
      env: { ...env, JUPYTER_PATH: join(root, "jupyter", folder) },
    });
    expect(JSON.parse(stdout || "{}"), stderr).toEqual({
      mode,
      statuses: ["ok", "error", "ok"],
      text: expect.stringMatching(/^under way\nInterrupted\. This run starts afresh.*\n0 more\n$/),
    });
  },
);
