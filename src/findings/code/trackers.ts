import type { FindingType } from "../../records/findings.ts";
import type { Conversation, Utterance } from "../utterances.ts";

/** What a tracker's name says that it watches for. Others, such as "Small talk", say nothing of the deal. */
const WATCHED: [name: RegExp, type: FindingType][] = [
  [/compet|rival/i, "competitor"],
  [/churn|cancel/i, "churn-intent"],
  [/budget/i, "budget"],
  [/objection|pric|discount/i, "objection"],
  [/security|legal|compliance|blocker/i, "blocker"],
  [/timeline|timing/i, "timeline"],
  [/champion/i, "champion-change"],
  [/upsell|cross.?sell|expansion/i, "expansion"],
  [/next step|action item/i, "commitment"],
];

/** Makes a finder of the types that the recorder's trackers point to in a sentence. */
export function trackerFinder(record: Conversation): (sentence: string, utterance: Utterance) => FindingType[] {
  const turns = record.kind === "call" ? record.turns : [];
  const fired = (record.kind === "call" ? (record.trackers ?? []) : []).flatMap(({ name, phrase, startMs }) => {
    const type = WATCHED.find(([pattern]) => pattern.test(name))?.[1];
    const turn = startMs === null ? undefined : turns.findLast((one) => one.startMs !== null && one.startMs <= startMs);
    return type && (phrase || turn) ? [{ type, phrase: phrase?.toLowerCase(), atMs: turn?.startMs }] : [];
  });
  return (sentence, utterance) =>
    fired
      .filter(({ atMs }) => atMs === undefined || atMs === utterance.atMs)
      .filter(({ phrase }) => !phrase || sentence.toLowerCase().includes(phrase))
      .map(({ type }) => type);
}
