// npm run lint:python: ruff's rules and its layout, as ruff.toml sets them.
import { join } from "node:path";
import { main, run } from "./process.mjs";
import { pythonEnvironment } from "./setup.mjs";

await main(async () => {
  const python = await pythonEnvironment("lint", join("scripts", "lint-requirements.txt"));
  await run(python, ["-m", "ruff", "check"]);
  await run(python, ["-m", "ruff", "format", "--diff"]);
});
