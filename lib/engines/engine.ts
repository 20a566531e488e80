import type { Model, ModelObjective } from "../network/model";
import type { Precision } from "../numerics/precision";

export interface EngineInfo {
  name: string;
  /** What the arithmetic runs on. */
  device: string;
  threads: number;
}

/** Computes a model's loss and its derivatives. */
export interface Engine extends EngineInfo {
  /** The most precise comes first. */
  precisions: Precision[];
  objective(model: Model, precision: Precision): ModelObjective;
  /** v ↦ Mv for a symmetric M given row by row. The paper's quadratic needs nothing more. */
  symmetricProduct(entries: Float64Array, size: number, precision: Precision): MatrixProduct;
}

export type EngineAbilities = Pick<Engine, "name" | "precisions">;

export interface MatrixProduct {
  multiply(vectors: Float64Array[]): Float64Array[];
  threads: number;
  dispose?(): void;
}
