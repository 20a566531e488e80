// A command line as sentences, so that two versions of it can be compared as sets.
import { createRequire } from "node:module";
import { join } from "node:path";

/** The program that `nrsav` would run in that installation, caught as it starts to parse. */
export function programIn(folder) {
  const load = createRequire(join(folder, "package.json"));
  const { prototype } = load("commander").Command;
  const { parseAsync } = prototype;
  let program;
  prototype.parseAsync = async function () {
    program = this;
  };
  try {
    load("./bin/nrsav.js");
  } finally {
    prototype.parseAsync = parseAsync;
  }
  return program;
}

/** Commander's flags and arguments have these members in common. */
const valueFacts = (subject, { argChoices = ["any value"], variadic, defaultValue }) => [
  ...argChoices.map((choice) => `${subject} takes ${choice}`),
  `${subject} takes ${variadic ? "many" : "one"}`,
  ...(defaultValue === undefined ? [] : [`${subject} defaults to ${defaultValue}`]),
];

const flagFacts = (option) =>
  [option.short, option.long]
    .filter(Boolean)
    .flatMap((flag) => [
      ...(option.required ? [] : [`${flag} stands alone`]),
      ...(option.isBoolean() || option.negate ? [] : valueFacts(flag, option)),
      ...(option.mandatory ? [`needs ${flag}`] : []),
    ]);

const argumentFacts = (argument, k) => [
  ...valueFacts(`argument ${k + 1}`, argument),
  ...(argument.required ? [`needs argument ${k + 1}`] : []),
];

export const factsOf = (program) =>
  [program, ...program.commands].flatMap((command) =>
    ["exists", ...command.registeredArguments.flatMap(argumentFacts), ...command.options.flatMap(flagFacts)].map(
      (fact) => `${command.name()}: ${fact}`,
    ),
  );

/** A released command may offer more, and may need less. */
export function commandBreaks(released, today) {
  const isNeed = (fact) => fact.includes(": needs ");
  const wasReleased = (fact) => released.includes(`${fact.split(":")[0]}: exists`);
  return [
    ...released.filter((fact) => !isNeed(fact) && !today.includes(fact)).map((fact) => `no longer so: ${fact}`),
    ...today
      .filter((fact) => isNeed(fact) && wasReleased(fact) && !released.includes(fact))
      .map((fact) => `new: ${fact}`),
  ];
}
