// Time marching solves a long span as a chain of windows, each with a network of its own that starts from the state of the one before
// (Wight and Zhao, 2021; Krishnapriyan et al., 2021).
import { seededRandom } from "../../base/random";
import { networkAt } from "../../network/evaluate";
import { layersOf } from "../../network/layers";
import { fieldsAt } from "../../pde/ansatz";
import { materialOf } from "../../pde/materials";
import { architectureOf } from "../../pde/model";
import { hasPoints, isDiscrete } from "../../pde/place";
import { INTERIOR, randomPoints } from "../../pde/points";
import type { Shape } from "../../pde/shapes/shape";
import { type Point, solidOf } from "../../pde/shapes/solid";
import { isEquation, type Pde, type PdeTerm, type RuleTerm } from "../../pde/types";
import { nameOf, placeIn, valueCount } from "../../pde/variables";
import { POINTS } from "./constants";
import type { Predecessor, Window } from "./plan";
import { ordersAlong, type TimeAxis, timeAxisOf } from "./time-axis";

function stateOf(pde: Pde, { hiddenLayers, width, inputs, weights }: Predecessor): (point: Point) => number[] {
  const architecture = architectureOf({ ...pde, network: { ...pde.network, hiddenLayers, width, inputs } });
  const outputsAt = networkAt(architecture, Float64Array.from(weights), pde.derivatives);
  const fieldsFrom = fieldsAt(pde);
  // Every draw asks again for points of the same pool.
  const known = new Map<string, number[]>();
  return (point) => {
    const key = String(point);
    if (!known.has(key)) known.set(key, fieldsFrom(point, outputsAt(point)));
    return known.get(key) as number[];
  };
}

/** Every derivative in time that the equations need, of each field in each material. */
function handOver(pde: Pde, axis: number, value: number, before: Predecessor): RuleTerm[] {
  const [stateAt, letters, planes] = [stateOf(pde, before), Object.keys(pde.domain), [{ axis, value }]];
  return ordersAlong(pde, axis).flatMap((order, field) =>
    Array.from({ length: order }, (_, lower): RuleTerm => {
      const axes = Array(lower).fill(axis);
      const [of, place] = [nameOf(pde, field, axes), placeIn(pde, field, axes)];
      return {
        kind: "condition",
        name: `hand-over (${of})`,
        label: "the hand-over between two windows",
        weight: 1,
        planes,
        ...(pde.materials && { material: materialOf(pde, field) }),
        points: isDiscrete(pde, { planes }) ? 1 : POINTS.onAHandOver[letters.length - 1],
        rule: { of, value: (point) => stateAt(letters.map((letter) => point[letter]))[place] },
        isHandOver: true,
      };
    }),
  );
}

/** The PDE within a window. */
export function windowOf(whole: Pde, { from, to, before }: Window): Pde {
  const { axis } = timeAxisOf(whole) as TimeAxis;
  const domain = {
    ...whole.domain,
    [Object.keys(whole.domain)[axis]]: [Math.min(from, to), Math.max(from, to)] as const,
  };
  const pde = { ...whole, domain };
  function within(term: PdeTerm): PdeTerm[] {
    if (isEquation(term) || term.kind === "contact") return [term];
    if (before && term.point?.some((plane) => plane.axis === axis)) return [];
    if (term.planes.length === 0) return hasPoints(pde, term) ? [term] : [];
    const planes = term.planes.filter(
      (plane) => !(before && plane.axis === axis) && (!term.where || hasPoints(pde, { ...term, planes: [plane] })),
    );
    return planes.length > 0 ? [{ ...term, planes }] : [];
  }
  return { ...pde, terms: [...whole.terms.flatMap(within), ...(before ? handOver(pde, axis, from, before) : [])] };
}

/** The weights at which the window's network is the one before it, carried on. Only the map of the time differs. */
export function warmStart(pde: Pde, window?: Window): Float64Array | undefined {
  if (!window?.before || window.startsAfresh) return undefined;
  const [architecture, { axis }] = [architectureOf(pde), timeAxisOf(pde) as TimeAxis];
  const place = architecture.inputs.findIndex((input) => input.axis === axis);
  const [then, now] = [window.before.inputs[place], architecture.inputs[place]];
  const [weights, [{ inputs, outputs, biasOffset }]] = [
    Float64Array.from(window.before.weights),
    layersOf(architecture.widths),
  ];
  for (let neuron = 0; neuron < outputs; neuron++) {
    const old = weights[neuron * inputs + place];
    weights[neuron * inputs + place] = (old * then.scale) / now.scale;
    weights[biasOffset + neuron] += old * (then.shift - (now.shift * then.scale) / now.scale);
  }
  return weights;
}

const names = (shape: Shape | undefined, axis: number, { domain }: Pde): boolean =>
  shape !== undefined && solidOf(shape, domain).pieces.some(({ axes }) => axes.includes(axis));

/** An ansatz may hold some of the state, but must leave the other end free. Without one, the conditions give it all. */
function startsFromAState(pde: Pde, { axis, to }: TimeAxis): boolean {
  const given = pde.terms.filter(({ planes }) => planes.some((plane) => plane.axis === axis)).length;
  if (!pde.ansatz) return given >= ordersAlong(pde, axis).reduce((a, b) => a + b);
  const point = randomPoints(pde, INTERIOR, 1, seededRandom(0, "survey")).with(axis, to);
  const [one, other] = [0, 1].map((output) => fieldsAt(pde)(point, Array(valueCount(pde)).fill(output)));
  return pde.fields.every((_, field) => one[placeIn(pde, field)] !== other[placeIn(pde, field)]);
}

/** If the span can be cut: the state at one time then decides all that follows, and every window has the same shapes. */
export function windowAxisOf(pde: Pde): TimeAxis | undefined {
  const time = timeAxisOf(pde);
  if (!time || Object.keys(pde.unknowns).length > 0 || architectureOf(pde).parts || !startsFromAState(pde, time))
    return undefined;
  const shapes = [pde.region, ...(pde.materials ?? []).map(({ shape }) => shape)];
  return shapes.some((shape) => names(shape, time.axis, pde)) ? undefined : time;
}
