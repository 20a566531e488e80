import type { Solved } from "./solved";

/** An automatic solve has ended, and its result fails the check. */
export class CheckError extends Error {
  override name = "CheckError";
  /** What `solve` gives with `allowFailure`. */
  declare readonly solution: Solved;

  constructor(solution: Solved) {
    const remedy = "To look at it all the same, read this error's `solution`, or give `allowFailure: true`.";
    super([`The solution fails its check. ${solution.check.warnings.join("\n")}`, remedy].join("\n"));
    // Not enumerable, or Node would print every weight below the message.
    Object.defineProperty(this, "solution", { value: solution });
  }
}
