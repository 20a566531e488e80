import { join } from "node:path";

/** A path inside this package, whether it is a clone or installed. */
export const packagePath = (...parts: string[]): string => join(__dirname, "..", "..", ...parts);
