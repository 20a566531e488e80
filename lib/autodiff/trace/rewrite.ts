// JavaScript has no operator overloading, so a function's source is rewritten: `a + b` becomes `binary("+", a, b)`.
import type { AnyNode, AssignmentExpression, MemberExpression } from "acorn";
import { UsageError } from "../../base/errors";
import type { Runtime } from "./runtime";
import { childrenOf, droppedParts, parseFunction, sidesOf } from "./syntax";
import { OPERATORS } from "./traced";

/** The name under which rewritten code finds its operations. Every rewritten function contains it. */
export const RUNTIME = "$nrsav";

const isPublic = ({ object, property }: MemberExpression): boolean =>
  object.type !== "Super" && property.type !== "PrivateIdentifier";

const isFunction = ({ type }: AnyNode): boolean => type.includes("Function");

const assigns = (node: AnyNode): boolean =>
  node.type === "AssignmentExpression" ||
  node.type === "UpdateExpression" ||
  (!isFunction(node) && childrenOf(node).some(assigns));

const hasEffect = (node: AnyNode): boolean =>
  node.type === "CallExpression" || assigns(node) || childrenOf(node).some(hasEffect);

/** Whether a ?. further left may skip this part, which a call around it would prevent. */
const maySkip = (node: AnyNode): boolean =>
  node.type === "MemberExpression"
    ? node.optional || maySkip(node.object)
    : node.type === "CallExpression" && (node.optional || maySkip(node.callee));

/** An expression for the rewritten function, every name that occurs in it, and those that it assigns to. */
export function rewrite(source: string): { code: string; names: Set<string>; assigned: Set<string> } {
  const parsed = parseFunction(source);
  if (!parsed) {
    throw new UsageError(
      "a built-in or bound function, or one that uses #private fields or super, cannot be differentiated. Write it as an arrow function.",
    );
  }
  const { text, root } = parsed;
  const names = new Set<string>();
  const assigned = new Set<string>();
  const call = (operation: keyof Runtime, ...operands: string[]): string =>
    ` ${RUNTIME}.${operation}(${operands.join(", ")})`;
  const lazily = (node: AnyNode): string => `() => (${emit(node)})`;
  const lazyAssignment = ({ left, right }: AssignmentExpression): string => `() => (${place(left)} = ${emit(right)})`;
  const decided = (node: AnyNode): string => call("decide", `(${emit(node)})`);
  const dropped = new Set<AnyNode>();
  // Minifiers write an if as `x < 0 && (k = 2)`. Only the side that is taken may run.
  const actsAsIf = (node: AnyNode): boolean => dropped.has(node) || sidesOf(node).some(assigns);

  const listed = (node: AnyNode): string => call("list", `(${emit(node)})`);
  const listOf = (nodes: AnyNode[]): string => `[${nodes.map(emit).join(", ")}]`;

  const keyOf = ({ computed, property }: MemberExpression): string =>
    computed ? call("settle", `(${emit(property)})`) : JSON.stringify(emit(property));

  /** What is assigned to by a pattern, ++ or ??=. */
  function place(node: AnyNode): string {
    if (node.type === "MemberExpression") {
      if (!isPublic(node)) return emit(node);
      if (node.computed) return `${call("place", listed(node.object), keyOf(node))}.value`;
      return `${call("changing", `(${emit(node.object)})`, keyOf(node))}.${emit(node.property)}`;
    }
    if (node.type === "Identifier") assigned.add(node.name);
    const isRead = (child: AnyNode): boolean =>
      (node.type === "AssignmentPattern" && child === node.right) ||
      (node.type === "Property" && child === node.key && !node.shorthand);
    return node.type === "Identifier"
      ? emit(node)
      : splice(node, (child) => (isRead(child) ? emit(child) : place(child)));
  }

  /** The list and the index are evaluated once, as in `sums[k++] += x`. */
  function assignMember(member: MemberExpression, operator: string, right: AnyNode): string {
    const { object, property } = member;
    const list = listed(object);
    const key = keyOf(member);
    if (!operator) return call("store", list, key, emit(right));
    const update = (target: string, at: string): string =>
      call("store", target, at, call("binary", `"${operator}"`, `${call("list", target)}[${at}]`, emit(right)));
    if (![object, property].some(hasEffect)) return update(list, key);
    return ` ${RUNTIME}.list(((${RUNTIME}List, ${RUNTIME}Key) => ${update(`${RUNTIME}List`, `${RUNTIME}Key`)})(${list}, ${key}))`;
  }

  function splice(node: AnyNode, emitChild = emit): string {
    let [result, copied] = ["", node.start];
    // The key of `{ a }` lies within its value.
    for (const child of childrenOf(node)) {
      if (child.start < copied) continue;
      result += text.slice(copied, child.start) + emitChild(child);
      copied = child.end;
    }
    return result + text.slice(copied, node.end);
  }

  function emit(node: AnyNode): string {
    for (const part of droppedParts(node, dropped.has(node))) dropped.add(part);
    switch (node.type) {
      case "Identifier":
        names.add(node.name);
        break;
      case "BinaryExpression":
        if (!Object.hasOwn(OPERATORS, node.operator)) break;
        return call("binary", `"${node.operator}"`, emit(node.left), emit(node.right));
      case "AssignmentExpression": {
        const operator = node.operator.slice(0, -1);
        if (operator === "&&" || operator === "||")
          return call(operator === "&&" ? "and" : "or", emit(node.left), lazyAssignment(node), "true");
        if (operator && !Object.hasOwn(OPERATORS, operator))
          return `${place(node.left)} ${node.operator} ${emit(node.right)}`;
        if (
          node.left.type === "MemberExpression" &&
          isPublic(node.left) &&
          (node.left.computed || hasEffect(node.left))
        )
          return assignMember(node.left, operator, node.right);
        if (!operator)
          return `${place(node.left)} = ${node.left.type === "ArrayPattern" ? listed(node.right) : emit(node.right)}`;
        return `${place(node.left)} = ${call("binary", `"${operator}"`, emit(node.left), emit(node.right))}`;
      }
      case "UpdateExpression":
        return splice(node, place);
      case "UnaryExpression":
        if (node.operator === "typeof") {
          const operand = emit(node.argument);
          // A name may not exist at all.
          return call(
            "typeOf",
            node.argument.type === "Identifier"
              ? `typeof ${operand} === "undefined" ? undefined : ${operand}`
              : operand,
          );
        }
        if (node.operator === "!") return call("choose", emit(node.argument), "() => false", "() => true");
        if (node.operator !== "-" && node.operator !== "+") break;
        return call("binary", '"*"', `${node.operator}1`, emit(node.argument));
      case "ConditionalExpression":
        return call("choose", emit(node.test), lazily(node.consequent), lazily(node.alternate), `${actsAsIf(node)}`);
      case "LogicalExpression":
        if (node.operator === "??") break;
        return call(node.operator === "&&" ? "and" : "or", emit(node.left), lazily(node.right), `${actsAsIf(node)}`);
      case "CallExpression": {
        const { callee } = node;
        if (maySkip(node) || callee.type === "Super") break;
        if (callee.type === "MemberExpression" && !isPublic(callee)) break;
        const list = listOf(node.arguments);
        if (callee.type !== "MemberExpression") return call("invoke", emit(callee), "undefined", list);
        return call("method", emit(callee.object), keyOf(callee), list);
      }
      case "NewExpression":
        return call("construct", emit(node.callee), listOf(node.arguments));
      case "SpreadElement":
        return `...${listed(node.argument)}`;
      case "ForOfStatement":
        return splice(node, (child) => (child === node.right ? listed(child) : emit(child)));
      case "VariableDeclarator":
        if (node.init?.type === "ObjectExpression" || node.init?.type === "ArrayExpression")
          return `${emit(node.id)} = ${call("made", emit(node.init))}`;
        if (node.id.type !== "ArrayPattern") break;
        return splice(node, (child) => (child === node.init ? listed(child) : emit(child)));
      case "IfStatement":
      case "WhileStatement":
      case "DoWhileStatement":
      case "ForStatement":
        return splice(node, (child) => (child === node.test ? decided(child) : emit(child)));
      case "SwitchStatement": {
        const subject = `${RUNTIME}Subject`;
        const cases = node.cases.map(({ test, consequent }) => {
          const label = test
            ? `case ${call("decide", call("binary", '"==="', subject, `(${emit(test)})`))}`
            : "default";
          return `${label}:\n${consequent.map(emit).join("\n")}\n`;
        });
        return `{ const ${subject} = (${emit(node.discriminant)}); switch (true) { ${cases.join("")} } }`;
      }
      case "MemberExpression":
        if (!node.computed) break;
        return splice(node, (child) => {
          if (child === node.property) return call("settle", `(${emit(child)})`);
          return maySkip(child) || child.type === "Super" ? emit(child) : listed(child);
        });
      case "ArrowFunctionExpression":
      case "FunctionExpression":
      case "FunctionDeclaration":
        return splice(node, (child) => (child === node.body ? `/* ${RUNTIME} */ ${emit(child)}` : emit(child)));
    }
    return splice(node);
  }
  return { code: emit(root), names, assigned };
}
