// The methods that a run can name.

import { UsageError } from "../base/errors";
import { adam } from "../optimize/adam";
import { autoRsav } from "../optimize/auto/auto-rsav";
import { ssBroyden } from "../optimize/quasi-newton/broyden";
import { lbfgs } from "../optimize/quasi-newton/lbfgs";
import { anRsav, hRsav, nRsav, rsav, sav } from "../optimize/sav/rsav";
import type { Method } from "../optimize/types";

const METHODS: Record<string, (settings: never) => Method> = {
  sav,
  rsav,
  "h-rsav": hRsav,
  "n-rsav": nRsav,
  "an-rsav": anRsav,
  "auto-rsav": autoRsav,
  adam,
  lbfgs,
  "ss-broyden": ssBroyden,
};

export const METHOD_NAMES = Object.keys(METHODS);

/** Each method checks its own settings. */
export function methodNamed(name: string, settings: object): Method {
  if (Object.hasOwn(METHODS, name)) return METHODS[name](settings as never);
  throw new UsageError(`Unknown method "${name}". The methods are ${METHOD_NAMES.join(", ")}.`);
}
