const MAX_KEPT = 200;
const MAX_QUOTE_LENGTH = 400;

/** Knows a connection's secrets, to keep them out of what a vendor echoes. */
export class Secrets {
  readonly #configured: string[] = [];
  #issued: string[] = [];

  addConfigured(secret: string): void {
    this.#configured.push(...spellings(secret));
  }

  addIssued(token: string): void {
    this.#issued = [...spellings(token), ...this.#issued].slice(0, MAX_KEPT);
  }

  scrub(text: string): string {
    const longestFirst = [...this.#configured, ...this.#issued].sort((a, b) => b.length - a.length);
    return longestFirst.reduce((rest, secret) => rest.replaceAll(secret, "[secret]"), text);
  }

  /** A vendor's words as one short line that is safe to show. */
  quote(text: string): string {
    const line = this.scrub(text)
      .slice(0, MAX_QUOTE_LENGTH * 10)
      .replace(/[\s\p{Cc}]+/gu, " ")
      .trim();
    return line.length > MAX_QUOTE_LENGTH ? `${line.slice(0, MAX_QUOTE_LENGTH)}…` : line;
  }
}

function spellings(secret: string): string[] {
  const inForm = new URLSearchParams({ s: secret }).toString().slice(2);
  const inJson = JSON.stringify(secret).slice(1, -1);
  return secret === "" ? [] : [...new Set([secret, encodeURIComponent(secret.toWellFormed()), inForm, inJson])];
}
