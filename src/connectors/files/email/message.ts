import { isUtf8 } from "node:buffer";
import PostalMime, { type Address, type Attachment, type Email } from "postal-mime";
import { decode } from "../formats/decode.ts";
import { LIMITS, megabytes } from "../limits.ts";
import { type Automatic, automaticKind } from "./automatic.ts";
import { htmlMailText } from "./html-mail.ts";
import { type Body, splitBody } from "./own-words.ts";

export interface Correspondent {
  name: string;
  address: string;
}

export interface Message extends Body {
  messageId: string | null;
  /** The Date header as written. */
  date: string | null;
  subject: string | null;
  from: Correspondent | null;
  to: Correspondent[];
  cc: Correspondent[];
  /** Blind copies and Reply-To, which holds the writer when a group address has passed the message on. */
  others: Correspondent[];
  attachments: string[];
  /** Whether some letters fit neither the declared encoding nor a sure guess. */
  garbled: boolean;
}

/** The result of reading one message. `notRead` is a reason, worded to follow "was not read:". */
export type Outcome = { message: Message } | { skipped: Automatic } | { notRead: string };

const OPTIONS = {
  maxNestingDepth: LIMITS.messageNesting,
  maxPartCount: LIMITS.messageParts,
  maxHeadersSize: LIMITS.messageHeaderBytes,
  // Keep an attached email as an attachment, so that its text is not taken for this sender's words.
  forceRfc822Attachments: true,
};
const BEYOND_LIMITS = `it has more than ${LIMITS.messageParts} parts, ${LIMITS.messageNesting} levels of parts or ${megabytes(LIMITS.messageHeaderBytes)} of headers. Save it without its attachments`;
const ENCRYPTED = /^(multipart\/encrypted|application\/(x-)?pkcs7-mime)/i;

export async function readMessage(bytes: Buffer, encoding: string | undefined): Promise<Outcome> {
  try {
    const isUndeclared = !isUtf8(bytes) && !/charset\s*=\s*(?!"?us-ascii)/i.test(bytes.toString("latin1"));
    const decoded = isUndeclared ? await decode(bytes, encoding) : undefined;
    const source = decoded?.text.replace(/(charset\s*=\s*"?)us-ascii/gi, "$1utf-8") ?? bytes;
    return outcomeOf(await PostalMime.parse(source, OPTIONS), decoded?.sure ?? true);
  } catch (error) {
    const isLimit = (error as NodeJS.ErrnoException).code?.startsWith("EMAX");
    return { notRead: isLimit ? BEYOND_LIMITS : "it is damaged. Export it again" };
  }
}

function outcomeOf(email: Email, sure: boolean): Outcome {
  const headers = new Map(email.headers.toReversed().map(({ key, value }) => [key, value]));
  if (!headers.has("from") && !headers.has("to"))
    return { notRead: "it has no From or To line. Export it again as EML or mbox" };
  const [from = null] = people(email.from && [email.from]);
  const skipped = automaticKind(headers, from?.address ?? "", email.subject ?? "");
  if (skipped) return { skipped };
  if (ENCRYPTED.test(headers.get("content-type") ?? "") || email.text?.startsWith("-----BEGIN PGP MESSAGE"))
    return { notRead: "it is encrypted or sealed with S/MIME. Save a decrypted copy" };
  const text = email.text?.trim() ? email.text : htmlMailText(email.html ?? "");
  if (text.length > LIMITS.messageTextBytes)
    return { notRead: `it has more than ${megabytes(LIMITS.messageTextBytes)} of text. Save a shorter copy` };
  const body = splitBody(text, from?.name ?? "");
  const message = {
    ...body,
    messageId: email.messageId?.replace(/[<>\s]/g, "") || null,
    date: headers.get("date") ?? null,
    subject: email.subject?.trim() || null,
    from,
    to: people(email.to),
    cc: people(email.cc),
    others: people([...(email.bcc ?? []), ...(email.replyTo ?? [])]),
    attachments: email.attachments.filter(isDocument).map(({ filename, mimeType }) => filename ?? mimeType),
    garbled: !sure || body.text.includes("\ufffd"),
  };
  return { message };
}

function people(addresses: Address[] = []): Correspondent[] {
  return addresses
    .flatMap((entry) => entry.group ?? [entry])
    .map(({ name, address }) => ({ name, address: address.toLowerCase() }));
}

/** Whether an attachment is a file that the writer attached, rather than an inline logo or a digital signature. */
function isDocument({ mimeType, related, disposition }: Attachment): boolean {
  return !(mimeType.startsWith("image/") && (related || disposition === "inline")) && !mimeType.endsWith("-signature");
}
