import { hash } from "node:crypto";
import { mappedRecordSchema } from "../../../records/schemas.ts";
import { eachPaced } from "../../../support/async.ts";
import { parseDate } from "../../values/dates.ts";
import { parseInWorker } from "../formats/in-worker.ts";
import { failed, type InputFile, type Job } from "../input-file.ts";
import type { Draft } from "../mapping/draft.ts";
import type { Automatic } from "./automatic.ts";
import type { Correspondent, Message } from "./message.ts";

/** How much of a message that was not read is searched for the accounts that it names. */
const MAX_HEADERS_SEARCHED = 50_000;

export async function readEmail(bytes: Buffer, job: Job): Promise<InputFile> {
  const [mailbox] = await parseInWorker({ format: "mail", bytes, encoding: job.settings.encoding });
  const { format, rows = [] } = mailbox ?? {};
  const [first] = rows;
  if (rows.length === 1 && first && "notRead" in first)
    return {
      ...failed({ ...job, content: bytes.toString("latin1", 0, MAX_HEADERS_SEARCHED) }, first.notRead),
      entity: "notes",
    };
  const drafts: Draft[] = [];
  const problems: string[] = [];
  const skippedMessages: Partial<Record<Automatic, number>> = {};
  let unreadAttachments = 0;
  await eachPaced(rows.entries(), ([at, outcome]) => {
    const place = format === "mbox" ? `${job.file}, message ${at + 1}` : job.file;
    if ("notRead" in outcome) problems.push(`${place} was not read: ${outcome.notRead}.`);
    else if ("skipped" in outcome) skippedMessages[outcome.skipped] = (skippedMessages[outcome.skipped] ?? 0) + 1;
    else {
      drafts.push(draftOf(outcome.message, place, job));
      unreadAttachments += outcome.message.attachments.length;
    }
  });
  return {
    file: job.file,
    sheet: null,
    status: "read",
    entity: "notes",
    drafts,
    problems,
    unclear: [],
    tally: { rows: rows.length, notRead: problems.length },
    details: { format, messages: rows.length, skippedMessages, unreadAttachments },
  };
}

function draftOf(message: Message, place: string, { file, settings, origin }: Job): Draft {
  const { messageId, date, subject, from, to, cc, others, text, quoted, signature, attachments } = message;
  const readings = parseDate(date?.replace(/\s+/g, " ") ?? "");
  const possible = new Set(Object.values(readings));
  const at = possible.size === 1 ? [...possible][0] : settings.dateOrder && readings[settings.dateOrder];
  const problems: string[] = [];
  if (!at) {
    const remedy = possible.size > 1 ? 'Set "dateOrder"' : "Export it again with its Date line";
    problems.push(`${place} has no date that can be read, so its date is unknown. ${remedy}.`);
  }
  if (message.garbled) problems.push(`${place} has letters that may be wrong. Export it again, or set "encoding".`);
  const id =
    messageId ?? `email-${hash("sha256", JSON.stringify([from?.address, at, subject, text, to])).slice(0, 12)}`;
  const author = from && (from.name || from.address);
  const mapped = mappedRecordSchema.parse({
    kind: "message",
    type: "email",
    id,
    subject,
    text: text || null,
    author,
    at,
  });
  const raw = { file, messageId, date, from: from && written(from), to: to.map(written), cc: cc.map(written) };
  const emails = [...(from ? [from] : []), ...to, ...cc, ...others].map(({ address }) => address).filter(Boolean);
  return {
    record: Object.assign(mapped, origin, { entity: "notes", raw: { ...raw, quoted, signature, attachments } }),
    hasId: true,
    inputName: file,
    place,
    clues: {
      ids: [],
      names: settings.account ? [settings.account] : [],
      domains: [],
      emails: [...new Set(emails)],
      dealIds: [],
    },
    problems,
    savedIn: [file],
  };
}

function written({ name, address }: Correspondent): string {
  return name && address ? `${name} <${address}>` : name || address;
}
