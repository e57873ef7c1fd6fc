/** What a page or its tree may put between a secret's characters: spaces, and the escapes of quotes. */
const FILLER = /[\s\\'\u200b\u00ad]/gu;
const MIN_LOOSE_LENGTH = 6;

function patternOf(spelling: string): string {
  const escaped = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
  const letters = Array.from(spelling.replace(FILLER, ""));
  return letters.length < MIN_LOOSE_LENGTH ? escaped(spelling) : letters.map(escaped).join(`${FILLER.source}{0,4}`);
}

function spellingsOf(secret: string): string[] {
  const bytes = Buffer.from(secret);
  return [
    secret,
    encodeURIComponent(secret.toWellFormed()),
    new URLSearchParams({ s: secret }).toString().slice(2),
    bytes.toString("base64").replace(/=+$/, ""),
    bytes.toString("base64url"),
    bytes.toString("hex"),
  ];
}

/** Finds credentials in what a page shows or sends, in any letter case, and however an address would spell them. */
export class PageSecrets {
  readonly #pattern: RegExp | undefined;

  constructor(secrets: string[]) {
    const spellings = [...new Set(secrets.filter(Boolean).flatMap(spellingsOf))].sort((a, b) => b.length - a.length);
    // An address may escape any subset of the characters.
    const mixed = secrets.filter(Boolean).map((secret) =>
      Array.from(secret, (letter) => {
        const escape = Buffer.from(letter).toString("hex").replace(/../g, "%$&");
        return `(?:${patternOf(letter)}|${escape})`;
      }).join(""),
    );
    if (spellings.length > 0) this.#pattern = new RegExp([...spellings.map(patternOf), ...mixed].join("|"), "giu");
  }

  scrub(text: string): string {
    return this.#pattern ? text.replace(this.#pattern, "[secret]") : text;
  }

  areIn(text: string): boolean {
    return this.#pattern !== undefined && text.search(this.#pattern) >= 0;
  }
}
