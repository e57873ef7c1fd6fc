import type { PlacedUtterance } from "../../findings/later-words.ts";
import { type Reading, verified } from "../../findings/reading.ts";
import { type PlacedFinding, type TrackedFinding, track } from "../../findings/tracking.ts";
import { type Conversation, isOwnWords, withNextSentence } from "../../findings/utterances.ts";
import { normaliseName } from "../../records/company-name.ts";
import { happenedAt } from "../../records/kinds.ts";
import { KnownPeople } from "../../records/known-people.ts";
import { inTimeOrder, isAfter } from "../../text/dates.ts";
import { count } from "../../text/wording.ts";
import { isRecent, placeUtterances, recentConversations } from "./conversations.ts";
import type { Dossier } from "./dossier.ts";
import { type ReadingUse, readingsOf } from "./readings.ts";
import type { Reads } from "./sources.ts";

/** Applies the rule on sides: only the customer's own words, or a report of them, show what the customer thinks. */
function bySide(finding: PlacedFinding): PlacedFinding[] {
  const { type, side } = finding;
  if (!isOwnWords(finding)) return [finding];
  if (side === "unknown") return [{ ...finding, asserted: false }];
  return side === "external" || type === "commitment" || type === "resolution" ? [finding] : [];
}

/** Whether the rest of the dossier shows a finding to be spent or mistaken. */
function isVoid(
  { type, topic, name, record }: PlacedFinding,
  { account, contacts, profiles, deals }: Dossier,
): boolean {
  if (type === "competitor") {
    if (name === null) return false;
    const people = [...contacts.map((contact) => contact.name), ...[...profiles, ...deals].map(({ owner }) => owner)];
    const isPerson = new KnownPeople(people.map((person) => [person, person])).fitting(name).length > 0;
    return isPerson || normaliseName(name) === normaliseName(account.name);
  }
  const isFault = (type === "blocker" || type === "objection") && topic !== "price";
  return isFault && record.kind === "ticket" && record.open === false;
}

/** The readings' findings, each checked again against the record as this caller sees it, oldest first. */
export function placeFindings(
  dossier: Dossier,
  conversations: PlacedUtterance[][],
  readings: Reading[],
): PlacedFinding[] {
  const placed = conversations.flatMap((utterances, at) =>
    verified(readings[at]?.findings ?? [], utterances)
      .sort((a, b) => a.utterance - b.utterance)
      .flatMap((finding) => {
        const { record, form, untilMs, text } = utterances[finding.utterance] as PlacedUtterance;
        // What the customer made of a rival usually comes in the next breath.
        const quote = finding.type === "competitor" ? withNextSentence(text, finding.quote) : finding.quote;
        return bySide({ ...finding, quote, record, form, untilMs, text });
      }),
  );
  return inTimeOrder(placed, ({ at }) => at, "oldest").filter((finding) => !isVoid(finding, dossier));
}

/** The dossier with the tracked findings of its recent conversations, given their readings. */
export function withReadings(dossier: Dossier, records: Conversation[], readings: Reading[]): Dossier {
  const { asOf } = dossier;
  const conversations = placeUtterances(dossier, records);
  // What is old or undated may no longer hold, so it is only quoted.
  const placed = placeFindings(dossier, conversations, readings)
    .filter(({ at }) => !isAfter(at, asOf))
    .map((finding) => (isRecent(finding.at, asOf) ? finding : { ...finding, asserted: false }));
  const said = conversations.flatMap((one) => one.toReversed()).filter(({ at }) => !isAfter(at, asOf));
  return {
    ...dossier,
    findings: track(
      placed,
      asOf,
      inTimeOrder(said, ({ at }) => at, "newest"),
    ),
  };
}

/** The findings of one conversation as they stood at its end, however long ago that was. */
export async function findingsOfOne(
  task: Reads,
  dossier: Dossier,
  record: Conversation,
): Promise<{ findings: TrackedFinding[]; notes: string[] }> {
  const { readings, notes } = await readingsOf(task, [record], "account");
  const findings = track(
    placeFindings(dossier, placeUtterances(dossier, [record]), readings),
    happenedAt(record) ?? dossier.asOf,
  );
  return { findings, notes };
}

export async function withFindings(task: Reads, dossier: Dossier, use: ReadingUse): Promise<Dossier> {
  const { read, cut } = recentConversations(dossier);
  const { readings, notes } = await readingsOf(task, read, use);
  const older = cut > 0 ? [`Findings leave out ${count(cut, "older conversation")}.`] : [];
  return { ...withReadings(dossier, read, readings), notes: [...dossier.notes, ...notes, ...older] };
}
