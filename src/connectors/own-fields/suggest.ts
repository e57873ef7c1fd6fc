import { typeNamed } from "./convert.ts";
import type { SourceField } from "./setting.ts";

/** Words by which a field holds something beside the value itself, or an earlier or hoped-for one. */
const ASIDE =
  /\b(previous|prior|last|old|original|legacy|deprecated|notes?|reasons?|comments?|changed?|updated|trend|growth|target|forecast|potential|lost|churned|expansion|risk|band|tier|owner|notice|reminder|auto|insurance|care)\b/;

interface Likeness {
  /** Best first. */
  words: RegExp[];
  types: ReturnType<typeof typeNamed>[];
}

const ACCOUNT_FIELDS: Record<string, Likeness> = {
  renewalDate: {
    words: [/\brenew(al|s)? (date|on|at)\b/, /\brenewal$/, /\b(contract|subscription) (end|expiry|expiration)\b/],
    types: ["date"],
  },
  arr: { words: [/\b(arr|annual recurring revenue)\b/], types: ["money", "number"] },
  health: { words: [/\bhealth( status| score| rating)?$/], types: ["text", "number"] },
};

function wordsOf(text: string): string {
  const spaced = text.replace(/__c$/, "").replace(/([a-z])([A-Z])/g, "$1 $2");
  return (spaced.toLowerCase().match(/[a-z\d]+/g) ?? []).join(" ");
}

function likeliest(fields: SourceField[], { words, types }: Likeness): SourceField | undefined {
  const fitting = fields
    .filter(({ type }) => type === undefined || types.includes(typeNamed(type)))
    .map((field) => ({ field, texts: [field.label ?? field.name, field.name].map(wordsOf) }))
    .filter(({ texts }) => !texts.some((text) => ASIDE.test(text)))
    .sort((a, b) => String(a.texts[0]).length - String(b.texts[0]).length);
  return words.flatMap((pattern) => fitting.filter(({ texts }) => texts.some((text) => pattern.test(text))))[0]?.field;
}

/** For each common field of an account that nothing fills yet, the custom field that looks like it. */
export function suggestAccountFields(fields: SourceField[], filled: string[]): Record<string, string> {
  const custom = fields.filter((field) => field.custom);
  const found = Object.entries(ACCOUNT_FIELDS)
    .filter(([name]) => !filled.includes(name) && !fields.some(({ fills }) => fills === name))
    .flatMap(([name, likeness]) => {
      const field = likeliest(custom, likeness);
      return field ? [[name, field.name] as const] : [];
    });
  return Object.fromEntries(found);
}
