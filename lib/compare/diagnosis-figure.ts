import { type Figure, lineFigure, PALETTE, type Panel } from "../display/figure";
import type { Diagnosis } from "../optimize/diagnose";

function auxiliaryPanels({ result, shift }: Diagnosis): Panel[] {
  const rows = result.history.filter((row) => row.r !== undefined && (row.shift ?? shift) !== undefined);
  const x = rows.map(({ iteration }) => iteration);
  const series: Panel["series"] = [
    {
      name: "√(f + C)",
      x,
      y: rows.map((row) => Math.sqrt(row.value + ((row.shift ?? shift) as number))),
      colour: PALETTE.orange,
    },
    { name: "r", x, y: rows.map(({ r }) => r as number), colour: PALETTE.black, style: "dashed" },
  ];
  return rows.length > 0 ? [{ x: { title: "iteration" }, y: { title: "r and √(f + C)" }, series }] : [];
}

/** From light to dark, as the run goes on. */
const shadeAt = (share: number): string => `hsl(205, 80%, ${Math.round(75 - 55 * share)}%)`;

/** The spectrum at each point; the largest eigenvalue and ‖H − L‖ along the run; and r against √(f + C), if there is an r. */
export function diagnosisFigure(diagnosis: Diagnosis, title = diagnosis.label): Figure {
  const { points } = diagnosis;
  const sketched = points.filter(({ sketchError }) => sketchError !== undefined);
  const iterationsOf = (some: typeof points): number[] => some.map(({ iteration }) => iteration);
  const log = points.every(({ eigenvalues }) => eigenvalues[0] > 0);
  const spectra = points.map(({ iteration, eigenvalues }, k) => ({
    name: `iteration ${iteration}`,
    x: eigenvalues.map((_, index) => index + 1),
    y: eigenvalues,
    colour: shadeAt(k / points.length),
    style: "joined" as const,
  }));
  const norms: Panel["series"] = [
    { name: "λ₁", x: iterationsOf(points), y: points.map(({ eigenvalues }) => eigenvalues[0]), colour: PALETTE.green },
    {
      name: "‖H − L‖",
      x: iterationsOf(sketched),
      y: sketched.map(({ sketchError }) => sketchError as number),
      colour: PALETTE.vermilion,
    },
  ];
  return lineFigure(title, [
    {
      x: { title: "index" },
      y: { title: "eigenvalue of H", log: points.every(({ eigenvalues }) => eigenvalues.every((value) => value > 0)) },
      series: spectra,
    },
    {
      x: { title: "iteration" },
      y: { title: "curvature", log },
      series: norms.filter(({ x }) => x.length > 0).map((series) => ({ ...series, style: "joined" })),
    },
    ...auxiliaryPanels(diagnosis),
  ]);
}
