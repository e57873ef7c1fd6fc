import { FileProblem, LIMITS } from "../limits.ts";
import { type Outcome, readMessage } from "./message.ts";

export interface MailJob {
  bytes: Uint8Array;
  /** The encoding of messages that declare none. */
  encoding: string | undefined;
}

export interface Mailbox {
  format: "eml" | "mbox";
  /** The outcome of reading each message, in the file's order. */
  rows: Outcome[];
}

/** An mbox's "From " line, followed by a header. Not every program escapes a sentence that starts with "From ". */
const SEPARATOR = /^From (?:[^\r\n]{0,300}\d:\d\d[^\r\n]{0,40}|\S{0,300} ?)\r?\n(?=>From |[!-9;-~]{1,100}:)/gm;

export async function readMailbox({ bytes, encoding }: MailJob): Promise<Mailbox> {
  const content = withoutMark(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  if (!/^\s*From (?!:)/.test(content.toString("latin1", 0, 100)))
    return { format: "eml", rows: [await readMessage(content, encoding)] };
  const messages = content
    .toString("latin1")
    .trimStart()
    .split(SEPARATOR, LIMITS.messages + 2);
  if (messages[0] === "") messages.shift();
  if (messages.length > LIMITS.messages)
    throw new FileProblem(`it has more than ${LIMITS.messages} messages. Split it`);
  const rows: Outcome[] = [];
  for (const message of messages)
    rows.push(await readMessage(Buffer.from(message.replace(/^>(>*From )/gm, "$1"), "latin1"), encoding));
  return { format: "mbox", rows };
}

/** Undoes what a Windows editor does on saving: a byte-order mark, or UTF-16. */
function withoutMark(bytes: Buffer): Buffer {
  const start = bytes.toString("hex", 0, 3);
  if (start === "efbbbf") return bytes.subarray(3);
  const encoding = start.startsWith("fffe") ? "utf-16le" : start.startsWith("feff") ? "utf-16be" : undefined;
  return encoding ? Buffer.from(new TextDecoder(encoding).decode(bytes)) : bytes;
}
