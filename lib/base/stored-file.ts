// Versioned JSON files that keep every bit of a number, and are replaced atomically. See docs/formats.md.
import { existsSync, readFileSync, statSync } from "node:fs";
import { types } from "node:util";
import type { z } from "zod";
import { writeAtomically } from "./atomic-write";
import { StorageError } from "./errors";

export interface Format<Body> {
  name: string;
  version: number;
  body: z.ZodType<Body>;
  /** For each earlier version, what turns its content into that of the next. */
  migrations?: Record<number, (content: object) => object>;
}

function encode(_key: string, value: unknown): unknown {
  if (types.isFloat64Array(value)) {
    return { $float64: Buffer.from(value.buffer, value.byteOffset, value.byteLength).toString("base64") };
  }
  return typeof value === "number" && !Number.isFinite(value) ? { $number: String(value) } : value;
}

function decode(_key: string, value: { $float64?: string; $number?: string } | null): unknown {
  if (value?.$float64 !== undefined)
    return new Float64Array(new Uint8Array(Buffer.from(value.$float64, "base64")).buffer);
  return value?.$number === undefined ? value : Number(value.$number);
}

/** What would be read back. */
export const asIfStored = <Value>(value: Value): Value => JSON.parse(JSON.stringify(value, encode), decode);

export function writeStored<Body extends object>(path: string, format: Format<Body>, body: Body): void {
  const entries = Object.entries({ format: format.name, version: format.version, ...body });
  const lines = entries.map(([key, value]) => `"${key}": ${JSON.stringify(value, encode)}`);
  writeAtomically(path, `{\n${lines.join(",\n")}\n}\n`);
}

/** The file may have any of the formats. */
export function readStored<Body>(path: string, ...formats: Format<Body>[]): Body {
  const refuse = (why: string): StorageError => new StorageError(`${path} ${why}`);
  const remedy = "Move it away to compute that run again.";
  if (!existsSync(path)) throw refuse("does not exist.");
  if (statSync(path).isDirectory()) throw refuse("is a folder, and not a file.");
  let content: { format?: unknown; version?: unknown } | null;
  try {
    content = JSON.parse(readFileSync(path, "utf8"), decode);
  } catch (error) {
    throw refuse(`is truncated or unreadable (${(error as Error).message}). ${remedy}`);
  }
  const found = String(content?.format);
  const format = formats.find(({ name }) => name === found);
  if (!content || !format) {
    const wanted = `is not an ${formats.map(({ name }) => name).join(" or ")} file`;
    throw refuse(found.startsWith("nrsav-") ? `${wanted}, but an ${found} file.` : `${wanted}. ${remedy}`);
  }
  let { version } = content;
  while (typeof version === "number" && format.migrations?.[version]) content = format.migrations[version++](content);
  if (version !== format.version) {
    throw refuse(`has format version ${version}, and this nrsav reads version ${format.version}. Upgrade nrsav.`);
  }
  const parsed = format.body.safeParse(content);
  if (parsed.success) return parsed.data;
  const [{ path: place, message }] = parsed.error.issues;
  throw refuse(`is damaged at ${place.join(".")} (${message}). ${remedy}`);
}
