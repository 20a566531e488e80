// The figures and the tables of a contest.

import { z } from "zod";
import { UsageError } from "../../base/errors";
import { oneOf, parseOptions } from "../../base/options";
import { captioned } from "../../display/caption";
import { cellGrid } from "../../display/cell-grid";
import { type Figure, lineFigure, MORE_COLOURS, PALETTE, type Series } from "../../display/figure";
import { countCell, type Row, shortly } from "../../display/table";
import { median } from "../../numerics/vector";
import type { Instance } from "../../problems/suite/halves";
import { groupBy } from "../seeds";
import { methodColour, stylesFor } from "../style";
import type { Contest, Outcome } from "./contest";
import { instanceName } from "./instances";

type Cost = "work" | "seconds";

const LABELS = z
  .array(z.string(), { error: "a list of the methods' labels" })
  .min(1, { error: "a list of the methods' labels" });

/** The profiles end here. */
const MAX_RATIO = 32;

/** With the contest's rules as its settings. */
const underRules = <Subject extends object>(subject: Subject, { description, runs }: Contest, remark = ""): Subject =>
  captioned(subject, { text: remark, settings: [["rules", description]], basis: runs });

function outcomesOf({ outcomes, labels }: Contest, label: string): Outcome[] {
  if (labels.includes(label)) return outcomes.filter((each) => each.label === label);
  throw new UsageError(`This contest has no "${label}". It has ${labels.join(", ")}.`);
}

/** For each problem, the method's cost over the least of any method. It is infinite if the method did not solve it. */
export function performanceRatios(contest: Contest, label: string, cost: Cost): number[] {
  return outcomesOf(contest, label).map((own) => {
    const least = Math.min(
      ...contest.outcomes.filter(({ instance }) => instance === own.instance).map((each) => each[cost]),
    );
    return own[cost] === least && Number.isFinite(least) ? 1 : own[cost] / least || Number.POSITIVE_INFINITY;
  });
}

function stylesOf(contest: Contest): Pick<Series, "name" | "colour" | "style">[] {
  const colours = contest.labels.map((label) =>
    methodColour(outcomesOf(contest, label).find(({ run }) => run)?.run?.spec.method.name ?? label),
  );
  return stylesFor(colours).map((style, k) => ({ name: contest.labels[k], ...style }));
}

function staircase(ratios: number[]): Pick<Series, "x" | "y"> {
  const share = (test: (ratio: number) => boolean): number => ratios.filter(test).length / ratios.length;
  const corners = [...new Set([1, ...ratios.filter((ratio) => ratio < MAX_RATIO), MAX_RATIO])].sort((a, b) => a - b);
  return {
    x: corners.flatMap((at) => [at, at]).slice(1),
    y: corners.flatMap((at) => [share((ratio) => ratio < at), share((ratio) => ratio <= at)]).slice(1),
  };
}

/** Performance profiles (Dolan and Moré, 2002): the share of the problems that a method solves within a multiple of the best cost. */
export function profileFigure(contest: Contest, title = ""): Figure {
  const styles = stylesOf(contest);
  const panels = (["work", "seconds"] as const).map((cost) => ({
    x: { title: `times the least ${cost === "work" ? "work" : "time"}`, log: true, ticks: [1, 2, 4, 8, 16, MAX_RATIO] },
    y: { title: "share of the problems solved", range: [-0.02, 1.02] as [number, number] },
    series: styles.map((style) => ({ ...style, ...staircase(performanceRatios(contest, style.name, cost)) })),
  }));
  const { data, layout } = lineFigure(title, panels);
  return underRules(
    { data, layout: { ...layout, height: 580 } },
    contest,
    "A curve is the share of the problems that a method solves within a multiple of the least cost, so higher is better.",
  );
}

/** A row for each method. Its medians are of its cost over the first method's, on the problems that both solved. */
export function profileTable(contest: Contest): Row[] {
  const [first] = contest.labels;
  const rows = contest.labels.map((label) => {
    const [own, base] = [label, first].map((each) => outcomesOf(contest, each));
    const relative = (cost: Cost): number =>
      median(own.flatMap((each, k) => (Number.isFinite(each[cost] + base[k][cost]) ? each[cost] / base[k][cost] : [])));
    return {
      method: label,
      ...countCell("solved", own.filter(({ work }) => Number.isFinite(work)).length, own.length),
      "least work on": performanceRatios(contest, label, "work").filter((ratio) => ratio === 1).length,
      [`median work, ${first} = 1`]: relative("work"),
      [`median time, ${first} = 1`]: relative("seconds"),
    };
  });
  return underRules(rows, contest, `The medians are over the problems that both the method and ${first} solved.`);
}

/** A row for each problem, with the cost of each of these methods. A dash means that it was not solved. */
export function contestTable(contest: Contest, labels = contest.labels, cost: Cost = "work"): Row[] {
  parseOptions("contestTable", { labels: LABELS, cost: oneOf("work", "seconds") }, { labels, cost });
  const columns = labels.map((label) => outcomesOf(contest, label));
  const rows = contest.instances.map((instance, k) => ({
    problem: instanceName(instance, contest.instances),
    ...Object.fromEntries(
      labels.map((label, at) => [label, Number.isFinite(columns[at][k][cost]) ? columns[at][k][cost] : Number.NaN]),
    ),
  }));
  return underRules(rows, contest, cost === "work" ? "Work, in gradients." : "Seconds.");
}

/**
 * Which of these methods takes the least work, over two of the problem's settings. Of equals, the first wins. Each cell has
 * the winner's work, and that of the contest's first method. Over several instances, such as seeds, these are medians.
 * `axes` names the two settings, and may give the axes other `titles`.
 */
export function winnerMap(
  contest: Contest,
  title: string,
  axes: Record<"x" | "y", string> & { titles?: Record<"x" | "y", string> },
  labels = contest.labels,
): Figure {
  parseOptions("winnerMap", { labels: LABELS }, { labels });
  const settingOf = (instance: Instance, axis: "x" | "y"): unknown => instance.settings?.[axes[axis] as never];
  const [x, y] = (["x", "y"] as const).map((axis) => {
    const values = [...new Set(contest.instances.map((instance) => settingOf(instance, axis)))];
    if (values.includes(undefined))
      throw new UsageError(`winnerMap: every instance must state the setting ${axes[axis]}.`);
    return values;
  });
  const [styles, [first]] = [stylesOf(contest), contest.labels];
  const cells = groupBy(contest.instances, (instance) =>
    JSON.stringify([settingOf(instance, "x"), settingOf(instance, "y")]),
  ).map((alike) => {
    const workOf = (label: string): number =>
      median(outcomesOf(contest, label).flatMap(({ instance, work }) => (alike.includes(instance) ? work : [])));
    const winner = labels.reduce((a, b) => (workOf(b) < workOf(a) ? b : a));
    const place = { x: x.indexOf(settingOf(alike[0], "x")), y: y.indexOf(settingOf(alike[0], "y")) };
    if (!Number.isFinite(workOf(winner))) return { ...place, text: "none", colour: MORE_COLOURS.grey, opacity: 0.1 };
    const { colour = PALETTE.sky, style } = styles[contest.labels.indexOf(winner)];
    const theirs = Number.isFinite(workOf(first)) ? workOf(first) : "unsolved";
    const text = `${winner}\n${workOf(winner)}${winner === first ? "" : ` (${theirs})`}`;
    return { ...place, text, colour, opacity: style === "line" ? 0.6 : 0.22 };
  });
  const titles = axes.titles ?? axes;
  const figure = cellGrid(
    title,
    { x: { title: titles.x, ticks: x.map(shortly) }, y: { title: titles.y, ticks: y.map(shortly) } },
    cells,
  );
  const remark = `The winner among ${labels.join(", ")}, with its median work, and in brackets that of ${first}.`;
  return underRules({ ...figure, layout: { ...figure.layout, width: 1000 } }, contest, remark);
}
