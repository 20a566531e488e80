import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { definePde, difference, disk, loadSolution, polygon, solve } from "../../dist";
import { seededRandom } from "../../dist/base/random";
import { exactFingerprintOf } from "../../dist/pde/fingerprint";
import { materialAt } from "../../dist/pde/materials";
import { placeOf } from "../../dist/pde/place";
import { pointList, randomPoints } from "../../dist/pde/points";
import { residualFigure } from "../../dist/solve/figures";
import { outputScalesOf } from "../../dist/solve/policy/scales";
import { temporaryFolder } from "../support";

const { sin, cos, exp, PI } = Math;
const counted = { iterations: 250, threads: 1 };
const small = { network: { hiddenLayers: 2, width: 10 }, points: 150 };
const heat = { residual: ({ k, u_xx }) => k * u_xx, continuous: ({ k, u, u_n }) => [u, k * u_n] };

// Resistances in series. The metal lies on both sides of the foam.
const resistance = (x) => (x - Math.max(0, Math.min(x, 0.3) - 0.1)) / 50 + Math.max(0, Math.min(x, 0.3) - 0.1) / 0.04;
const inTheWall = ({ x }) => 293 - (30 * resistance(x)) / resistance(0.35);
const wall = {
  ...small,
  ...heat,
  domain: { x: [0, 0.35] },
  materials: { foam: { in: { x: [0.1, 0.3] }, k: 0.04 }, metal: { k: 50 } },
  conditions: { faces: { at: { x: [0, 0.35] }, u: inTheWall } },
  exact: inTheWall,
};

test("a wall of layers has the temperatures and the flux of resistances in series, also once it is saved", async () => {
  const pde = definePde(wall);
  const solution = await solve(pde, counted);
  const flux = -30 / resistance(0.35);
  expect(solution.check.warnings).toEqual([]);
  expect(solution.relativeL2).toBeLessThan(1e-7);
  expect([0.04 * solution.at({ x: 0.2 }).u_x, 50 * solution.at({ x: 0.33 }).u_x]).toEqual(
    [flux, flux].map((each) => expect.closeTo(each, 2)),
  );
  const file = join(temporaryFolder(), "wall.json");
  solution.save(file);
  const loaded = loadSolution(file, pde);
  expect([loaded.fields, ...[0, 0.2, 0.35].map((x) => loaded.at({ x }))]).toEqual([
    ["u"],
    ...[0, 0.2, 0.35].map((x) => solution.at({ x })),
  ]);
  expect(JSON.stringify(residualFigure(loaded))).not.toMatch(/null/);
  expect(() =>
    loadSolution(file, definePde({ ...wall, materials: { ...wall.materials, foam: { in: { x: [0.1, 0.2] }, k: 1 } } })),
  ).toThrow(/other materials/);
});

test("a thin layer within one material takes its share of the drop", async () => {
  const { at, check } = await solve(
    definePde({
      ...small,
      ...heat,
      domain: { x: [0, 1] },
      materials: { glue: { in: { x: [0.5, 0.51] }, k: 0.01 }, wood: { k: 1 } },
      conditions: { ends: { at: { x: [0, 1] }, u: ({ x }) => x } },
    }),
    counted,
  );
  expect([check.warnings, at({ x: 0.5 }).u, at({ x: 0.51 }).u]).toEqual([
    [],
    expect.closeTo(0.5 / 1.99, 6),
    expect.closeTo(1.5 / 1.99, 6),
  ]);
});

test("six layers that conduct well and badly in turn are resistances in series", async () => {
  const ks = [200, 0.05, 200, 0.05, 200, 0.05];
  const before = (x) => ks.reduce((sum, k, layer) => sum + Math.min(1, Math.max(0, x - layer)) / k, 0);
  const exact = ({ x }) => 293 - (30 * before(x)) / before(6);
  const materials = Object.fromEntries(ks.map((k, layer) => [`layer ${layer}`, { in: { x: [layer, layer + 1] }, k }]));
  const conditions = { faces: { at: { x: [0, 6] }, u: exact } };
  const pde = definePde({ ...small, ...heat, points: 50, domain: { x: [0, 6] }, materials, conditions, exact });
  const { relativeL2, check } = await solve(pde, counted);
  expect([relativeL2 < 1e-5, check.warnings]).toEqual([true, []]);
});

test.each([1e-3, 1e3])("an inclusion that conducts %d times as well is not taken to vary more than the walls", (k) => {
  const pde = definePde({
    ...heat,
    domain: { x: [0, 1], y: [0, 1] },
    materials: { grain: { in: disk({ x: 0.5, y: 0.5, radius: 0.2 }), k }, matrix: { k: 1 } },
    residual: ({ k, u_xx, u_yy }) => k * (u_xx + u_yy),
    conditions: { walls: { at: { x: [0, 1], y: [0, 1] }, u: ({ x }) => 300 + x } },
  });
  // In a uniform field, the slope within a disk is 2/(1 + k) times that far away.
  const [grain, matrix] = outputScalesOf(pde);
  expect(Math.abs(Math.log10(grain.size / matrix.size / (2 / (1 + k))))).toBeLessThan(1);
});

const round = (radius) => disk({ x: 0.5, y: 0.5, radius });
test.each([
  ["two layers", { a: { in: { x: [0.3, 0.4] } }, b: {}, c: { in: { y: [0.6, 0.7] } } }, [], [1, 4, 2]],
  ["a ring", { a: {}, b: { in: difference(round(0.3), round(0.28)) } }, [], [2, 1]],
  ["a box that does not reach across", { a: { in: { x: [0.3, 0.4], y: [0, 0.9] } }, b: {} }, [], [1, 1]],
  ["a layer on a periodic axis", { a: { in: { x: [0.3, 0.4] } }, b: {} }, ["x"], [1, 1]],
])("a material has as many parts as are cut off by %s", (_name, materials, periodic, parts) => {
  const pde = definePde({
    domain: { x: [0, 1], y: [0, 1] },
    periodic,
    materials,
    residual: ({ u_xx, u_yy }) => u_xx + u_yy,
    continuous: ({ u, u_n }) => [u, u_n],
  });
  expect(pde.materials.map(({ name }) => name[0])).toEqual(
    Object.keys(materials).flatMap((name, k) => Array(parts[k]).fill(name)),
  );
});

test("a material's constant may be an unknown", async () => {
  const { unknowns, check } = await solve(
    definePde({
      ...wall,
      unknowns: { k: 0.2 },
      materials: { foam: { in: { x: [0.1, 0.3] }, k: "k" }, metal: { k: 50 } },
      conditions: {
        inside: { at: { x: 0 }, u: 293, residual: ({ k, u_x }) => k * u_x + 30 / resistance(0.35) },
        probes: { data: [0.05, 0.2, 0.25, 0.32].map((x) => ({ x, u: inTheWall({ x }) })) },
      },
    }),
    counted,
  );
  expect([unknowns.k, check.warnings]).toEqual([expect.closeTo(0.04, 5), []]);
});

test("a mode of two slabs decays as its closed form does", async () => {
  const exact = ({ x, t }) => exp(-t) * (x < 0 ? cos(2 * x) + 0.2 * sin(2 * x) : cos(x / 3) + sin(x / 3) / 30);
  const { relativeL2, check } = await solve(
    definePde({
      ...small,
      domain: { x: [-1, 2], t: [0, 1] },
      materials: { slow: { in: { x: [-1, 0] }, k: 0.25 }, fast: { in: { x: [0, 2] }, k: 9 } },
      residual: ({ k, u_t, u_xx }) => u_t - k * u_xx,
      continuous: heat.continuous,
      conditions: { given: { at: { t: 0, x: [-1, 2] }, u: exact } },
      exact,
    }),
    { ...counted, iterations: 70 },
  );
  expect([relativeL2 < 1e-4, check.warnings]).toEqual([true, []]);
});

test("the slope itself may be continuous where the equation is divided by its coefficient", async () => {
  const { at } = await solve(
    definePde({ ...wall, residual: ({ k, u_xx }) => u_xx + 0 * k, continuous: ({ u, u_n }) => [u, u_n] }),
    counted,
  );
  expect(at({ x: 0.07 }).u).toBeCloseTo(287, 4);
});

test.each([
  ["a flux that nothing keeps continuous", { continuous: ({ u }) => [u] }, /do not determine u.*`continuous`/],
  [
    "the same where heat spreads slowly",
    {
      domain: { x: [0, 0.35], t: [0, 1] },
      materials: { foam: { in: { x: [0.1, 0.3] }, k: 0.001 }, metal: { k: 0.004 } },
      residual: ({ k, u_t, u_xx }) => u_t - k * u_xx,
      continuous: ({ u }) => u,
      conditions: { given: { at: { x: [0, 0.35], t: 0 }, u: ({ x }) => x } },
      exact: undefined,
    },
    /`continuous` has too few entries for the contact of foam and metal/,
  ],
  ["a flux without its conductivity", { continuous: ({ u, u_n }) => [u, u_n] }, /foam and metal.*k \* u_n instead/],
  ["a face without a condition", { conditions: { inside: { at: { x: 0 }, u: 293 } } }, /too few along x/],
])("the check sees %s", async (_name, change, warning) => {
  const { check } = await solve(definePde({ ...wall, ...change }), { ...counted, iterations: 80, allowFailure: true });
  expect(check.warnings).toEqual([expect.stringMatching(warning)]);
});

describe("in a cable", () => {
  const [core, cable] = [1, 3].map((radius) => disk({ x: 0, y: 0, radius }));
  const definition = {
    domain: { x: [-3, 3], y: [-3, 3] },
    region: cable,
    materials: { core: { in: core, k: 15 }, sheath: { in: cable, k: 0.2 } },
    residual: ({ k, u_xx, u_yy }) => k * (u_xx + u_yy) + 1,
    continuous: heat.continuous,
    conditions: { outside: { on: cable, u: 0 } },
  };
  const pde = definePde(definition);

  test("the first of two overlapping shapes counts, and each term lies where it belongs", () => {
    const radii = pde.terms.map((term) =>
      pointList(pde, randomPoints(pde, term, 200, seededRandom(0, "test"))).map((point) => Math.hypot(...point)),
    );
    expect(
      pde.terms.map(({ name }, t) => [
        name,
        Math.floor(Math.min(...radii[t]) + 1e-9),
        Math.ceil(Math.max(...radii[t]) - 1e-9),
      ]),
    ).toEqual([
      ["equation in core", 0, 1],
      ["equation in sheath", 1, 3],
      ["outside in sheath", 3, 3],
      ["contact of core and sheath (1)", 1, 1],
      ["contact of core and sheath (2)", 1, 1],
    ]);
    expect(placeOf(pde, pde.terms[3]).normalAt([0.6, -0.8])).toEqual([expect.closeTo(0.6), expect.closeTo(-0.8)]);
  });

  test("another constant or another shape is another PDE", () => {
    const edits = [
      { in: core, k: 16 },
      { in: disk({ x: 0, y: 0, radius: 1.001 }), k: 15 },
    ];
    const edited = edits.map((each) =>
      definePde({ ...definition, materials: { ...definition.materials, core: each } }),
    );
    expect(new Set([pde, ...edited].map(exactFingerprintOf)).size).toBe(3);
  });
});

test("a corner of the domain belongs to the material that has it, whatever the rounding", () => {
  const corner = polygon([
    { x: 0.1, y: 0.1 },
    { x: 0.3, y: 0.1 },
    { x: 0.1, y: 0.3 },
  ]);
  const at = materialAt({ domain: { x: [0.1, 0.7], y: [0.1, 0.7] }, materials: [{}, { shape: corner }] });
  expect(
    [
      [0.1, 0.1],
      [0.1, 0.2],
      [0.7, 0.7],
      [0, 0],
    ].map(at),
  ).toEqual([1, 1, 0, 1]);
});

test.each([
  [
    { periodic: ["x"], materials: { a: { in: { x: [0, 0.1] }, k: 1 }, b: { k: 2 } } },
    /"a" and "b" meet at the ends of the periodic axis x/,
  ],
  [{ continuous: undefined }, /foam and metal meet, so continuous must say/],
  [{ materials: undefined }, /continuous needs materials|no "k"/],
  [{ materials: { a: { k: 1 }, b: { k: 2 } } }, /"a" and "b" have no `in`/],
  [{ materials: { a: { in: { x: [0, 0.1] }, k: 1 } } }, /none lies at x = /],
  [{ materials: { a: { in: { x: [0, 1] }, k: 1 }, b: { k: 2 } } }, /"b" fills none of the region/],
  [{ materials: { a: { in: { x: [0, 0.1] }, k: 1, q: 3 }, b: { k: 2 } } }, /"a" has q, and "b" has not/],
  [{ materials: { a: { k: 1 }, b: { region: { x: [0, 0.1] }, k: 2 } } }, /material "b": region .* is called `in`/],
  [
    { materials: { a: { in: { x: [0, 0.1] }, k: "kappa" }, b: { k: 2 } } },
    /k must be a finite number, or the name of one of the `unknowns`/,
  ],
  [{ materials: { a: { in: { z: [0, 0.1] }, k: 1 }, b: { k: 2 } } }, /"z" is not an axis/],
  [{ materials: { a: { in: { x: [0.2, 0.1] }, k: 1 }, b: { k: 2 } } }, /in.x must be an interval/],
  [{ materials: { a: { in: { x: [1, 2] }, k: 1 }, b: { k: 2 } } }, /lies outside the domain/],
  [{ materials: { a: { in: { x: [0, 0.1] }, x: 1 }, b: { x: 2 } } }, /"x" is the name of an axis/],
])("a mistake in the materials is named (%#)", (change, message) => {
  expect(() => definePde({ ...wall, ...change })).toThrow(message);
});

describe("a condition at a point", () => {
  const insulated = {
    ...small,
    domain: { x: [0, 1], y: [0, 1] },
    residual: ({ x, y, u_xx, u_yy }) => u_xx + u_yy + 2 * PI * PI * Math.cos(PI * x) * Math.cos(PI * y),
    exact: ({ x, y }) => 2 + cos(PI * x) * cos(PI * y),
  };
  const sides = { at: { x: [0, 1], y: [0, 1] }, u_n: 0 };
  const gauge = { point: { x: 0, y: 0 }, u: 3 };

  test("fixes the constant that derivatives leave open, but is no boundary", async () => {
    const [whole, open] = await Promise.all(
      [sides, { ...sides, at: { x: 0, y: [0, 1] } }].map((each) =>
        solve(definePde({ ...insulated, conditions: { sides: each, gauge } }), {
          ...counted,
          iterations: 50,
          allowFailure: true,
        }),
      ),
    );
    expect([whole.relativeL2 < 1e-4, whole.check.warnings]).toEqual([true, []]);
    expect(open.check.warnings.join()).toMatch(/too few along x/);
  });

  test("holds all along an axis that it leaves out", () => {
    const pde = definePde({ ...insulated, domain: { ...insulated.domain, t: [0, 9] }, conditions: { gauge } });
    const points = pointList(pde, randomPoints(pde, pde.terms[1], 50, seededRandom(0, "test")));
    expect([new Set(points.map(([x, y]) => `${x} ${y}`)), new Set(points.map(([, , t]) => t)).size]).toEqual([
      new Set(["0 0"]),
      50,
    ]);
  });

  test.each([
    [{ ...gauge, point: { x: 2, y: 0 } }, /point.x must be a number in \[0, 1\]/],
    [{ ...gauge, at: { x: 0 } }, /both at and point/],
    [{ point: gauge.point, u_n: 0 }, /a point has no outward normal/],
    [gauge, /lies outside the region/, disk({ x: 0.5, y: 0.5, radius: 0.5 })],
  ])("is refused with its cause (%#)", (condition, message, region) => {
    expect(() => definePde({ ...insulated, region, conditions: { condition } })).toThrow(message);
  });

  test("leaves a field its name", () => {
    const { terms } = definePde({
      domain: { t: [0, 1] },
      fields: ["point"],
      residual: ({ point_t }) => [point_t],
      conditions: { start: { at: { t: 0 }, point: 1 } },
    });
    expect(terms[1].rule.of).toBe("point");
  });
});
