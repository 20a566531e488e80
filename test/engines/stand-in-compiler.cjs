// A compiler that takes no time: `node stand-in-compiler.cjs FOLDER …` copies the addon of that name from FOLDER.
// It logs each build in calls.log of the current folder, and does what the variable MOOD says.
const { appendFileSync, copyFileSync, writeFileSync } = require("node:fs");
const { basename, join } = require("node:path");

const [folder, ...args] = process.argv.slice(2);
const { MOOD } = process.env;

if (args.includes("--version")) console.log("stand-in");
if (args.includes("-o")) {
  const output = args.at(-1);
  const [set] = basename(output).split(".");
  appendFileSync("calls.log", `${set}\n`);
  // Half a file, which another process must never find.
  writeFileSync(output, "not yet an addon");
  if (MOOD === "failing") {
    console.error("In file included from here:\nkernel.cc:1: error: no such header");
    process.exitCode = 1;
  } else if (MOOD === "killed") {
    process.kill(process.pid, "SIGKILL");
  } else if (MOOD !== "foreign") {
    setTimeout(() => copyFileSync(join(folder, `${set}.node`), output), MOOD === "slow" ? 300 : 0);
  }
}
