import { wordSet } from "../../../text/english-words.ts";
import type { Settings } from "../config.ts";
import { ENTITIES, ENTITY_SPECS, type Entity } from "../entities.ts";
import { entityHinted, entityNamed, namesSideTable } from "../entity-names.ts";
import { headerKey, matchColumns, tiesToAccount } from "./columns.ts";

/** Why a table is not read. With `unclear` or `lacking` it may well hold records that are now missing. */
interface Unrecognised {
  entity: null;
  /** `aside` is a table that is known to hold no records. With `other`, nothing is known of it. */
  verdict: "aside" | "other" | "unclear" | "lacking";
  reason: string;
}

/** The score of a file's name: it outweighs three telling headers, and the half breaks a tie in its favour. */
const NAME_WEIGHT = 3.5;
const MIN_SCORE = 2;

/** `names` are those of the sheet, the file and its folders, nearest first. */
export function recognise(names: string[], headers: string[], settings: Settings): { entity: Entity } | Unrecognised {
  if (settings.entity === "ignore") return { entity: null, verdict: "other", reason: 'its "entity" is set to ignore' };
  const usable = (entity: Entity): boolean => {
    const columns = matchColumns(entity, headers, settings);
    // A sheet called "Notes" is more often about the workbook than about accounts.
    if (entity === "notes" && !settings.entity && !tiesToAccount(columns, settings)) return false;
    return ENTITY_SPECS[entity].needs.some((field) => columns.has(field));
  };
  if (settings.entity) return usable(settings.entity) ? { entity: settings.entity } : lacksColumns(settings.entity);
  const telling = names.find((name) => entityNamed(name) ?? namesSideTable(name)) ?? "";
  const named = entityNamed(telling);
  const hinted = names.map(entityHinted).find(Boolean);
  const nameScore = (entity: Entity): number => (entity === named ? NAME_WEIGHT : entity === hinted ? 1 : 0);
  const aboutAccounts = matchColumns("deals", headers, settings).has("accountName");
  const side = namesSideTable(telling);
  if (side === "certain" || (side && !aboutAccounts))
    return { ...other("its name is not that of an entity"), verdict: "aside" };
  const keys = new Set(headers.map(headerKey));
  const [best, second] = ENTITIES.filter(usable)
    .map((entity) => ({ entity, score: signScore(entity, keys, aboutAccounts) + nameScore(entity) }))
    .sort((a, b) => b.score - a.score);
  if (named && named !== "notes" && !usable(named) && (best?.score ?? 0) < NAME_WEIGHT) return lacksColumns(named);
  if (!best || best.score < MIN_SCORE) return other("neither its name nor its headers match an entity");
  if (best.score > (second?.score ?? 0)) return { entity: best.entity };
  return {
    entity: null,
    verdict: "unclear",
    reason: `it could hold ${best.entity} or ${second?.entity}. Set "entity"`,
  };
}

function signScore(entity: Entity, keys: Set<string>, aboutAccounts: boolean): number {
  const signs = [...wordSet(ENTITY_SPECS[entity].signs)].filter((sign) => keys.has(sign.replace("!", "")));
  const score = signs.reduce((sum, sign) => sum + (sign.startsWith("!") ? 2 : 1), 0);
  if (score === 0) return 0;
  // Reports on other entities often carry the account's columns too, so those never prove much.
  if (entity === "accounts") return aboutAccounts ? MIN_SCORE : Math.min(score, MIN_SCORE);
  // Nearly any table can have an email column, but few have a name and a company beside it.
  if (entity === "contacts" && score === 1 && aboutAccounts && keys.has("name")) return MIN_SCORE + 0.1;
  return aboutAccounts && score > 1 ? score + 0.1 : score;
}

function other(why: string): Unrecognised {
  return { entity: null, verdict: "other", reason: `${why}. Set "entity" to read it` };
}

function lacksColumns(entity: Entity): Unrecognised {
  const reason = `it should hold ${entity}, but no header gives their ${ENTITY_SPECS[entity].needs.join(" or ")}. Set "columns", or set "entity" to ignore`;
  return { entity: null, verdict: "lacking", reason };
}
