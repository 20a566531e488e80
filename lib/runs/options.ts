// What a run is given beside its specification, and what it gives back.
import type { Progress } from "../optimize/driver";
import type { Placement } from "./placement";
import type { RunSpec } from "./spec";
import type { RunRecord } from "./store/formats";

/** Unless the `engine` is "auto", only its records are used. */
export interface RunOptions extends Placement {
  /** Where records and checkpoints go, and are looked for first. Without it nothing is stored. */
  out?: string;
  /** Further folders of records to use, which are never written to. */
  recorded?: string[];
  /** Compute this run whatever is recorded, and do not store it. Its warm-up is found and stored as usual. */
  live?: boolean;
  /** Keep only the ends of the history. */
  brief?: boolean;
  /** Whether such a record will do. Default: if `brief`. */
  acceptsBrief?: boolean;
  /** Store the method's last state beside the record. That can be hundreds of times as large. */
  keepsState?: boolean;
  signal?: AbortSignal;
  /** Hears what must be said about a resumed run. Default: a warning of the process. */
  onResume?: (remark: string) => void;
  onProgress?: (progress: Progress, spec: RunSpec) => void;
}

export interface Run extends RunRecord {
  origin: "recorded" | "resumed" | "computed";
  /** Its record, if it has one, or the checkpoint of an aborted run. */
  file?: string;
  warmup?: Run;
}
