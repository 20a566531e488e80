import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { execute, isUnix, nrsav, root, TINY_FLAGS, temporaryFolder } from "../support";

const burgers = ["run", "burgers", ...TINY_FLAGS, "--json"];

test("run --json prints one object, and the same command then reads the record", async () => {
  const args = [
    ...burgers,
    "--method",
    "an-rsav",
    "--rank",
    "5",
    "--warmup",
    "10",
    "--iterations",
    "20",
    "--out",
    temporaryFolder(),
  ];
  const first = JSON.parse((await nrsav(args)).stdout);
  expect(first).toMatchObject({ stop: "iterations", iterations: 20, origin: "computed", spec: { warmup: 10 } });
  for (const key of ["sketches", "loss", "seconds", "mse", "relativeL2"]) expect(first[key], key).toBeGreaterThan(0);
  expect(JSON.parse((await nrsav(args)).stdout)).toEqual({ ...first, origin: "recorded" });
});

test("names and numbers in another spelling find the same record", async () => {
  const out = temporaryFolder();
  const run = async (...args) => JSON.parse((await nrsav(["run", ...args, "--json", "--out", out])).stdout);
  const first = await run("quadratic", "--method", "an-rsav", "--reuse", "literal", "--iterations", "10");
  const typed = ["--method", " AN-RSAV", "--reuse", "Literal ", "--iterations", "'10'", "--precision", "Float64"];
  expect(await run("Quadratic ", ...typed, "--engine", "Auto")).toEqual({ ...first, origin: "recorded" });
});

test("the command line shares the shipped records and runs/ with the library, and --fresh leaves out the first", async () => {
  const cwd = temporaryFolder();
  const run = async (words) => JSON.parse((await nrsav(`run burgers --json ${words}`.split(" "), { cwd })).stdout);
  const shipped = await run("--method adam --iterations 3000");
  expect([shipped.origin, shipped.file.startsWith(join(root, "data"))]).toEqual(["recorded", true]);
  const next = await run("--method rsav --iterations 0");
  expect([next.loss / shipped.loss, next.file]).toEqual([
    expect.closeTo(1, 3),
    expect.stringMatching(/^runs.burgers-rsav/),
  ]);
  const program = `require(${JSON.stringify(join(root, "dist", "kit"))})
    .run({ problem: "burgers", method: require(${JSON.stringify(root)}).rsav({ stepSize: 1e-3 }), iterations: 0 })
    .then(({ origin }) => console.log(origin))`;
  expect((await execute(process.execPath, ["-e", program], { cwd })).stdout).toMatch(/^recorded$/m);

  const grid = { problems: "burgers", methods: "adam", iterations: 3000 };
  writeFileSync(join(cwd, "grid.json"), JSON.stringify(grid));
  const collect = async (...flags) => (await nrsav(["sweep", "grid.json", "--collect", ...flags], { cwd })).stderr;
  expect([await collect(), await collect("--fresh")]).toEqual([
    expect.stringMatching(/1 done/),
    expect.stringMatching(/0 done/),
  ]);
});

test("--from takes the method, its settings and the problem's from the file", async () => {
  const cwd = temporaryFolder();
  const run = (words) => nrsav(`run quadratic --json ${words}`.split(" "), { cwd });
  const plain =
    "--setting dimension=12 --seed 2 --method an-rsav --rank 3 --step-size 0.5 --until work=999 --iterations";
  const [first, whole] = (await Promise.all([run(`${plain} 7`), run(`${plain} 9`)])).map(({ stdout }) =>
    JSON.parse(stdout),
  );
  const [more, other, same] = await Promise.all(
    ["--iterations 9", "--method lbfgs --iterations 2", "--seed 2"].map((words) =>
      run(`--from ${first.file} ${words}`),
    ),
  );
  expect([JSON.parse(more.stdout), more.stderr]).toMatchObject([
    { loss: whole.loss, gradients: whole.gradients, spec: { until: { work: 999 } } },
    expect.not.stringMatching(/new state/),
  ]);
  expect(JSON.parse(other.stdout)).toMatchObject({ iterations: 2, earlierIterations: 7 });
  expect(same).toMatchObject({ code: 2, stderr: expect.stringMatching(/has made 7. For 7 more, give 14/) });
});

test("a collapse is a result", async () => {
  const { code, stdout } = await nrsav(["run", "quadratic", "--method", "rsav", "--step-size", "1e4", "--json"]);
  expect([code, JSON.parse(stdout).stop]).toEqual([0, "collapsed"]);
});

test.each([
  [["run", "heat", "--method", "adam"], /quadratic, burgers/],
  [["run", "quadratic"], /--method/],
  [["run", "quadratic", "--method", "rsav", "--step-size", "0"], /Δt > 0/],
  [["run", "quadratic", "--method", "rsav", "--step-size", "0,5"], /must be a number/],
  [["run", "quadratic", "--method", "adam", "--seed", "one"], /must be a whole number, such as \d+ or \d+\.$/m],
  [["run", "quadratic", "--method", "L-BFGS-B"], /Unknown method "L-BFGS-B". The methods are sav, /],
  [["run", "quadratic", "--method", "adam", "--rank", "3"], /unknown option "rank"/],
  [["run", "burgers", "--method", "adam", "--engine", "tfjs", "--precision", "float64"], /no float64/],
  [["run", "burgers", "--method", "adam", "--width", "1000", "--hidden-layers", "60"], /more than 5000000 weights/],
  [["run", "burgers", "--method", "adam", "--collocation-points", "1e10"], /from 1 to 10000000/],
  [["run", "burgers", "--method", "n-rsav", "--rank", "1e6"], /from 1 to 4096/],
  [["run", "burgers", "--method", "adam", "--threads", "0"], /threads must be/],
])("bad usage exits 2 with its cause: %j", async (args, message) => {
  const { code, stdout, stderr } = await nrsav(args);
  expect([code, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^\s+at /m);
});

test.runIf(isUnix)("Ctrl-C saves the run without --out, and exits cleanly", async () => {
  const cwd = temporaryFolder();
  const out = join(cwd, "runs");
  const running = nrsav([...burgers, "--method", "adam", "--iterations", "1e9"], { cwd });
  await vi.waitUntil(() => existsSync(out) && readdirSync(out).length > 0, { timeout: 120_000 });
  running.child.kill("SIGINT");
  const { code, stdout } = await running;
  const { snapshot } = JSON.parse(readFileSync(join(out, readdirSync(out)[0]), "utf8"));
  expect([code, JSON.parse(stdout)]).toMatchObject([130, { stop: "aborted", iterations: snapshot.iteration }]);
});
