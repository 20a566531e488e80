import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { execute, root } from "./support";

const manual = ["README.md", ...readdirSync(join(root, "docs")).map((name) => join("docs", name))];
const examples = manual.flatMap((page) =>
  [...readFileSync(join(root, page), "utf8").matchAll(/```js\n(.*?)```/gs)].map(([, source]) => ({ page, source })),
);

test.each(examples)("an example in $page prints what its comment says", async ({ source }) => {
  const { stdout, stderr } = await execute(process.execPath, ["--input-type=module", "-e", source], { cwd: root });
  expect(stdout.trim(), stderr).toBe(source.match(/console\.log.* \/\/ (.*)/)[1]);
});

const anchorsIn = (text) =>
  [...text.matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\p{L}\p{N} -]/gu, "")
      .replaceAll(" ", "-"),
  );

test("every link in the manual and the notebooks leads to a file, and to a heading of it", () => {
  const notebooks = readdirSync(join(root, "notebooks")).filter((name) => name.endsWith(".ipynb"));
  const sources = [...manual, ...notebooks.map((name) => join("notebooks", name))].map((page) => join(root, page));
  const broken = sources.flatMap((source) =>
    [...readFileSync(source, "utf8").matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(source), path) : source;
      const hasHeading = () => !target.endsWith(".md") || anchorsIn(readFileSync(target, "utf8")).includes(anchor);
      return existsSync(target) && (!anchor || hasHeading()) ? [] : `${relative(root, source)}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});
