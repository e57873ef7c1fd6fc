// Tells whether a deal's stage went back. Where nothing shows the order of two stages, it did not.
import type { Change } from "../../records/changes.ts";

/** The steps that every sales process has in this order. Discovery, qualification and demos come in either. */
const STEPS = [
  /\b(?:prospect(?:ing)?)\b/i,
  /\b(?:discovery|qualif(?:y|ying|ied|ication)|needs analysis)\b/i,
  /\b(?:proposal|quote)\b/i,
  /\b(?:negotiat(?:e|ing|ions?)|contract(?:ing)?)\b/i,
];
const NUMBERED = /^(?:stage |s)?(\d{1,3})\s*%?\s*[-–.:)_ ]\s*\p{L}/iu;
/** How many other deals must have gone one way, and how many times more than the other way, to show an order. */
const MIN_DEALS = 3;

function stepOf(label: string): number {
  const fitting = STEPS.flatMap((step, at) => (step.test(label) ? at : []));
  return fitting.length === 1 && !/\b(?:pre|post|re|un|not?)\b/i.test(label) ? Number(fitting[0]) : NaN;
}

/** Positive when the labels themselves put `to` after `from`, negative when before, and 0 when they do not tell. */
export function orderByLabels(from: string, to: string): number {
  const byNumber = Number(NUMBERED.exec(to)?.[1]) - Number(NUMBERED.exec(from)?.[1]);
  return (Number.isNaN(byNumber) ? stepOf(to) - stepOf(from) : byNumber) || 0;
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
