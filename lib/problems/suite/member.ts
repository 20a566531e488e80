// A problem of the suite. It is a problem of `defineProblem` whose records are known by its revision.
import type { z } from "zod";
import { parseOptions } from "../../base/options";
import type { Operator } from "../../optimize/types";
import { defineProblem, instanceOf, type ProblemInstance } from "../own-problem";
import type { ProblemDefinition } from "../problem";

type Parsed<Shape extends z.ZodRawShape> = z.output<z.ZodObject<Shape>>;

interface Member<Shape extends z.ZodRawShape> {
  name: string;
  /** Raise it with any change of the problem. */
  revision: number;
  /** Each has a default. */
  settings: Shape;
  size(settings: Parsed<Shape>): number;
  operator?(settings: Parsed<Shape>): Operator;
  hasResiduals?: boolean;
  make(settings: Parsed<Shape>, seed: number): ProblemInstance;
}

export function suiteProblem<Shape extends z.ZodRawShape>(member: Member<Shape>): ProblemDefinition {
  const { name, revision, make, operator } = member;
  const parse = (given: unknown): Parsed<Shape> => parseOptions(name, member.settings, given);
  const problem = defineProblem({ name, defaults: parse({}), make });
  const fingerprint = `suite${revision}`;
  return {
    name,
    origin: "package",
    defaults: problem.defaults,
    identityOf: () => ({ fingerprint, dataFingerprint: fingerprint }),
    precisions: () => ["float64"],
    hasResiduals: () => member.hasResiduals ?? false,
    settings: parse,
    ...(operator && { operatorOf: (given) => operator(parse(given)) }),
    size: (given) => member.size(parse(given)),
    create: (given, seed) => instanceOf(problem, parse(given), seed),
  };
}
