import { wordSet } from "../../../text/english-words.ts";
import { DEAL_TIMING, ENTITIES, ENTITY_SPECS, type Entity } from "../entities.ts";
import { languages, lazily, vendors } from "./catalogue.ts";
import { keysOf } from "./header-key.ts";

export type Timing = keyof typeof DEAL_TIMING;

/** A field that a header can feed. Of two headers for one field, the lower rank is the better. */
export interface Use {
  field: string;
  rank: number;
  timing?: Timing;
}

interface Vocabulary {
  uses: Map<string, Use[]>;
  prefixes: string[];
  suffixes: string[];
  /** How strongly each header suggests the entity. */
  signs: Map<string, number>;
}

/** Leaves room between the ranks of two aliases for their forms with a prefix or suffix. */
const RANK_STEP = 100;
const TIMINGS: Timing[] = ["actual", "estimated"];

function build(entity: Entity): Vocabulary {
  const spec = ENTITY_SPECS[entity];
  const uses = new Map<string, Use[]>();
  let rank = 0;
  const add = (field: string, phrases: Iterable<string>, timing?: Timing): void => {
    for (const key of [...phrases].flatMap(keysOf)) {
      const known = uses.get(key) ?? [];
      if (known.every((use) => use.field !== field)) uses.set(key, [...known, { field, rank: rank++, timing }]);
    }
  };
  for (const timing of entity === "deals" ? TIMINGS : [])
    for (const [field, aliases] of Object.entries(DEAL_TIMING[timing]))
      add(field, [...wordSet(aliases), ...languages().flatMap((language) => language[timing][field] ?? [])], timing);
  const groups = [entity, ...(entity === "accounts" ? [] : (["linked"] as const)), "common"] as const;
  const sources = [...vendors(), ...languages()];
  for (const [field, aliases] of Object.entries(spec.fields)) {
    add(field, wordSet(aliases));
    for (const group of groups) for (const { headers } of sources) add(field, headers[group]?.[field] ?? []);
  }
  const nouns = [...new Set(languages().flatMap((language) => (language.nouns[entity] ?? []).flatMap(keysOf)))];
  const signs = [...wordSet(spec.signs), ...languages().flatMap((language) => language.signs[entity] ?? [])];
  return {
    uses,
    prefixes: [...new Set([...wordSet(spec.prefixes), ...nouns])],
    suffixes: nouns,
    signs: new Map(signs.flatMap((sign) => keysOf(sign).map((key) => [key, sign.startsWith("!") ? 2 : 1] as const))),
  };
}

const vocabularies = lazily(
  () => Object.fromEntries(ENTITIES.map((entity) => [entity, build(entity)])) as Record<Entity, Vocabulary>,
);

/** The fields that a header's key can feed. "Deal name" goes before "Name". */
export function usesOf(entity: Entity, key: string): Use[] {
  const { uses, prefixes, suffixes } = vocabularies()[entity];
  const stems = [
    ...prefixes.map((prefix) => (key.startsWith(prefix) ? key.slice(prefix.length) : "")),
    ...suffixes.map((suffix) => (key.endsWith(suffix) ? key.slice(0, -suffix.length) : "")),
    key,
  ];
  return stems.flatMap((stem, at) =>
    (uses.get(stem) ?? []).map((use) => ({ ...use, rank: use.rank * RANK_STEP + at })),
  );
}

export function signWeight(entity: Entity, key: string): number {
  return vocabularies()[entity].signs.get(key) ?? 0;
}
