// AN-RSAV that chooses its rank. A step is stable if Δt·‖H − H̃‖ < 2, and the sketch's least eigenvalue stands for that
// error. So a sketch is drawn again with twice the columns until Δt times that eigenvalue is below `limit`.
import { defineMethod, nystrom, rsavScheme, woodbury } from "nrsav";

export default defineMethod({
  name: "adaptive-rank",
  label: "AN-RSAV with its own rank",
  defaults: { stepSize: 1, maxRank: 200, limit: 0.5, kappa: 1.5, shift: 1 },
  make: ({ maxRank, limit, kappa, ...options }) =>
    rsavScheme(options, ({ point: { x, gradient }, stepSize, deviation, memory, context }) => {
      function draw(rank: number) {
        const sketch = nystrom(context, x, context.random.sample(x.length, Math.min(rank, maxRank, x.length)));
        const stiff = sketch.eigenvalues.filter((value) => stepSize * value > limit).length;
        return stiff > 0.75 * rank && rank < Math.min(maxRank, x.length) ? draw(2 * rank) : { sketch, stiff };
      }
      const kept =
        memory && deviation <= kappa * memory.deviation ? memory : draw(2 + Math.ceil(1.5 * (memory?.stiff ?? 0)));
      return { direction: woodbury(kept.sketch, gradient, stepSize), memory: { ...kept, deviation } };
    }),
});
