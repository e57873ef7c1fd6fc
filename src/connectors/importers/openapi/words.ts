import { textOf } from "../../../support/collections.ts";

const MAX_DESCRIPTION_LENGTH = 160;
const MAX_WORDS_LENGTH = 200;

/** `pageToken`, `page_token` and `page[token]` are all `["page", "token"]`. */
export function wordsOf(name: string): string[] {
  const plain = name.slice(0, MAX_WORDS_LENGTH).normalize("NFKD").replace(/\p{M}/gu, "");
  return (
    plain
      .replace(/([a-z\d])([A-Z])/g, "$1 $2")
      .toLowerCase()
      .match(/[a-z\d]+/g) ?? []
  );
}

/** A value from a fixed set, such as a type, however it was typed. */
export function keyword(value: unknown): string | undefined {
  return textOf(value)
    ?.slice(0, MAX_WORDS_LENGTH)
    .normalize("NFKC")
    .toLowerCase()
    .replace(/[^a-z\d]/g, "");
}

export function squashed(name: string): string {
  return wordsOf(name).join("");
}

export function singular(word: string): string {
  return word.replace(/ies$/, "y").replace(/(?<=s[sh]|x|ch)es$|(?<!s)s$/, "");
}

export function oneLine(text: string): string {
  return text
    .toWellFormed()
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim();
}

/** The start of a description. A leading "=" would make it an expression. */
export function brief(description: unknown): string | undefined {
  const start = textOf(description)?.slice(0, MAX_DESCRIPTION_LENGTH * 10) ?? "";
  const text = oneLine(start.trim().split(/\r?\n\s*\n/, 1)[0] ?? "").replace(/^[=\s]+/, "");
  if (text.length <= MAX_DESCRIPTION_LENGTH) return textOf(text);
  const cut = text.slice(0, MAX_DESCRIPTION_LENGTH).toWellFormed();
  return /^.*[.!?](?= )/.exec(cut)?.[0] ?? `${cut.replace(/ \S*$/, "")}…`;
}

/** A JSONata path to a field. */
export function fieldPath(names: string[]): string {
  const plain = /^(?!(?:and|or|in|true|false|null|function)$)[A-Za-z_]\w*$/;
  return names.map((name) => (plain.test(name) ? name : `\`${name}\``)).join(".");
}
