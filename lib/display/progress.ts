// One line of progress: updated in place in a notebook or a terminal, and now and then in a log.
import { stopScope } from "../base/interrupt";
import { notebookOutput } from "./notebook";

export interface ProgressLine {
  /** A new label starts a new estimate of the time left. */
  update(label: string, done: number, total: number, detail?: string): void;
  /** For work whose length is not known. */
  say(text: string): void;
  finish(text: string): void;
}

export function formatDuration(seconds: number): string {
  if (seconds < 9.95) return `${seconds.toFixed(1)} s`;
  return seconds < 120 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`;
}

function destination(): { everyMs: number; write(text: string, isLast: boolean): void } {
  const output = notebookOutput();
  if (output) return { everyMs: 500, write: (text) => output({ "text/plain": text }) };
  const { stderr } = process;
  if (!stderr.isTTY) return { everyMs: 10_000, write: (text) => stderr.write(`${text}\n`) };
  return {
    everyMs: 200,
    write: (text, isLast) => stderr.write(`\r\x1b[K${isLast ? `${text}\n` : text.slice(0, stderr.columns - 1)}`),
  };
}

export function progressLine(
  now: () => number = () => performance.now(),
  { everyMs, write } = destination(),
): ProgressLine {
  let first: { label: string; done: number; at: number } | undefined;
  let writtenAt = Number.NEGATIVE_INFINITY;
  function say(text: string): void {
    if (now() - writtenAt < everyMs) return;
    writtenAt = now();
    write(text, false);
  }
  return {
    say,
    update(label, done, total, detail) {
      // A resumed run starts part-way, so the rate counts only what was seen here.
      if (first?.label !== label) first = { label, done, at: now() };
      const secondsLeft = ((total - done) * (now() - first.at)) / (done - first.done) / 1000;
      const hasEnd = Number.isFinite(total);
      const left = hasEnd && done > first.done && `about ${formatDuration(secondsLeft)} left`;
      const parts = [hasEnd ? `${done} of ${total}` : done, detail, left];
      say(`${label}: ${parts.filter(Boolean).join(", ")}`);
    },
    finish: (text) => write(text, true),
  };
}

const QUIET_MS = 1500;

/** For work that is usually short. In a notebook the line appears after a while, and `clear` takes it away. */
export function passingLine(): (Pick<ProgressLine, "update"> & { clear(): void }) | undefined {
  if (!stopScope.getStore()) return undefined;
  const began = performance.now();
  let line: ProgressLine | undefined;
  return {
    update(...progress) {
      if (performance.now() - began > QUIET_MS) line ??= progressLine();
      line?.update(...progress);
    },
    clear: () => line?.finish(""),
  };
}
