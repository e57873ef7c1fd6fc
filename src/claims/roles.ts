// A value can be in the evidence and still be wrong: the day a deal was created, given as the day it closes.
import { nameWords } from "../records/company-name.ts";
import { moneySchema } from "../records/schemas.ts";
import { type Row, textsOf } from "../support/collections.ts";
import { supportsDay, takeDays } from "./days.ts";
import { exactly, figuresIn, supportsFigure } from "./figures.ts";

type Holds = (value: unknown) => boolean;

interface Role {
  fields: string[];
  /** Finds the role in a claim. The first group that matched holds the value. */
  cue: RegExp;
}

const UP_TO_A_BREAK =
  "((?:(?! (?:and|but|so|after|before|with|which|while|since|from|than)\\b|[;(]|, \\D|\\. \\p{Lu}).){1,32})";
const NAME = "(\\p{Lu}\\p{L}+(?: \\p{Lu}\\p{L}+)?)";
const MONEY = "((?:[A-Z]{3} ?)?\\S*\\d\\S*(?: [A-Z]{3}| euros| dollars| pounds)?)";
const dated = (cue: string): RegExp => new RegExp(`\\b(?:${cue})\\b${UP_TO_A_BREAK}`, "gu");

const DATE_ROLES: Role[] = [
  {
    fields: ["closeDate"],
    cue: dated(
      "[Cc]lose date|[Cc]loses|[Cc]losing|[Cc]losed|[Ww]on|[Ll]ost|[Ss]igned|(?:to|will|should) (?:close|land|sign)",
    ),
  },
  {
    fields: ["createdAt"],
    cue: dated("[Cc]reated|[Oo]pened|[Ii]ssued|[Ll]ogged|[Rr]aised|[Ff]iled|[Dd]ated|(?:open|pipeline) since"),
  },
  { fields: ["dueDate"], cue: dated("(?<!past )[Dd]ue(?! to)|payable") },
  { fields: ["renewsAt", "renewalDate"], cue: dated("[Rr]enews|[Rr]enewal date|to renew") },
  { fields: ["cancelsAt"], cue: dated("[Cc]ancels|to cancel") },
  {
    fields: ["closeDate", "dueDate", "renewsAt", "renewalDate", "cancelsAt", "nextStep", "text", "description"],
    cue: dated("[Ee]xpect\\w*|[Ss]cheduled|[Pp]lanned|[Ss]lated|[Tt]arget\\w*|[Ff]orecast|[Dd]eadline|set for"),
  },
];
const PERSON_ROLES: Role[] = [
  {
    fields: ["owner"],
    cue: new RegExp(`${NAME} (?:owns|is the owner)\\b|\\b(?:[Oo]wned by|[Oo]wner(?: is|:)?) ${NAME}`, "gu"),
  },
  {
    fields: ["assignee"],
    cue: new RegExp(`\\b(?:[Aa]ssigned to|[Aa]ssignee(?: is|:)?) ${NAME}|${NAME} is assigned`, "gu"),
  },
  {
    fields: ["requester", "reporter", "author"],
    cue: new RegExp(
      `\\b(?:[Rr]eported|[Rr]aised|[Oo]pened|[Ff]iled|[Ww]ritten) by ${NAME}|${NAME} (?:reported|raised|opened|filed)\\b`,
      "gu",
    ),
  },
];
const BALANCE: Role = {
  fields: ["amountDue"],
  cue: new RegExp(
    `\\b(?:owes?|[Bb]alance(?: of| is|:)) ${MONEY}|(?<!\\bof (?:the |its )?)(?<!\\S)${MONEY} (?:is |remains )?(?:still )?(?:outstanding|unpaid|owing)(?! invoice)`,
    "gu",
  ),
};

function holdsDay(words: string): Holds | undefined {
  const { days } = takeDays(words);
  const held: Holds = (value) =>
    takeDays(textsOf(value).join(" ")).days.some(({ readings: [known] }) =>
      days.some(({ readings }) => known && readings.some((day) => supportsDay(known, day, []))),
    );
  return days.length > 0 ? held : undefined;
}

function holdsPerson(words: string): Holds {
  return (value) => nameWords(textsOf(value).join(" ")).some((word) => nameWords(words).includes(word));
}

function holdsAmount(words: string): Holds {
  return (value) => {
    const money = moneySchema.safeParse(value).data;
    return money !== undefined && figuresIn(words).some((one) => supportsFigure(exactly(Number(money.amount)), one));
  };
}

/** The words that a claim gives a role to, where the records have that role and hold those words under another. */
function misplaced(
  text: string,
  records: Row[],
  roles: Role[],
  others: string[],
  reader: (words: string) => Holds | undefined,
): string[] {
  const valuesOf = (fields: string[]): unknown[] =>
    records.flatMap((row) => fields.flatMap((field) => row[field] ?? []));
  const elsewhere = valuesOf([...roles.flatMap(({ fields }) => fields), ...others]);
  return roles.flatMap(({ fields, cue }) => {
    const own = valuesOf(fields);
    return [...text.matchAll(cue)].flatMap((match) => {
      const words = match.slice(1).find(Boolean) ?? "";
      const holds = own.length > 0 ? reader(words) : undefined;
      return holds && !own.some(holds) && elsewhere.some(holds) ? [`“${words.trim()}” is not the ${fields[0]}.`] : [];
    });
  });
}

/** Catches "Maya, the CFO" where the cited CFO is Walter. */
function wrongTitles(text: string, records: Row[]): string[] {
  const contacts = records.filter(({ kind, title }) => kind === "contact" && typeof title === "string");
  const people = records.flatMap(({ kind, name, owner, requester, assignee, author }) =>
    textsOf([kind === "contact" ? name : null, owner, requester, assignee, author]),
  );
  return contacts.flatMap(({ title }) => {
    const words = String(title).match(/\p{L}+/gu) ?? [];
    const short = words.length > 2 ? `|${words.map((word) => word.charAt(0)).join("")}` : "";
    const titled = `\\b(?:${words.join("\\W+")}${short})\\b`;
    const cue = new RegExp(`${NAME}(?:,| is| \\()(?: the| their| its)? ?${titled}|${titled}(?:,| is)? ${NAME}`, "gu");
    const holders = contacts.filter((other) => other.title === title).map(({ name }) => name);
    return Array.from(text.matchAll(cue), (match) => match[1] ?? match[2] ?? "")
      .filter((name) => words.length > 0 && !holdsPerson(name)(holders) && holdsPerson(name)(people))
      .map((name) => `${name} is not the ${words.join(" ")}.`);
  });
}

export function wrongRoles(text: string, records: Row[]): string[] {
  return [
    ...misplaced(text, records, DATE_ROLES, ["updatedAt", "startedAt"], holdsDay),
    ...misplaced(text, records, PERSON_ROLES, [], holdsPerson),
    ...misplaced(text, records, [BALANCE], ["amount"], holdsAmount),
    ...wrongTitles(text, records),
  ];
}
