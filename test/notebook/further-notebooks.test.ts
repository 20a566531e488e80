import { test } from "vitest";
import { notebooks } from "../../scripts/jupyter.mjs";
import { isOfThePaper, runsSmall } from "./small-run";

test.each(notebooks().filter((notebook) => !isOfThePaper(notebook)))(
  "%s runs at a small size, and leaves the committed files alone",
  runsSmall,
);
