// A trained network that can be evaluated, saved and loaded.

import { isDeepStrictEqual } from "node:util";
import { expressionsOf, listOf } from "../autodiff/stored-expressions";
import { UsageError, warn } from "../base/errors";
import { readStored, writeStored } from "../base/stored-file";
import { describeBasis } from "../compare/provenance";
import { captioned } from "../display/caption";
import { inWindows, networkAt } from "../network/evaluate";
import { wholeNetwork } from "../network/parts";
import { fieldsAt } from "../pde/ansatz";
import { asItIsNow, isPde } from "../pde/define";
import { equationFingerprintOf } from "../pde/fingerprint";
import { fieldNames, materialAt, materialIndices } from "../pde/materials";
import { architectureOf, unknownsIn } from "../pde/model";
import type { Shape } from "../pde/shapes/shape";
import type { Coordinates, Derivatives, Domain, Pde, Unknowns } from "../pde/types";
import { derivativePlaces } from "../pde/variables";
import { problemNames } from "../problems/catalog";
import { withDefinition } from "../runs/spec";
import type { RunRecord } from "../runs/store/formats";
import { RUN_FILE, readRun } from "../runs/store/read";
import type { SolutionCheck } from "./check/check";
import { coordinatesWithin } from "./coordinates";
import { checkOf, lowerEndsOf, pdeOf } from "./diagnosis";
import { layoutOf, MODEL, type StoredModel, type StoredNetwork } from "./model-file";
import { loadWithPolicy } from "./policy/problem";
import { type TimeAxis, timeAxisOf } from "./policy/time-axis";

export interface Solution<D extends Domain = Domain, U extends Unknowns = Unknowns, F extends string = "u"> {
  readonly domain: D;
  /** These three are the PDE's. */
  readonly region?: Shape;
  readonly fields?: readonly string[];
  readonly velocity?: readonly string[];
  /** The trained coefficients. */
  readonly unknowns: U;
  /** Plots of the error and the residual need it. */
  readonly pde?: Pde<D, U, F>;
  /** The verdict, from `solve` or from a saved file that holds one. */
  readonly check?: SolutionCheck;
  /**
   * Each field with its first and second derivatives, and the higher ones that the PDE needs, in float64. It refuses a
   * point outside the region.
   */
  at(point: Coordinates<D>): Derivatives<D, F>;
  save(file: string): void;
}

function solutionFrom(model: StoredModel, pde?: Pde): Solution {
  const { domain, region, velocity, unknowns, ansatz, windows = { axis: 0, later: [] } } = model;
  const layout = layoutOf(model);
  const networks = [{ ...model, from: Number.NEGATIVE_INFINITY }, ...windows.later].map(
    ({ from, widths, inputs, weights }) => ({
      from,
      outputsAt: networkAt({ widths, inputs }, weights, layout.derivatives),
    }),
  );
  const windowAt = inWindows(windows.axis, networks);
  const places = materialIndices(layout).map((material) => [...derivativePlaces(layout, material)]);
  const materialOf = materialAt(model);
  const coordinatesOf = coordinatesWithin(model);
  const fieldsFrom = fieldsAt({ ...layout, ansatz: ansatz && expressionsOf(ansatz) });
  return {
    domain,
    region,
    fields: fieldNames(model),
    velocity,
    unknowns,
    pde,
    ...(model.check && { check: model.check }),
    at(point) {
      const coordinates = coordinatesOf(point);
      const values = fieldsFrom(coordinates, windowAt(coordinates).outputsAt(coordinates));
      return Object.fromEntries(
        places[materialOf(coordinates)].map(([name, place]) => [name, values[place]]),
      ) as Derivatives<Domain>;
    },
    save: (file) => writeStored(file, MODEL, model),
  };
}

const higherOf = ({ derivatives }: Pde): StoredModel["higher"] => derivatives.filter(({ length }) => length > 2);

function networkOf(run: RunRecord): StoredNetwork {
  const architecture = architectureOf(pdeOf(run) as Pde);
  return {
    widths: architecture.widths,
    inputs: architecture.inputs,
    weights: wholeNetwork(architecture, run.result.x),
  };
}

function modelOf(pde: Pde, run: RunRecord, check?: SolutionCheck): StoredModel {
  const { domain, region, materials, fields, velocity, ansatz } = pde;
  return {
    ...(check && { check }),
    fingerprint: equationFingerprintOf(pde),
    domain,
    ...(region && { region }),
    ...(materials && { materials }),
    fields,
    higher: higherOf(pde),
    velocity,
    ...(ansatz && { ansatz: listOf(ansatz) }),
    unknowns: unknownsIn(pde, run.result.x),
    ...networkOf(run),
  };
}

/** The network at the last point of a run. If that is a window, so is its domain. */
export function solutionOf(run: RunRecord): Solution {
  const pde = pdeOf(run);
  if (!pde)
    throw new UsageError(`A run of ${run.spec.problem.name} gives no network that can be saved or plotted by itself.`);
  const model = modelOf(pde, run);
  // A record holds no verdict, and only a file needs one.
  const save = (file: string): void => writeStored(file, MODEL, { check: checkOf(run), ...model });
  return captioned({ ...solutionFrom(model, pde), save }, describeBasis([run]));
}

/** Of a PDE's run whose check has been made. */
export function checkedSolution(run: RunRecord, check: SolutionCheck): Solution {
  const pde = pdeOf(run) as Pde;
  return captioned(solutionFrom(modelOf(pde, run, check), pde), describeBasis([run]));
}

export function solutionInWindows(whole: Pde, windows: RunRecord[], check?: SolutionCheck): Solution {
  const [ends, { axis }] = [lowerEndsOf(windows), timeAxisOf(whole) as TimeAxis];
  const [lowest, ...others] = windows.map((run, k) => ({ run, from: ends[k] })).sort((a, b) => a.from - b.from);
  const later = others.map(({ run, from }) => ({ from, ...networkOf(run) }));
  return captioned(
    solutionFrom({ ...modelOf(whole, lowest.run, check), windows: { axis, later } }, whole),
    describeBasis(windows),
  );
}

function solutionInRecord(file: string, pde?: Pde): Solution {
  const record = readRun(file);
  const { name } = record.spec.problem;
  if (!pde && !problemNames().includes(name))
    throw new UsageError(`${file} is a run, which holds no PDE. Give that too.`);
  const definition = loadWithPolicy(pde ?? name);
  return solutionOf({ ...record, spec: withDefinition(record.spec, definition) });
}

/**
 * Opens what `save` wrote, or the network of a run's record or checkpoint. The file holds no equation, so give the PDE
 * too for plots of the error and the residual. Any other PDE is refused. A run of your own PDE always needs it.
 */
export function loadSolution<D extends Domain = Domain, U extends Unknowns = Unknowns, F extends string = "u">(
  file: string,
  pde?: Pde<D, U, F>,
): Solution<D, U, F>;
export function loadSolution(file: string, given?: Pde): Solution {
  if (given !== undefined && !isPde(given))
    throw new UsageError("loadSolution: the PDE must be the result of definePde.");
  if (RUN_FILE.test(String(file))) return solutionInRecord(file, given);
  const pde = given && asItIsNow(given);
  const model = readStored(file, MODEL);
  const outline = ({ domain, region, materials, fields, unknowns }: Pde | StoredModel): unknown =>
    JSON.parse(
      JSON.stringify([
        Object.entries(domain),
        region,
        materials?.map(({ shape }) => shape),
        fields,
        Object.keys(unknowns),
      ]),
    );
  if (pde && !isDeepStrictEqual(outline(model), outline(pde))) {
    throw new UsageError(
      `${file} has another domain or region, or other materials, fields or unknowns, than this PDE.`,
    );
  }
  if (pde && model.fingerprint !== undefined && model.fingerprint !== equationFingerprintOf(pde))
    throw new UsageError(`${file} solves another equation, or has other conditions or measurements, than this PDE.`);
  if (model.check?.ok === false) warn(`The solution in ${file} failed its check. ${model.check.warnings.join(" ")}`);
  return solutionFrom(pde ? { ...model, higher: [...model.higher, ...higherOf(pde)] } : model, pde);
}
