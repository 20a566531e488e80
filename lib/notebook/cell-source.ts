// tslab reaches the variables of earlier cells by rewriting identifiers, and gets two forms wrong: it misses the
// variable in `{ seed }`, and takes the key in `const { seed: s } = earlier` for one. Both have a longer form that works.
import ts from "typescript";

export function inLongForm(source: string): string {
  const file = ts.createSourceFile("cell.tsx", source, ts.ScriptTarget.Latest);
  let rewritten = "";
  let copied = 0;
  function replace(name: ts.Identifier, text: string): void {
    rewritten += source.slice(copied, name.getStart(file)) + text;
    copied = name.end;
  }
  function visit(node: ts.Node): void {
    if (ts.isShorthandPropertyAssignment(node)) replace(node.name, `${node.name.text}: ${node.name.text}`);
    if (ts.isBindingElement(node) && node.propertyName && ts.isIdentifier(node.propertyName)) {
      replace(node.propertyName, JSON.stringify(node.propertyName.text));
    }
    ts.forEachChild(node, visit);
  }
  visit(file);
  return rewritten + source.slice(copied);
}
