// JavaScript has no operator overloading, so a function's source is rewritten: `a + b` becomes `binary("+", a, b)`.
import { type AnyNode, parseExpressionAt } from "acorn";
import { UsageError } from "../../base/errors";
import { OPERATORS } from "./traced";

/** The name under which rewritten code finds its operations. Every rewritten function contains it. */
export const RUNTIME = "$nrsav";

const isNode = (value: unknown): value is AnyNode => typeof (value as AnyNode | null)?.type === "string";

const childrenOf = (node: AnyNode): AnyNode[] =>
  Object.values(node)
    .flat()
    .filter(isNode)
    .sort((a, b) => a.start - b.start || b.end - a.end);

/** A method, such as `residual({ u }) { … }`, is an expression only inside an object. */
function parseFunction(source: string): { text: string; root: AnyNode } {
  for (const text of [`(${source})`, `Object.values({ ${source} })[0]`]) {
    try {
      return { text, root: parseExpressionAt(text, 0, { ecmaVersion: "latest", preserveParens: true }) };
    } catch {
      // The next form may fit.
    }
  }
  throw new UsageError(
    "a built-in or bound function, or one that uses #private fields or super, cannot be differentiated. Write it as an arrow function.",
  );
}

/** An expression for the rewritten function, and every name that occurs in it. */
export function rewrite(source: string): { code: string; names: Set<string> } {
  const { text, root } = parseFunction(source);
  const names = new Set<string>();
  const call = (operation: string, ...operands: string[]): string => ` ${RUNTIME}.${operation}(${operands.join(", ")})`;
  const lazily = (node: AnyNode): string => `() => (${emit(node)})`;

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
    switch (node.type) {
      case "Identifier":
        names.add(node.name);
        break;
      case "BinaryExpression":
        if (!Object.hasOwn(OPERATORS, node.operator)) break;
        return call("binary", `"${node.operator}"`, emit(node.left), emit(node.right));
      case "AssignmentExpression": {
        const operator = node.operator.slice(0, -1);
        if (!Object.hasOwn(OPERATORS, operator)) break;
        return `${emit(node.left)} = ${call("binary", `"${operator}"`, emit(node.left), emit(node.right))}`;
      }
      case "UnaryExpression":
        if (node.operator === "!") return call("choose", emit(node.argument), "() => false", "() => true");
        if (node.operator !== "-" && node.operator !== "+") break;
        return call("binary", '"*"', `${node.operator}1`, emit(node.argument));
      case "ConditionalExpression":
        return call("choose", emit(node.test), lazily(node.consequent), lazily(node.alternate));
      case "LogicalExpression":
        if (node.operator === "??") break;
        return call(node.operator === "&&" ? "and" : "or", emit(node.left), lazily(node.right));
      case "CallExpression": {
        const { callee } = node;
        if (node.optional || (callee.type === "MemberExpression" && callee.optional)) break;
        const list = `[${node.arguments.map(emit).join(", ")}]`;
        if (callee.type !== "MemberExpression") return call("invoke", emit(callee), "undefined", list);
        const key = callee.computed ? emit(callee.property) : JSON.stringify(emit(callee.property));
        return call("method", emit(callee.object), key, list);
      }
      case "IfStatement":
      case "WhileStatement":
      case "DoWhileStatement":
      case "ForStatement":
        return splice(node, (child) => (child === node.test ? call("decide", emit(child)) : emit(child)));
      case "ArrowFunctionExpression":
      case "FunctionExpression":
      case "FunctionDeclaration":
        return splice(node, (child) => (child === node.body ? `/* ${RUNTIME} */ ${emit(child)}` : emit(child)));
    }
    return splice(node);
  }
  return { code: emit(root), names };
}
