// What a report's evidence stands for: the records themselves, and never what code has said of them.
import Big from "big.js";
import type { ContextReader } from "../../context/context-reader.ts";
import { specOf } from "../../records/kinds.ts";
import { type CommonRecord, moneySchema } from "../../records/schemas.ts";
import { type Evidence, recordsBehind } from "../../research/report/evidence.ts";
import type { Narratable } from "../../research/report/report.ts";
import { mapConcurrently } from "../../support/async.ts";
import type { Row } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import { clip } from "../../text/wording.ts";
import type { Item } from "./retrieved.ts";
import { headOf, lean, postsOf } from "./tools/items.ts";

/** Characters on each side of a quote, and of each turn or post beside it. */
const MAX_CONTEXT_LENGTH = 500;
const MAX_POST_LENGTH = 1000;
const MAX_POSTS = 4;
const MAX_MEMBERS_SHOWN = 10;
const CONCURRENCY = 4;

/** The cited words in their turn or post, with the one before and the one after. Without a quote, the first and latest. */
function excerptOf(record: CommonRecord, quote: string | null): Row[] {
  const posts = postsOf(record);
  const words = quote?.replace(/^…|…$/g, "").replace(/\s+/g, " ").trim();
  if (!words) {
    const ends = record.kind === "call" ? [] : posts.filter((_, at) => at === 0 || at > posts.length - MAX_POSTS);
    return ends.map((post) => ({ ...post, text: clip(post.text, MAX_POST_LENGTH) }));
  }
  const spaced = posts.map((post) => ({ ...post, text: post.text.replace(/\s+/g, " ") }));
  const place = spaced.findIndex(({ text }) => text.includes(words));
  if (place < 0) return [{ text: quote }];
  return spaced.flatMap(({ text, ...post }, at) => {
    if (Math.abs(at - place) > 1) return [];
    const start = at === place ? text.indexOf(words) : at < place ? text.length : 0;
    const [from, to] = [start - MAX_CONTEXT_LENGTH, start + (at === place ? words.length : 0) + MAX_CONTEXT_LENGTH];
    const part = text.slice(Math.max(0, from), to).toWellFormed();
    return [{ ...post, text: `${from > 0 ? "…" : ""}${part}${to < text.length ? "…" : ""}` }];
  });
}

function sumsOf(records: CommonRecord[], field: string): object[] {
  const amounts = records.flatMap((record) => moneySchema.safeParse(Reflect.get(record, field)).data ?? []);
  return [...Map.groupBy(amounts, ({ currency }) => currency)].map(([currency, same]) => ({
    amount: same.reduce((sum, { amount }) => sum.plus(amount), new Big(0)).toFixed(),
    currency,
  }));
}

function totalOf({ filter, count }: Evidence, records: CommonRecord[]): Row {
  const listed = records.slice(0, MAX_MEMBERS_SHOWN).map((record) => {
    const fields: string[] = ["id", "accounts", "createdAt", ...specOf(record.kind).promptFields];
    return Object.fromEntries(Object.entries(headOf(record)).filter(([key]) => fields.includes(key)));
  });
  return {
    kind: records[0]?.kind,
    filter,
    count,
    sums: sumsOf(records, "amount"),
    sumsDue: sumsOf(records, "amountDue"),
    [records.length > listed.length ? "someRecords" : "records"]: listed,
  };
}

/** The records that code cited. A skill that wrote its evidence itself only names them, so they are read as the caller. */
async function recordsOf(evidence: Evidence, reader: () => ContextReader): Promise<CommonRecord[]> {
  const { connection, entity, recordId: id } = evidence;
  const held = recordsBehind(evidence);
  if (held.length > 0 || id === null) return held;
  try {
    const { record } = await reader().get({ connection, entity, id });
    return record ? [record] : [];
  } catch (error) {
    // Evidence that names no common record stands for its quote alone.
    if (error instanceof AttacheError) return [];
    throw error;
  }
}

/** Each of a report's evidence items as something to cite, by its id. */
export async function reportItems(report: Narratable, reader: () => ContextReader): Promise<Map<string, Item>> {
  const entries = await mapConcurrently(report.evidence, CONCURRENCY, async (evidence): Promise<[string, Item]> => {
    const { id, ...origin } = evidence;
    const records = await recordsOf(evidence, reader);
    const [record] = records;
    const fields =
      origin.recordId === null
        ? totalOf(evidence, records)
        : record
          ? { ...headOf(record), excerpt: excerptOf(record, origin.quote) }
          : { id: origin.recordId, quote: origin.quote };
    const about = report.account && { name: report.account.name, domain: report.account.domains[0] };
    return [id, { origin, content: lean({ ...fields, reportAbout: about }) }];
  });
  return new Map(entries);
}
