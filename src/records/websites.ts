import { isObject, unique } from "../support/collections.ts";
import { companyDomain } from "./company-name.ts";
import { ownDomains } from "./contact-domains.ts";
import type { CommonRecord, RecordOf } from "./schemas.ts";

/** The `type` of a document that was read from a public site. */
export const PUBLIC_PAGE = "public web page";
const WEBSITE_FIELD = /^(company|account)?(web(site)?|site|domain|homepage)(url)?$/;
/** Hosts on which a company has a page, and not a site. */
const SHARED_HOST =
  /^(linkedin|facebook|instagram|twitter|x|youtube|tiktok|google|github|gitlab|medium|substack|wordpress|wix|squarespace|weebly|crunchbase|yelp|etsy|xing)\.com$|^(linktr\.ee|bit\.ly|wikipedia\.org)$/;

export function isPublicPage(record: CommonRecord): boolean {
  return record.kind === "document" && record.type === PUBLIC_PAGE;
}

/** Whether an address is on the site whose origin is `home`: that origin, or its domain on a usual port. */
export function isOnSite(url: URL, home: URL): boolean {
  if (!/^https?:$/.test(url.protocol) || url.username || url.password) return false;
  const domain = companyDomain(home.hostname);
  return url.origin === home.origin || (domain !== null && url.port === "" && companyDomain(url.hostname) === domain);
}

/** The same for every address of one account's site. */
export function siteKey(address: string): string {
  const { hostname, origin } = new URL(address);
  return companyDomain(hostname) ?? origin;
}

export function sitesAt(domains: string[]): string[] {
  return domains.filter((domain) => companyDomain(domain) && !SHARED_HOST.test(domain)).map((one) => `https://${one}`);
}

/** The origins of an account's own sites. A website that its record gives in full keeps its scheme and port. */
export function websitesOf(account: RecordOf<"account">): string[] {
  const { raw } = account;
  const sites = sitesAt(ownDomains(account)).map((site) => new URL(site));
  const given = Object.entries({ ...raw, ...(isObject(raw.properties) && raw.properties) }).flatMap(
    ([field, value]) => {
      const isWebsite = typeof value === "string" && WEBSITE_FIELD.test(field.toLowerCase().replace(/[^a-z]/g, ""));
      const url = isWebsite && /^\s*https?:\/\//i.test(value) ? URL.parse(value) : null;
      if (!url) return [];
      const hasNoDomain = /^(localhost|[\d.]+|\[.*\])$/.test(url.hostname);
      return hasNoDomain || sites.some(({ hostname }) => hostname === companyDomain(url.hostname)) ? [url] : [];
    },
  );
  const others = sites.filter(({ hostname }) => !given.some((url) => companyDomain(url.hostname) === hostname));
  return unique([...given, ...others].map(({ origin }) => origin));
}
