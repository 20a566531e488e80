// npm's `prepare`: an install from git needs dist/. An installed copy has it already, and has no sources.
import { isClone, main } from "./process.mjs";
import { compile } from "./setup.mjs";

if (isClone) await main(() => compile());
