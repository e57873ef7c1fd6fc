import { wordSet } from "../../text/english-words.ts";
import { ENTITIES, ENTITY_SPECS, type Entity } from "./entities.ts";
import { labelWords } from "./values/labels.ts";

/** Tables about an entity, such as its history or line items, whose rows would be counted as records of it. */
const SIDE_TABLE =
  /\b(history|histories|line ?items?|(invoice|order) (lines|items)|stages|roles?|teams?|products?|owners|users|leads|shares?|feed|splits?|comments?|relations?|fields|dictionary|summary|pivot)$/;

function subjectOf(name: string): string {
  const words = labelWords(
    name
      .replace(/\.[a-z]+$/i, "")
      .replace(/(\p{L})(\d)/gu, "$1 $2")
      .replaceAll(".", " "),
  );
  return words.replace(/ (by|with|per|for|of|and) .*/, "").replace(/( (export|report|data|list|copy))+$/, "");
}

/** The last entity word of a file's, sheet's or key's name is its subject: "account contacts" holds contacts. */
function mention(name: string): { entity: Entity; isSubject: boolean } | undefined {
  const words = subjectOf(name)
    .replace(/^sales$/, "deals")
    .split(" ");
  const mentions = words.flatMap((word, at) =>
    ENTITIES.filter((entity) => wordSet(ENTITY_SPECS[entity].names).has(word)).map((entity) => ({
      entity,
      // "accounts emea" holds accounts, but "account usage" is only about them.
      isSubject: at === words.length - 1 || word.endsWith("s"),
    })),
  );
  return mentions.at(-1);
}

export function entityNamed(name: string): Entity | undefined {
  return mention(name)?.isSubject ? entityHinted(name) : undefined;
}

export function entityHinted(name: string): Entity | undefined {
  return SIDE_TABLE.test(subjectOf(name)) ? undefined : mention(name)?.entity;
}

/** "certain" when the name rules the table out, as "OpportunityHistory" and "users" do, whatever its headers. */
export function namesSideTable(name: string): "certain" | "likely" | undefined {
  const [word] = SIDE_TABLE.exec(subjectOf(name)) ?? [];
  if (word === undefined) return undefined;
  if (word === "leads" || word === "users") return "certain";
  return mention(name) && !/^(team|summary)$/.test(word) ? "certain" : "likely";
}
