// cuBLAS and cuSOLVER, for the algebra of a Gauss–Newton step. `nrsav setup gpu --cublas` links cuSOLVER's library into the
// user's cache, and that brings the cuBLAS that it was built for. The signatures are those of cublas_api.h and cusolverDn.h.
import { existsSync, readdirSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { cachePath } from "../../base/paths";
import { DeviceError, libraryFailure } from "./failures";
import { checkedFunctions, type Functions, koffi, type Library, written } from "./library";

/** A folder of this name is always whole. The number is the layout's version. */
export const cublasFolder = (): string => cachePath("cublas", "v1");

export const solverLinkIn = (folder: string): string => join(folder, "libcusolver.so");

export function solverIn(folder: string): string[] | undefined {
  const name = readdirSync(folder).find((each) => /^libcusolver\.so\.\d+$/.test(each));
  return name ? [join(folder, name)] : undefined;
}

export const hasCublas = (folder = cublasFolder()): boolean => existsSync(solverLinkIn(folder));

const VECTORS = "uint64_t x, int xStride, uint64_t y, int yStride";

/** After the handle. */
const SIGNATURES = {
  cublasDcopy_v2: `int n, ${VECTORS}`,
  cublasDaxpy_v2: `int n, const double *alpha, ${VECTORS}`,
  cublasDgemm_v2:
    "int aOperation, int bOperation, int m, int n, int k, const double *alpha, uint64_t a, int aStride, uint64_t b, int bStride, const double *beta, uint64_t c, int cStride",
  cublasDsyrk_v2:
    "int triangle, int operation, int n, int k, const double *alpha, uint64_t a, int aStride, const double *beta, uint64_t c, int cStride",
  cublasDtrsm_v2:
    "int side, int triangle, int operation, int diagonal, int m, int n, const double *alpha, uint64_t a, int aStride, uint64_t b, int bStride",
  cusolverDnDpotrf_bufferSize: "int triangle, int n, uint64_t a, int aStride, _Out_ int *length",
  cusolverDnDpotrf: "int triangle, int n, uint64_t a, int aStride, uint64_t workspace, int length, uint64_t info",
};

export const [LOWER, NON_UNIT, PLAIN, TRANSPOSED, RIGHT] = [0, 0, 0, 1, 1];

export type Cublas = Functions<keyof typeof SIGNATURES>;

/** By its real path, from which it finds the libraries that it needs. */
export function loadSolver(folder: string): Library {
  try {
    return koffi().load(realpathSync(solverLinkIn(folder)));
  } catch (error) {
    throw new DeviceError(
      `cuSOLVER does not load (${(error as Error).message}). Run \`nrsav setup gpu --cublas\` again.`,
    );
  }
}

/** The card's context must be the current one. */
export function startCublas(folder: string): Cublas {
  const library = loadSolver(folder);
  const creators = { cublasCreate_v2: "_Out_ void **handle", cusolverDnCreate: "_Out_ void **handle" };
  const { cublasCreate_v2, cusolverDnCreate } = checkedFunctions(library, creators, libraryFailure);
  const [blas, solver] = [cublasCreate_v2, cusolverDnCreate].map((create) => written<unknown>(create));
  const entries = Object.entries(SIGNATURES).map(([name, parameters]) => {
    const call = checkedFunctions(library, { [name]: `void *handle, ${parameters}` }, libraryFailure)[name];
    return [name, (...args: unknown[]) => call(name.startsWith("cublas") ? blas : solver, ...args)];
  });
  return Object.fromEntries(entries);
}
