// A JSON file that a person wrote, with comments and trailing commas.
import { type Node, type ParseError, parseTree, printParseErrorCode } from "jsonc-parser";
import { UsageError } from "../../base/errors";
import { readText } from "../../base/text-file";

export interface JsoncFile {
  root: Node;
  /** An error that names the file and the node's line. */
  errorAt(node: Pick<Node, "offset">, cause: string): UsageError;
}

const MAX_MEGABYTES = 1;

function causeOf({ error, offset, length }: ParseError, text: string): string {
  const found = text.slice(offset, offset + Math.min(length, 40));
  const name = printParseErrorCode(error);
  if (name === "InvalidSymbol") {
    const code = (found.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0");
    return `${found} (from U+${code}) is not JSON. Names and text go in straight double quotes, a number looks like 2000, 0.5 or 1e-3, and a comment starts with //.`;
  }
  const words = name.replace(/(?<=.)[A-Z]/g, " $&").toLowerCase();
  return `${words}, at ${found || "the end of the file"}.`;
}

export function readJsonc(path: string): JsoncFile {
  const text = readText(path, MAX_MEGABYTES);
  const errorAt: JsoncFile["errorAt"] = ({ offset }, cause) =>
    new UsageError(`${path}, line ${text.slice(0, offset).split("\n").length}: ${cause}`);
  const errors: ParseError[] = [];
  let root: Node | undefined;
  try {
    root = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  } catch (cause) {
    throw new UsageError(`${path} is nested too deeply.`, { cause });
  }
  if (errors.length > 0) throw errorAt(errors[0], causeOf(errors[0], text));
  if (!root) throw new UsageError(`${path} is empty.`);
  return { root, errorAt };
}
