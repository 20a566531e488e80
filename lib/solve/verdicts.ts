// The checks of a sweep's solutions. Each is kept in OUT/verdicts/, so that `--collect` can show it and compute nothing.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { z } from "zod";
import { digestOf } from "../base/digest";
import { type Format, readStored, writeStored } from "../base/stored-file";
import type { Row } from "../display/table";
import { runName } from "../runs/spec";
import { type RunRecord, real } from "../runs/store/formats";
import { checkOf, pdeOf } from "./diagnosis";

const BODY = z.object({ ok: z.boolean(), warnings: z.array(z.string()), estimatedError: real.optional() });

type Verdict = z.output<typeof BODY>;

const VERDICT: Format<Verdict> = { name: "nrsav-verdict", version: 1, body: BODY };

const cellsOf = ({ ok, warnings, estimatedError = Number.NaN }: Verdict): Row => ({
  "check.ok": String(ok),
  "check.warnings": warnings.join(" "),
  "check.estimatedError": estimatedError,
});

interface Verdicts {
  /** Checks the run, if it is of a PDE. */
  judge(run: RunRecord): Row;
  /** What `judge` once gave for these weights, if it did. */
  recall(run: RunRecord): Row;
  /** How many solutions `recall` had nothing for. */
  unchecked(): number;
}

export function verdictsIn(out: string): Verdicts {
  const fileOf = ({ spec, result }: RunRecord): string =>
    join(out, "verdicts", `${runName(spec)}.${digestOf(result.x.join())}.json`);
  let unchecked = 0;
  return {
    judge(run) {
      const check = checkOf(run);
      if (check) writeStored(fileOf(run), VERDICT, BODY.parse(check));
      return check ? cellsOf(check) : {};
    },
    recall(run) {
      if (existsSync(fileOf(run))) return cellsOf(readStored(fileOf(run), VERDICT));
      if (pdeOf(run)) unchecked++;
      return {};
    },
    unchecked: () => unchecked,
  };
}
