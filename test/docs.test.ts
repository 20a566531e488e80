import { readdirSync, readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { expect, test } from "vitest";
import { execute, RELEASE, root } from "./support";

const pages = [
  "README.md",
  ...readdirSync(join(root, "docs")).map((name) => join("docs", name)),
  relative(root, join(RELEASE, "examples.md")),
];
const examples = pages.flatMap((page) =>
  [...readFileSync(join(root, page), "utf8").matchAll(/```js\n(.*?)```/gs)].map(([, source]) => ({ page, source })),
);

test.each(examples)("an example in $page prints what its comment says", async ({ source }) => {
  const { stdout, stderr } = await execute(process.execPath, ["--input-type=module", "-e", source], { cwd: root });
  expect(stdout.trim(), stderr).toBe(source.match(/console\.log.* \/\/ (.*)/)[1]);
});
