import { Command, CommanderError } from "commander";
import { explainAllocation, StorageError, UsageError } from "../base/errors";
import { DeviceError } from "../engines/cuda/failures";
import { VERSION } from "../runs/environment";
import { doctorCommand } from "./doctor";
import { setupGpuCommand } from "./gpu/setup";
import { initCommand } from "./init";
import { claimsCommand, reportCommand } from "./report";
import { reproduceCommand } from "./reproduce";
import { runCommand } from "./run";
import { setupKernelCommand } from "./setup-kernel";
import { sweepCommand, sweepTaskCommand } from "./sweep";
import { verifyCommand } from "./verify";

const BAD_USAGE = 2;

function setupCommand(): Command {
  const setup = new Command("setup").description("install an optional part");
  for (const part of [setupGpuCommand, setupKernelCommand]) setup.addCommand(part().exitOverride());
  return setup;
}

const program = new Command("nrsav")
  .description("Nyström-enhanced RSAV: the optimizers and the paper's experiments")
  .version(VERSION);
program.exitOverride();
for (const command of [
  runCommand,
  reproduceCommand,
  sweepCommand,
  claimsCommand,
  reportCommand,
  verifyCommand,
  initCommand,
  setupCommand,
  doctorCommand,
])
  program.addCommand(command().exitOverride());
program.addCommand(sweepTaskCommand().exitOverride(), { hidden: true });

program.parseAsync().catch((thrown: unknown) => {
  const error = explainAllocation(thrown);
  if (error instanceof CommanderError) {
    // Commander has printed its own message.
    process.exitCode = error.exitCode === 0 ? 0 : BAD_USAGE;
    return;
  }
  const isExpected =
    error instanceof Error &&
    ([UsageError, StorageError, DeviceError].some((Kind) => error instanceof Kind) || "syscall" in error);
  console.error(isExpected ? `error: ${error.message}` : error);
  process.exitCode = error instanceof UsageError ? BAD_USAGE : 1;
});
