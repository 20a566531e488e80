import { readFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { bestBuild } from "#lib/kernel/choose";
import { writeChecksums } from "#lib/runs/verify/verify";
import { benchAlgebra } from "./algebra";
import { benchCheck } from "./check";
import { benchCosts } from "./costs";
import { benchDeepXde } from "./deepxde";
import { benchDense } from "./dense";
import { benchDifferentiate } from "./differentiate";
import { benchEngine } from "./engine";
import { benchFits } from "./fits";
import { benchGpu } from "./gpu";
import { benchGpuHard } from "./gpu-hard";
import { benchGrowth } from "./growth";
import { benchHard } from "./hard";
import { benchGpuIteration, benchIteration } from "./iteration";
import { benchLeaderboard } from "./leaderboard";
import { benchQuadratic } from "./quadratic";
import { benchRace } from "./race";
import { benchRivals } from "./rivals";
import { benchSeeds } from "./seeds";
import { benchSketchedStep } from "./sketched-step";
import { benchShipped, benchUnseen } from "./solving";
import { benchSpeeds } from "./speeds";
import { benchSuite } from "./suite";
import { benchTensorflow } from "./tensorflow";
import { benchWasm } from "./wasm";

/** Each returns the Markdown of its section, unless it only writes to data/. */
const PARTS: Record<string, (python: string) => Promise<string | undefined>> = {
  engine: benchEngine,
  algebra: benchAlgebra,
  quadratic: benchQuadratic,
  deepxde: benchDeepXde,
  "deepxde-alike": (python) => benchDeepXde(python, true),
  dense: benchDense,
  iteration: benchIteration,
  "sketched-step": benchSketchedStep,
  race: benchRace,
  leaderboard: benchLeaderboard,
  rivals: benchRivals,
  costs: benchCosts,
  fits: benchFits,
  suite: benchSuite,
  differentiate: benchDifferentiate,
  growth: benchGrowth,
  check: benchCheck,
  shipped: benchShipped,
  unseen: benchUnseen,
  hard: benchHard,
  wasm: benchWasm,
  tensorflow: benchTensorflow,
  seeds: benchSeeds,
  speeds: benchSpeeds,
  gpu: benchGpu,
  "gpu-iteration": benchGpuIteration,
  "gpu-hard": benchGpuHard,
};

const PAGE = "reference/benchmarks.md";

const WRITES_DATA = ["leaderboard", "seeds", "speeds"];

async function main(python: string, parts: string[]): Promise<void> {
  for (const part of parts) {
    const hardware = `${cpus()[0].model.trim()} with ${bestBuild()}, ${cpus().length} cores, Node ${process.versions.node}`;
    const table = await PARTS[part](python);
    if (WRITES_DATA.includes(part)) writeChecksums("data");
    if (!table) continue;
    const section = `${table}\nMeasured by \`npm run bench -- ${part}\` on ${hardware}.\n`;
    console.log(`\n${section}`);
    const [open, close] = [`<!-- ${part} -->\n`, `<!-- /${part} -->`];
    const page = readFileSync(PAGE, "utf8");
    if (!page.includes(open) || !page.includes(close)) throw new Error(`${PAGE} has no section for ${part}.`);
    writeFileSync(PAGE, page.slice(0, page.indexOf(open)) + open + section + page.slice(page.indexOf(close)));
  }
}

void main(process.argv[2], process.argv.slice(3));
