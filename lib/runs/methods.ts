// The methods that a run can name.
import { UsageError } from "../base/errors";
import { MORE_COLOURS, PALETTE } from "../display/figure";
import { adam } from "../optimize/adam";
import { autoRsav } from "../optimize/auto/auto-rsav";
import { ssBroyden } from "../optimize/quasi-newton/broyden";
import { lbfgs } from "../optimize/quasi-newton/lbfgs";
import { anRsav, hRsav, nRsav, rsav, sav } from "../optimize/sav/rsav";
import type { Method } from "../optimize/types";

/** Each has one label and one colour, in every figure. */
export const METHODS: Record<string, { make: (settings: never) => Method; label: string; colour: string }> = {
  sav: { make: sav, label: "SAV", colour: PALETTE.sky },
  rsav: { make: rsav, label: "RSAV", colour: PALETTE.green },
  "h-rsav": { make: hRsav, label: "H-RSAV", colour: PALETTE.purple },
  "n-rsav": { make: nRsav, label: "N-RSAV", colour: PALETTE.blue },
  "an-rsav": { make: anRsav, label: "AN-RSAV", colour: PALETTE.vermilion },
  "auto-rsav": { make: autoRsav, label: "autoRsav", colour: MORE_COLOURS.teal },
  adam: { make: adam, label: "Adam", colour: PALETTE.black },
  lbfgs: { make: lbfgs, label: "L-BFGS", colour: PALETTE.orange },
  "ss-broyden": { make: ssBroyden, label: "self-scaled Broyden", colour: MORE_COLOURS.indigo },
};

export const METHOD_NAMES = Object.keys(METHODS);

/** Each method checks its own settings. */
export function methodNamed(name: string, settings: object): Method {
  if (Object.hasOwn(METHODS, name)) return METHODS[name].make(settings as never);
  throw new UsageError(`Unknown method "${name}". The methods are ${METHOD_NAMES.join(", ")}.`);
}
