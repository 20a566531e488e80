import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, test } from "vitest";
import { API_PAGE, apiPage } from "../scripts/api-page.mjs";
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
  const references = readdirSync(join(root, "reference")).map((name) => join("reference", name));
  const sources = [...manual, ...references, ...notebooks.map((name) => join("notebooks", name))].map((page) =>
    join(root, page),
  );
  const broken = sources.flatMap((source) =>
    [...readFileSync(source, "utf8").matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)].flatMap(([link, path, anchor]) => {
      const target = path ? join(dirname(source), path) : source;
      const hasHeading = () => !target.endsWith(".md") || anchorsIn(readFileSync(target, "utf8")).includes(anchor);
      return existsSync(target) && (!anchor || hasHeading()) ? [] : `${relative(root, source)}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});

test("the reference of the API is current, and has every name: if not, npm run api rewrites it", async () => {
  const page = apiPage();
  expect(readFileSync(API_PAGE, "utf8")).toBe(page);
  const names = [await import("nrsav"), await import("nrsav/kit")].flatMap((entry) => Object.keys(entry.default));
  expect(names.filter((name) => !new RegExp(`^### ${name}\\b`, "m").test(page))).toEqual([]);
});

test("each name in the page that leads from the paper to the code is in its file", () => {
  const page = readFileSync(join(root, "docs", "paper.md"), "utf8");
  const places = [...page.matchAll(/`(\w+)` in \[[\w.]+\]\(([^)]+)\)/g)];
  const isDeclared = ([, name, file]) =>
    new RegExp(`(const|function) ${name}\\b`).test(readFileSync(join(root, "docs", file), "utf8"));
  expect([places.length > 10, places.filter((place) => !isDeclared(place))]).toEqual([true, []]);
});
