import type { Expression } from "../../autodiff/expression";
import type { Engine } from "../../engines/engine";
import type { Architecture } from "../../network/model";
import type { Precision } from "../../numerics/precision";
import { architectureOf } from "../../pde/model";
import { errorAgainst, type PointwiseError } from "../test-error";
import { type BurgersSettings, burgersPde } from "./burgers";
import { burgersReference } from "./reference";

/** On the reference's grid. `solution` is u in terms of the network, where they differ. */
export function referenceError(
  engine: Engine,
  architecture: Architecture,
  precision: Precision,
  solution?: Expression,
  { x, t, values } = burgersReference(),
): PointwiseError {
  const points = new Float64Array(t.flatMap((time) => x.flatMap((place) => [place, time])));
  return errorAgainst(values, points, architecture, engine, precision, solution);
}

export const burgersError = (engine: Engine, settings: BurgersSettings, precision: Precision): PointwiseError =>
  referenceError(
    engine,
    architectureOf(burgersPde(settings)),
    precision,
    undefined,
    burgersReference(settings.viscosity),
  );
