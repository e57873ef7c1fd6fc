import { sql } from "kysely";
import { linkToMoment } from "../../../connectors/http/vendors/calls.ts";
import type { Coverage } from "../../../records/coverage.ts";
import { TEXT_KINDS } from "../../../records/kinds.ts";
import type { Sql } from "../../../storage/dialect-sql.ts";
import { within } from "../../../support/async.ts";
import { unique } from "../../../support/collections.ts";
import { parseOrThrow } from "../../../support/errors.ts";
import { causeOf } from "../../../support/log.ts";
import { ALL_TEXT, fieldsIn } from "../../permissions/hidden-fields.ts";
import type { ReadOptions } from "../../reader.ts";
import type { ReaderParts } from "../../reading/read-context.ts";
import type { Replica } from "../../replica/replica.ts";
import { compileFilter, joined, recordFields } from "../compile-filter.ts";
import { checkFixedValues, type Unmatched, unmatchedValues } from "../filter-values.ts";
import { type FoundRecord, withAccounts } from "../found-records.ts";
import type { Filter } from "../grammar.ts";
import { textRequestSchema } from "../requests.ts";
import { SearchSpace } from "../search-space.ts";
import { type Passage, passagesOf } from "./passages.ts";
import { fuse, rankByText, rankByVector } from "./rank-passages.ts";
import type { Narrowing, Ranked } from "./text-matches.ts";
import { indexedWords, queryTerms } from "./words.ts";

const EMBEDDING_WAIT_MS = 5000;
/** The fewest passages to take from each ranking, since fusing rankings needs more than the caller's limit. */
const MIN_RANKED = 50;

export interface TextHit extends Passage {
  /** The record's link, which for a call opens it at this passage. */
  url: string | null;
  record: FoundRecord;
}

export interface TextResult {
  hits: TextHit[];
  /** Whether passages beyond `limit` also fit. */
  more: boolean;
  coverage: Coverage[];
  /** Values of the filter that no record has. With any, an empty result does not show that there are none. */
  unmatched?: Unmatched[];
}

function filterByKind(replica: Replica, filter: Filter): Sql {
  const kinds = unique(replica.streams.map(({ kind }) => kind));
  return joined(
    kinds.map((kind) => sql`(r.kind = ${kind} and ${compileFilter(replica.sql, filter, recordFields(kind))})`),
    "or",
  );
}

async function toHits({ context, replica }: SearchSpace, ranked: Ranked[]): Promise<TextHit[]> {
  const stored = await replica.load(unique(ranked.map(({ record }) => record)));
  const found = stored.map(({ record }) => record);
  const records = await withAccounts(context, found);
  const byRow = new Map(records.map((record, at) => [stored[at]?.row, { record, passages: passagesOf(record) }]));
  return ranked.flatMap(({ id, record: row }) => {
    const { record, passages } = byRow.get(row) ?? {};
    const passage = passages?.[id - row - 1];
    if (!record || !passage) return [];
    const url =
      record.url !== null && passage.startMs !== null
        ? linkToMoment(record.url, passage.startMs, passage.endMs)
        : record.url;
    return [{ ...passage, url, record }];
  });
}

export async function searchText(parts: ReaderParts, request: unknown, options: ReadOptions): Promise<TextResult> {
  const { text, match, side, filter, limit, ...target } = parseOrThrow(textRequestSchema, request, "The text search");
  const space = await SearchSpace.open(parts, [ALL_TEXT, ...fieldsIn(filter)], target, options, TEXT_KINDS);
  const { replica } = space;
  checkFixedValues(target.kind ? [target.kind] : TEXT_KINDS, filter);
  const rows = await space.accountRows();
  const ofAccount = rows && sql`select id from context_passages where ${replica.sql.oneOf(sql`record`, rows)}`;
  const conditions = [...(side ? [sql`p.side = ${side}`] : []), ...(filter ? [filterByKind(replica, filter)] : [])];
  const where: Narrowing = (id) => joined([...(ofAccount ? [sql`${id} in (${ofAccount})`] : []), ...conditions], "and");
  const terms = queryTerms(text);
  const depth = Math.max(limit + 1, MIN_RANKED);
  let ranked = await rankByText(replica, terms, match !== "any", where, depth);
  if (match === "best" && terms.length > 1 && ranked.length <= limit) {
    const some = await rankByText(replica, terms, false, where, depth);
    ranked = [...ranked, ...some.filter(({ id }) => !ranked.some((one) => one.id === id))];
  }

  const gaps: string[] = [];
  const { embeddings } = parts;
  if (match === "best" && embeddings && replica.streams.length > 0) {
    const embedding = within(EMBEDDING_WAIT_MS, options.signal, (signal) =>
      embeddings.embed([indexedWords(text) || text], signal, 0),
    );
    const [query] = await embedding.catch((error: unknown) => {
      gaps.push(`Only the words were matched, not their meaning. ${causeOf(error, parts.log)}`);
      return [];
    });
    if (query) ranked = fuse([ranked, await rankByVector(replica, embeddings.model, query, where, depth)]);
  }

  const hits = await toHits(space, ranked.slice(0, limit));
  const more = ranked.length > limit;
  return {
    hits,
    more,
    coverage: await space.coverage((name) => more || hits.some(({ record }) => record.connection === name), gaps),
    ...(await unmatchedValues(replica, filter, hits.length > 0)),
  };
}
