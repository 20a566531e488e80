// NVIDIA's real NVRTC compiles the kernels for cards that are not here. Nothing runs.
import { describe, expect, test } from "vitest";
import { combineSource } from "../../dist/engines/cuda/combine";
import { shapeOf } from "../../dist/engines/cuda/engine";
import { layoutOf, sharedBytesOf, WORKS } from "../../dist/engines/cuda/layout";
import { pickSource } from "../../dist/engines/cuda/normal-matrix";
import { loadNvrtc } from "../../dist/engines/cuda/nvrtc";
import { sweepSource } from "../../dist/engines/cuda/source";
import { compileTogether } from "../../dist/network/compile";
import { timingSample } from "../../dist/problems/burgers/engine-check";
import { REAL_NVRTC } from "../../scripts/stand-in.mjs";
import { inverseModel, systemModel } from "../network/models";
import { hasStandIn } from "./card";

const CARDS = [
  { name: "T4", capability: 75 },
  { name: "A100", capability: 80 },
  { name: "H100", capability: 90 },
];
const VERBOSE = ["--ptxas-options=-v"];
const RTX_50 = 120;
const T4_SHARED_BYTES = 64 * 1024;
const PRECISIONS = ["float32", "float64"];

function kernelOf(model, precision, work) {
  const terms = compileTogether(model);
  const shape = shapeOf(model, terms, precision);
  const layout = layoutOf(shape, work);
  return { source: sweepSource(shape, terms, work, layout), sharedBytes: sharedBytesOf(layout, precision) };
}

describe.runIf(hasStandIn)("NVRTC", () => {
  const nvrtc = hasStandIn && loadNvrtc(REAL_NVRTC);
  const { model } = timingSample({ collocationPoints: 5 });

  test.each(CARDS)(
    "makes machine code for the $name, and the paper's kernels stay in its registers",
    ({ capability }) => {
      for (const precision of PRECISIONS) {
        const sources = ["GRADIENT", "COLUMNS"].map((work) => kernelOf(model, precision, work).source);
        for (const source of [...sources, combineSource(precision), pickSource()]) {
          const { image, log } = nvrtc.compile(source, capability, VERBOSE);
          expect(image.toString("latin1", 1, 4)).toBe("ELF");
          expect(log).not.toMatch(/warning/);
          // Room for more blocks is worth a few spilt numbers. Without that limit there must be none.
          expect(Number(log.match(/(\d+) bytes stack frame/)[1])).toBeLessThanOrEqual(256);
          const unlimited = nvrtc.compile(source.replace("(THREADS, RESIDENT)", "(THREADS, 1)"), capability, VERBOSE);
          expect(unlimited.log).toMatch(/ 0 bytes stack frame, 0 bytes spill stores/);
        }
      }
    },
  );

  test.each(PRECISIONS)(
    "makes PTX for an RTX 50 in %s, with no atomics or tensor cores, and a T4 has room",
    (precision) => {
      for (const work of WORKS) {
        const { source, sharedBytes } = kernelOf(model, precision, work);
        const ptx = nvrtc.compile(source, RTX_50).image.toString();
        expect(ptx).toMatch(/\.target sm_90\b.*\.entry kernel\(.*bar\.sync/s);
        expect(ptx).not.toMatch(/\b(atom|red|w?mma|tanh\.approx)\./);
        expect(sharedBytes).toBeLessThanOrEqual(T4_SHARED_BYTES);
      }
    },
  );

  test.each([inverseModel([5, 3]), systemModel([3, 2])])("compiles the Hessian of $widths", (each) => {
    expect(nvrtc.compile(kernelOf(each, "float64", "PRODUCT").source, 75).log).toBe("");
  });

  test("reports a mistake with the compiler's words", () => {
    expect(() => nvrtc.compile("int x = y;", 75)).toThrow(/NVRTC failed.*identifier "y" is undefined/s);
  });
});
