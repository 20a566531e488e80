import { join, parse } from "node:path";
import { Command, Option } from "commander";
import { UsageError } from "../base/errors";
import { parseOptions, wholeNumber } from "../base/options";
import { checkReplaceable, writeUnlessChanged } from "../base/outputs";
import { planningOn } from "../compare/report";
import { progressLine } from "../display/progress";
import { toCsv } from "../display/table";
import { defaultIterations, defaultMethodSettings } from "../reproduction/paper/settings";
import { isOfUsersCode, setAsideOutdated } from "../runs/outdated";
import { MAX_RUNS } from "../runs/plan";
import { readGrid } from "../runs/sweep/grid";
import { runTask, slurmExecutor } from "../runs/sweep/slurm";
import {
  type Executor,
  isSweepCsv,
  localExecutor,
  pendingRuns,
  type SweepOptions,
  sweepTable,
} from "../runs/sweep/sweep";
import { verdictsIn } from "../solve/verdicts";
import { abortOnInterrupt, engineOption, inAnySpelling, storeOf, storeOptions, wholeNumberOption } from "./shared";
import { INTERRUPTED_EXIT_CODE } from "./supervisor";

interface Flags extends Pick<SweepOptions, "engine" | "brief"> {
  out?: string;
  fresh?: boolean;
  executor: "local" | "slurm";
  processes?: number;
  sbatch?: string[];
  collect?: boolean;
  strict?: boolean;
}

const DEFAULTS = { iterations: defaultIterations, methodSettings: defaultMethodSettings };
const MAX_FAILURES_SHOWN = 10;

function executorOf({ executor, processes, sbatch }: Flags, line: ReturnType<typeof progressLine>): Executor {
  if (executor === "slurm") {
    if (processes !== undefined)
      throw new UsageError("--processes is for the local executor. Slurm sets its own limits.");
    return slurmExecutor(sbatch ?? [], console.error);
  }
  if (sbatch) throw new UsageError("--sbatch needs --executor slurm.");
  parseOptions("sweep", { processes: wholeNumber(1, 1024).optional() }, { processes });
  return localExecutor(processes, (done, total) => line.update("Runs", done, total));
}

async function action(file: string, flags: Flags): Promise<void> {
  const { engine, brief } = flags;
  const store = storeOf(flags);
  const line = progressLine();
  const execute = executorOf(flags, line);
  const grid = await readGrid(file, DEFAULTS, { ...store, engine, onPlan: planningOn(line) });
  const wanted = join(store.out, `${parse(file).name}.csv`);
  checkReplaceable(wanted, isSweepCsv);
  // What is collected needs only the ends of a history.
  const options = { ...store, engine, brief, acceptsBrief: brief || flags.collect, signal: abortOnInterrupt() };
  if (!flags.collect) await setAsideOutdated(grid.specs, options);
  const pending = flags.collect ? [] : pendingRuns(grid, options);
  const failures = pending.length > 0 ? await execute(pending, options) : new Map();
  const verdicts = verdictsIn(store.out);
  const table = sweepTable(grid, failures, options, flags.collect ? verdicts.recall : verdicts.judge);
  const csv = writeUnlessChanged(wanted, toCsv(table));
  if (csv !== wanted) console.error(`${wanted} may hold changes of yours, so it is kept as it is.`);

  const cell = (row: unknown, column: string): unknown => (row as unknown[])[table.columns.indexOf(column)];
  const [done, failed, unfinished] = ["done", "failed", "unfinished"].map((status) =>
    table.values.filter((row) => cell(row, "status") === status),
  );
  line.finish(`${done.length} done, ${failed.length} failed, ${unfinished.length} unfinished.`);
  for (const row of failed.slice(0, MAX_FAILURES_SHOWN)) {
    console.error(
      `  ${cell(row, "problem")}, ${cell(row, "method")}, seed ${cell(row, "seed")}: ${cell(row, "message")}`,
    );
  }
  const doubtful = done.filter((row) => cell(row, "check.ok") === "false").length;
  if (doubtful > 0)
    console.error(`${doubtful} of the solutions failed their check. The CSV's check.warnings says why.`);
  if (verdicts.unchecked() > 0)
    console.error(
      `${verdicts.unchecked()} of the solutions are not checked yet. Without --collect, the same command checks them.`,
    );
  if (flags.collect && grid.specs.some(isOfUsersCode))
    console.error(
      "These are the records as they were stored. Without --collect, those that your code no longer gives are computed anew.",
    );
  if (done.length < table.values.length) console.error("The same command goes on with the rest.");
  console.log(csv);
  process.exitCode = options.signal.aborted
    ? INTERRUPTED_EXIT_CODE
    : Number(failed.length > 0 || (flags.strict === true && doubtful + verdicts.unchecked() > 0));
}

export function sweepCommand(): Command {
  const command = new Command("sweep")
    .description("run a grid of problems, methods, settings and seeds, and write a CSV")
    .argument("<file>", `the grid, as JSON with comments: at most ${MAX_RUNS} runs`)
    .addOption(
      inAnySpelling(new Option("--executor <name>", "where the runs go").choices(["local", "slurm"]).default("local")),
    )
    .addOption(inAnySpelling(engineOption()))
    .addOption(
      wholeNumberOption("--processes <n>", "local runs at once (default: one for each GPU, else for each core)"),
    )
    .option(
      "--sbatch <option>",
      "passed to sbatch, as in --sbatch=--time=60; may be repeated",
      (option: string, others?: string[]) => [...(others ?? []), option],
    )
    .option("--brief", "keep only the ends of each history, so that records are small but draw no curve")
    .option("--strict", "exit with 1 if a solution fails its check")
    .option("--collect", "compute nothing, and write the CSV of what is recorded so far")
    .action(action);
  for (const option of storeOptions()) command.addOption(option);
  return command;
}

/** What a Slurm task runs. */
export const sweepTaskCommand = (): Command =>
  new Command("sweep-task").arguments("<plan> <task>").action(async (plan: string, task: string) => {
    const threads = Number(process.env.SLURM_CPUS_PER_TASK ?? 1);
    process.exitCode = (await runTask(plan, Number(task), { threads, signal: abortOnInterrupt() })) ? 0 : 1;
  });
