const MAX_KEPT = 200;
const MAX_QUOTE_LENGTH = 400;
/** A shorter piece of base64 or hex turns up by chance. */
const MIN_ENCODED_LENGTH = 5;

/** Knows a connection's secrets, to keep them out of what a vendor echoes. */
export class Secrets {
  readonly #configured: string[] = [];
  #issued: string[] = [];

  addConfigured(secret: string): void {
    const inBase64 = base64Of(secret).flatMap((piece) => [piece, piece.replaceAll("+", "-").replaceAll("/", "_")]);
    this.#configured.push(...new Set([...spellings(secret), ...inBase64, ...hexOf(secret)]));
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

export function spellings(secret: string): string[] {
  const inForm = new URLSearchParams({ s: secret }).toString().slice(2);
  const inJson = JSON.stringify(secret).slice(1, -1);
  return secret === "" ? [] : [...new Set([secret, encodeURIComponent(secret.toWellFormed()), inForm, inJson])];
}

/** A browser's `btoa` and older servers take the bytes of Latin-1. */
function bytesOf(text: string): Buffer[] {
  return [Buffer.from(text), ...(/[\u0100-\uffff]/.test(text) ? [] : [Buffer.from(text, "latin1")])];
}

/** The characters that a secret alone decides in the base64 of a longer text, at each of its three alignments. */
export function base64Of(secret: string): string[] {
  const pieces = spellings(secret)
    .flatMap(bytesOf)
    .flatMap((bytes) =>
      [0, 1, 2].map((before) =>
        Buffer.concat([Buffer.alloc(before), bytes])
          .toString("base64")
          .slice(Math.ceil((before * 4) / 3), Math.floor(((before + bytes.length) * 4) / 3)),
      ),
    );
  return [...new Set(pieces)].filter(({ length }) => length >= MIN_ENCODED_LENGTH);
}

export function hexOf(secret: string): string[] {
  const pieces = bytesOf(secret).map((bytes) => bytes.toString("hex"));
  return [...new Set(pieces)].filter(({ length }) => length >= MIN_ENCODED_LENGTH);
}
