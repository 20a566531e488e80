// Where today's type cannot stand in for a released one. The compiler judges each pair of types. This walks down to
// every member and parameter, because assignability alone lets through `any`, a removed optional member, a removed
// last parameter, and a method's narrowed parameter.
import ts from "typescript";

/** Users give a parameter and receive a result. Inside a parameter, such as a callback, the two change places. */
export type Flow = "given" | "received";
const reversed = (flow: Flow): Flow => (flow === "given" ? "received" : "given");

export function typeBreaks(checker: ts.TypeChecker, released: ts.Type, today: ts.Type, flow: Flow, path: string) {
  const text = (type) => checker.typeToString(type);
  const isAny = (type) => (type.flags & ts.TypeFlags.Any) !== 0;
  const isObject = (type) => (type.flags & (ts.TypeFlags.Object | ts.TypeFlags.Intersection)) !== 0;
  const objectsIn = (type) => (type.isUnion() ? type.types : [type]).filter(isObject);
  const isReadonly = ({ valueDeclaration: node }) =>
    node && ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Readonly;
  const signaturesOf = (type) => checker.getSignaturesOfType(type, ts.SignatureKind.Call);
  const typeOf = (symbol) => checker.getTypeOfSymbol(symbol);
  /** Of a union's members or a function's overloads, one must do. */
  const fewest = (attempts, orElse) => attempts.sort((a, b) => a.length - b.length)[0] ?? orElse;

  /** The pairs that are being compared further up, which ends a recursive type. */
  const open = [];

  // Two generic functions have different type parameters, so inside them the compiler can judge only the whole.
  function compare(old, now, flow, path, isGeneric) {
    if (old === now || open.some((pair) => pair.old === old && pair.now === now && pair.flow === flow)) return [];
    if (isAny(now)) return [`${path} has become any`];
    open.push({ old, now, flow });
    const inner = objectsIn(old).flatMap((each) =>
      fewest(
        objectsIn(now).map((other) => compareObjects(each, other, flow, path, isGeneric)),
        [],
      ),
    );
    open.pop();
    const [source, target] = flow === "given" ? [old, now] : [now, old];
    if (inner.length > 0 || isGeneric || checker.isTypeAssignableTo(source, target)) return inner;
    return [`${path} is ${flow} as ${text(old)}, and is now ${text(now)}`];
  }

  function compareObjects(old, now, flow, path, isGeneric) {
    if (old === now) return [];
    // A container, such as an array or a promise, is as good as its contents.
    const isArray = (type) => checker.isArrayType(type) || checker.isTupleType(type);
    if ((isArray(old) && isArray(now)) || (old.target && old.target === now.target && old.typeArguments)) {
      const contents = checker.getTypeArguments(now);
      return checker
        .getTypeArguments(old)
        .flatMap((each, k) => compare(each, contents[k] ?? each, flow, path, isGeneric));
    }
    const members = checker.getPropertiesOfType(old).flatMap((member) => {
      const [kept, place] = [now.getProperties().find(({ name }) => name === member.name), `${path}.${member.name}`];
      if (!kept) return [`${place} is gone`];
      if (flow === "received" && isReadonly(kept) && !isReadonly(member)) return [`${place} has become readonly`];
      return compare(typeOf(member), typeOf(kept), flow, place, isGeneric);
    });
    const entries = checker.getIndexInfosOfType(old).flatMap(({ keyType, type }) => {
      const kept = checker.getIndexInfosOfType(now).find((info) => info.keyType === keyType);
      const place = `${path}[${text(keyType)}]`;
      return kept ? compare(type, kept.type, flow, place, isGeneric) : [`${place} is gone`];
    });
    const calls = signaturesOf(old).flatMap((call) =>
      fewest(
        signaturesOf(now).map((other) => compareCalls(call, other, flow, path, isGeneric || !!call.typeParameters)),
        [`${path} is no longer a function`],
      ),
    );
    return [...members, ...entries, ...calls];
  }

  function compareCalls(old, now, flow, path, isGeneric) {
    const parameters = old.parameters.flatMap((parameter, k) => {
      const [kept, place] = [now.parameters[k], `${path}(${parameter.name})`];
      return kept ? compare(typeOf(parameter), typeOf(kept), reversed(flow), place, isGeneric) : [`${place} is gone`];
    });
    const bounds = (old.typeParameters ?? []).flatMap((each, k) => {
      const [bound, kept] = [each.getConstraint(), now.typeParameters?.[k]?.getConstraint()];
      return bound && kept ? compare(bound, kept, reversed(flow), `${path}<${text(each)}>`, false) : [];
    });
    // A function that returned nothing may start to return something.
    const isFree = flow === "received" && old.getReturnType().flags & ts.TypeFlags.Void;
    const result = isFree ? [] : compare(old.getReturnType(), now.getReturnType(), flow, `${path}()`, isGeneric);
    return [...parameters, ...bounds, ...result];
  }

  return compare(released, today, flow, path, false);
}
