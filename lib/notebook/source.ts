// The setting in a notebook's first cell that says where its runs come from.
import { z } from "zod";
import { interruptSignal } from "../base/interrupt";
import { oneOf, parseOptions } from "../base/options";
import { formatDuration } from "../display/progress";
import type { EngineChoice } from "../engines/choose";
import { findCard } from "../engines/cuda/card";
import { DeviceError } from "../engines/cuda/failures";
import { durationOf, type Experiment } from "../reproduction/paper/duration";
import { describeEnvironment } from "../runs/environment";
import { mode, workspace } from "./mode";

/** "auto" is "fresh" if a GPU is set up. Under `npm start` it follows --fresh. */
export type Source = "auto" | "records" | "fresh";

const OPTIONS = {
  source: oneOf("auto", "records", "fresh"),
  experiment: z.literal([1, 2], { error: "1 or 2" }),
  engine: z.custom<EngineChoice>().default(mode.engine),
};

function isFreshByDefault(engine: EngineChoice): boolean {
  if (process.env.NRSAV_FRESH !== undefined) return process.env.NRSAV_FRESH === "1";
  return ["auto", "gpu", "cuda"].includes(engine) && !(findCard() instanceof DeviceError);
}

/** Sets `mode.fresh` for the cells that follow. If they are to compute the `experiment`, it says how long that will take. */
export async function chooseSource(options: {
  source: Source;
  experiment: Experiment;
  engine?: EngineChoice;
}): Promise<void> {
  const { source, experiment, engine } = parseOptions("chooseSource", OPTIONS, options);
  mode.fresh = source === "auto" ? isFreshByDefault(engine) : source === "fresh";
  if (!mode.fresh) {
    console.log(
      'The shipped records are used for the long runs. With the source "fresh", this cell says how long computing them would take.',
    );
    return;
  }
  const { seconds, finished, trial } = await durationOf(experiment, {
    ...workspace().store,
    engine,
    signal: interruptSignal(),
  });
  const place = describeEnvironment(trial.environments[0]);
  console.log(
    `Seed 0 is computed afresh. At the paper's settings that takes about ${formatDuration(seconds)} here (${place}).`,
  );
  if (finished > 0)
    console.log(
      `That leaves out ${finished} runs that are finished in runs/fresh/. Delete that folder to compute them again.`,
    );
}
