// Output to a tslab notebook. tslab's public API sends one MIME type at a time, so this uses an internal of the
// pinned version, which test/notebooks covers.
import { randomUUID } from "node:crypto";
import { sep } from "node:path";

type Bundle = Record<string, unknown>;
type WriteDisplayData = (content: { data: Bundle; metadata: Bundle; transient: Bundle }, isUpdate: boolean) => void;

const JUPYTER_MODULE = ["tslab", "dist", "jupyter.js"].join(sep);

/** One output of the running cell, which each later call replaces. Undefined outside a notebook. */
export function notebookOutput(): ((data: Bundle, metadata?: Bundle) => void) | undefined {
  const loaded = Object.keys(require.cache).filter((path) => path.endsWith(JUPYTER_MODULE));
  const write: WriteDisplayData | undefined = loaded
    .map((path) => require.cache[path]?.exports.lastWriteDisplayData)
    .find(Boolean);
  if (!write) return undefined;
  const transient = { display_id: randomUUID() };
  let shown = false;
  return (data, metadata = {}) => {
    write({ data, metadata, transient }, shown);
    shown = true;
  };
}
