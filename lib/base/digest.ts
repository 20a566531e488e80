import { createHash } from "node:crypto";

/** Stored files are named and matched by it, so it must not change. */
export const digestOf = (text: string | Uint8Array): string =>
  createHash("sha256").update(text).digest("hex").slice(0, 12);
