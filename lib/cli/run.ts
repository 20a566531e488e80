import { resolve, sep } from "node:path";
import { Command, InvalidArgumentError, Option } from "commander";
import { UsageError } from "../base/errors";
import { checkWritable } from "../base/outputs";
import { keyIn, numberIn, settingsIn, wordIn } from "../base/typed";
import { isStandIn } from "../code/settings";
import { lineForEach } from "../compare/report";
import { captionOf } from "../display/caption";
import type { Figure } from "../display/figure";
import { checkFigureFiles, saveFigure } from "../display/files";
import { PRECISIONS } from "../numerics/precision";
import { type Limits, parseLimits } from "../optimize/termination/limits";
import type { Method } from "../optimize/types";
import { describeData } from "../pde/data/table";
import type { Pde } from "../pde/types";
import { isPaperProblem, loadDefinition, problemNames } from "../problems/catalog";
import { defaultIterations, defaultMethodSettings } from "../reproduction/paper/settings";
import { loadOperator, methodNameOf, methodNames, namedMethod } from "../runs/methods";
import { outcomeOf } from "../runs/outcome";
import { hasNonce, problemNameOf } from "../runs/spec";
import { readRun } from "../runs/store/read";
import type { StoredMethod } from "../runs/stored-method";
import type { SolutionCheck } from "../solve/check/check";
import { errorFigure, residualFigure, solutionFigure } from "../solve/figures";
import { hasPassed } from "../solve/model-file";
import { planOf } from "../solve/policy/problem";
import type { Solution } from "../solve/solution";
import type { SolveOptions } from "../solve/solve";
import { train } from "../solve/train";
import { standardErrorsIn } from "../solve/uncertainty";
import {
  abortOnInterrupt,
  engineOption,
  inAnySpelling,
  numberOption,
  storeOf,
  storeOptions,
  threadsOption,
  wholeNumberOption,
} from "./shared";
import { INTERRUPTED_EXIT_CODE } from "./supervisor";

type Pair = [name: string, value: string];

interface Flags extends Omit<SolveOptions, "method" | "from"> {
  from?: string;
  fresh?: boolean;
  method?: string;
  operator?: string;
  option?: Pair[];
  setting?: Pair[];
  save?: string;
  figures?: string;
  json?: boolean;
  strict?: boolean;
}

// Each flag has the name of the option that it sets.
const METHOD_OPTIONS = [
  numberOption("--step-size <x>", "Δt, or the step of Adam or L-BFGS"),
  wholeNumberOption("--rank <m>", "Hessian columns in a sketch"),
  wholeNumberOption("--max-rank <m>", "the cap on the rank of auto-rsav"),
  numberOption("--max-megabytes <n>", "the cap on the matrix of ss-broyden"),
  numberOption("--shift <c>", "C, which keeps f + C positive"),
  numberOption("--lambda <x>", "λ in L = λI, for sav and rsav"),
  numberOption("--eta <x>", "η of the relaxation"),
  numberOption("--kappa <x>", "κ of an-rsav"),
  new Option("--relaxation <rule>", "printed or consistent").argParser(wordIn),
  new Option("--reuse <rule>", "inclusive or literal, for an-rsav").argParser(wordIn),
  new Option("--rules <rules>", "scale-free or pytorch, for lbfgs").argParser(wordIn),
];

const PROBLEM_OPTIONS = [
  wholeNumberOption("--hidden-layers <n>", "the network's depth"),
  wholeNumberOption("--width <n>", "neurons in a hidden layer"),
  wholeNumberOption("--collocation-points <n>", "points of the PDE residual"),
  numberOption("--viscosity <x>", "ν, for burgers and burgers-free"),
  wholeNumberOption("--resample-every <n>", "iterations between draws of the points, for burgers-free"),
  new Option("--set-up <name>", "plain or periodic, for burgers-free (default: periodic with gn-rsav)").argParser(
    wordIn,
  ),
];

function pairIn(typed: string, whole = typed): Pair {
  const [, name, value] = typed.match(/^([^=]*)=(.*)$/) ?? [];
  if (name === undefined)
    throw new InvalidArgumentError(
      `It must be NAME=VALUE${whole === typed ? "" : `, with commas between, but it has "${typed}"`}.`,
    );
  return [name.trim(), value];
}

const pairsOption = (flags: string, description: string): Option =>
  new Option(flags, description).argParser((typed, before: Pair[] = []) => [...before, pairIn(typed)]);

/** From the flags that have an option's name, and from pairs. `defaults` are those of a user's own method or problem. */
function givenAmong(options: Option[], command: Command, pairs: Pair[] = [], defaults?: object): object {
  const entries = options.map((option) => [option.attributeName(), command.getOptionValue(option.attributeName())]);
  const named = pairs.map(([name, value]): Pair => [defaults ? name : keyIn(name), value]);
  return {
    ...Object.fromEntries(entries.filter(([, value]) => value !== undefined)),
    ...settingsIn(defaults ?? {}, named),
  };
}

function withLimit(typed: string, before: Limits = {}): Limits {
  const entries = typed.split(",").map((each) => pairIn(each, typed));
  const given = entries.map(([name, value]) => [keyIn(name), numberIn(value) ?? value]);
  return parseLimits({ ...before, ...Object.fromEntries(given) }) as Limits;
}

/** Undefined if nothing speaks of a method. That of an `earlier` run keeps its settings, unless flags change them. */
function methodFrom(flags: Flags, command: Command, problem: string, earlier?: StoredMethod): Method | undefined {
  const { operator, option, method: given = earlier && nameToGoOn(earlier) } = flags;
  const name = given ?? "ss-broyden";
  const { make, name: own, defaults } = namedMethod(name);
  const settings = {
    ...givenAmong(METHOD_OPTIONS, command, option, defaults),
    ...(operator && { operator: loadOperator(operator) }),
  };
  if (!given && Object.keys(settings).length === 0) return undefined;
  if (earlier?.name !== own) return make({ ...defaultMethodSettings(problem, name), ...settings });
  if (isStandIn(earlier.settings.operator) && !operator)
    throw new UsageError(`That run had the operator ${earlier.settings.operator.name}. Give its file as --operator.`);
  const data = Object.entries(earlier.settings).filter(([, value]) => !isStandIn(value));
  return make({ ...Object.fromEntries(data), ...settings });
}

function nameToGoOn({ name }: StoredMethod): string {
  if (methodNames().includes(name)) return name;
  throw new UsageError(`That is a run of your own method ${name}. Give its file, or another method, as --method.`);
}

const figuresOf = ({ exact }: Pde): [name: string, draw: (solution: Solution) => Figure][] =>
  Object.entries({ solution: solutionFigure, residual: residualFigure, ...(exact && { error: errorFigure }) });

async function writeFigures(folder: string, solution: Solution): Promise<void> {
  for (const [name, draw] of figuresOf(solution.pde as Pde))
    await saveFigure(folder, name, draw(solution), captionOf(solution));
}

const checkLines = ({ ok, estimatedError, uncertainty = {}, fit = [] }: SolutionCheck): object => ({
  check: ok ? "passed" : "FAILED",
  estimatedError,
  ...Object.fromEntries(Object.entries(uncertainty).map(([field, share]) => [`uncertainty.${field}`, share])),
  ...Object.fromEntries(fit.map(({ name, rootMeanSquare }) => [`misfit.${name}`, rootMeanSquare])),
});

async function action(typed: string, flags: Flags, command: Command): Promise<void> {
  const { warmup, seconds, seed, precision, engine, threads, save, figures } = flags;
  const from = flags.from === undefined ? undefined : readRun(flags.from);
  const definition = loadDefinition(typed);
  const [problem, settings] = [
    definition.name,
    givenAmong(PROBLEM_OPTIONS, command, flags.setting, definition.defaults),
  ];
  definition.settings(settings);
  if (!flags.method && !from && (isPaperProblem(problem) || !definition.pde)) {
    throw new UsageError(`${problem} needs --method, with one of ${methodNames().join(", ")}, or a file.`);
  }
  const pde = definition.pde?.(settings);
  if ((save || figures) && !pde) throw new UsageError(`--save and --figures are not for ${problem}.`);
  if (save !== undefined) checkWritable(save);
  if (save && figures && `${resolve(figures)}${sep}`.startsWith(`${resolve(save)}${sep}`))
    throw new UsageError(`--save names a file, but --figures needs ${save} as a folder.`);
  if (figures && pde) for (const [name] of figuresOf(pde)) checkFigureFiles(figures, name);
  if (flags.strict && !pde) throw new UsageError(`--strict is for a PDE, and ${problem} has no check.`);
  // An automatic solve chose its own method, and does so again.
  const earlier = from && !planOf(from.spec) ? from.spec : undefined;
  const method = methodFrom(flags, command, problem, earlier?.method);
  const limits = earlier?.method.name === method?.name ? earlier : undefined;
  const { iterations = limits?.iterations ?? (method && defaultIterations(problem, method)), until = limits?.until } =
    flags;
  const request = { problem: typed, settings, from, method, warmup, iterations, until, seconds, seed, precision };
  const options = {
    ...lineForEach(),
    ...storeOf(flags),
    engine,
    threads,
    signal: abortOnInterrupt(),
  };
  for (const sentence of describeData(pde)) console.error(sentence);
  const { run, solution, attempts, tried, diagnosis, isAutomatic } = await train(definition, request, options);

  const isAborted = options.signal.aborted;
  const check = isAborted ? undefined : diagnosis?.check;
  const errors = Object.entries((check && standardErrorsIn(run)) ?? {}).map(([key, value]) => [
    `standardErrors.${key}`,
    value,
  ]);
  const summary = {
    ...outcomeOf(run),
    ...Object.fromEntries(errors),
    check,
    dataUsed: pde?.dataUsed,
    attempts,
    tried,
    origin: run.origin,
    file: run.file,
    spec: run.spec,
  };
  for (const attempt of attempts) console.error(attempt);
  const plain = Object.entries({ ...summary, ...(check && checkLines(check)) }).filter(
    ([, value]) => value !== undefined && typeof value !== "object",
  );
  console.log(
    flags.json ? JSON.stringify(summary) : plain.map(([key, value]) => `${key.padEnd(16)} ${value}`).join("\n"),
  );
  for (const warning of check ? [...check.warnings, ...(diagnosis?.remarks ?? [])] : [])
    console.error(`warning: ${warning}`);
  if (isAborted) {
    console.error(`Saved. ${hasNonce(run.spec) ? `--from ${run.file}` : "The same command"} resumes.`);
    process.exitCode = INTERRUPTED_EXIT_CODE;
    return;
  }
  const mustPass = (): boolean => isAutomatic || (save !== undefined && hasPassed(save));
  if (check?.ok === false && (flags.strict || (!flags.allowFailure && mustPass()))) {
    const remedy = flags.strict ? "" : " To accept it all the same, give --allow-failure.";
    console.error(`error: The solution fails its check${save ? `, so ${save} was not written` : ""}.${remedy}`);
    process.exitCode = 1;
  } else if (save) solution?.save(save);
  if (figures && solution) await writeFigures(figures, solution);
}

export function runCommand(): Command {
  const command = new Command("run")
    .description("run one method on one problem")
    .argument(
      "<problem>",
      `${problemNames().join(", ")}, or a file that defines a PDE or another problem`,
      problemNameOf,
    )
    .action(action);
  const options = [
    new Option(
      "--method <name>",
      "the optimizer, or a file that defines one (without it, a PDE's file is scaled and solved automatically)",
    )
      .choices(methodNames())
      .argParser(methodNameOf),
    new Option("--operator <file>", "a file that defines the operator L"),
    pairsOption("--option <name=value>", "any option of the method; may be repeated"),
    pairsOption("--setting <name=value>", "any setting of the problem; may be repeated"),
    ...METHOD_OPTIONS,
    ...PROBLEM_OPTIONS,
    wholeNumberOption(
      "--warmup <n>",
      "Adam iterations first (default: 3000 for a PINN, unless the method is adam or gn-rsav)",
    ),
    wholeNumberOption(
      "--iterations <n>",
      "iterations of the method (default: the paper's, 5000 for a PDE's file with --method, 500 of gn-rsav)",
    ),
    new Option(
      "--until <limits>",
      "plain limits such as gradient=1e-8,value=0,work=5000,seconds=10, in place of the examination",
    ).argParser(withLimit),
    numberOption("--seconds <s>", "the most time for an automatic solve (default: 100)"),
    wholeNumberOption("--seed <s>", "seeds the problem, the start and the method (default: 0)"),
    inAnySpelling(engineOption()),
    inAnySpelling(
      new Option("--precision <type>", "the engine's arithmetic (default: float32 for burgers)").choices(PRECISIONS),
    ),
    threadsOption(),
    ...storeOptions(),
    new Option(
      "--from <file>",
      "start at the weights of a record or a checkpoint, by default with its method and settings",
    ),
    new Option("--save <file>", "write the trained network, for loadSolution"),
    new Option("--figures <dir>", "write plots of the solution, the residual and the error"),
    new Option("--allow-failure", "save the solution and exit with 0 even if it fails its check").conflicts("strict"),
    new Option("--strict", "treat a failed check as an error with --method too"),
    new Option("--json", "print one JSON object"),
  ];
  for (const option of options) command.addOption(option);
  return command;
}
