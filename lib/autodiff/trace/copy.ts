// A rewritten copy of a function, which sees what the original's closure holds now.
import { UsageError } from "../../base/errors";
import { remembering } from "../../base/remembering";
import { capturedVariables } from "./closure";
import { RUNTIME, rewrite } from "./rewrite";
import type { Callable, Runtime } from "./runtime";
import { sourceOf } from "./syntax";

/** A list's methods that take what their callback returns as true or false. */
export const TESTING_METHOD = /^(some|every|filter|find.*)$/;

export const isRewritten = (value: unknown): boolean =>
  typeof value === "function" && sourceOf(value).includes(RUNTIME);

function explainingLostClosure(copy: Callable): Callable {
  return function (this: unknown, ...values) {
    try {
      return copy.apply(this, values);
    } catch (cause) {
      if (!(cause instanceof ReferenceError)) throw cause;
      const runtime = process.versions.bun ? "Bun" : "this runtime";
      throw new UsageError(
        `${cause.message}. Only Node's inspector can read what a function uses from outside itself, and ${runtime} ` +
          "has none that nrsav can use. Run the program with `node` (or `npx tsx`), or define that name inside the function.",
        { cause },
      );
    }
  };
}

/** Copies of one source share their compiled code. */
const rewritten = remembering((source: string) => {
  const { code, ...rest } = rewrite(source);
  return { ...rest, makerFor: remembering((captured: string) => new Function(RUNTIME, captured, `return (${code});`)) };
});

export interface Copier {
  /** Each copy has variables of its own in the place of those outside, so no other function sees what it assigns. */
  copy(): Callable;
  /** The variables outside the function that it uses, and those of them that it assigns to. */
  captured: string[];
  assigned: string[];
}

export function copierOf(subject: (...values: never[]) => unknown, runtime: Runtime): Copier {
  const { names, assigned, makerFor } = rewritten(sourceOf(subject));
  const variables = capturedVariables(subject, names);
  const captured = [...(variables?.keys() ?? [])];
  const make = makerFor(captured.join()).bind(undefined, runtime, ...(variables?.values() ?? []));
  return {
    copy: variables ? make : () => explainingLostClosure(make()),
    captured,
    assigned: captured.filter((name) => assigned.has(name)),
  };
}
