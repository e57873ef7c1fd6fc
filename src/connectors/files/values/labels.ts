import { nameWords } from "../../../records/company-name.ts";

const MAX_LABEL_LENGTH = 200;

/** A label as lower-case words, without the numbering or percentage that pipelines put around a stage. */
export function labelWords(label: string): string {
  return nameWords(label.replace(/([a-z])([A-Z])/g, "$1 $2").replace(/(\d)\./g, "$1 "))
    .filter((word) => !/^\d+$/.test(word))
    .join(" ");
}

function reader<const Value>(patterns: [Value, RegExp][]): (label: string) => Value | undefined {
  const seen = new Map<string, Value | undefined>();
  return (label) => {
    if (!seen.has(label)) {
      if (seen.size > 1000) seen.clear();
      const words = labelWords(label.slice(0, MAX_LABEL_LENGTH)) || label.slice(0, MAX_LABEL_LENGTH);
      seen.set(label, patterns.find(([, pattern]) => pattern.test(words))?.[0]);
    }
    return seen.get(label);
  };
}

export const readFlag = reader([
  [true, /^(true|yes|y|t|x|1|1\.0|done|completed?|wahr|vrai|verdadero|ja|oui|si|sim)$/],
  [false, /^(false|no|n|f|0|0\.0|to do|open|not started|in progress|falsch|faux|falso|nein|non|nao|nee)$/],
]);

/** "unclear" is a label that sounds final without saying which way. Any other label is a stage of an open deal. */
export const readOutcome = reader([
  ["unclear", /\bwon\b.*\blost\b|\blost\b.*\bwon\b/],
  ["open", /\b(win|won) ?back\b|\b(almost|nearly|likely|not yet|to be|verbal(ly)?|at risk)\b|^open$/],
  ["lost", /^(closed? ?|deal |opportunity |stage |renewal )?(lost|loss|not won)\b|\bclosed? ?lost\b|\blost$/],
  [
    "lost",
    /^(verloren|perdue?|perdid[oa]|pers[oa])$|^(geschlossen|abgeschlossen|ferme|cerrad[oa]) .*(verloren|perdue?|perdid[oa])$/,
  ],
  ["won", /^(closed? ?|deal |opportunity |stage |renewal )?won\b|\bclosed? ?won\b|\bwon$|^(closed? )?win$/],
  ["won", /^((geschlossen|abgeschlossen|ferme|cerrad[oa]) .*)?(gewonnen|gagnee?|ganad[oa]|ganh[oa]|vint[oa])$/],
  [
    "unclear",
    /^closed\b|^(contract )?signed$|^(dead|cancell?ed|churned|abandoned|disqualified|deleted|rejected|declined|completed?|done|sold|booked|renewed|no decision|wont .*)$|^[\d.]+$/,
  ],
]);

export const readTicketOpen = reader([
  [true, /\b(not|un) ?(re)?solved\b|^re ?opened$/],
  [
    false,
    /^(closed|solved|resolved|done|completed?|cancell?ed|fixed|merged|deleted|spam|duplicate|archived|rejected|wont (fix|do))\b/,
  ],
  [
    true,
    /^(new|open|pending|(on )?hold|waiting|awaiting|in (progress|review)|working|escalated|assigned|active|investigating|triaged?|to ?do|backlog|blocked|snoozed)\b/,
  ],
]);

export const readPriority = reader([
  ["urgent", /\b(urgent|critical|blocker|highest|emergency)\b/],
  ["high", /\b(high|major)\b/],
  ["normal", /\b(normal|medium|moderate|standard)\b/],
  ["low", /\b(low|lowest|minor|trivial)\b/],
  ["urgent", /^(p|sev|s)[01]$/],
  ["high", /^(p|sev|s)2$/],
  ["normal", /^(p|sev|s)3$/],
  ["low", /^(p|sev|s)[45]$/],
]);

export const readInvoiceStatus = reader([
  ["draft", /^draft$/],
  ["paid", /^(paid( in full| late)?|fully paid|settled)$/],
  ["void", /^(void(ed)?|cancell?ed|deleted)$/],
  ["uncollectible", /^(uncollect[ia]ble|written off|write off|bad debt)$/],
  [
    "open",
    /^(open|sent|issued|unpaid|not paid|due|overdue|past ?due|late|outstanding|pending|partial|part(ial|ially|ly)? paid|awaiting payment|authori[sz]ed|payment due)\b/,
  ],
]);

export const readSubscriptionStatus = reader([
  ["active", /^(active|live|current|non renewing|activated)$/],
  ["trialing", /^(in )?trial(l?ing)?$/],
  ["past_due", /^(past ?due|unpaid|overdue|incomplete)$/],
  ["paused", /^(paused|suspended|on hold)$/],
  ["ended", /^(ended|cancell?ed|expired|churned|terminated|inactive|incomplete expired)$/],
]);

export const readNoteType = reader([
  ["email", /\be ?mail\b/],
  ["meeting", /\b(meeting|event|lunch|demo)\b/],
  ["call", /\bcall\b/],
  ["task", /\b(task|to ?do|deadline)\b/],
]);
