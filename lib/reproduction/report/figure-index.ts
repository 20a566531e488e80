// figures/README.md: from each figure and table to the cell that made it, and to the records behind it.
import { markdownText, tableOf, toMarkdown } from "../../display/table";
import type { Cell, Notebook } from "./notebooks";

const wordsIn = (code: string): string[] =>
  code.replace(/\/\/.*|"[^"\n]*"/g, "").match(/(?<![\w]|[^.]\.)[A-Za-z_]\w*/g) ?? [];

const namesDefinedIn = ({ source }: Cell): string[] =>
  [...source.matchAll(/^(?:const|let|(?:async )?function) (\w+|\[[^\]]*\]|\{[^}]*\})/gm)].flatMap(([, names]) =>
    wordsIn(names),
  );

/** The cell at `index`, and the earlier ones whose variables it uses, directly or through others. */
function cellsBehind(cells: Cell[], index: number): number[] {
  const [used, behind] = [new Set(wordsIn(cells[index].source)), [index]];
  for (let k = index - 1; k >= 0; k--) {
    if (!namesDefinedIn(cells[k]).some((name) => used.has(name))) continue;
    for (const word of wordsIn(cells[k].source)) used.add(word);
    behind.unshift(k);
  }
  return behind;
}

const recordsOf = ({ outputs }: Cell): string[] =>
  outputs
    .flatMap(({ metadata }) => metadata.nrsav.details ?? [])
    .flatMap((run) => /From the record (\S+)/.exec(run)?.[1].replace(/^(?!data\/)/, "data/") ?? []);

/** Whole folders and studies are named in the code that reads them. */
function collectionsOf({ source }: Cell): string[] {
  const studies = [...source.matchAll(/(?:runStudy|studyUntilStable)\(\s*"([\w-]+)"/g)].map(
    ([, name]) => `data/studies/${name}.study.json`,
  );
  const folders = [
    /quadraticRecords\(|recorded: true/.test(source) && "data/studies",
    /pilotRecords\(/.test(source) && "data/studies",
    /runContest\(/.test(source) && "data/contests",
  ];
  return [...studies, ...folders.filter((folder) => folder !== false)];
}

function headingAbove(cells: Cell[], cell: Cell): string {
  const prose = cells.slice(0, cells.indexOf(cell)).filter(({ cell_type }) => cell_type === "markdown");
  return prose.flatMap(({ source }) => source.match(/(?<=^#+ ).*/gm) ?? []).at(-1) ?? "";
}

const linkTo = (path: string): string => `[${path}](../${path})`;

function sectionOf({ file, title, cells: all }: Notebook): string {
  const cells = all.filter(({ cell_type }) => cell_type === "code");
  const number = file.split("-")[0];
  const headingOf = (k: number): string => `Records of notebook ${number}, cell ${k + 1}`;
  const sourcesOf = (k: number): string[] => [
    ...collectionsOf(cells[k]).map(linkTo),
    ...(recordsOf(cells[k]).length > 0
      ? [`[those of cell ${k + 1}](#${headingOf(k).toLowerCase().replace(/,? /g, "-")})`]
      : []),
  ];
  const rows = cells.flatMap(({ outputs }, k) =>
    outputs
      .filter(({ metadata }) => metadata.nrsav.file)
      .map(({ metadata: { nrsav } }) => ({
        file: `[${nrsav.file}](${nrsav.file})`,
        shows: markdownText(nrsav.title ?? `A table under "${headingAbove(all, cells[k])}"`),
        cell: `[${k + 1}](../notebooks/${file})`,
        records: [...new Set(cellsBehind(cells, k).flatMap(sourcesOf))].join(", ") || "none, since it is computed live",
      })),
  );
  const lists = cells.flatMap((cell, k) => {
    const items = [...new Set(recordsOf(cell))].map((path) => `- ${linkTo(path)}\n`);
    if (items.length === 0) return [];
    return `### ${headingOf(k)}\n\n<details><summary>The files</summary>\n\n${items.join("")}\n</details>\n`;
  });
  return [`## Notebook ${number}. ${title}\n`, rows.length > 0 ? toMarkdown(tableOf(rows), String) : "", ...lists].join(
    "\n",
  );
}

const INTRODUCTION = `# The figures and tables

The paper's own are in this folder, and the others are in its subfolders. \`npm start\` writes them, and this page. Each
figure is there as PNG and SVG, and each table as Markdown, CSV and LaTeX. Each states
its settings, its seeds and its engine. What a notebook makes with other settings goes to \`variations/\`. A cell's number is the one that Jupyter shows beside it.

| in the paper | ours |
| --- | --- |
| Figure 1 | [figure1.png](figure1.png) |
| Figure 2 | [figure2.png](figure2.png) |
| Table 1 | [table1.md](table1.md) |
| Figure 3 | [at the printed step](figure3-printed.png), and [at our stable step](figure3-stable.png) |
| Figure 4 | [at the printed step](figure4-printed.png), and [at our stable step](figure4-stable.png) |

[performance/growth.png](performance/growth.png) comes from \`npm run bench -- growth\`, and not from a notebook.
`;

export const figureIndexOf = (notebooks: Notebook[]): string => [INTRODUCTION, ...notebooks.map(sectionOf)].join("\n");
