// Code in a file is remembered, and code in a cell or a program is run again.
import { randomBytes } from "node:crypto";
import { inspect } from "node:util";
import { digestOf } from "../base/digest";

/** Of code that is the same whenever its fingerprint is. */
interface Source {
  fingerprint: string;
  /** From which another process can load it. */
  file?: string;
}

const sources = new WeakMap<object, Source>();

export function withSource<Part extends object>(part: Part, source: Source): Part {
  sources.set(part, source);
  return part;
}

export const sourceOf = (part: object): Source | undefined => sources.get(part);

function textOf(part: unknown): string | Uint8Array {
  if (ArrayBuffer.isView(part)) return new Uint8Array(part.buffer, part.byteOffset, part.byteLength);
  const shown = (value: unknown): string => (typeof value === "function" ? String(value) : inspect(value));
  return [part, ...Object.values(Object(part))].map(shown).join("\n");
}

/** Of a program's code it covers only the text, and not what that refers to. So it serves to label runs, and not to find them. */
export const fingerprintOf = (part: object): string => sourceOf(part)?.fingerprint ?? digestOf(textOf(part));

/** A specification with this has a name that no other has, so it finds no stored run and replaces none. */
export const newNonce = (): { nonce: string } => ({ nonce: randomBytes(6).toString("hex") });
