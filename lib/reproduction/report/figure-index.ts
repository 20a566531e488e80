// figures/README.md: from each figure and table to the cell that made it, and from each notebook to the records that it read.
import { markdownText, tableOf, toMarkdown } from "../../display/table";
import type { Notebook } from "./notebooks";

function sectionOf({ file, title, cells }: Notebook): string {
  const rows: object[] = [];
  const records = new Set<string>();
  let heading = "";
  for (const { cell_type, source, outputs, execution_count } of cells) {
    if (cell_type === "markdown") heading = source.match(/(?<=^#+ ).*/gm)?.at(-1) ?? heading;
    for (const { file: name, title: shows, details = [] } of outputs.map(({ metadata }) => metadata.nrsav)) {
      for (const [, path] of details.join("\n").matchAll(/From the record (?:data\/)?(\S+)/g))
        records.add(`data/${path}`);
      const cell = `[${execution_count}](../notebooks/${file})`;
      if (name)
        rows.push({ file: `[${name}](${name})`, shows: markdownText(shows ?? `A table under "${heading}"`), cell });
    }
  }
  const items = [...records].map((path) => `- [${path}](../${path})\n`).join("");
  const list = items && `\n<details><summary>Its records</summary>\n\n${items}\n</details>\n`;
  return `## Notebook ${file.split("-")[0]}. ${title}\n\n${toMarkdown(tableOf(rows), String)}${list}`;
}

const INTRODUCTION = `# The figures and tables

The paper's own are in this folder, and the others are in its subfolders. \`npm start\` writes them, and this page. Each
figure is there as SVG, and each table as Markdown, CSV and LaTeX. It also writes each figure as PNG, which Git ignores. A figure's caption
and settings are beside it, in NAME.caption.md, and a table's are under it in its Markdown. What a notebook makes with other settings goes to \`variations/\`. A cell's number is the one that Jupyter shows beside it.
Beside the records that are listed here, the notebooks read [data/studies](../data/studies) and [data/contests](../data/contests).

| in the paper | ours |
| --- | --- |
| Figure 1 | [figure1.svg](figure1.svg) |
| Figure 2 | [figure2.svg](figure2.svg) |
| Table 1 | [table1.md](table1.md) |
| Figure 3 | [at the printed step](figure3-printed.svg), and [at our stable step](figure3-stable.svg) |
| Figure 4 | [at the printed step](figure4-printed.svg), and [at our stable step](figure4-stable.svg) |

The files in [leaderboard/](leaderboard) and [performance/](performance) come from [\`npm run bench\`](../reference/benchmarks.md), and not from a notebook.
`;

export const figureIndexOf = (notebooks: Notebook[]): string => [INTRODUCTION, ...notebooks.map(sectionOf)].join("\n");
