// The rows of `signals` and `findings`, from one account's dossier.
import { digestOf } from "../../../context/findings/readers.ts";
import type { Reading } from "../../../findings/reading.ts";
import type { PlacedFinding } from "../../../findings/tracking.ts";
import type { Conversation } from "../../../findings/utterances.ts";
import { placeUtterances } from "../../../research/dossier/conversations.ts";
import type { Dossier } from "../../../research/dossier/dossier.ts";
import { placeFindings } from "../../../research/dossier/findings.ts";
import { findSignals, isRisk, SIGNALS } from "../../../research/signals/signals.ts";
import { addCount, type Row } from "../../../support/collections.ts";
import type { AccountCells } from "../thread/linking.ts";
import { timestampOf } from "./cells.ts";

export function signalRows(dossier: Dossier, { account_id, account_name }: AccountCells): Row[] {
  const counts = new Map<string, number>();
  const deals = new Set<unknown>(dossier.deals);
  return findSignals(dossier).map((signal) => {
    const { kind, headline, text, action, cites } = signal;
    const [record] = cites.flatMap((cite) => ("record" in cite ? [cite.record] : cite.records));
    return {
      id: `${account_id}:${kind}:${addCount(counts, kind, 1)}`,
      account_id,
      account_name,
      kind,
      risk: isRisk(signal),
      points: SIGNALS[kind].points,
      deal_points: "points" in signal && deals.has(record) ? signal.points : undefined,
      headline,
      text,
      action,
      connection: record?.connection,
      entity: record?.entity,
      record_id: record?.id,
    };
  });
}

function idOf({ record, utterance, type, quote, name }: PlacedFinding): string {
  return digestOf([record.connection, record.entity, record.id, utterance, type, quote, name]);
}

/**
 * Every finding in some conversations, however old. Those that the dossier tracks have their state from there.
 * @param cellsOf A conversation's accounts.
 */
export function findingRows(
  dossier: Dossier,
  readings: Map<Conversation, Reading>,
  cellsOf: (record: Conversation) => AccountCells,
): Row[] {
  const tracked = new Map(dossier.findings.map((finding) => [idOf(finding), finding]));
  const placed = placeFindings(dossier, placeUtterances(dossier, [...readings.keys()]), [...readings.values()]);
  return [...new Map(placed.map((finding) => [idOf(finding), finding]))].map(([id, finding]) => {
    const { record, type, topic, name, due, quote, speaker, side, at } = finding;
    const { status, times } = tracked.get(id) ?? {};
    // A later dismissal of a rival takes its mention back. Age alone does not, since a query can ask by date.
    const asserted =
      finding.asserted && !(tracked.get(id)?.followUp && !tracked.get(id)?.asserted && type === "competitor");
    return {
      id,
      connection: record.connection,
      entity: record.entity,
      kind: record.kind,
      record_id: record.id,
      ...cellsOf(record),
      asserted,
      quote,
      speaker,
      side,
      times,
      at: timestampOf(at),
      ...(asserted && { type, topic, name, due, status }),
    };
  });
}
