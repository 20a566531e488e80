// A residual that branches on the coordinates is traced once for each way through its code. A point's way does not
// depend on u, so the pieces join into one expression, whose derivatives are exact.
import { UsageError } from "../../base/errors";
import { functionOf } from "../evaluate";
import { add, coefficient, type Expression, gate, memoised, partsOf, type Variable } from "../expression";
import { coefficientOf, type Fork, numbersIn, plainNumbersOf, readerOf, remembering } from "./traced";

const MAX_PIECES = 500;
const MAX_FORCED = 100;
const MAX_STEPS = 10_000;

interface Step {
  read: (point: Float64Array) => unknown;
  outcome: unknown;
}

/** One way through the code, and a point at which it was traced. */
interface Piece {
  point: Float64Array;
  steps: Step[];
  /** The expression comes first. */
  parts: Expression[];
  /** Numbers that change if this way is edited, for the fingerprint. */
  evidence: number[];
}

/** Ways that begin alike share their nodes. A node asks a question of the point, or else ends in a piece. */
interface Node {
  read?: Step["read"];
  next: Map<unknown, Node>;
  piece?: Piece;
}

const tooMany = (): UsageError =>
  new UsageError(
    `the residual has too many branches: the limit is ${MAX_PIECES} ways through it, of ${MAX_STEPS} tests each. ` +
      "Compute what depends on the coordinates alone in a function that is defined outside the residual.",
  );

/** Any values will do that differ between the variables. */
const arbitraryValue = (e: Variable): number =>
  e.kind === "unknown"
    ? 1 / (1.1 + e.index)
    : (1 + e.output) / (1.7 + Number(e.partials[0]?.axes.map((k) => k + 1).join("") ?? 0));

const isKnownPart = (e: Expression): boolean => e.kind === "constant" || e.kind === "coefficient";

function knownValue(e: Expression, point: Float64Array): number {
  return e.kind === "coefficient" ? e.at(point, 0) : (e as { value: number }).value;
}

/** The same for expressions that differ only in their known parts. */
function formOf({ parts }: Piece): string {
  const places = new Map(parts.map((part, k) => [part, k]));
  const describe = (e: Expression): string =>
    JSON.stringify(e, (key, value) => (key === "left" || key === "right" ? places.get(value) : value));
  return parts.map((e) => (isKnownPart(e) ? "known" : describe(e))).join();
}

/** Pieces of one form as one expression, so that a hundred materials cost the engine no more than two. */
function merged(pieces: Set<Piece>, pieceAt: (point: Float64Array) => Piece | undefined): Expression {
  const [{ parts }] = pieces;
  function known(e: Expression, k: number): Expression {
    const isSame = ({ parts: { [k]: other } }: Piece): boolean =>
      other.kind === "constant" && e.kind === "constant" && other.value === e.value;
    if ([...pieces].every(isSame)) return e;
    // Outside its own piece a function may throw, so it is not called there.
    return coefficient((point) => {
      const piece = pieceAt(point);
      return piece && pieces.has(piece) ? knownValue(piece.parts[k], point) : 0;
    });
  }
  return memoised<Expression>((e, rebuilt) => {
    if (isKnownPart(e)) return known(e, parts.indexOf(e));
    if ("right" in e) return { ...e, left: rebuilt(e.left), right: rebuilt(e.right) };
    return "left" in e ? { ...e, left: rebuilt(e.left) } : e;
  })(parts[0]);
}

export class Branches {
  private readonly root: Node = { next: new Map() };
  private readonly pieces: Piece[] = [];

  constructor(private readonly trace: (fork: Fork, point: Float64Array) => Expression) {}

  /** Traces the way of this point, unless another has taken it. */
  visit(point: Float64Array): void {
    if (this.pieceAt(point)) return;
    if (this.pieces.length === MAX_PIECES) throw tooMany();
    this.follow(point, []);
  }

  /** Takes the other side of tests that went only one way, so that an edit of a narrow branch changes the fingerprint. */
  forceUnvisited(): void {
    let budget = MAX_FORCED;
    // The list grows meanwhile, so the branches within such a branch get their turn.
    for (const { point, steps } of this.pieces) {
      let node = this.root;
      for (const [k, { outcome }] of steps.entries()) {
        if (typeof outcome === "boolean" && !node.next.has(!outcome)) {
          if (budget-- === 0) return;
          try {
            this.follow(point, [...steps.slice(0, k).map((step) => step.outcome), !outcome]);
          } catch {
            // No point may be able to go this way. If a training point does, `visit` reports the fault.
          }
        }
        node = node.next.get(outcome) as Node;
      }
    }
  }

  /** It is NaN at a point whose way has not been traced. */
  expression(): Expression {
    const pieceAt = remembering((point) => this.pieceAt(point));
    const byForm = new Map<string, Set<Piece>>();
    for (const piece of this.pieces) {
      const form = formOf(piece);
      byForm.set(form, (byForm.get(form) ?? new Set<Piece>()).add(piece));
    }
    const terms = [...byForm.values()].map((pieces) => {
      const holds = (point: Float64Array): number => {
        const piece = pieceAt(point);
        return piece ? Number(pieces.has(piece)) : Number.NaN;
      };
      const evidence = [...pieces].flatMap((piece) => piece.evidence);
      return gate(coefficientOf(holds, evidence), merged(pieces, pieceAt));
    });
    return terms.reduce(add);
  }

  private pieceAt(point: Float64Array): Piece | undefined {
    let node: Node | undefined = this.root;
    while (node?.read) node = node.next.get(node.read(point));
    return node?.piece;
  }

  /** The first tests have the `forced` outcomes, and the others those of the point. */
  private follow(point: Float64Array, forced: unknown[]): void {
    const steps: Step[] = [];
    const evidence: number[] = [];
    const expression = this.trace((known, inputs) => {
      if (steps.length === MAX_STEPS) throw tooMany();
      const read = readerOf(known);
      const outcome = steps.length < forced.length ? forced[steps.length] : read(point);
      steps.push({ read, outcome });
      const seen = [outcome === true ? 1 : 0, ...inputs.map((input) => readerOf(input)(point))];
      evidence.push(...[known, ...seen].flatMap(numbersIn));
      return outcome;
    }, point);
    const parts = partsOf(expression);
    evidence.push(
      ...functionOf([expression], (e) => () => arbitraryValue(e))([], point),
      ...parts.flatMap(plainNumbersOf),
    );
    let node = this.root;
    for (const { read, outcome } of steps) {
      node.read ??= read;
      const next = node.next.get(outcome) ?? { next: new Map() };
      node.next.set(outcome, next);
      node = next;
    }
    node.piece = { point, steps, parts, evidence };
    this.pieces.push(node.piece);
  }
}
