// How a user describes a PDE. docs/pdes.md is the guide.

/** Each axis is named by one letter, and spans an interval. */
export type Domain = Record<string, readonly [number, number]>;

/** Each coefficient to be trained, with its first guess. */
export type Unknowns = Record<string, number>;

type Axis<D> = keyof D & string;

export type Coordinates<D> = Record<Axis<D>, number>;

/** u with its first and second derivatives, such as u_x and u_xt. */
export type Derivatives<D> = Record<"u" | `u_${Axis<D>}` | `u_${Axis<D>}${Axis<D>}`, number>;

/** What a residual may use. */
export type Variables<D, U> = Coordinates<D> & Derivatives<D> & Record<keyof U, number>;

/** A term of the loss is its weight times the mean square of its residual. */
interface Weighted {
  /** Default: 1. */
  weight?: number;
}

type Prescribed<D> = number | ((point: Coordinates<D>) => number);

/** Give the value of `u` (Dirichlet, initial), of a derivative such as `u_x` (Neumann, initial velocity), or a residual. */
export type PlaneCondition<D, U> = Weighted & {
  /** Where it holds. `{ x: [0, 1], t: 0 }` is three planes: x = 0, x = 1 and t = 0. */
  at: { [Name in Axis<D>]?: number | readonly number[] };
  /** Random points, dealt out to the planes in turn. Default: 200, or on an interval, one for each plane. */
  points?: number;
  /** For any other condition, such as Robin's. */
  residual?: (variables: Variables<D, U>) => number;
  u?: Prescribed<D>;
  [derivative: `u_${string}`]: Prescribed<D>;
};

export interface DataCondition<D> extends Weighted {
  /** Measured values of u. */
  data: readonly (Coordinates<D> & { u: number })[];
}

export interface PdeDefinition<D extends Domain = Domain, U extends Unknowns = Unknowns> extends Weighted {
  /** One to three axes, such as `{ x: [-1, 1], t: [0, 1] }`. */
  domain: D;
  /** Zero where the equation holds. */
  residual: (variables: Variables<D, U>) => number;
  /** Each under a name of your choice, which errors use. */
  conditions?: Record<string, PlaneCondition<D, U> | DataCondition<D>>;
  /** Along these axes the network is periodic by construction, so no term of the loss is needed. */
  periodic?: readonly Axis<D>[];
  unknowns?: U;
  /** If it is given, runs report their error. */
  exact?: (point: Coordinates<D>) => number;
  /** Random points at which the equation is enforced. Default: 2,000. */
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

/** Made by `definePde`. Its members are not public. */
export interface Pde<D extends Domain = Domain, U extends Unknowns = Unknowns> {
  readonly domain: D;
  readonly unknowns: U;
  readonly periodic: readonly string[];
  readonly network: { hiddenLayers: number; width: number; scaleInputs: boolean };
  /** The equation comes first. */
  readonly terms: readonly PdeTerm[];
  readonly residual: NumericFunction;
  readonly exact?: NumericFunction;
}

export type NumericFunction = (variables: Record<string, number>) => number;

export interface Plane {
  axis: number;
  value: number;
}

/** `name` is for tables, and `label` for sentences. */
export type PdeTerm = { name: string; label: string; weight: number } & (
  | {
      /** With none, the whole domain. */
      planes: Plane[];
      points: number;
      /** The residual is `residual`, or else the variable `of` minus `value`. */
      rule: { residual: NumericFunction } | { of: string; value: NumericFunction };
    }
  | { data: { point: number[]; u: number }[] }
);
