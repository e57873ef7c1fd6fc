import { setImmediate as nextTurn } from "node:timers/promises";
import { sql } from "kysely";
import { MAX_ASKED } from "../../permissions/record-access.ts";
import { idRange } from "../../replica/record-rows.ts";
import type { Replica } from "../../replica/replica.ts";
import { similarity } from "./embeddings.ts";
import { bestMatches, type Narrowing, newestMatches, type Ranked } from "./text-matches.ts";

/** For each connection, how many of the most recently written matches and vectors are ranked. */
const MAX_RANKED_MATCHES = 2000;
const MAX_RANKED_VECTORS = 20_000;
const VECTORS_PER_READ = 1000;
/** The usual constant of reciprocal rank fusion. */
const FUSION_OFFSET = 60;

function best(ranked: Ranked[], limit: number): Ranked[] {
  return ranked.sort((left, right) => right.score - left.score || right.id - left.id).slice(0, limit);
}

export async function rankByText(
  replica: Replica,
  terms: string[],
  all: boolean,
  where: Narrowing,
  limit: number,
): Promise<Ranked[]> {
  const rankIn = async (source: number): Promise<Ranked[]> => {
    const query = { source, terms, all, where };
    const topAfterAsking = async (most: number): Promise<Ranked[]> => {
      const unchecked = newestMatches(replica, { ...query, check: replica.inStreamsOf(source) }, most);
      await replica.askAbout(sql`r.id in (select record from (${unchecked}) m)`, source);
      return bestMatches(replica, { ...query, check: replica.readable(source) }, MAX_RANKED_MATCHES, limit);
    };
    const top = await topAfterAsking(MAX_RANKED_MATCHES);
    // Where a vendor is asked about each record, a person may read few of the latest matches and many older ones.
    const asks = replica.streams.some((stream) => stream.source === source && stream.ask);
    return asks && top.length < limit ? topAfterAsking(MAX_ASKED + 1) : top;
  };
  return terms.length > 0 ? best((await Promise.all(replica.sources.map(rankIn))).flat(), limit) : [];
}

export async function rankByVector(
  replica: Replica,
  model: string,
  query: number[],
  where: Narrowing,
  limit: number,
): Promise<Ranked[]> {
  let ranked: Ranked[] = [];
  for (const source of replica.sources) {
    // Rank only passages up to `embedded_to`. Later ones have no vector, or one made by another model.
    const [embedded] = await replica.query<{ embedded_to: number }>(
      sql`select embedded_to from context_sources where id = ${source} and embedding_model = ${model}`,
    );
    let upTo = embedded?.embedded_to;
    if (upTo !== undefined) {
      const candidates = sql`select p.record from context_passages p cross join context_records r
        where r.id = p.record and p.id between ${idRange(source)[0]} and ${upTo}
          and ${where(sql`p.id`)} and ${replica.inStreamsOf(source)}
        order by p.id desc limit ${MAX_RANKED_VECTORS}`;
      await replica.askAbout(sql`r.id in (${candidates})`, source);
    }
    for (let read = 0; upTo !== undefined && read < MAX_RANKED_VECTORS; read += VECTORS_PER_READ) {
      const rows: { id: number; record: number; vector: string }[] = await replica.query(
        sql`select p.id, p.record, v.vector
          from context_vectors v cross join context_passages p cross join context_records r
          where p.id = v.passage and r.id = p.record and v.passage between ${idRange(source)[0]} and ${upTo}
            and ${where(sql`v.passage`)} and ${replica.readable(source)}
          order by v.passage desc limit ${VECTORS_PER_READ}`,
      );
      const scored = rows.map(({ id, record, vector }) => ({ id, record, score: similarity(query, vector) }));
      ranked = best([...ranked, ...scored.filter(({ score }) => score > 0)], limit);
      upTo = rows.length < VECTORS_PER_READ ? undefined : (rows.at(-1)?.id ?? 0) - 1;
      await nextTurn();
    }
  }
  return ranked;
}

export function fuse(rankings: Ranked[][]): Ranked[] {
  const fused = new Map<number, Ranked>();
  for (const ranking of rankings) {
    for (const [place, { id, record }] of ranking.entries()) {
      fused.set(id, { id, record, score: (fused.get(id)?.score ?? 0) + 1 / (FUSION_OFFSET + place) });
    }
  }
  return [...fused.values()].sort((left, right) => right.score - left.score);
}
