// How a user describes a PDE. docs/pdes.md is the guide.
import type { Axes } from "../autodiff/derivatives";
import type { Expression } from "../autodiff/expression";
import type { Input } from "../network/inputs";
import type { Shape } from "./shapes/shape";

/** Each axis is named by one letter, and spans an interval. */
export type Domain = Record<string, readonly [number, number]>;

/** Each coefficient to be trained, with its first guess. */
export type Unknowns = Record<string, number>;

type Axis<D> = keyof D & string;

/** The q of "q(x)". */
export type Name<F extends string> = F extends `${infer Bare}(${string}` ? Bare : F;

export type Coordinates<D> = Record<Axis<D>, number>;

type Along<D, F extends string> = `${Name<F>}_${Axis<D>}`;

/** Each field with its derivatives, such as u_x, u_xt and u_xxxx. */
export type Derivatives<D, F extends string = "u"> = Record<
  Name<F> | Along<D, F> | `${Along<D, F>}${Axis<D>}` | `${Along<D, F>}${Axis<D>}${Axis<D>}${string}`,
  number
>;

/** What a residual may use. */
export type Variables<D, U, F extends string = "u"> = Coordinates<D> & Derivatives<D, F> & Record<keyof U, number>;

/** `in` is a shape, or a box of some axes. Each other key is a constant: a number, or the name of an unknown. */
export type Materials = Record<
  string,
  Record<string, number | string | Shape | Record<string, readonly number[] | undefined> | undefined>
>;

/** Beside the unknowns, a residual gets the constants of its material. */
type WithConstants<U, M> = [M] extends [never] ? U : U & Record<Exclude<keyof M[keyof M] & string, "in">, number>;

/** The outward normal of a boundary. */
type Normal<D> = Record<`n_${Axis<D>}`, number>;

type OnABoundary<D, U, F extends string> = Variables<D, U, F> & Normal<D> & Record<`${Name<F>}_${"n" | "nn"}`, number>;

/** One number for each field. A single field's may stand alone. */
type FieldValues<F extends string> = [F] extends ["u"] ? number : number | { [Each in Name<F>]?: number };

/** A term of the loss is its weight times the mean square of its residual. */
interface Weighted {
  /** Default: 1. */
  weight?: number;
}

type Prescribed<D> = number | ((point: Coordinates<D> & Normal<D>) => number);

/** TypeScript would leave a function's argument untyped under a key that depends on F, so other fields' keys are open. */
type Prescriptions<D, F> = [F] extends ["u"]
  ? { u?: Prescribed<D>; [derivative: `u_${string}`]: Prescribed<D> }
  : { [fieldOrDerivative: string]: Prescribed<D> | object | undefined };

/** Give the value of a field (Dirichlet, initial), of a derivative such as `u_x` or `u_n` (Neumann), or a residual. */
type Prescription<D, U, F extends string> = Weighted & {
  /** Keeps only the points at which this is true. */
  where?: (point: Coordinates<D>) => boolean;
  /** Random points, dealt out to the planes in turn. Default: 200, or on an interval, one for each plane. */
  points?: number;
  /** For any other condition, such as Robin's. It may return a list. */
  residual?: (variables: OnABoundary<D, U, F>) => number | readonly number[];
} & Prescriptions<D, F>;

export type PlaneCondition<D, U, F extends string = "u"> = Prescription<D, U, F> & {
  /** Where it holds. `{ x: [0, 1], t: 0 }` is three planes: x = 0, x = 1 and t = 0. */
  at: { [Letter in Axis<D>]?: number | readonly number[] };
};

/** It holds on the part of the region's boundary that these shapes make. */
export type ShapeCondition<D, U, F extends string = "u"> = Prescription<D, U, F> & { on: Shape | readonly Shape[] };

/** It holds where the axes have these values, and all along any axis that is left out. */
export type PointCondition<D, U, F extends string = "u"> = Prescription<D, U, F> & { point: Partial<Coordinates<D>> };

type Condition<D, U, F extends string> =
  PlaneCondition<D, U, F> | ShapeCondition<D, U, F> | PointCondition<D, U, F> | DataCondition<D, F>;

/** What is read of a DataFrame of Danfo.js. */
export interface DataFrame {
  readonly columns: readonly string[];
  readonly values: readonly unknown[];
}

export interface DataCondition<D, F extends string = "u"> extends Weighted {
  /** Measured values, of which a row may give any field's. Or a CSV file or a DataFrame, with columns of those names. */
  data:
    | readonly (Coordinates<D> & ([F] extends ["u"] ? { u: number } : { [Field in Name<F>]?: number }))[]
    | string
    | URL
    | DataFrame;
  /** For an axis or a field whose column has another name: its heading, or its number from 1. */
  columns?: { [Each in Axis<D> | Name<F>]?: string | number };
}

/** What was read of a file or a DataFrame. */
export interface DataUsed {
  source: string;
  /** The heading from which each axis and each field was read. */
  columns: Record<string, string>;
  rows: number;
  /** Those that were left out, since all their measurements are missing. */
  emptyRows: number;
}

export interface PdeDefinition<
  D extends Domain = Domain,
  U extends Unknowns = Unknowns,
  F extends string = "u",
  M extends Materials = never,
> {
  /** One to six axes, such as `{ x: [-1, 1], t: [0, 1] }`. */
  domain: D;
  /** The part of the domain in which the equations hold. Default: all of it. */
  region?: Shape;
  /** The functions to solve for. "q(x)" is one that depends on x alone. Default: ["u"]. */
  fields?: readonly F[];
  /** Zero where the equation holds. For several equations, a list. */
  residual: (variables: Variables<D, WithConstants<U, M>, F>) => number | readonly number[];
  /** In the loss, of all the equations or of each. Default: 1. */
  weight?: number | readonly number[];
  /** Each under a name of your choice, which errors use. */
  conditions?: Record<string, Condition<D, WithConstants<U, M>, F>>;
  /** Parts of the region with constants of their own. Where two overlap the first counts, and one without `in` takes the rest. */
  materials?: M;
  /** What is equal on both sides where two materials meet, such as `[u, k * u_n]`. Both sides have the same normal. */
  continuous?: (variables: OnABoundary<D, WithConstants<U, M>, F>) => number | readonly number[];
  /** The solution in terms of the coordinates and the network's outputs, which come under the names of the fields. */
  ansatz?: (variables: Coordinates<D> & Record<Name<F>, number>) => FieldValues<F>;
  /** Along these axes the network is periodic by construction, so no term of the loss is needed. */
  periodic?: readonly Axis<D>[];
  unknowns?: U;
  /** If it is given, runs report their error. */
  exact?: (point: Coordinates<D>) => FieldValues<F>;
  /** The two fields that plots show as arrows. Default: ["u", "v"], if there are such fields and the axes x and y. */
  velocity?: readonly string[];
  /** Random points at which each equation is enforced. Default: 2,000. */
  points?: number;
  network?: {
    /** Default: 3. */
    hiddenLayers?: number;
    /** Default: 20. */
    width?: number;
    /** Map each axis to [−1, 1] before the first layer. Default: true. */
    scaleInputs?: boolean;
  };
}

/** A Fourier feature: the network also sees the cosine and the sine of frequency·coordinate. */
export interface Wave {
  axis: number;
  frequency: number;
}

/** A logarithmic feature: the network also sees the logarithm of the distance from the plane, down to about `width`. */
export interface Kink extends Plane {
  width: number;
}

export interface Material {
  name: string;
  /** Without one, it takes the rest. */
  shape?: Shape;
  /** A string names an unknown. */
  constants: Record<string, number | string>;
}

export interface Geometry {
  readonly domain: Domain;
  readonly region?: Shape;
  readonly materials?: readonly Material[];
}

/** What a list of values holds: each field's derivatives in turn, and then the unknowns. */
export interface Layout extends Geometry {
  /** Once for each material: see materials.ts. */
  readonly fields: readonly string[];
  /** The value, the first and second derivatives, and the higher ones that the PDE needs. */
  readonly derivatives: readonly Axes[];
}

/** Made by `definePde`. Its members are not public. */
export interface Pde<D extends Domain = Domain, U extends Unknowns = Unknowns, _Fields extends string = "u">
  extends Layout {
  readonly domain: D;
  /** The axes on which each field depends. */
  readonly fieldAxes: readonly Axes[];
  readonly velocity: readonly string[];
  readonly unknowns: U;
  readonly periodic: readonly string[];
  /** `inputs` take the place of those that the domain, the waves and the kinks imply. */
  readonly network: {
    hiddenLayers: number;
    width: number;
    scaleInputs: boolean;
    waves?: readonly Wave[];
    kinks?: readonly Kink[];
    inputs?: readonly Input[];
  };
  /** Each field in terms of the network's outputs: see ansatz.ts. */
  readonly ansatz?: readonly Expression[];
  /** What the user has chosen, and `solve` therefore does not. */
  readonly given: Record<"weights" | "points" | "network", boolean>;
  /** The equations come first. */
  readonly terms: readonly PdeTerm[];
  /** By the name of each condition that has a table. */
  readonly dataUsed?: Record<string, DataUsed>;
  readonly exact?: (point: Record<string, number>) => number | Record<string, number>;
}

export type NumericFunction = (variables: Record<string, number>) => number;

export type ResidualFunction = (variables: Record<string, number>) => number | readonly number[];

export interface Plane {
  axis: number;
  value: number;
}

/** With nothing to narrow it, the whole region. */
export interface Location {
  planes: Plane[];
  on?: readonly Shape[];
  /** Where all of these planes meet. */
  point?: Plane[];
  where?: (point: Record<string, number>) => boolean;
  material?: number;
  /** Where these two materials meet. The normal points from the first to the second. */
  contact?: readonly number[];
}

export interface Measurements {
  field: number;
  /** `u` is that field's value. */
  data: { point: number[]; u: number }[];
}

/** A user's residual. If it returns a list, the term is the entry `part` of its `parts`. */
export interface WrittenRule {
  residual: ResidualFunction;
  part?: number;
  parts?: number;
}

/** What every term has. `name` is for tables, and `label` for sentences. */
interface AnyTerm extends Location {
  name: string;
  label: string;
  weight: number;
  points: number;
  usesNormal?: boolean;
}

export interface RuleTerm extends AnyTerm {
  kind: "equation" | "condition" | "contact";
  /** The residual is `residual`, or else the variable `of` minus `value`. */
  rule: WrittenRule | { of: string; value: NumericFunction };
  /** Whether the user has given `points`. */
  hasOwnCount?: boolean;
  /** Whether its values are those of the window before. */
  isHandOver?: boolean;
}

export interface MeasuredTerm extends AnyTerm, Measurements {
  kind: "measurements";
}

/** kinds.ts says what each kind does. */
export type PdeTerm = RuleTerm | MeasuredTerm;

export type TermKind = PdeTerm["kind"];

export const isEquation = (term: PdeTerm): term is RuleTerm & { kind: "equation" } => term.kind === "equation";

export const isOnABoundary = (term: PdeTerm): term is RuleTerm => term.kind === "condition" || term.kind === "contact";

export const hasMeasurements = ({ terms }: Pde): boolean => terms.some(({ kind }) => kind === "measurements");

export const measurementCount = ({ terms }: Pde): number =>
  terms.reduce((sum, { kind, points }) => sum + (kind === "measurements" ? points : 0), 0);
