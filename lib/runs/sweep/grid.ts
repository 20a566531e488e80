// A grid file → the runs that it asks for. docs/sweeps.md describes the file.
import { dirname, parse, resolve } from "node:path";
import { getNodeValue, type Node } from "jsonc-parser";
import { UsageError } from "../../base/errors";
import { remembering } from "../../base/remembering";
import { keyIn, numberIn, settingsIn, wordIn } from "../../base/typed";
import { SOURCE_ENDING } from "../../code/files";
import type { Method } from "../../optimize/types";
import { problemLoader } from "../../problems/catalog";
import { loadOperator, methodNameOf, namedMethod } from "../methods";
import { checkRunCount, type PlanOptions, planRuns } from "../plan";
import { distinctSpecs, problemNameOf, type RunRequest, type RunSpec } from "../spec";
import { type JsoncFile, readJsonc } from "./jsonc-file";

export interface Grid {
  name: string;
  specs: RunSpec[];
}

/** For what the file leaves out. */
export interface GridDefaults {
  iterations(problem: string, method: Method): number;
  methodSettings(problem: string, method: string): object;
}

/** The keys that apply to every run, each with the option that it sets. */
const COMMON = { seeds: "seed", iterations: "iterations", until: "until", warmup: "warmup", precision: "precision" };
const KEYS = ["name", "problems", "methods", ...Object.keys(COMMON)];

/** Options, each with its choices. */
type Axes = [option: string, choices: Node[]][];
type Choice = Record<string, Node>;

function propertiesOf(object: Node, file: JsoncFile): Map<string, Node> {
  const properties = new Map<string, Node>();
  for (const { children: [key, value] = [] } of object.children ?? []) {
    const name = keyIn(key.value);
    if (properties.has(name)) throw file.errorAt(key, `"${name}" is given twice.`);
    properties.set(name, value);
  }
  return properties;
}

/** A single value is a list of one. */
function listOf(key: string, node: Node, file: JsoncFile): Node[] {
  const items = node.type === "array" ? (node.children ?? []) : [node];
  if (items.length === 0) throw file.errorAt(node, `"${key}" is an empty list, which would leave no runs.`);
  return items;
}

/** A problem or a method: its name alone, or an object of its name and its settings. */
function entryAxes(entry: Node, file: JsoncFile): Axes {
  const properties = entry.type === "object" ? propertiesOf(entry, file) : new Map([["name", entry]]);
  if (!properties.has("name")) {
    throw file.errorAt(entry, `this entry has no "name". Its keys are: ${[...properties.keys()].join(", ")}.`);
  }
  const axes: Axes = [...properties].map(([key, node]) => [key, listOf(key, node, file)]);
  const notText = axes.find(([key]) => key === "name")?.[1].find(({ type }) => type !== "string");
  if (notText) throw file.errorAt(notText, "a name must be text, in double quotes.");
  return axes;
}

const sizeOf = (entries: Axes[]): number =>
  entries.reduce((sum, axes) => sum + axes.reduce((product, [, choices]) => product * choices.length, 1), 0);

const combinations = (axes: Axes): Choice[] =>
  axes.reduce<Choice[]>(
    (partial, [option, choices]) => partial.flatMap((rest) => choices.map((node) => ({ ...rest, [option]: node }))),
    [{}],
  );

/** Text is a number in quotes or a setting's word. A fingerprint alone is text that may look like a number. */
function settingOf(option: string, node: Node): unknown {
  if (node.type === "object")
    return valuesOf(
      Object.fromEntries((node.children ?? []).map(({ children: [key, value] = [] }) => [keyIn(key.value), value])),
    );
  if (node.type !== "string" || /fingerprint/i.test(option)) return getNodeValue(node);
  return numberIn(node.value) ?? (/^\s*\p{L}/u.test(node.value) ? wordIn(node.value) : node.value);
}

const valuesOf = (choice: Choice): Record<string, unknown> =>
  Object.fromEntries(Object.entries(choice).map(([option, node]) => [option, settingOf(option, node)]));

/** The names and the words of a user's own settings are not ours to respell. */
function settingsOf({ name: _name, ...choice }: Choice, defaults: object | undefined): Record<string, unknown> {
  if (!defaults) return valuesOf(choice);
  return settingsIn(
    defaults,
    Object.values(choice).map((node) => [keyOf(node), getNodeValue(node)]),
  );
}

/** As it was typed. */
const keyOf = ({ parent }: Node): string =>
  parent?.type === "property" ? parent.children?.[0].value : keyOf(parent as Node);

/** Puts a refusal on the line of the option that it names. */
async function located<Value>(file: JsoncFile, choice: Choice, work: () => Value): Promise<Value> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    const named = Object.keys(choice).find((option) =>
      [`option "${option}"`, `: ${option} must`].some((text) => error.message.includes(text)),
    );
    throw file.errorAt(choice[named ?? "name"] ?? choice.precision ?? file.root, error.message);
  }
}

function readAxes(file: JsoncFile): { name?: Node; problems: Axes[]; methods: Axes[]; common: Axes } {
  if (file.root.type !== "object")
    throw file.errorAt(file.root, `a grid is one object, with the keys ${KEYS.join(", ")}.`);
  const properties = propertiesOf(file.root, file);
  for (const [key, node] of properties) {
    if (!KEYS.includes(key))
      throw file.errorAt(node.parent ?? node, `unknown key "${key}". The keys are ${KEYS.join(", ")}.`);
  }
  const [problems, methods] = ["problems", "methods"].map((key) => {
    const node = properties.get(key);
    if (!node) throw file.errorAt(file.root, `"${key}" is missing.`);
    return listOf(key, node, file).map((entry) => entryAxes(entry, file));
  });
  const common: Axes = Object.entries(COMMON).flatMap(([key, option]) => {
    const node = properties.get(key);
    return node ? [[option, listOf(key, node, file)]] : [];
  });
  const name = properties.get("name");
  if (name && name.type !== "string") throw file.errorAt(name, `"name" must be text, in double quotes.`);
  if (name?.value.includes("\uFFFD"))
    throw file.errorAt(name, "this text is not in UTF-8 or UTF-16. Save the file as UTF-8.");
  return { name, problems, methods, common };
}

/** Every run is checked here, so that a mistake in the last entry costs no computing. */
export async function readGrid(
  path: string,
  defaults: GridDefaults,
  { onPlan, ...options }: PlanOptions = {},
): Promise<Grid> {
  const file = readJsonc(path);
  const { name, problems, methods, common } = readAxes(file);
  const size = sizeOf(problems) * sizeOf(methods) * sizeOf([common]);
  checkRunCount(size, path);

  const [load, methodIn, operatorIn] = [problemLoader(), remembering(namedMethod), remembering(loadOperator)];
  const beside = (typed: string): string => (SOURCE_ENDING.test(typed) ? resolve(dirname(path), typed) : typed);
  const specs: RunSpec[] = [];
  for (const problemChoice of problems.flatMap(combinations)) {
    const problem = beside(problemNameOf(problemChoice.name.value));
    const given = await located(file, problemChoice, () => {
      const settings = settingsOf(problemChoice, load(problem).defaults);
      load(problem).settings(settings);
      return settings;
    });
    for (const methodChoice of methods.flatMap(combinations)) {
      const method = await located(file, methodChoice, () => {
        const methodName = methodNameOf(methodChoice.name.value);
        const { make, defaults: own } = methodIn(beside(methodName));
        const operator = methodChoice.operator?.value;
        return make({
          ...defaults.methodSettings(problem, methodName),
          ...settingsOf(methodChoice, own),
          // null is the same method without one.
          ...(methodChoice.operator && {
            operator: typeof operator === "string" ? operatorIn(beside(operator.trim())) : (operator ?? undefined),
          }),
        });
      });
      for (const choice of combinations(common)) {
        if (specs.length > 0) onPlan?.(specs.length, size);
        const request: RunRequest = {
          problem,
          settings: given,
          method,
          iterations: defaults.iterations(problem, method),
          ...valuesOf(choice),
        };
        specs.push(...(await located(file, choice, () => planRuns([request], { ...options, load }))));
      }
    }
  }
  return { name: name?.value ?? parse(path).name, specs: distinctSpecs(specs) };
}
