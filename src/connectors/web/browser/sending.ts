// What a request would do to a site, and how it is shown for approval.
import { isObject } from "../../../support/collections.ts";
import type { Sending } from "./schema.ts";
import type { PageSecrets } from "./secrets.ts";

const CHANGING = new Set(
  `delete remove destroy erase purge cancel approve reject decline accept confirm unsubscribe subscribe archive pay
  refund transfer send submit save update create add disable enable deactivate activate revoke reset terminate void
  resolve assign invite publish buy mark set toggle logout signout`.split(/\s+/),
);
/** Fields that differ from one visit to the next, and say nothing of what is asked. */
const ONE_TIME = /csrf|xsrf|nonce|^_?token$|authenticity_token|verificationtoken|^__(viewstate|eventvalidation)/i;

function wordsOf(text: string): string[] {
  return text
    .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
    .toLowerCase()
    .split(/\P{L}+/u)
    .filter(Boolean);
}

/** Some sites change on a GET. A part of the address that starts with a verb, such as /delete or ?do=cancel, tells. */
export function addressChanges({ pathname, searchParams }: URL): boolean {
  const commands = [...searchParams].flatMap(([key, value]) =>
    /^(_?method|action|act|do|op|cmd|command|task|mode)$/i.test(key) ? [value] : [key],
  );
  return [...pathname.split("/").slice(-3), ...commands].some((part) => {
    const words = wordsOf(part);
    // A longer part is the title of an article.
    return words.length <= 3 && CHANGING.has(words[0] ?? "");
  });
}

export function labelChanges(label: string): boolean {
  return CHANGING.has(wordsOf(label)[0] ?? "");
}

function shown(value: unknown, secrets: PageSecrets, key = ""): unknown {
  if (typeof value === "string") return ONE_TIME.test(key) ? "[token]" : secrets.scrub(value);
  if (Array.isArray(value)) return value.map((item) => shown(item, secrets, key));
  if (!isObject(value)) return value;
  return Object.fromEntries(
    Object.entries(value).map(([name, item]) => [secrets.scrub(name), shown(item, secrets, name)]),
  );
}

async function contentOf(body: Buffer, type: string): Promise<unknown> {
  try {
    if (/json/i.test(type)) return JSON.parse(body.toString());
    const form = await new Response(new Uint8Array(body), { headers: { "content-type": type } }).formData();
    const fields = [...new Set(form.keys())].map(async (name) => {
      const values = await Promise.all(
        form.getAll(name).map(async (value) => (typeof value === "string" ? value : value.text())),
      );
      return [name, values.length === 1 ? values[0] : values];
    });
    return Object.fromEntries(await Promise.all(fields));
  } catch {
    // Neither JSON nor a form, so it is shown as it is.
    return body.toString();
  }
}

export async function sendingOf(
  { method, url, body, type }: { method: string; url: URL; body: Buffer | undefined; type: string },
  secrets: PageSecrets,
): Promise<Sending> {
  const address = url.href.replace(/(?<=[?&])([^=&]+)=[^&]*/g, (pair, key: string) =>
    ONE_TIME.test(key) ? `${key}=[token]` : pair,
  );
  const content = body?.length ? { body: shown(await contentOf(body, type), secrets) } : {};
  return { method, url: secrets.scrub(address), ...content };
}
