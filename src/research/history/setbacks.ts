// Finds what has lately gone the wrong way in a deal's own history. Only a field's latest change counts, so a setback
// that was made good is gone.
import Big from "big.js";
import { type Change, type FieldChange, timeOf } from "../../records/changes.ts";
import { type CommonRecord, moneySchema, type RecordOf } from "../../records/schemas.ts";
import { daysUntil, formatDay } from "../../text/dates.ts";
import { clip, count, quoted } from "../../text/wording.ts";
import { dealName, dealsWith } from "../dossier/account-facts.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { formatMoney } from "../report/money.ts";
import type { Found } from "../signals/finder.ts";
import { whenOf } from "./change-words.ts";
import { keyInFeed, keyOfChange } from "./past.ts";
import { stageMove, wentBack } from "./stage-order.ts";

export const RECENT_DAYS = 90;
const POINTS = { pushed: 10, pushedAgain: 20, cut: 10, back: 15, owner: 5 };

export interface Setback extends Found<"close-date-pushed" | "amount-cut" | "stage-back" | "owner-changed"> {
  /** Added to the risk score of this deal alone. */
  points: number;
  /** The change that it came with. */
  change: Change;
}

type Deal = RecordOf<"deal">;
type Step = FieldChange & { change: Change };
type Finding = Omit<Setback, "cites">;

function stepsOf(changes: Change[], field: string): Step[] {
  return changes.flatMap((change) => change.fields.flatMap((one) => (one.field === field ? { ...one, change } : [])));
}

/** The latest change to a field, if it is recent. */
function latest(changes: Change[], field: string, asOf: string): Step | undefined {
  const step = stepsOf(changes, field).at(-1);
  return step && -daysUntil(timeOf(step.change), asOf) <= RECENT_DAYS ? step : undefined;
}

function isPush(step: Step | undefined): step is Step & { old: string; new: string } {
  return typeof step?.old === "string" && typeof step.new === "string" && daysUntil(step.new, step.old) > 0;
}

function pushed(deal: Deal, changes: Change[], asOf: string): Finding | undefined {
  const step = latest(changes, "closeDate", asOf);
  if (!isPush(step)) return undefined;
  const pushes = stepsOf(changes, "closeDate").filter(isPush);
  const isAgain = pushes.length > 1;
  const tally = isAgain
    ? ` It has been pushed ${count(pushes.length, "time")}, first from ${formatDay(pushes[0]?.old ?? step.old)}.`
    : "";
  return {
    kind: "close-date-pushed",
    change: step.change,
    points: isAgain ? POINTS.pushedAgain : POINTS.pushed,
    headline: `The close date of ${dealName(deal)} was pushed${isAgain ? ` again, ${count(pushes.length, "time")} in all` : ""}.`,
    text: `Close date pushed${isAgain ? " again" : ""}: ${dealName(deal)} moved from ${formatDay(step.old)} to ${formatDay(step.new)}, ${whenOf(step.change)}.${tally}`,
    action: `Ask what is holding up ${dealName(deal)}.`,
  };
}

function cut(deal: Deal, changes: Change[], asOf: string): Finding | undefined {
  const step = latest(changes, "amount", asOf);
  const [old, now] = [step?.old, step?.new].map((value) => moneySchema.safeParse(value).data);
  // Exports put zero where a deal has no price, and amounts in two currencies cannot be compared.
  if (!step || !old || !now || old.currency !== now.currency) return undefined;
  if (new Big(now.amount).lte(0) || new Big(now.amount).gte(old.amount)) return undefined;
  return {
    kind: "amount-cut",
    change: step.change,
    points: POINTS.cut,
    headline: `The amount of ${dealName(deal)} was cut to ${formatMoney(now)}.`,
    text: `Amount cut: ${dealName(deal)} went from ${formatMoney(old)} to ${formatMoney(now)}, ${whenOf(step.change)}.`,
    action: `Find out what was taken out of ${dealName(deal)}.`,
  };
}

function back(deal: Deal, changes: Change[], asOf: string, precedents: Change[]): Finding | undefined {
  const [stage, status] = [latest(changes, "stage", asOf), latest(changes, "status", asOf)];
  const common = {
    kind: "stage-back",
    points: POINTS.back,
    action: `Find out why ${dealName(deal)} went back.`,
  } as const;
  if ((status?.old === "won" || status?.old === "lost") && status.change.seq >= (stage?.change.seq ?? 0)) {
    const text = `Deal reopened: ${dealName(deal)} was ${status.old} and is open again, ${whenOf(status.change)}.`;
    return { ...common, text, change: status.change, headline: `${dealName(deal)} was reopened.` };
  }
  const [from, to] = (stage && wentBack(stage.change, precedents) && stageMove(stage.change)) || [];
  if (!stage || !from || !to) return undefined;
  const text = `Stage gone back: ${dealName(deal)} went from ${quoted(from)} to ${quoted(to)}, ${whenOf(stage.change)}.`;
  return { ...common, text, change: stage.change, headline: `${dealName(deal)} went back to ${quoted(to)}.` };
}

function handedOver(name: string, changes: Change[], asOf: string): Finding | undefined {
  const step = latest(changes, "owner", asOf);
  if (typeof step?.old !== "string" || typeof step.new !== "string") return undefined;
  if (step.old.localeCompare(step.new, "en", { sensitivity: "base" }) === 0) return undefined;
  return {
    kind: "owner-changed",
    change: step.change,
    points: POINTS.owner,
    headline: `The owner of ${name} changed to ${clip(step.new)}.`,
    text: `Owner changed: ${name} passed from ${clip(step.old)} to ${clip(step.new)}, ${whenOf(step.change)}.`,
    action: `Check that ${name} was handed over in full.`,
  };
}

function citing(record: CommonRecord, findings: (Finding | undefined)[]): Setback[] {
  return findings.flatMap((one) => (one ? { ...one, cites: [{ record }] } : []));
}

/** Gives the setbacks of any open deal that `changes` cover. */
export function setbackFinder({
  changes,
  precedents,
  asOf,
}: Pick<Dossier, "changes" | "precedents" | "asOf">): (deal: Deal) => Setback[] {
  const byRecord = Map.groupBy(changes, keyOfChange);
  return (deal) => {
    const own = byRecord.size > 0 ? byRecord.get(keyInFeed(deal)) : undefined;
    if (!own) return [];
    const owner = handedOver(dealName(deal), own, asOf);
    return citing(deal, [pushed(deal, own, asOf), back(deal, own, asOf, precedents), cut(deal, own, asOf), owner]);
  };
}

/** The setbacks of an account's open deals, and a change of its own owner. */
export function setbacksIn(dossier: Dossier): Setback[] {
  const { changes, profiles, asOf } = dossier;
  if (changes.length === 0) return [];
  const owners = profiles.flatMap((profile) => {
    const own = changes.filter((change) => change.kind === "account" && keyOfChange(change) === keyInFeed(profile));
    return citing(profile, [handedOver("the account", own, asOf)]);
  });
  return [...dealsWith("open", dossier).flatMap(setbackFinder(dossier)), ...owners.slice(0, 1)];
}
