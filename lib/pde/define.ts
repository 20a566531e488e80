// Checks a user's definition, and turns it into a list of terms.

import { z } from "zod";
import { derivativesUpTo, HIGHEST_ORDER } from "../autodiff/derivatives";
import { variablesOf } from "../autodiff/expression";
import type { Callable } from "../autodiff/trace/runtime";
import { UsageError } from "../base/errors";
import { callback, numberThat, parseOptions, positive, wholeNumber } from "../base/options";
import { OUT_OF_SCOPE } from "../base/out-of-scope";
import { channelCount } from "../network/compile";
import { ansatzOf, throughAnsatz } from "./ansatz";
import { parseMaterials } from "./define-materials";
import { axisOf, checkDomain, checkUnknownNames, parseFields, velocityOf } from "./fields";
import { kindOf } from "./kinds";
import { MAX_CHANNELS, MAX_POINTS, networkShape, withinLimits } from "./limits";
import { ansatzForEach, fieldNames, materialCount, onceForEach } from "./materials";
import { networkCount } from "./model";
import { checkRegionHasPoints } from "./place";
import { INTERIOR } from "./points";
import { checkFit } from "./shapes/fit";
import { isShape, type Shape } from "./shapes/shape";
import { conditionTerms, contactTerms, equationTerms, objectLike, type Setting, samplePoints } from "./terms";
import {
  type Domain,
  isEquation,
  type Materials,
  type Pde,
  type PdeDefinition,
  type ResidualFunction,
  type Unknowns,
} from "./types";
import { axesInName, inTerm } from "./variables";

const finite = numberThat(() => true, "a finite number");
const names = (example: string): z.ZodArray<z.ZodString> =>
  z.array(z.string({ error: "a name" }), { error: `a list of ${example}` });

const DEFINITION = {
  domain: z.record(z.string(), z.tuple([finite, finite], { error: "an interval such as [0, 1]" }), {
    error: "an object such as { x: [0, 1] }",
  }),
  region: z.custom<Shape>(isShape, { error: "a shape, such as disk({ x: 0, y: 0, radius: 1 })" }).optional(),
  fields: names('names such as ["u", "v"]').default(["u"]),
  residual: callback<ResidualFunction>(),
  conditions: z
    .record(z.string(), objectLike("{ at: { t: 0 }, u: 1 }"), { error: "an object of named conditions" })
    .default({}),
  materials: z
    .record(z.string(), objectLike("{ in: { x: [0, 0.5] }, k: 15 }"), { error: "an object of named materials" })
    .optional(),
  continuous: callback<ResidualFunction>().optional(),
  ansatz: callback<Callable>().optional(),
  periodic: names('axes such as ["x"]').default([]),
  unknowns: z.record(z.string(), finite, { error: "an object of first guesses such as { nu: 0.1 }" }).default({}),
  exact: callback<Pde["exact"]>().optional(),
  velocity: names('two fields such as ["u", "v"]').optional(),
  points: wholeNumber(1, MAX_POINTS).default(2000),
  weight: z
    .union([positive("weight"), z.array(positive("weight"))], {
      error: "a number with weight > 0, or one for each equation",
    })
    .default(1),
  network: z.unknown().optional(),
};

/** Reads every residual once, so that a mistake shows where the PDE is defined. */
function checkResiduals(pde: Pde): void {
  const used = pde.terms.flatMap((term) => {
    const residual = kindOf(term).expression(pde, term);
    const channels = inTerm(term.label, () => channelCount(throughAnsatz(residual, pde.ansatz)));
    if (channels * pde.fields.length <= MAX_CHANNELS) return variablesOf(residual);
    throw new UsageError(
      `In ${term.label}: it needs ${channels} derivatives of each of ${pde.fields.length} fields, with the lower ones, and the limit is ${MAX_CHANNELS} in all.`,
    );
  });
  const idle = Object.keys(pde.unknowns).find((_, k) => !used.some((e) => e.kind === "unknown" && e.index === k));
  if (idle) throw new UsageError(`In the unknowns: no residual uses "${idle}". Take it from a residual's argument.`);
  const absent = pde.fields.find((_, k) => !used.some((e) => e.kind === "channel" && e.output === k));
  if (absent && fieldNames(pde).length > 1)
    throw new UsageError(`In the fields: no equation or condition uses "${absent}".`);
}

function checkScope(definition?: Partial<Record<"domain" | "unknowns", object>>): void {
  const { domain, unknowns } = definition ?? {};
  const endless = Object.entries(domain ?? {}).find(([, ends]) =>
    [ends].flat().some((end) => Math.abs(end) === Infinity),
  );
  if (endless) throw new UsageError(`In the domain: ${endless[0]} has no end. ${OUT_OF_SCOPE.infinite}`);
  const bounded = Object.entries(unknowns ?? {}).find(([, guess]) => typeof guess === "object" && guess !== null);
  if (bounded)
    throw new UsageError(`In the unknowns: ${bounded[0]} must be one number, its first guess. ${OUT_OF_SCOPE.bounds}`);
}

function checkRegion(domain: Domain, region: Shape): void {
  checkFit(region, domain);
  checkRegionHasPoints({ domain, region });
}

const givenIn = ({ weight, conditions = {}, points, network }: PdeDefinition): Pde["given"] => ({
  weights: [{ weight }, ...Object.values(conditions)].some((term) => term.weight !== undefined),
  points: points !== undefined,
  network: network?.hiddenLayers !== undefined || network?.width !== undefined,
});

/** For each PDE, what traces its ansatz. */
const defined = new WeakMap<object, () => Pde["ansatz"]>();

export const isPde = (value: unknown): value is Pde => defined.has(value as object);

/** With nothing remembered of its functions, since a variable that they read may have changed since it was defined. */
export function asItIsNow(pde: Pde): Pde {
  const terms = pde.terms.map((term) => ("rule" in term ? { ...term, rule: { ...term.rule } } : term));
  return { ...pde, terms: terms as Pde["terms"], ansatz: defined.get(pde)?.() };
}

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
export function definePde<
  D extends Domain,
  U extends Unknowns = Record<never, number>,
  F extends string = "u",
  M extends Materials = never,
>(definition: PdeDefinition<D, U, F, M>): Pde<D, U, F>;
export function definePde(definition: object): Pde {
  checkScope(definition);
  const parsed = parseOptions("definePde", DEFINITION, definition);
  const { domain, region, unknowns, periodic, exact, weight } = parsed;
  const setting = { domain, region, unknowns, ...inTerm("the fields", () => parseFields(parsed.fields, domain)) };
  inTerm("the domain", () => checkDomain(domain, setting.fields));
  if (region) inTerm("the region", () => checkRegion(domain, region));
  inTerm("periodic", () => periodic.map((name) => axisOf(domain, name)));
  inTerm("the unknowns", () => checkUnknownNames(setting));
  const velocity = inTerm("velocity", () => velocityOf(setting, parsed.velocity));
  const scaleInputs = z.boolean({ error: "true or false" }).default(true);
  const size = parseOptions("In the network", { ...networkShape(3, 20), scaleInputs }, parsed.network);
  const network = withinLimits(size, networkCount(setting));

  const divided = {
    ...setting,
    ...(parsed.materials && { materials: parseMaterials(parsed.materials, { ...setting, periodic }) }),
  };
  const stated: Setting = { ...divided, read: [], dataUsed: {}, units: new Map() };
  const terms = [
    ...equationTerms(parsed, stated),
    ...Object.entries(parsed.conditions).flatMap(([name, condition]) => conditionTerms(name, condition, stated)),
    ...contactTerms(parsed.continuous, stated),
  ];
  const read = stated.read.map((name) => axesInName(setting, name) ?? []);
  const derivatives = derivativesUpTo(
    Object.keys(domain).length,
    read.filter(({ length }) => length <= HIGHEST_ORDER),
  );
  const layout = { ...setting, derivatives };
  const written = parsed.ansatz;
  const copies = {
    ...divided,
    fields: onceForEach(divided, setting.fields),
    fieldAxes: onceForEach(divided, setting.fieldAxes),
  };
  const traceAnsatz = (): Pde["ansatz"] =>
    written &&
    ansatzForEach(
      copies,
      inTerm("the ansatz", () => ansatzOf(written, layout, samplePoints(setting, INTERIOR))),
    );
  const pde: Pde = {
    ...copies,
    derivatives,
    velocity,
    periodic,
    network,
    ansatz: traceAnsatz(),
    given: givenIn(definition as PdeDefinition),
    terms,
    dataUsed: stated.dataUsed,
    exact,
  };
  checkResiduals(pde);
  const equations = pde.terms.filter(isEquation).length / materialCount(pde);
  if (Array.isArray(weight) && weight.length !== equations)
    throw new UsageError(
      `definePde: weight has ${weight.length} entries, and needs one for each of ${equations} equations.`,
    );
  defined.set(pde, traceAnsatz);
  return pde;
}
