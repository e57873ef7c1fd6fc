import { hash } from "node:crypto";

const MAX_KEY_LENGTH = 300;
// oxlint-disable-next-line no-control-regex
const UNSTORABLE = /[\0\ufffe\uffff]/g;

/** PostgreSQL refuses NUL and lone surrogates, and SQLite misreads the last two code points of the first plane. */
export function storable(text: string): string {
  return text.toWellFormed().replace(UNSTORABLE, "\ufffd");
}

/** Text that fits an index. Different texts stay different. */
export function storableKey(text: string): string {
  if (text.length <= MAX_KEY_LENGTH && storable(text) === text) return text;
  return `${storable(text.slice(0, 100))}#${hash("sha256", JSON.stringify(text), "base64url")}`;
}
