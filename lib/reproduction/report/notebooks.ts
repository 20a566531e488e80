// Executed notebooks, as far as the report and the index of figures read them.
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { StorageError, UsageError } from "../../base/errors";
import type { Figure } from "../../display/figure";

/** Jupyter stores a text whole, or as its lines. */
const text = z.union([z.string(), z.array(z.string()).transform((lines) => lines.join(""))]);

export const PLOTLY = "application/vnd.plotly.v1+json";

const figure = z.custom<Figure>((value) => Array.isArray((value as Figure)?.data) && Boolean((value as Figure).layout));

const OUTPUT = z.object({
  text: text.optional(),
  evalue: z.string().optional(),
  data: z
    .object({
      "text/plain": text,
      "image/svg+xml": text,
      "image/png": text,
      [PLOTLY]: figure.optional().catch(undefined),
    })
    .partial()
    .default({}),
  metadata: z
    .object({
      /** What `showFigure`, `showTable` and `runEach` note: a name under figures/, a title, a caption, and each run's description. */
      nrsav: z
        .object({
          file: z.string(),
          title: z.string(),
          details: z.array(z.string()),
          caption: z.string(),
          settings: z.array(z.tuple([z.string(), z.string()])),
          variation: z.string(),
          isCaption: z.boolean(),
        })
        .partial()
        .default({}),
    })
    .prefault({}),
});

const CELL = z.object({
  cell_type: z.string(),
  source: text,
  execution_count: z.number().nullish(),
  outputs: z.array(OUTPUT).default([]),
});

export type Output = z.output<typeof OUTPUT>;
export type Cell = z.output<typeof CELL>;

export interface Notebook {
  file: string;
  title: string;
  cells: Cell[];
}

function readNotebook(folder: string, file: string): Notebook {
  try {
    const { cells } = z.object({ cells: z.array(CELL) }).parse(JSON.parse(readFileSync(join(folder, file), "utf8")));
    const prose = cells.filter(({ cell_type }) => cell_type === "markdown").map(({ source }) => source);
    return { file, title: /^# (.*)/m.exec(prose.join("\n"))?.[1] ?? file, cells };
  } catch (cause) {
    const fault =
      cause instanceof z.ZodError ? `it is damaged at ${cause.issues[0].path.join(".")}` : (cause as Error).message;
    throw new StorageError(`${join(folder, file)} cannot be read as a notebook: ${fault}.`, { cause });
  }
}

/** Those of `root`/notebooks, in the order of their names. */
export function notebooksIn(root: string): Notebook[] {
  const folder = join(root, "notebooks");
  const files = existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith(".ipynb")) : [];
  if (files.length > 0) return files.sort().map((file) => readNotebook(folder, file));
  throw new UsageError(
    `There are no notebooks in ${folder}. Run this in a clone, or in a folder that \`nrsav init\` laid out.`,
  );
}

/** What a reader had changed when its outputs were made. */
export const variationsIn = ({ cells }: Notebook): string[] => [
  ...new Set(cells.flatMap(({ outputs }) => outputs.flatMap(({ metadata }) => metadata.nrsav.variation ?? []))),
];
