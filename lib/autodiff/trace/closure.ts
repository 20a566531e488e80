// Reads what a function has captured or is bound to. Only V8's inspector can see that. The session is within this
// process, answers at once, and opens no port.
import type { Runtime, Session } from "node:inspector";
import { runInThisContext } from "node:vm";

const HANDOVER = "nrsav.closure";
const HANDED = `globalThis[Symbol.for("${HANDOVER}")]`;

function ask<Answer>(session: Session, method: string, parameters: object): Answer {
  let outcome: { error: Error | null; answer?: object } | undefined;
  session.post(method, parameters, (error, answer) => {
    outcome = { error, answer };
  });
  if (!outcome?.answer) throw outcome?.error ?? new Error(`The inspector did not answer ${method}.`);
  return outcome.answer as Answer;
}

/** A function's internal slots, such as [[Scopes]]. Undefined where the inspector is missing or silent, as under Bun. */
export function slotsOf(subject: unknown, names: string[]): unknown[] | undefined {
  const globals = runInThisContext("globalThis");
  const handover: { subject: unknown; values?: unknown[] } = { subject };
  globals[Symbol.for(HANDOVER)] = handover;
  let session: Session | undefined;
  try {
    session = new (require("node:inspector") as typeof import("node:inspector")).Session();
    session.connect();
    const expression = `${HANDED}.subject`;
    const { objectId } = ask<Runtime.EvaluateReturnType>(session, "Runtime.evaluate", { expression }).result;
    const { internalProperties } = ask<Runtime.GetPropertiesReturnType>(session, "Runtime.getProperties", {
      objectId,
      ownProperties: true,
    });
    ask(session, "Runtime.callFunctionOn", {
      objectId,
      functionDeclaration: `function (...values) { ${HANDED}.values = values; }`,
      arguments: names.map((slot) => internalProperties?.find(({ name }) => name === `[[${slot}]]`)?.value ?? {}),
    });
    return handover.values;
  } catch {
    return undefined;
  } finally {
    session?.disconnect();
    delete globals[Symbol.for(HANDOVER)];
  }
}

interface Scope {
  /** Such as "Closure (make)", "Module" or "Global". */
  description: string;
  object: Record<string, unknown>;
}

/** Those of `names` that are in the function's closure, with their present values. Undefined without an inspector. */
export function capturedVariables(subject: unknown, names: Iterable<string>): Map<string, unknown> | undefined {
  const slots = slotsOf(subject, ["Scopes"]);
  if (!slots) return undefined;
  // The innermost comes first.
  const scopes = Array.from((slots[0] ?? []) as Scope[]).filter(({ description }) => description !== "Global");
  return new Map(
    [...names].flatMap((name) => {
      const scope = scopes.find(({ object }) => Object.hasOwn(object, name));
      return scope ? [[name, scope.object[name]] as const] : [];
    }),
  );
}
