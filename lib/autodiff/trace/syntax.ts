// A function's source as a syntax tree.
import { type AnyNode, parseExpressionAt } from "acorn";

export const sourceOf = (subject: unknown): string => Function.prototype.toString.call(subject);

/** A bound function hides its source too. */
export const isBuiltIn = (subject: unknown): boolean => /\{\s*\[native code\]\s*\}$/.test(sourceOf(subject));

const isNode = (value: unknown): value is AnyNode => typeof (value as AnyNode | null)?.type === "string";

export const childrenOf = (node: AnyNode): AnyNode[] =>
  Object.values(node)
    .flat()
    .filter(isNode)
    .sort((a, b) => a.start - b.start || b.end - a.end);

/** The parts of a ?:, && or || that may not run. */
export function sidesOf(node: AnyNode): AnyNode[] {
  if (node.type === "ConditionalExpression") return [node.consequent, node.alternate];
  return node.type === "LogicalExpression" ? [node.right] : [];
}

/** The parts of a node that are there for their effect, since their value is dropped. */
export function droppedParts(node: AnyNode, isDropped: boolean): AnyNode[] {
  if (node.type === "ExpressionStatement") return [node.expression];
  if (node.type === "SequenceExpression") return isDropped ? node.expressions : node.expressions.slice(0, -1);
  if (!isDropped) return [];
  return node.type === "ParenthesizedExpression" ? [node.expression] : sidesOf(node);
}

/** A method, such as `residual({ u }) { … }`, is an expression only inside an object. Undefined if it is none even there. */
export function parseFunction(source: string): { text: string; root: AnyNode } | undefined {
  for (const text of [`(${source})`, `Object.values({ ${source} })[0]`]) {
    try {
      const options = { ecmaVersion: "latest", preserveParens: true, allowImportExportEverywhere: true } as const;
      return { text, root: parseExpressionAt(text, 0, options) };
    } catch {
      // The next form may fit.
    }
  }
  return undefined;
}
