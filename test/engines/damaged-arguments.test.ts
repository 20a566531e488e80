import { join } from "node:path";
import { expect, test } from "vitest";
import { availableInstructionSets } from "../../dist/engines/native/addon";
import { execute, root } from "../support";

test("no damaged argument crashes the addon", async () => {
  const addon = join(root, "build", `${availableInstructionSets()[0]}.node`);
  const { stdout, stderr } = await execute(process.execPath, [join(__dirname, "addon-properties.mjs"), addon]);
  expect(stdout, stderr).toMatch("The properties hold");
});
