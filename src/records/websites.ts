import { isObject, unique } from "../support/collections.ts";
import { companyDomain, normaliseName } from "./company-name.ts";
import { ownDomains } from "./contact-domains.ts";
import type { CommonRecord, RecordOf } from "./schemas.ts";

/** The `type` of a document that was read from a public site. */
export const PUBLIC_PAGE = "public web page";
const WEBSITE_FIELD = /^(company|account)?(web(site)?|site|domain|homepage)(url)?$/;
/** Hosts on which a company has a page, and not a site. */
const SHARED_HOST =
  /^(linkedin|facebook|instagram|twitter|x|youtube|tiktok|google|github|gitlab|medium|substack|wordpress|wix|squarespace|weebly|crunchbase|yelp|etsy|xing)\.com$|^(linktr\.ee|bit\.ly|wikipedia\.org)$/;
const NO_DOMAIN = /^(localhost|[\d.]+|\[.*\])$/;
const INDEX_FILE = /\/(index|default|home)(\.\w{2,5})?$/i;
const TRACKING = /^(utm_\w+|gclid|fbclid|ref|lang|hl)$/i;
const MAX_PATH_STEPS = 20;

export function isPublicPage(record: CommonRecord): boolean {
  return record.kind === "document" && record.type === PUBLIC_PAGE;
}

/** The keys of every site that an address could be on, narrowest first: itself, its folders, its host's parents. */
export function siteKeysOf(url: URL): string[] {
  const domain = url.port === "" ? companyDomain(url.hostname) : null;
  const host = domain === null ? url.origin : url.hostname.replace(/^www\.(?=.+\.)/, "");
  const steps = url.pathname.toLowerCase().split("/").filter(Boolean).slice(0, MAX_PATH_STEPS);
  const paths = [...steps.map((_, up) => [host, ...steps.slice(0, steps.length - up)].join("/")), host];
  const labels = domain === null ? [] : host.split(".");
  const parents = labels.map((_, at) => labels.slice(at).join(".")).filter((one) => one.endsWith(domain as string));
  return unique([`${paths[0]}${url.search}`, ...paths, ...parents]);
}

/** The same for every spelling of a site's address. For a site that has a whole domain, it is that domain. */
export function siteKey(home: string): string {
  return siteKeysOf(new URL(home))[0] as string;
}

/** Whether an address lies under `home`. What lies above or beside it may be a directory's, or another tenant's. */
export function isOnSite(url: URL, home: URL): boolean {
  if (!/^https?:$/.test(url.protocol) || url.username || url.password) return false;
  return siteKeysOf(url).includes(siteKey(home.href));
}

function addressIn(value: unknown): URL[] {
  const text = typeof value === "string" ? value.trim() : "";
  const hasScheme = /^https?:\/\//i.test(text);
  const url = /^[^\s,;|]+$/.test(text) ? URL.parse(hasScheme ? text : `https://${text}`) : null;
  if (!url || url.username || url.password || (!hasScheme && NO_DOMAIN.test(url.hostname))) return [];
  url.pathname = url.pathname.replace(INDEX_FILE, "/");
  for (const key of Array.from(url.searchParams.keys())) if (TRACKING.test(key)) url.searchParams.delete(key);
  return [url];
}

/** Where a site begins. A domain that is the account's very name is all its own, whichever page the record gives. */
function homeOf(url: URL, name: string): string[] {
  const domain = companyDomain(url.hostname);
  if (domain !== null && domain.split(".")[0]?.replaceAll("-", "") === normaliseName(name))
    return [url.port !== "" || siteKey(url.origin) === domain ? url.origin : `${url.protocol}//${domain}`];
  // Only a script can follow a route in the fragment, so the server would give the host's own page.
  if (/^#[!/]./.test(url.hash)) return [];
  return [url.pathname === "/" && url.search === "" ? url.origin : `${url.origin}${url.pathname}${url.search}`];
}

/** The addresses of an account's own sites. A website that its record gives keeps its scheme, host, port and path. */
export function websitesOf(account: RecordOf<"account">): string[] {
  const { raw, name } = account;
  const fields = Object.entries({ ...raw, ...(isObject(raw.properties) && raw.properties) });
  const stated = fields
    .filter(([field]) => WEBSITE_FIELD.test(field.toLowerCase().replace(/[^a-z]/g, "")))
    .flatMap(([, value]) => addressIn(value));
  const depth = ({ href }: URL): number => siteKey(href).length;
  const isPlain = ({ href, hostname }: URL): boolean => href === `https://${companyDomain(hostname)}/`;
  const byDomain = ownDomains(account)
    .filter((domain) => companyDomain(domain) && !SHARED_HOST.test(domain))
    .map((domain) => {
      const isAt = ({ hostname }: URL): boolean => companyDomain(hostname) === domain;
      // A CRM cuts its domain field from the website, so the longer is the truth. In other fields it may be a logo's.
      const [website] = stated
        .filter(isAt)
        .sort((left, right) => depth(right) - depth(left) || Number(isPlain(left)) - Number(isPlain(right)));
      if (website) return website;
      const others = fields.flatMap(([, value]) =>
        typeof value === "string" && value.toLowerCase().includes(domain) ? addressIn(value) : [],
      );
      return others.filter(isAt).sort((left, right) => depth(left) - depth(right))[0] ?? new URL(`https://${domain}`);
    });
  const given = [...stated.filter(({ hostname }) => NO_DOMAIN.test(hostname)), ...byDomain];
  return unique(given.flatMap((url) => homeOf(url, name)));
}
