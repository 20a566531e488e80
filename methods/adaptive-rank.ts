// AN-RSAV that chooses its rank. A step is unstable along a stiff direction that the sketch misses, so the rank doubles
// until a quarter of the columns find nothing stiff, which is an eigenvalue λ with Δt·λ above 1/2.
import { defineMethod, type NystromSketch, nystrom, rsavScheme, woodbury } from "nrsav";

export default defineMethod({
  name: "adaptive-rank",
  defaults: { stepSize: 1, decay: 1, maxRank: 200, kappa: 1.5, shift: 1 },
  make: ({ maxRank, kappa, ...options }) =>
    rsavScheme(options, ({ point: { x, gradient }, stepSize, deviation, memory, context }) => {
      const most = Math.min(maxRank, x.length);
      function draw(count: number): { sketch: NystromSketch; count: number } {
        const sketch = nystrom(context, x, context.random.sample(x.length, Math.min(count, most)));
        const stiff = sketch.eigenvalues.filter((value) => stepSize * value > 0.5).length;
        return stiff > 0.75 * count && count < most ? draw(2 * count) : { sketch, count: 2 + 2 * stiff };
      }
      const kept = memory && deviation <= kappa * memory.deviation ? memory : draw(memory?.count ?? 2);
      return { direction: woodbury(kept.sketch, gradient, stepSize), memory: { ...kept, deviation } };
    }),
});
