import { companyName, hasFirstWord, placesOf, sightingsOf } from "../../context/mentions/company-name.ts";
import { readProse } from "../../context/mentions/prose.ts";
import { idsIn } from "../../context/mentions/writing.ts";
import type { Account } from "../../records/account.ts";
import { titleOf } from "../../records/kinds.ts";
import type { RecordOf } from "../../records/schemas.ts";
import { overlaps } from "../../support/collections.ts";
import { formatDay, inTimeOrder, isAfter } from "../../text/dates.ts";
import { clip, excerpt, joined, quoted } from "../../text/wording.ts";
import type { Dossier } from "../dossier/dossier.ts";
import { type DraftClaim, inAll } from "../report/evidence.ts";

const QUOTE_LENGTH = 200;
/** The fewest words in a reply worth quoting. A shorter one is a mere "thanks" or "on it". */
const MIN_WORDS = 4;
const SENTENCE_BREAK = /\n+|(?<=[.!?])(?<!\b(?:Inc|Corp|Co|Ltd|St)\.)\s+(?=\p{Lu})/u;

type Post = RecordOf<"chat">["replies"][number];

/** 2 when the text surely means the account, 1 when it has a short name, and -1 when it may mean a look-alike. */
function bearing(text: string, { name, domains, sources }: Account): number {
  const prose = readProse(text);
  const ids = sources.map(({ id }) => id.slice(0, 15));
  if (overlaps(prose.domains, domains) || overlaps(prose.links.flatMap(idsIn), ids)) return 2;
  const names = [name, ...sources.map((member) => member.name)].map(companyName);
  const sightings = names.flatMap((one) => sightingsOf(prose.words, one));
  if (sightings.length > 0) return sightings.some(({ start, end, legal }) => legal || end - start > 1) ? 2 : 1;
  if (names.some((one) => hasFirstWord(prose.words, one))) return 1;
  const startsAlike = names.flatMap(({ core }) => placesOf(prose.words, core.slice(0, 1)));
  return startsAlike.some((at) => prose.words[at]?.capital) ? -1 : 0;
}

function best<Item>(items: Item[], score: (item: Item) => number): Item | undefined {
  const scores = items.map(score);
  return items[scores.indexOf(scores.reduce((most, one) => Math.max(most, one), -Infinity))];
}

/** The passage to quote: a short text whole, or else, as when it names a look-alike, its sentence on the account. */
function passageOf(text: string, account: Account): string {
  const sentences = text.split(SENTENCE_BREAK).filter((sentence) => sentence.trim());
  const scores = new Map(sentences.map((sentence) => [sentence, bearing(sentence, account)]));
  if (text.length <= QUOTE_LENGTH && ![...scores.values()].includes(-1)) return text;
  return best(sentences, (sentence) => scores.get(sentence) ?? 0) ?? text;
}

function isSubstantial({ text }: Post): boolean {
  return text.trim().split(/\s+/, MIN_WORDS).length >= MIN_WORDS;
}

/** The post that ties the thread to the account and, if that is its first, the latest word on it. */
function postsToQuote(record: RecordOf<"chat">, { account, asOf }: Dossier): Post[] {
  const all = [{ ...record, text: record.text ?? "" }, ...record.replies];
  const posts = all.filter(({ text, createdAt }) => text.trim() && !isAfter(createdAt, asOf));
  const lead = best(posts, ({ text }) => Math.sign(bearing(text, account)));
  if (!lead) return [];
  const answers = lead === posts[0] ? posts.slice(1) : [];
  const last = answers.findLast((post) => isSubstantial(post) && bearing(post.text, account) >= 0);
  return last ? [lead, last] : [lead];
}

function describeThread(record: RecordOf<"chat">, posts: Post[], account: Account): DraftClaim {
  const passages = posts.map(({ text }) => passageOf(text, account));
  const said = posts.map(({ author, createdAt }, at) => {
    const where = at > 0 ? "in reply" : record.channel && `in #${clip(record.channel)}`;
    const heading = joined([createdAt && formatDay(createdAt), joined([author && clip(author), where], " ")]);
    return joined([heading, quoted(passages[at] ?? "", QUOTE_LENGTH)], ": ");
  });
  return { text: said.join(" "), cites: passages.map((text) => ({ record, quote: excerpt(text, QUOTE_LENGTH) })) };
}

export function teamSection(dossier: Dossier, limit: number): DraftClaim[] {
  const lastActive = ({ createdAt, replies }: RecordOf<"chat">): string | null =>
    replies.findLast((reply) => !isAfter(reply.createdAt, dossier.asOf))?.createdAt ?? createdAt;
  const [telling, slight]: [DraftClaim[], DraftClaim[]] = [[], []];
  for (const record of inTimeOrder(dossier.chats, lastActive, "newest")) {
    if (telling.length === limit) break;
    const posts = postsToQuote(record, dossier);
    if (posts.length > 0)
      (posts.some(isSubstantial) ? telling : slight).push(describeThread(record, posts, dossier.account));
  }
  const shown = (telling.length > 0 ? telling : slight).slice(0, limit);
  return shown.length < limit ? shown : [...shown, ...inAll(dossier.chats, limit, "thread")];
}

function describeDocument(record: RecordOf<"document">, { account, asOf }: Dossier): DraftClaim {
  const { title, type, text, author, updatedAt } = record;
  const name = joined([title ? quoted(title) : "Untitled", type && `(${clip(type)})`], " ");
  // A document's text is today's, which a brief of an earlier day must not pass off as that day's.
  if (isAfter(updatedAt, asOf)) return { text: `${name}, changed since.`, cites: [{ record }] };
  const heading = joined([
    name,
    updatedAt && joined([`changed ${formatDay(updatedAt)}`, author && `by ${clip(author)}`], " "),
  ]);
  if (!text?.trim()) return { text: `${heading}.`, cites: [{ record }] };
  const isOwn = bearing(titleOf(record), account) > 0 && bearing(excerpt(text, QUOTE_LENGTH), account) >= 0;
  const passage = isOwn ? text : passageOf(text, account);
  return {
    text: `${heading}: ${quoted(passage, QUOTE_LENGTH)}`,
    cites: [{ record, quote: excerpt(passage, QUOTE_LENGTH) }],
  };
}

/** Lists the account's documents, with those named for it before those that only mention it. */
export function documentsSection(dossier: Dossier, limit: number): DraftClaim[] {
  const isNamed = (record: RecordOf<"document">): number => Number(bearing(titleOf(record), dossier.account) > 0);
  return inTimeOrder(dossier.documents, ({ updatedAt, createdAt }) => updatedAt ?? createdAt, "newest")
    .map((record) => ({ record, named: isNamed(record) }))
    .sort((left, right) => right.named - left.named)
    .slice(0, limit)
    .map(({ record }) => describeDocument(record, dossier))
    .concat(inAll(dossier.documents, limit, "document"));
}
