import { type ActionItem, actionItem, listedActionItems } from "./action-items.ts";
import { joinSentences } from "./captions.ts";
import { plainLines, splitLines } from "./lines.ts";
import { CLOCK, milliseconds, type Turn } from "./speakers.ts";
import type { Transcript } from "./talk.ts";

type Item = Record<string, unknown>;

// Recorders' keys, in lower case without separators, likeliest first. A dot steps into an object.
const TURN_LISTS = "sentences segments utterances transcript transcription monologues chunks entries transcripts turns";
const TEXT = "text sentence rawtext transcript content";
const SPEAKER = "speakername speaker.displayname speaker.name participant.name speaker speakerlabel speakerid";
const START = "startms offsets.from starttime start timestamp";
const END = "endms offsets.to endtime end";
const PEOPLE = "meetingattendees parties attendees participants";
const INVITEES = "calendarinvitees invitees";
const ACTION_ITEMS = "summary.actionitems actionitems summary.nextsteps nextsteps";
const HEADER = {
  id: "metadata.id callid recordingid meetingid id",
  title: "title meetingtitle metadata.title topic subject",
  startedAt:
    "datestring recordingstarttime metadata.started startedat started starttime date meetingdate scheduledstarttime createdat",
  summary: "summary.overview summary.shortsummary defaultsummary.markdownformatted content.brief summary",
  url: "transcripturl shareurl metadata.url url",
  accountId: "accountid",
  accountName: "accountname account.name account company",
};
/** Lists that a calls table has too. With these, a file that also has a calls table's keys is left to that reader. */
const TABLE_LISTS = /^(transcript|turns|utterances|segments)$/;
const MAX_WRAPPERS = 3;
const WHOLE_CLOCK = new RegExp(`^${CLOCK}$`);

/** Whether JSON text has the keys of a transcript, which is cheaper to find out than to parse it. */
export function mayHoldTurns(text: string): boolean {
  return /"(speaker\w{0,6}|segments|transcription|chunks|sentences|utterances)"\s*:/i.test(text);
}

/** The calls in a recorder's JSON. There are none in any other JSON. */
export function jsonTranscripts(value: unknown, depth = 0): Transcript[] {
  if (depth > MAX_WRAPPERS) return [];
  if (Array.isArray(value)) {
    if (depth === 0 && areTurns(value, true)) return [transcriptOf({}, value)];
    const calls = value.map((item) => (isItem(item) ? jsonTranscripts(item, depth + 1) : []));
    if (!calls.some((found) => found.length > 0)) return [];
    // A meeting that has no transcript yet still took place.
    return calls.flatMap((found, at) => (found.length > 0 ? found : [transcriptOf(value[at], [])]));
  }
  if (!isItem(value)) return [];
  for (const key of TURN_LISTS.split(" ")) {
    const list = valueAt(value, key);
    if (!Array.isArray(list) || !areTurns(list, false)) continue;
    return TABLE_LISTS.test(key) && isTableRow(value, list) ? [] : [transcriptOf(value, list)];
  }
  const inner = Object.values(value).filter((one) => typeof one === "object" && one !== null);
  const found = inner.map((one) => jsonTranscripts(one, depth + 1));
  // Calls beside other lists, such as accounts, are one table among several.
  const hasOtherLists = inner.some((one, at) => Array.isArray(one) && one.some(isItem) && found[at]?.length === 0);
  return hasOtherLists ? [] : found.flat();
}

function isTableRow(call: Item, [turn]: unknown[]): boolean {
  const isPlain = typeof valueAt(turn, "speaker") !== "object" && valueAt(turn, "sentences") === undefined;
  const links = "accountid accountname account company customer domain dealid opportunityid";
  return isPlain && links.split(" ").some((key) => valueAt(call, key) !== undefined);
}

function isItem(value: unknown): value is Item {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function valueAt(item: unknown, keys: string): unknown {
  return keys.split(".").reduce((value, key) => {
    if (!isItem(value)) return undefined;
    return value[Object.keys(value).find((name) => name.toLowerCase().replace(/[_ -]/g, "") === key) ?? ""];
  }, item);
}

function textAt(item: unknown, keys: string): string | undefined {
  for (const key of keys.split(" ")) {
    const value = valueAt(item, key);
    if (typeof value === "number" || (typeof value === "string" && value.trim() !== "")) return String(value).trim();
  }
  return undefined;
}

function listAt(item: unknown, keys: string): unknown[] {
  const lists = keys.split(" ").map((key) => valueAt(item, key));
  return lists.find((list): list is unknown[] => Array.isArray(list) && list.length > 0) ?? [];
}

/** A list with no name of its own must show speakers, and must not be rows of several calls. */
function areTurns(list: unknown[], isBare: boolean): boolean {
  const sample = list.slice(0, 20);
  const isTurn = (item: unknown): boolean => {
    const isSpoken = textAt(item, SPEAKER) !== undefined;
    if (textAt(item, TEXT) === undefined) return !isBare && isSpoken && listAt(item, "sentences words").length > 0;
    if (isBare) return isSpoken && textAt(item, "title subject callid accountid account") === undefined;
    return (
      textAt(item, "title") === undefined &&
      (isSpoken || (textAt(item, START) ?? valueAt(item, "timestamp")) !== undefined)
    );
  };
  return sample.filter(isTurn).length > sample.length / 2;
}

function transcriptOf(call: unknown, items: unknown[]): Transcript {
  const people = listAt(call, PEOPLE);
  const names = new Map(
    [...people, ...listAt(call, INVITEES), ...listAt(call, "speakers")].map((one) => [
      textAt(one, "speakerid id"),
      textAt(one, "name displayname"),
    ]),
  );
  // Gong counts in milliseconds, and so does a tool whose times are whole and too large for a call in seconds.
  const ends = items.map((item) => Number(textAt(item, END)) - Number(textAt(item, START)));
  const unit = ends.every(Number.isInteger) && ends.some((length) => length > 600) ? 1 : 1000;
  const turns = items.map((item): Turn[] => {
    const label = textAt(item, SPEAKER);
    const speaker =
      label === undefined ? null : (names.get(label) ?? (/^(\d+|[A-Z])$/.test(label) ? `Speaker ${label}` : label));
    const sentences = listAt(item, "sentences");
    return (sentences.length > 0 ? sentences : [item]).flatMap((part) => {
      const text =
        textAt(part, TEXT) ??
        listAt(part, "words")
          .flatMap((word) => textAt(word, "text word") ?? [])
          .join(" ");
      const scale = part === item ? unit : 1;
      return text === ""
        ? []
        : [{ speaker, startMs: timeAt(part, START, scale), endMs: timeAt(part, END, scale), text }];
    });
  });
  const fields = Object.entries(HEADER).map(([field, keys]) => [field, textAt(call, keys)] as const);
  const header: Record<string, string> = {};
  for (const [field, value] of fields) if (value !== undefined) header[field] = value;
  const participants = people.filter((person) => !wasOnlyInvited(person));
  const invited = [...people.filter(wasOnlyInvited), ...listAt(call, INVITEES)];
  for (const [field, listed] of Object.entries({ participants, invited })) {
    if (listed.length > 0) header[field] = listed.map((person) => `${personText(person)};`).join(" ");
  }
  const unfit = items.filter((item, at) => turns[at]?.length === 0 && typeof valueAt(item, "text") !== "string").length;
  return { header, turns: joinSentences(turns.flat()), actionItems: actionItemsOf(call, unit), layout: "json", unfit };
}

/** Fireflies writes its action items as one Markdown text. Others list them, as texts or as objects. */
function actionItemsOf(call: unknown, unit: number): ActionItem[] {
  const items = listAt(call, ACTION_ITEMS);
  if (items.length === 0) return listedActionItems(plainLines(splitLines(textAt(call, ACTION_ITEMS) ?? "")));
  return items.flatMap((item) => {
    if (typeof item === "string") return listedActionItems(plainLines(splitLines(item)));
    const text = textAt(item, "description text title content task");
    if (text === undefined || valueAt(item, "completed") === true) return [];
    const owner = textAt(item, "assignee.name owner.name assignee owner");
    return [actionItem(text, owner, timeAt(item, `recordingtimestamp ${START}`, unit))];
  });
}

function timeAt(item: unknown, keys: string, unit: number): number | null {
  const key = keys.split(" ").find((one) => textAt(item, one) !== undefined) ?? "";
  const text = textAt(item, key) ?? "";
  if (WHOLE_CLOCK.test(text)) return milliseconds(text);
  if (!/^\d{1,8}(\.\d+)?s?$/.test(text)) return null;
  return Math.round(Number.parseFloat(text) * (/ms$|^offsets/.test(key) ? 1 : unit));
}

/** Gong's `methods` tells an invitee from an attendee. Someone without them is not known to be absent. */
function wasOnlyInvited(person: unknown): boolean {
  const methods = listAt(person, "methods");
  return methods.includes("Invitee") && !methods.includes("Attendee") && textAt(person, "speakerid") === undefined;
}

/** A person as a header line lists them. */
function personText(person: unknown): string {
  if (typeof person === "string") return person.replace(/(?<=@\S{1,200}),/g, ";");
  const isExternal = valueAt(person, "isexternal");
  const side =
    typeof isExternal === "boolean" ? (isExternal ? "external" : "internal") : textAt(person, "side affiliation");
  const email = textAt(person, "email emailaddress");
  const details = [textAt(person, "title"), side].filter((detail) => detail && !/^unknown$/i.test(detail));
  return [
    textAt(person, "matchedspeakerdisplayname displayname name"),
    email && `<${email}>`,
    ...details.map((detail) => `(${detail})`),
  ].join(" ");
}
