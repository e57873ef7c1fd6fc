// Tells whether a deal's stage went back. Where nothing shows the order of two stages, it did not.
import type { Change } from "../../records/changes.ts";

/** The earliest and latest place that a stage of such a name has in any sales process. A demo may precede discovery. */
const PLACES: [name: RegExp, first: number, last: number][] = [
  [/\bprospect(?:ing)?\b/i, 0, 0],
  [/\b(?:discovery|qualif(?:y|ying|ied|ication)|needs analysis)\b/i, 1, 1],
  [/\b(?:demo|presentation|evaluation)\b/i, 1, 2],
  [/\b(?:proposal|quote)\b/i, 2, 2],
  [/\b(?:negotiat(?:e|ing|ions?)|contract(?:ing)?)\b/i, 3, 3],
];
/** The pipelines that the common CRMs come with. */
const STOCK_PIPELINES = [
  "prospecting, qualification, needs analysis, value proposition, id. decision makers, perception analysis, proposal/price quote, negotiation/review",
  "appointment scheduled, qualified to buy, presentation scheduled, decision maker bought-in, contract sent",
  "qualified, contact made, demo scheduled, proposal made, negotiations started",
].map((stages) => stages.split(", "));
const NUMBERED = /^(?:stage |s)?(\d{1,3})\s*%?\s*[-–.:)_ ]\s*\p{L}/iu;
/** How many other deals must have gone one way, and how many times more than the other way, to show an order. */
const MIN_DEALS = 3;

function placeOf(label: string): (typeof PLACES)[number] | undefined {
  const fitting = PLACES.filter(([name]) => name.test(label));
  return fitting.length === 1 && !/\b(?:pre|post|re|un|not?)\b/i.test(label) ? fitting[0] : undefined;
}

/** Positive when the labels themselves put `to` after `from`, negative when before, and 0 when they do not tell. */
export function orderByLabels(from: string, to: string): number {
  const byNumber = Number(NUMBERED.exec(to)?.[1]) - Number(NUMBERED.exec(from)?.[1]);
  if (!Number.isNaN(byNumber)) return byNumber;
  const [was, is] = [from.toLowerCase(), to.toLowerCase()];
  const stock = STOCK_PIPELINES.find((stages) => stages.includes(was) && stages.includes(is));
  if (stock) return stock.indexOf(is) - stock.indexOf(was);
  const [before, after] = [placeOf(from), placeOf(to)];
  return before && after ? Number(after[1] > before[2]) - Number(after[2] < before[1]) : 0;
}

export function stageMove({ fields }: Change): [from: string, to: string] | undefined {
  const { old, new: now } = fields.find(({ field }) => field === "stage") ?? {};
  return typeof old === "string" && typeof now === "string" ? [old, now] : undefined;
}

/** @param precedents Changes to the workspace's deals, which show the order of stages whose labels do not. */
export function wentBack(change: Change, precedents: Change[]): boolean {
  const [from, to] = stageMove(change) ?? [];
  if (from === undefined || to === undefined) return false;
  const order = orderByLabels(from, to);
  if (order !== 0) return order < 0;
  const others = precedents.filter((one) => one.connection === change.connection && one.recordId !== change.recordId);
  const dealsGoing = (...move: string[]): number =>
    new Set(others.flatMap((one) => (stageMove(one)?.every((stage, at) => stage === move[at]) ? one.recordId : [])))
      .size;
  return dealsGoing(to, from) >= MIN_DEALS * Math.max(1, dealsGoing(from, to));
}
