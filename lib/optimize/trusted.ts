// A user's objective may change or keep what it is given, and may reuse what it returns, so the context makes copies
// on both sides. Beside an objective that takes microseconds, those cost as much as it does.
import type { Objective } from "./types";

/** By the functions, so that a copy of an objective with one of them replaced is no longer trusted. */
const trustedFunctions = new WeakSet<object>();

const functionsOf = ({ valueAndGradient, hessianVector, hessianColumns }: Objective): object[] =>
  [valueAndGradient, hessianVector, hessianColumns].filter((each) => each !== undefined);

/** For one of ours that neither changes nor keeps an argument, and gives each answer away in a new Float64Array. */
export function trusted<Own extends Objective>(objective: Own): Own {
  for (const each of functionsOf(objective)) trustedFunctions.add(each);
  return objective;
}

export const isTrusted = (objective: Objective): boolean =>
  functionsOf(objective).every((each) => trustedFunctions.has(each));
