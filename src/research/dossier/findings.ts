import { type Reading, verified } from "../../findings/reading.ts";
import { type PlacedFinding, type TrackedFinding, track } from "../../findings/tracking.ts";
import { type Conversation, isOwnWords, utterancesOf } from "../../findings/utterances.ts";
import { normaliseName } from "../../records/company-name.ts";
import { happenedAt } from "../../records/kinds.ts";
import { inTimeOrder, isAfter } from "../../text/dates.ts";
import { count } from "../../text/wording.ts";
import { isRecent, recentConversations } from "./conversations.ts";
import type { Dossier } from "./dossier.ts";
import { type ReadingUse, readingsOf } from "./readings.ts";
import type { ResearchTask } from "./sources.ts";
import { writerSides } from "./speakers.ts";

/** Applies the rule on sides: only the customer's own words, or a report of them, show what the customer thinks. */
function bySide(finding: PlacedFinding): PlacedFinding[] {
  const { type, side } = finding;
  if (!isOwnWords(finding)) return [finding];
  if (side === "unknown") return [{ ...finding, asserted: false }];
  return side === "external" || type === "commitment" || type === "resolution" ? [finding] : [];
}

/** Whether the rest of the dossier shows a finding to be spent or mistaken. */
function isVoid({ type, topic, name, record }: PlacedFinding, { account }: Dossier): boolean {
  if (type === "competitor") return name !== null && normaliseName(name) === normaliseName(account.name);
  const isFault = (type === "blocker" || type === "objection") && topic !== "price";
  return isFault && record.kind === "ticket" && record.open === false;
}

/** The findings of `records`, each checked again against the record as this caller sees it, oldest first. */
export function placeFindings(dossier: Dossier, records: Conversation[], readings: Reading[]): PlacedFinding[] {
  const { account, contacts, profiles, deals } = dossier;
  const sideOf = writerSides({ domains: account.domains, contacts, owned: [...profiles, ...deals] });
  const placed = records.flatMap((record, at) => {
    const utterances = utterancesOf(record).map((one) =>
      one.form === "writing" && one.side === "unknown" ? { ...one, side: sideOf(one.speaker) } : one,
    );
    return verified(readings[at]?.findings ?? [], utterances)
      .sort((a, b) => a.utterance - b.utterance)
      .flatMap((finding) => {
        const { form, untilMs, text } = utterances[finding.utterance] as (typeof utterances)[number];
        return bySide({ ...finding, record, form, untilMs, text });
      });
  });
  return inTimeOrder(placed, ({ at }) => at, "oldest").filter((finding) => !isVoid(finding, dossier));
}

/** The dossier with the tracked findings of its recent conversations, given their readings. */
export function withReadings(dossier: Dossier, records: Conversation[], readings: Reading[]): Dossier {
  const { asOf } = dossier;
  // What is old or undated may no longer hold, so it is only quoted.
  const placed = placeFindings(dossier, records, readings)
    .filter(({ at }) => !isAfter(at, asOf))
    .map((finding) => (isRecent(finding.at, asOf) ? finding : { ...finding, asserted: false }));
  return { ...dossier, findings: track(placed, asOf) };
}

/** The findings of one conversation as they stood at its end, however long ago that was. */
export async function findingsOfOne(
  task: ResearchTask,
  dossier: Dossier,
  record: Conversation,
): Promise<{ findings: TrackedFinding[]; notes: string[] }> {
  const { readings, notes } = await readingsOf(task, [record], "account");
  const findings = track(placeFindings(dossier, [record], readings), happenedAt(record) ?? dossier.asOf);
  return { findings, notes };
}

export async function withFindings(task: ResearchTask, dossier: Dossier, use: ReadingUse): Promise<Dossier> {
  const { read, cut } = recentConversations(dossier);
  const { readings, notes } = await readingsOf(task, read, use);
  const older = cut > 0 ? [`Findings leave out ${count(cut, "older conversation")}.`] : [];
  return { ...withReadings(dossier, read, readings), notes: [...dossier.notes, ...notes, ...older] };
}
