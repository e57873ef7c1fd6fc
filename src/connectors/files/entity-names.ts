import { wordSet } from "../../text/english-words.ts";
import { labelWords } from "../values/labels.ts";
import { ENTITIES, ENTITY_SPECS, type Entity } from "./entities.ts";
import { languages, lazily } from "./layouts/catalogue.ts";

/** Tables about an entity, such as its history or line items, whose rows would be counted as records of it. */
const SIDE_TABLE =
  /\b(history|histories|line ?items?|(invoice|order|subscription|tax) (items?|lines?( bundles?)?)|stages?|merge audit|roles?|teams?|products?|owners?|users?|leads?|shares?|feed|splits?|comments?|relations?|fields|dictionary|summary|pivot|tags?|discounts?)$/;
const STAFF =
  /^((dim|tbl|raw|stg|our|all|internal|active) )?(employees?|staff|personnel|sales ?(persons?|people|m[ae]n|reps?|agents?|staff)|reps|agents|account (managers|executives)|mitarbeiter|employes|salaries|commerciaux|empleados|vendedores|comerciales|funcionarios|colaboradores|dipendenti|venditori|medewerkers|従業員|社員)$/;
const DATE_DIMENSION = /^(\w+ )?dates?( (dim|dimension|table))?$|^dim ?(date|time|calendar)$/;
const WORK =
  /\b(orders?|projects?|tasks?|shipments?|deliveries|auftrage|auftraege|bestellungen|projekte|aufgaben|commandes|projets|taches|livraisons|pedidos|ordenes|proyectos|tareas|envios|projetos|tarefas|ordini|commesse|progetti|spedizioni|bestellingen|projecten|taken)$/;
const USERS = /\b(users?|members?|benutzer|nutzer|utilisateurs|usuarios|utenti|gebruikers)$/;
const OWN_USERS = /\b(team|staff|sales|internal|system|admin|crm|campaign|group|list) (users?|members?)$/;
const WITHOUT_SPACES = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}]/u;

/** The words of other languages that name an entity, or with null something else. */
const foreignNames = lazily(() => {
  const entries = languages().flatMap(({ names, otherNames }) => [
    ...ENTITIES.flatMap((entity) => (names[entity] ?? []).map((name) => [name, entity] as const)),
    ...otherNames.map((name) => [name, null] as const),
  ]);
  const spellings = (name: string): string[] => [name, name.replace(/[äöü]/g, "$&e")].map(labelWords);
  return new Map(entries.flatMap(([name, entity]) => spellings(name).map((word) => [word, entity] as const)));
});

/** Splits the known names out of text in a script that has no spaces, longest first. */
const unspacedNames = lazily(() => {
  const names = [...foreignNames().keys()].filter((name) => WITHOUT_SPACES.test(name));
  return new RegExp(names.sort((a, b) => b.length - a.length).join("|"), "g");
});

function subjectOf(name: string): string {
  const words = labelWords(
    name
      .replace(/\.[a-z]+$/i, "")
      .replace(/(\p{L})(\d)/gu, "$1 $2")
      .replaceAll(".", " "),
  );
  if (WITHOUT_SPACES.test(words) && words.search(unspacedNames()) !== -1)
    return words.match(unspacedNames())?.join(" ") ?? words;
  return words
    .replace(/ (by|with|per|for|of|and|par|avec|por|nach|mit|und) .*/, "")
    .replace(/( (export|report|data|list|copy))+$/, "");
}

/** The last entity word of a file's, sheet's or key's name is its subject: "account contacts" holds contacts. */
function mention(name: string): { entity: Entity; isSubject: boolean } | undefined {
  const words = subjectOf(name)
    .replace(/^sales$/, "deals")
    .split(" ")
    .filter(Boolean);
  const mentions = words.flatMap((word, at) => {
    const english = ENTITIES.find((entity) => wordSet(ENTITY_SPECS[entity].names).has(word));
    const entity = english ?? foreignNames().get(word);
    // "accounts emea" holds accounts, but "account usage" is only about them.
    const isSubject = at === words.length - 1 || word.endsWith("s") || (!english && entity !== "accounts");
    return entity ? [{ entity, isSubject, english }] : [];
  });
  // Other languages put the subject first: "factures clients" holds invoices.
  const leading = mentions.findLast(({ entity, english }) => !english && entity !== "accounts");
  return mentions.at(-1)?.entity === "accounts" && leading ? leading : mentions.at(-1);
}

/** The entity that a side table is about. */
export function entityMentioned(name: string): Entity | undefined {
  return mention(name)?.entity;
}

export function entityNamed(name: string): Entity | undefined {
  return mention(name)?.isSubject ? entityHinted(name) : undefined;
}

export function entityHinted(name: string): Entity | undefined {
  return sideWord(name) === undefined ? mention(name)?.entity : undefined;
}

/** Whether a name is that of the company's own staff, or of a warehouse's table of dates. */
export function namesOwnList(name: string): boolean {
  const subject = subjectOf(name);
  return STAFF.test(subject) || (DATE_DIMENSION.test(subject) && !mention(name));
}

/** Whether a name is that of orders, projects or other work that is no request for support. */
export function namesWork(name: string): boolean {
  return WORK.test(subjectOf(name));
}

/** Whether a name is that of users or members, and does not say that they are the company's own. */
export function namesUsers(name: string): boolean {
  return USERS.test(subjectOf(name)) && !OWN_USERS.test(subjectOf(name));
}

export function namesBilling(name: string): boolean {
  return /\bbilling$/.test(subjectOf(name));
}

function sideWord(name: string): string | undefined {
  const subject = subjectOf(name);
  // "lignes de facture" and "factures fournisseurs" are side tables alike.
  return SIDE_TABLE.exec(subject)?.[0] ?? subject.split(" ").find((word) => foreignNames().get(word) === null);
}

/** "certain" when the name is that of no entity, as "OpportunityStage" and "owners" are, whatever the headers. */
export function namesSideTable(name: string): "certain" | "likely" | "leads" | "history" | undefined {
  const word = sideWord(name);
  if (word === undefined) return undefined;
  if (/^leads?$/.test(word)) return "leads";
  if (word.startsWith("histor") && mention(name)) return "history";
  if (/^(users?|owners?)$/.test(word) || foreignNames().get(word) === null) return "certain";
  return mention(name) && !/^(team|summary)$/.test(word) ? "certain" : "likely";
}
