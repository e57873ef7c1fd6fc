// Works out whose accounts a request means.
import type { RunningTask } from "../../agent/skill-loading/running-task.ts";
import { KnownPeople } from "../../records/known-people.ts";
import { personKey } from "../../research/dossier/speakers.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { clip, quoted } from "../../text/wording.ts";
import type { OwnerTarget } from "../../watches/spec.ts";

const THEIRS = "(?:accounts|customers|clients|book(?: of business)?|portfolio|territory|pipeline|deals)";
const PERSON = "[\\p{L}\\p{M}.@_+-]+(?:['’]\\p{Lu}\\p{L}+)?(?: \\p{Lu}[\\p{L}\\p{M}'’-]*?){0,2}";
const MINE = new RegExp(
  `\\b(?:(?:all|any|one|each) (?:of )?)?(?:my (?:own )?${THEIRS}|(?:the |every )?accounts? (?:that )?I own)\\b`,
  "iu",
);
const NAMED = [
  new RegExp(
    `(?<![\\p{L}.@])(\\p{Lu}\\p{L}+(?: \\p{Lu}[\\p{L}\\p{M}'’-]*?){1,2}|[\\p{L}\\p{M}.@_+-]+)(?:['’]s|(?<=s)['’]) (${THEIRS})\\b`,
    "u",
  ),
  new RegExp(
    `\\b(?:the |all |every )?accounts? (?:owned by|managed by|belonging to|assigned to) (${PERSON})(?![\\p{L}'’-])`,
    "u",
  ),
  new RegExp(`\\b(?:the |all |every )?accounts? (?:that )?(${PERSON}) (?:owns|manages)\\b`, "u"),
];
const MAX_OPTIONS = 10;

export interface OwnerWords {
  /** Null for the caller. */
  name: string | null;
  words: string;
  /** "Acme's deals" is about an account, unless an owner has that name. */
  mayBeAccount: boolean;
}

export interface Owner {
  /** Every spelling that the records have. */
  names: string[];
  by: OwnerTarget["by"];
}

export function ownerIn(text: string): OwnerWords | undefined {
  const mine = MINE.exec(text);
  if (mine) return { name: null, words: mine[0], mayBeAccount: false };
  const [words, name, noun = ""] = NAMED.map((pattern) => pattern.exec(text)).find(Boolean) ?? [];
  return words && name ? { name, words, mayBeAccount: /deals|pipeline/.test(noun) } : undefined;
}

/** The people whom a name or an address fits, each with the spellings that the records have. */
function fitting(wanted: string, names: string[]): string[][] {
  const people = [...Map.groupBy(names, personKey).values()];
  const exact = people.filter((own) => own.some((name) => name.toLowerCase() === wanted.toLowerCase()));
  if (exact.length > 0) return exact;
  const spoken = (name: string): string =>
    name.includes("@") ? name.replace(/[@+].*/, "").replace(/[._]/g, " ") : name;
  const known = new KnownPeople(people.map((own) => [spoken(own[0] ?? ""), own])).fitting(spoken(wanted));
  const key = personKey(spoken(wanted));
  // An address is often an initial and a surname, and a person is often called by the surname alone.
  const short = people.filter(([name = ""]) => {
    const words = personKey(name).split(" ");
    return (
      words.length > 1 &&
      [words.at(-1), `${words[0]?.[0]}${words.at(-1)}`, `${words[0]?.[0]} ${words.at(-1)}`].includes(key)
    );
  });
  // Two addresses that differ are two people.
  return (known.length > 0 ? known : short).filter(([name = ""]) => !(name.includes("@") && wanted.includes("@")));
}

/** The owner that is meant, asking if need be. Undefined only when the words may be about an account instead. */
export async function resolveOwner(task: RunningTask, { name, mayBeAccount }: OwnerWords): Promise<Owner | undefined> {
  const { by, names } = await task.step("owners", async (): Promise<Owner> => {
    const ofAccounts = await task.watches.ownerNames("account");
    return ofAccounts.length > 0
      ? { by: "account", names: ofAccounts }
      : { by: "deal", names: await task.watches.ownerNames("deal") };
  });
  const wanted = name ?? task.records.user;
  const found = wanted === null ? [] : fitting(wanted, names);
  if (found.length === 1 && found[0]) return { by, names: found[0] };
  if (mayBeAccount && found.length === 0) return undefined;
  if (names.length === 0)
    return task.reject("No account or deal that you may read has an owner. Name an account instead.");
  const options = (found.length > 0 ? found.flatMap((own) => own.slice(0, 1)) : names).slice(0, MAX_OPTIONS);
  const why =
    wanted === null
      ? "This key acts for nobody, so I cannot tell whose accounts are yours."
      : `${found.length > 0 ? "Several owners fit" : "No owner of an account fits"} ${quoted(wanted)}.`;
  const list = options.map((option, at) => `${at + 1}. ${escapeMarkdown(clip(option))}`).join("\n");
  const reply = (await task.ask(`${escapeMarkdown(why)} Whose accounts do you mean?\n\n${list}`)).request.text.trim();
  const [chosen, ...others] = fitting(options[Number(reply) - 1] ?? reply.replace(/['’]s\b.*|[.!]$/, ""), names);
  return chosen && others.length === 0
    ? { by, names: chosen }
    : task.reject("That is not one owner on record. Ask again with their full name.");
}
