import { hash } from "node:crypto";

const MAX_KEY_LENGTH = 300;
// oxlint-disable-next-line no-control-regex
const UNSTORABLE = /[\0\ufffe\uffff]/g;

/** Replaces what a database mishandles: NUL and lone surrogates in PostgreSQL, U+FFFE and U+FFFF in SQLite. */
export function storable(text: string): string {
  return text.toWellFormed().replace(UNSTORABLE, "\ufffd");
}

/** Makes text safe and short enough to index, adding a hash if need be so that different texts stay different. */
export function storableKey(text: string): string {
  if (text.length <= MAX_KEY_LENGTH && storable(text) === text) return text;
  return `${storable(text.slice(0, 100))}#${hash("sha256", JSON.stringify(text), "base64url")}`;
}
