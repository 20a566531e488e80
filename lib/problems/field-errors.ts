// A PDE's fields against its exact solution.
import type { Engine } from "../engines/engine";
import type { Precision } from "../numerics/precision";
import { norm } from "../numerics/vector";
import { throughAnsatz } from "../pde/ansatz";
import { knownFunction } from "../pde/arguments";
import { EXACT, exactFields } from "../pde/exact";
import { fieldNames, wholeField } from "../pde/materials";
import { architectureOf } from "../pde/model";
import { testGrid } from "../pde/points";
import type { Pde } from "../pde/types";
import type { Problem } from "./problem";
import { errorAgainst, type TestErrors } from "./test-error";

interface Truths {
  points: Float64Array;
  fields: { field: number; values: Float64Array }[];
}

export function truthsOf(pde: Pde): Truths | undefined {
  if (!pde.exact) return undefined;
  const grid = testGrid(pde);
  const fields = exactFields(pde).map(({ field, at }) => {
    const name = fieldNames(pde).length === 1 ? EXACT : `${EXACT}'s ${pde.fields[field]}`;
    return { field, values: Float64Array.from(grid, knownFunction(at, pde, name)) };
  });
  return { points: new Float64Array(grid.flat()), fields };
}

/** `mse` and `relativeL2` are the worst field's. A field that is 0 everywhere is measured against the largest. */
export function worstOf(pde: Pde, { fields }: Truths, all: TestErrors[]): Record<string, number> {
  if (fieldNames(pde).length === 1) return all[0];
  const sizes = fields.map(({ values }) => norm(values) / Math.sqrt(values.length));
  const relative = all.map(({ mse }, k) => Math.sqrt(mse) / (sizes[k] || Math.max(...sizes)));
  const relativeL2 = Math.max(...relative);
  const each = fields.map(({ field }, k) => [`relativeL2.${pde.fields[field]}`, relative[k]]);
  return { mse: all[relative.indexOf(relativeL2)]?.mse ?? Number.NaN, relativeL2, ...Object.fromEntries(each) };
}

export function errorOfFields(
  pde: Pde,
  { points, fields }: Truths,
  engine: Engine,
  precision: Precision,
): Required<Pick<Problem, "metrics" | "dispose">> {
  const errors = fields.map(({ field, values }) =>
    errorAgainst(
      values,
      points,
      architectureOf(pde),
      engine,
      precision,
      throughAnsatz(wholeField(pde, field), pde.ansatz),
    ),
  );
  return {
    metrics: (weights) =>
      worstOf(
        pde,
        { points, fields },
        errors.map((error) => error.metrics(weights)),
      ),
    dispose() {
      for (const error of errors) error.dispose();
    },
  };
}
