// A user's equations and conditions, as terms of the loss.
import { inspect } from "node:util";
import { z } from "zod";
import { derivativesUpTo, HIGHEST_ORDER } from "../autodiff/derivatives";
import { UsageError } from "../base/errors";
import { callback, parseOptions, positive, wholeNumber } from "../base/options";
import { seededRandom } from "../base/random";
import { isOfNormal, knownConstants, strictly } from "./arguments";
import { COLUMNS, DATA, measurementsOf } from "./data/measurements";
import type { KnownUnits } from "./data/table";
import { contactsOf } from "./define-materials";
import { axisOf, inside } from "./fields";
import { MAX_EQUATIONS, MAX_POINTS } from "./limits";
import { copyOf, materialAt } from "./materials";
import { checkLocation, hasPoints, isDiscrete } from "./place";
import { INTERIOR, pointList, randomPoints } from "./points";
import { isShape, type Shape } from "./shapes/shape";
import { surveyResidual, surveyValue } from "./survey";
import type {
  DataUsed,
  Geometry,
  Location,
  NumericFunction,
  Pde,
  PdeTerm,
  ResidualFunction,
  RuleTerm,
  WrittenRule,
} from "./types";
import { axesInName, derivativePlaces, inTerm, noSuchVariable } from "./variables";

/** Here `fields` are still the user's, each once. Making the terms fills in the other members. */
export interface Setting extends Pick<Pde, "domain" | "region" | "materials" | "fields" | "unknowns"> {
  /** The variables that the terms read. */
  read: string[];
  dataUsed: Record<string, DataUsed>;
  units: KnownUnits;
}

const WEIGHT = positive("weight").default(1);

export const objectLike = (example: string): z.ZodType<Record<string, unknown>> =>
  z.record(z.string(), z.unknown(), { error: `an object such as ${example}` });

const SURVEYED_POINTS = 100;

export const samplePoints = (setting: Geometry, location: Location): Float64Array[] =>
  pointList(setting, randomPoints(setting, location, SURVEYED_POINTS, seededRandom(0, "survey")));

/** One for each entry of the residual's result. */
function writtenRules(residual: ResidualFunction, setting: Setting, location: Location): WrittenRule[] {
  const constants = knownConstants(setting, location.material);
  const { names, parts } = surveyResidual(residual, setting.domain, samplePoints(setting, location), constants);
  if (parts === 0 || (parts ?? 1) > MAX_EQUATIONS)
    throw new UsageError(`the residual returns a list of ${parts}, and there must be 1 to ${MAX_EQUATIONS}.`);
  setting.read.push(...names);
  return parts ? Array.from({ length: parts }, (_, part) => ({ residual, part, parts })) : [{ residual }];
}

/** The parts of a location that lie in each material, with the words that name those. */
function byMaterial(setting: Setting, location: Location): [Location, suffix: string][] {
  if (!setting.materials) return [[location, ""]];
  return setting.materials.flatMap(({ name }, material): [Location, string][] => {
    const planes = location.planes.filter((plane) => hasPoints(setting, { ...location, planes: [plane], material }));
    const isThere = location.planes.length > 0 ? planes.length > 0 : hasPoints(setting, { ...location, material });
    return isThere ? [[{ ...location, planes, material }, ` in ${name}`]] : [];
  });
}

export function equationTerms(
  { residual, points, weight }: { residual: ResidualFunction; points: number; weight: number | number[] },
  setting: Setting,
): PdeTerm[] {
  return byMaterial(setting, INTERIOR).flatMap(([location, suffix]) =>
    inTerm("the equation", () => writtenRules(residual, setting, location)).map((rule, k, all): PdeTerm => {
      const name = `equation${all.length === 1 ? "" : ` ${k + 1}`}${suffix}`;
      const label = all.length === 1 ? `the ${name}` : name;
      const own = Array.isArray(weight) ? weight[k] : weight;
      return { kind: "equation", name, label, weight: own, ...location, points, rule };
    }),
  );
}

const CONDITION_POINTS = 200;

export function contactTerms(continuous: ResidualFunction | undefined, setting: Setting): PdeTerm[] {
  function termsOn(location: Location): PdeTerm[] {
    const [first, second] = location.contact as number[];
    const pair = `${setting.materials?.[first].name} and ${setting.materials?.[second].name}`;
    if (!continuous) {
      throw new UsageError(
        `definePde: ${pair} meet, so continuous must say what is equal on both sides. For heat, that is ({ k, u, u_n }) => [u, k * u_n].`,
      );
    }
    const sides = [first, second].map((material) =>
      inTerm("continuous", () => writtenRules(continuous, setting, { ...location, material })),
    );
    return sides[0].map(
      (rule, k, all): PdeTerm => ({
        kind: "contact",
        name: `contact of ${pair}${all.length === 1 ? "" : ` (${k + 1})`}`,
        label: `the contact of ${pair}`,
        weight: 1,
        ...location,
        points: location.planes.length || CONDITION_POINTS,
        rule,
        usesNormal: true,
      }),
    );
  }
  if (continuous && !setting.materials)
    throw new UsageError("definePde: continuous needs materials, between which it holds.");
  return setting.materials ? contactsOf(setting).flatMap(termsOn) : [];
}

const labelOf = (name: string): string => `the condition "${name}"`;

function dataTerms(name: string, condition: object, setting: Setting): PdeTerm[] {
  const { fields } = setting;
  const label = labelOf(name);
  const shape = { data: DATA, columns: COLUMNS, weight: WEIGHT };
  const { weight, ...source } = parseOptions(`In ${label}`, shape, condition);
  const { byField, used } = inTerm(label, () => measurementsOf(source, setting));
  if (used) setting.dataUsed[name] = used;
  const at = materialAt(setting);
  return byField.flatMap(({ field, data: all }) =>
    (setting.materials ?? [undefined]).flatMap((material, k): PdeTerm[] => {
      const data = all.filter(({ point }) => at(point) === k);
      if (data.length === 0) return [];
      const own = `${name}${fields.length === 1 ? "" : ` (${fields[field]})`}${material ? ` in ${material.name}` : ""}`;
      const copy = copyOf({ fields }, field, k);
      return [{ kind: "measurements", name: own, label, weight, planes: [], points: data.length, field: copy, data }];
    }),
  );
}

const CONDITION = {
  at: objectLike("{ t: 0 }").optional(),
  on: z
    .custom<Shape | Shape[]>((on) => [on].flat().every(isShape) && [on].flat().length > 0, {
      error: "a shape, or a list of shapes",
    })
    .optional(),
  point: objectLike("{ x: 0, y: 0 }").optional(),
  where: callback<(point: Record<string, number>) => unknown>().optional(),
  points: wholeNumber(1, MAX_POINTS).optional(),
  weight: WEIGHT,
  residual: callback<ResidualFunction>().optional(),
};

function locationOf({ at, on, point, where }: z.output<z.ZodObject<typeof CONDITION>>, { domain }: Setting): Location {
  const given = Object.entries({ at, on, point }).flatMap(([key, value]) => (value ? [key] : []));
  if (given.length > 1)
    throw new UsageError(`it has both ${given[0]} and ${given[1]}. Give one, and narrow it with where.`);
  const planes = Object.entries(at ?? point ?? {}).flatMap(([name, values]) =>
    (at ? [values].flat() : [values]).map((value) => ({
      axis: axisOf(domain, name),
      value: inside(domain, name, value, `${given[0]}.${name}`),
    })),
  );
  if (planes.length === 0 && !on)
    throw new UsageError(
      `${given[0] ?? "at"} names no place. Give one, such as at: { t: 0 }, or on with a shape, or a point.`,
    );
  return {
    ...(point && planes.length > 1 ? { planes: [], point: planes } : { planes }),
    ...(on && { on: [on].flat() }),
    ...(where && { where: (each) => Boolean(where(strictly(each, "where"))) }),
  };
}

function prescribedRule([of, value]: [string, unknown], setting: Setting): { of: string; value: NumericFunction } {
  const isNormalDerivative = isOfNormal(setting, of) && setting.fields.includes(of.split("_")[0]);
  if (!isNormalDerivative && (of.endsWith("_") || !((axesInName(setting, of)?.length ?? Infinity) <= HIGHEST_ORDER))) {
    const derivatives = derivativesUpTo(Object.keys(setting.domain).length);
    throw noSuchVariable(of, setting, [
      ...Object.keys(CONDITION),
      ...derivativePlaces({ ...setting, materials: undefined, derivatives }).keys(),
    ]);
  }
  if (typeof value === "function") return { of, value: value as NumericFunction };
  if (Number.isFinite(value)) return { of, value: () => value as number };
  throw new UsageError(`${of} must be a finite number or a function of the point, but it is ${inspect(value)}.`);
}

function describeRule(rule: RuleTerm["rule"]): string {
  if ("of" in rule) return rule.of;
  return rule.part === undefined ? "residual" : `residual ${rule.part + 1}`;
}

/** One for each thing that the condition prescribes. */
function ruleTerms(name: string, condition: Record<string, unknown>, setting: Setting): PdeTerm[] {
  const label = labelOf(name);
  const entries = Object.entries(condition).filter(([, value]) => value !== undefined);
  const prescribed = entries.filter(([key]) => !Object.hasOwn(CONDITION, key) || setting.fields.includes(key));
  const values = inTerm(label, () => prescribed.map((entry) => prescribedRule(entry, setting)));
  const rest = Object.fromEntries(entries.filter((entry) => !prescribed.includes(entry)));
  const parsed = parseOptions(`In ${label}`, CONDITION, rest);
  function termsOn([location, suffix]: [Location, string]): PdeTerm[] {
    const planes = location.planes.length;
    const points = parsed.points ?? (isDiscrete(setting, location) ? planes || 1 : CONDITION_POINTS);
    if (points < planes) throw new UsageError(`${points} points cannot cover ${planes} planes.`);
    const sample = samplePoints(setting, location).slice(0, 4 * (planes || 4));
    const read = values.flatMap(({ of, value }) => [of, ...surveyValue(value, setting.domain, sample).names]);
    const written = parsed.residual ? writtenRules(parsed.residual, { ...setting, read }, location) : [];
    setting.read.push(...read);
    const usesNormal = read.some((each) => isOfNormal(setting, each));
    if (usesNormal) checkLocation(setting, location, true);
    return [...values, ...written].map(
      (rule, _, all): PdeTerm => ({
        kind: "condition",
        name: `${name}${all.length === 1 ? "" : ` (${describeRule(rule)})`}${suffix}`,
        label: label + suffix,
        weight: parsed.weight,
        ...location,
        points,
        rule,
        ...(usesNormal && { usesNormal }),
        hasOwnCount: parsed.points !== undefined,
      }),
    );
  }
  return inTerm(label, () => {
    const location = locationOf(parsed, setting);
    if (values.length === 0 && !parsed.residual)
      throw new UsageError(`it prescribes nothing. Give ${setting.fields.join(", ")}, a derivative or residual.`);
    checkLocation(setting, location, false);
    return byMaterial(setting, location).flatMap(termsOn);
  });
}

export const conditionTerms = (name: string, condition: Record<string, unknown>, setting: Setting): PdeTerm[] =>
  ("data" in condition ? dataTerms : ruleTerms)(name, condition, setting);
