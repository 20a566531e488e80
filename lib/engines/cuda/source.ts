// The CUDA source of a kernel: its constants and its residuals, which are generated, around the files of source/.
import { readFileSync } from "node:fs";
import { OPERATIONS } from "../../autodiff/expression";
import { packagePath } from "../../base/paths";
import { remembering } from "../../base/remembering";
import type { CompiledTerm, Instruction, Link } from "../../kernel/types";
import { TANH_POLYNOMIALS } from "../../network/activation";
import { layersOf, parameterCount } from "../../network/layers";
import type { Precision } from "../../numerics/precision";
import { isHessian, type Layout, type Shape, WORKS, type Work } from "./layout";

export const sourceFile = remembering((name: string): string =>
  readFileSync(packagePath("lib", "engines", "cuda", "source", name), "utf8"),
);

export const preamble = (precision: Precision, constants: object): string =>
  [
    `typedef ${precision === "float32" ? "float" : "double"} Real;`,
    "#define INLINE __device__ __forceinline__",
    ...Object.entries(constants).map(([name, value]) => `constexpr int ${name} = ${Number(value)};`),
  ].join("\n");

const literal = (value: number): string => `Real(${value.toExponential()})`;

/** sₖ = s₁·Pₖ(s₁) for an odd k, and s₂·Pₖ(s₁) for an even one. */
function tanhDerivativeSource(): string {
  const horner = ([first, ...rest]: number[]): string =>
    rest.length === 0 ? literal(first) : `(${literal(first)} + s1 * ${horner(rest)})`;
  const cases = TANH_POLYNOMIALS.map(
    (polynomial, k) => `if (k == ${k}) return s${2 - (k % 2)} * ${horner(polynomial)};`,
  );
  return `template <class Number> INLINE Number tanhDerivative(int k, Number s1, Number s2) {
    ${cases.slice(3).join("\n")}
    return s2;
  }`;
}

function linksSource(links: Link[]): string {
  const calls = links.map(({ channel, weight, factors: [first, ...others] }) => {
    const product = others.map((factor) => `z[${factor}]`).join(" * ");
    return `visit(${channel}, ${literal(weight)}, ${1 + others.length}, ${first}, ${product});`;
  });
  return `template <class Number, class Visit> INLINE void forEachLink(const Number* z, Visit visit) {
    ${calls.join("\n")}
  }`;
}

const OF_TWO_OPERANDS: Record<string, string> = {
  add: "add",
  multiply: "multiply",
  gate: "gate",
  min: "minimum",
  max: "maximum",
  hypot: "apart::hypot",
};

/** A constant is read from the table, so that losses which differ only in their constants share a kernel. */
function instructionSource({ operation, left, right, constant }: Instruction, index: number): string {
  const name = OPERATIONS[operation];
  if (name === "constant") return `constants[${index}]`;
  if (name === "channel") return `values.at[${left}]`;
  if (name === "unknown") return `values.at[OUTPUT_VALUES + ${left}]`;
  if (name === "coefficient") return `coefficients[${left} * pointCount]`;
  if (name === "power") return `apart::pow(x${left}, ${literal(constant)})`;
  return name in OF_TWO_OPERANDS ? `${OF_TWO_OPERANDS[name]}(x${left}, x${right})` : `apart::${name}(x${left})`;
}

function termSource({ program, outputs }: CompiledTerm, variables: number): string {
  const isZero = (index: number): boolean =>
    OPERATIONS[program[index].operation] === "constant" && program[index].constant === 0;
  const row = (k: number): [variable: number, index: number][] =>
    [...outputs.slice(1 + k * variables, 1 + (k + 1) * variables).entries()].filter(([, index]) => !isZero(index));
  const bends = Array.from({ length: variables }, (_, v) =>
    row(1 + v).map(([other, index]) => `r.bends.at[${v}] += x${index} * tangents.at[${other}];`),
  );
  return [
    ...program.map((instruction, index) => `const Real x${index} = ${instructionSource(instruction, index)};`),
    `r.value = x${outputs[0]};`,
    ...row(1 + variables).map(([v, index]) => `r.slopes.at[${v}] = x${index};`),
    ...bends.flat(),
  ].join("\n");
}

const residualsSource = (terms: CompiledTerm[], variables: number): string =>
  `INLINE Residual residualOf(int term, const Variables& values, const Variables& tangents, const Real* constants,
                              const Real* coefficients, long long pointCount) {
    Residual r = {};
    ${terms.map((term, t) => `if (term == ${t}) {\n${termSource(term, variables)}\n}`).join(" else ")}
    return r;
  }`;

/** The terms must have been compiled together, so that they have the same channels. */
export function sweepSource(shape: Shape, terms: CompiledTerm[], work: Work, layout: Layout): string {
  const { widths, channels, unknowns, precision } = shape;
  const layers = layersOf(widths);
  const outputs = widths[widths.length - 1];
  const constants = {
    ...Object.fromEntries(WORKS.map((name, k) => [name, k])),
    WORK: WORKS.indexOf(work),
    IS_HESSIAN: isHessian(work),
    INPUTS: widths[0],
    OUTPUTS: outputs,
    LAYERS: layers.length,
    CHANNELS: channels,
    UNKNOWNS: unknowns,
    SIZE: parameterCount(widths) + unknowns,
    ...layout,
  };
  const rows = layers.map(({ inputs, outputs, offset, biasOffset }) => `{${[inputs, outputs, offset, biasOffset]}}`);
  return [
    preamble(precision, constants),
    "struct Layer { int inputs, outputs, offset, biasOffset; };",
    `__constant__ Layer layers[] = {${rows}};`,
    sourceFile("numbers.cuh"),
    tanhDerivativeSource(),
    linksSource(terms[0].links),
    residualsSource(terms, outputs * channels + unknowns),
    ...["activation.cuh", "block.cuh", "tile.cuh", "sweep.cu"].map(sourceFile),
  ].join("\n\n");
}
