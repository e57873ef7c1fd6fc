// The server names the setting that mends a problem. Where a file's panel can set it, the panel's words are used.
import { labelOf } from "../format.ts";

const CHOICES: Record<string, string> = {
  entity: "what the file holds",
  columns: "its columns",
  account: "the file's account",
  encoding: "the file's encoding",
  dateOrder: "the order of dates",
  decimalMark: "the decimal mark",
  minorUnits: "whether amounts are in cents",
  repeatedRows: "how repeated rows count",
};
const NAME = String.raw`"(${Object.keys(CHOICES).join("|")})(?:\.(\w+))?"`;
const VALUE = String.raw`(?:(?:ignore|once|sum|separate|true|false|dmy|mdy|ymd|it|another column|null if there is none)\b|"[.,]")`;
const AS_CALLS = " to calls to read it [^,]*, or to notes(?: or ignore)?";
const REMEDY = new RegExp(
  String.raw`\b[Ss]et (?:its )?${NAME}(?:(?:,? or|,) (?:${NAME}|"ownDomains"))*(?:${AS_CALLS}|,? to ${VALUE}(?:(?:,| or) ${VALUE})*)?`,
  "g",
);

function asChoice(remedy: string): string {
  const choices = Array.from(remedy.matchAll(new RegExp(NAME, "g")), ([, name = "", field]) =>
    field ? `the column for ${labelOf(field)}` : CHOICES[name],
  );
  const words = remedy.endsWith('"entity" to ignore')
    ? 'mark it as "Nothing to read"'
    : `choose ${choices.join(" or ")}`;
  return remedy.startsWith("S") ? words.charAt(0).toUpperCase() + words.slice(1) : words;
}

export function inPlainWords(problem: string): string {
  return problem
    .replace(/Set labels: \{.*\} \}/, "Choose what it means")
    .replace(/Add them to "labels\.\w+"/, "Settle the commonest to be asked about the rest")
    .replace(REMEDY, asChoice);
}
