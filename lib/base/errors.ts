/** The caller asked for something that cannot be done. The message names the cause and the remedy. */
export class UsageError extends Error {
  override name = "UsageError";
}

/** A stored file cannot be read or written. It has been left as it was. */
export class StorageError extends Error {
  override name = "StorageError";
}

/** For a fault that lies elsewhere than where it was noticed, so that a stack would mislead. */
export const withoutStack = (error: Error): Error => Object.assign(error, { stack: `${error.name}: ${error.message}` });

export const firstLineOf = (error: unknown): string => (error as Error).message.split("\n")[0].trim();

/** How V8, the kernel, WebAssembly and TensorFlow say that memory has run out. */
const FAILED_ALLOCATION =
  /allocation failed|failed to allocate|invalid (typed )?array (buffer )?length|invalid string length|string longer than|bad_alloc|more than 4 GiB|out of memory|cannot enlarge memory|memory access out of bounds|\bOOM\b/i;

export const MEMORY_REMEDY =
  "Use fewer points, a smaller network or rank, fewer threads or processes, or a method that keeps less, such as lbfgs.";

/** A failed allocation as an error with its remedy. Any other error is returned as it is. */
export function explainAllocation(error: unknown): unknown {
  const message = (error as Error | undefined)?.message;
  if (error instanceof UsageError || !FAILED_ALLOCATION.test(message ?? "")) return error;
  return withoutStack(
    new UsageError(`There is not enough memory for this run (${message?.split("\n")[0]}). ${MEMORY_REMEDY}`),
  );
}

/** Node prints it, in a notebook too, and a program can listen for it. */
export const warn = (message: string): void => process.emitWarning(message, "NrsavWarning");

const given = new Set<string>();

/** Once in a process for each `subject`, however many runs it has. */
export function warnOnce(message: string, subject = ""): void {
  if (!given.has(subject + message)) warn(message);
  given.add(subject + message);
}
