// What the kernel's two processes tell each other. A `type` and its `content` are those of Jupyter's protocol.

export type Content = Record<string, unknown>;

export interface Installation {
  /** The main file of that package. */
  tslab: string;
  /** A project whose packages a notebook in any folder may import. */
  lender?: string;
}

export type ToCells =
  | { kind: "request"; id: number; type: string; content: Content }
  | { kind: "stop" }
  | { kind: "cancelled"; code: string };

export type FromCells =
  | { kind: "reply"; id: number; content: Content }
  | { kind: "output"; type: string; content: Content }
  | { kind: "started" }
  | { kind: "heardStop" };

/** The cells write their messages here, as lines of JSON. Unlike Node's own channel it needs no event loop. */
export const FROM_CELLS_DESCRIPTOR = 3;
