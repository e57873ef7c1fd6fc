import { nameWords } from "../../records/company-name.ts";
import { canonicalId, isGlobalId } from "../../records/crm-id.ts";
import { specOf, type Written } from "../../records/kinds.ts";
import { unique } from "../../support/collections.ts";
import type { Keys } from "../linking/keys.ts";
import { type ChannelName, channelName } from "./channel-name.ts";
import { companyName, firstWordOf, isCommon, keyWord } from "./company-name.ts";
import { type Prose, readProse } from "./prose.ts";

interface Writing {
  body: Prose;
  topic: Prose;
  /** A thread's channel, or an issue's labels. */
  places: ChannelName[];
}

const ACCOUNT_PATH = /\/(?:company|companies|0-2|organi[sz]ations?|accounts?)\/([\w-]+)/gi;
const read = new WeakMap<Written, Writing>();

export function writingOf(record: Written): Writing {
  const { mentions } = specOf(record.kind);
  const writing = read.get(record) ?? {
    body: readProse(mentions?.texts(record).join("\n") ?? ""),
    topic: readProse(mentions?.topic?.(record) ?? ""),
    places: (mentions?.places?.(record) ?? []).map(channelName),
  };
  read.set(record, writing);
  return writing;
}

/** The ids of the accounts that a link to a CRM may open. */
export function idsIn({ pathname }: URL): string[] {
  const named = [...pathname.matchAll(ACCOUNT_PATH)].map(([, id = ""]) => id);
  return [...named, ...pathname.split("/").filter(isGlobalId)].map(canonicalId);
}

/** Keys that lead to the accounts that a record may mention. Its `names` are single words. */
export function mentionKeys(record: Written): Keys {
  const { body, topic, places } = writingOf(record);
  const words = body.words.filter(({ plain, capital }) => capital || !isCommon(plain)).map(({ plain }) => plain);
  return {
    ids: unique([...body.links, ...topic.links].flatMap(idsIn)),
    domains: unique([...body.domains, ...topic.domains]),
    names: unique([...places.flatMap(({ subjects }) => subjects), ...words]),
  };
}

/** The ways in which a channel's name can spell a company's. */
export function channelSpellings(name: string): string[] {
  const { core } = companyName(name);
  return unique([core, core.filter((word) => word !== "and"), nameWords(name)].map((words) => words.join("")));
}

/** The keys to look mentions up by: any record that mentions the account has one of them among its `mentionKeys`. */
export function mentionedBy({ ids, domains, names }: Keys): Keys {
  const words = names.map(companyName).flatMap((name) => [keyWord(name) ?? [], firstWordOf(name) ?? []].flat());
  return { ids: ids.map(canonicalId), domains, names: unique([...names.flatMap(channelSpellings), ...words]) };
}
