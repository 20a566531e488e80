// Checks a user's definition, and turns it into a list of terms.
import { inspect } from "node:util";
import { z } from "zod";
import { UsageError } from "../base/errors";
import { callback, numberThat, parseOptions, positive, wholeNumber } from "../base/options";
import { variablesOf } from "../pinn/expression";
import { MOST_POINTS, MOST_UNKNOWNS, networkShape, withinLimits } from "./limits";
import { residualOf } from "./residual";
import type { Domain, NumericFunction, Pde, PdeDefinition, PdeTerm, Plane, Unknowns } from "./types";
import { derivativePlaces, inTerm, noSuchVariable } from "./variables";

const finite = numberThat(() => true, "a finite number");
const weight = positive("weight").default(1);
const object = (example: string): z.ZodType<Record<string, unknown>> =>
  z.record(z.string(), z.unknown(), { error: `an object such as ${example}` });

const DEFINITION = {
  domain: z.record(z.string(), z.tuple([finite, finite], { error: "an interval such as [0, 1]" }), {
    error: "an object such as { x: [0, 1] }",
  }),
  residual: callback<NumericFunction>(),
  conditions: z
    .record(z.string(), object("{ at: { t: 0 }, u: 1 }"), { error: "an object of named conditions" })
    .default({}),
  periodic: z.array(z.string(), { error: 'a list of axes such as ["x"]' }).default([]),
  unknowns: z.record(z.string(), finite, { error: "an object of first guesses such as { nu: 0.1 }" }).default({}),
  exact: callback<NumericFunction>().optional(),
  points: wholeNumber(1, MOST_POINTS).default(2000),
  weight,
  network: z.unknown().optional(),
};

function checkDomain(domain: Domain): void {
  const axes = Object.entries(domain);
  if (axes.length === 0) throw new UsageError("it is empty. Give one to three axes, such as { x: [0, 1] }.");
  if (axes.length > 3) throw new UsageError(`it has ${axes.length} axes, and at most three are supported.`);
  for (const [name, [low, high]] of axes) {
    if (!/^\p{L}$/u.test(name) || name === "u") {
      throw new UsageError(`"${name}" cannot name an axis. Use one letter other than u, so that u_xt has one meaning.`);
    }
    if (!(low < high)) throw new UsageError(`${name} in [${low}, ${high}] is empty. The lower end must come first.`);
  }
}

function axisOf(domain: Domain, name: string): number {
  const axis = Object.keys(domain).indexOf(name);
  if (axis >= 0) return axis;
  throw new UsageError(`"${name}" is not an axis. The axes are ${Object.keys(domain).join(", ")}.`);
}

function inside(domain: Domain, name: string, value: unknown, where: string): number {
  const [low, high] = domain[name];
  // Grids such as low + k·step can end a rounding error past the edge.
  const slack = 1e-9 * (high - low);
  if (typeof value === "number" && value >= low - slack && value <= high + slack) return value;
  throw new UsageError(`${where}.${name} must be a number in [${low}, ${high}], but it is ${inspect(value)}.`);
}

const labelOf = (name: string): string => `the condition "${name}"`;

function dataTerm(name: string, condition: object, domain: Domain): PdeTerm {
  const label = labelOf(name);
  const rows = z
    .array(object("{ x: 0.5, u: 1 }"), { error: "a list of points" })
    .min(1, "a list of at least one point");
  const parsed = parseOptions(`In ${label}`, { data: rows, weight }, condition);
  const data = inTerm(label, () =>
    parsed.data.map((row, k) => {
      const unused = Object.keys(row).find((key) => key === "weight" || key.startsWith("u_"));
      if (unused)
        throw new UsageError(`data[${k}] has ${unused}, but a row gives only u, and the condition has one weight.`);
      if (!Number.isFinite(row.u))
        throw new UsageError(`data[${k}].u must be a finite number, but it is ${inspect(row.u)}.`);
      return {
        point: Object.keys(domain).map((name) => inside(domain, name, row[name], `data[${k}]`)),
        u: row.u as number,
      };
    }),
  );
  return { name, label, weight: parsed.weight, data };
}

/** One for each thing that the condition prescribes. */
function planeTerms(name: string, condition: Record<string, unknown>, domain: Domain): PdeTerm[] {
  const label = labelOf(name);
  const shape = {
    at: object("{ t: 0 }"),
    points: wholeNumber(1, MOST_POINTS).optional(),
    weight,
    residual: callback<NumericFunction>().optional(),
  };
  const entries = Object.entries(condition).filter(([, value]) => value !== undefined);
  const prescribed = entries.filter(([name]) => !Object.hasOwn(shape, name));
  const names = [...derivativePlaces(domain).keys()];
  const rules = inTerm(label, () =>
    prescribed.map(([of, value]) => {
      if (!names.includes(of)) throw noSuchVariable(of, domain, [...Object.keys(shape), ...names]);
      if (typeof value === "function") return { of, value: value as NumericFunction };
      if (Number.isFinite(value)) return { of, value: () => value as number };
      throw new UsageError(`${of} must be a finite number or a function of the point, but it is ${inspect(value)}.`);
    }),
  );
  const rest = Object.fromEntries(entries.filter((entry) => !prescribed.includes(entry)));
  const { at, residual, ...parsed } = parseOptions(`In ${label}`, shape, rest);
  return inTerm(label, () => {
    const planes = Object.entries(at).flatMap(([name, values]) =>
      [values].flat().map((value): Plane => ({ axis: axisOf(domain, name), value: inside(domain, name, value, "at") })),
    );
    if (planes.length === 0) throw new UsageError("at names no place. Give one, such as { t: 0 }.");
    if (rules.length === 0 && !residual)
      throw new UsageError("it prescribes nothing. Give u, a derivative or residual.");
    const points = parsed.points ?? (Object.keys(domain).length === 1 ? planes.length : 200);
    if (points < planes.length) throw new UsageError(`${points} points cannot cover ${planes.length} planes.`);
    return [...rules, ...(residual ? [{ residual }] : [])].map((rule, _, all) => ({
      name: all.length === 1 ? name : `${name} (${"of" in rule ? rule.of : "residual"})`,
      label,
      weight: parsed.weight,
      planes,
      points,
      rule,
    }));
  });
}

function checkUnknownNames({ domain, unknowns }: Pick<Pde, "domain" | "unknowns">): void {
  const names = Object.keys(unknowns);
  if (names.length > MOST_UNKNOWNS)
    throw new UsageError(`there are ${names.length}, and the limit is ${MOST_UNKNOWNS}.`);
  const taken = names.find((name) => Object.hasOwn(domain, name) || /^u(_|$)/.test(name));
  if (taken) throw new UsageError(`"${taken}" is the name of an axis, of u or of a derivative.`);
}

/** Reads every residual once, so that a mistake shows where the PDE is defined. */
function checkResiduals(pde: Pde): void {
  const used = pde.terms.flatMap((term) => variablesOf(residualOf(pde, term)));
  const idle = Object.keys(pde.unknowns).find((_, k) => !used.some((e) => e.kind === "unknown" && e.index === k));
  if (idle) throw new UsageError(`In the unknowns: no residual uses "${idle}". Take it from a residual's argument.`);
}

const defined = new WeakSet<object>();

export const isPde = (value: unknown): value is Pde => defined.has(value as object);

/**
 * Describes a PDE for `solve` and `nrsav run`. Residuals are ordinary functions, which are differentiated exactly.
 *
 * @example
 * const heat = definePde({
 *   domain: { x: [0, 1], t: [0, 1] },
 *   residual: ({ u_t, u_xx }) => u_t - 0.1 * u_xx,
 *   conditions: {
 *     initial: { at: { t: 0 }, u: ({ x }) => Math.sin(Math.PI * x) },
 *     ends: { at: { x: [0, 1] }, u: 0 },
 *   },
 * });
 */
export function definePde<D extends Domain, U extends Unknowns = Record<never, number>>(
  definition: PdeDefinition<D, U>,
): Pde<D, U> {
  const parsed = parseOptions("definePde", DEFINITION, definition);
  const { domain, unknowns, periodic, exact, residual, points } = parsed;
  inTerm("the domain", () => checkDomain(domain));
  inTerm("periodic", () => periodic.map((name) => axisOf(domain, name)));
  inTerm("the unknowns", () => checkUnknownNames(parsed));
  const scaleInputs = z.boolean({ error: "true or false" }).default(true);
  const network = withinLimits(parseOptions("In the network", { ...networkShape(3, 20), scaleInputs }, parsed.network));
  const terms: PdeTerm[] = [
    { name: "equation", label: "the equation", weight: parsed.weight, planes: [], points, rule: { residual } },
    ...Object.entries(parsed.conditions).flatMap(([name, condition]) =>
      ("data" in condition ? dataTerm : planeTerms)(name, condition, domain),
    ),
  ];
  const pde: Pde = { domain, unknowns, periodic, network, terms, residual, exact };
  checkResiduals(pde);
  defined.add(pde);
  return pde as Pde<D, U>;
}
