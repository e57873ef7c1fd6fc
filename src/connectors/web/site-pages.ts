import { AttacheError } from "../../support/errors.ts";
import type { Link } from "./html-text.ts";
import type { Page, PageReader, Reach } from "./page-reader.ts";

/** The words that name each sort of page, in a link's text or in its path. */
const TOPICS = {
  about:
    /\b(about|who we are|our story|company|ue?ber uns|unternehmen|a propos|qui sommes nous|quienes somos|nosotros|empresa|chi siamo|over ons|om oss|o nas)\b|会社概要|企業情報|关于/,
  news: /\b(news|newsroom|press|presse|blog|aktuelles|neuigkeiten|actualites|noticias|prensa|notizie|nieuws|nyheter)\b|ニュース|お知らせ|新闻/,
  careers:
    /\b(careers?|jobs|join us|hiring|vacancies|karriere|stellenangebote|carrieres?|recrutement|empleo|carreiras|lavora con noi|vacatures|werken bij|kariera)\b|採用|招聘/,
};

export interface SitePages {
  pages: (Page & { topic: string })[];
  gaps: string[];
  /** A page that exists may have been missed. */
  failed: boolean;
  /** The addresses that robots.txt forbids. */
  forbidden: string[];
}

function plain(text: string): string {
  return text
    .normalize("NFD")
    .replace(/[\u0300-\u036f]/g, "")
    .normalize()
    .toLowerCase()
    .replace(/[-_/.]+/g, " ");
}

/** The link nearest the top of the site, since a section's own page lies above its articles. */
function linkTo(words: RegExp, links: Link[]): string | undefined {
  const depth = (url: string): number => new URL(url).pathname.split("/").filter(Boolean).length;
  const lastPart = (url: string): string => new URL(url).pathname.split("/").findLast(Boolean) ?? "";
  return links
    .filter(({ url, text }) => [text, lastPart(url)].some((name) => name.length <= 30 && words.test(plain(name))))
    .toSorted((left, right) => depth(left.url) - depth(right.url))[0]?.url;
}

/** A site's home page, and the about, news and careers pages that it links to. */
export async function readSite(
  reader: PageReader,
  home: URL,
  reach: Reach,
  signal: AbortSignal | undefined,
): Promise<SitePages> {
  const site: SitePages = { pages: [], gaps: [], failed: false, forbidden: [] };
  const read = async (topic: string, url: URL): Promise<Link[]> => {
    try {
      const page = await reader.read(url, reach, signal);
      if (page.unread) site.gaps.push(`${page.url}: ${page.unread}`);
      if (page.text !== "" && !site.pages.some((one) => one.url === page.url)) site.pages.push({ ...page, topic });
      return page.links;
    } catch (error) {
      if (signal?.aborted) {
        site.gaps.push(`There was no time to read ${url.href}.`);
        site.failed = true;
        return [];
      }
      if (!(error instanceof AttacheError)) throw error;
      site.gaps.push(error.message);
      if (error.code === "forbidden") site.forbidden.push(url.href);
      site.failed ||= error.code === "unavailable";
      return [];
    }
  };
  const links = (await read("home", home)).filter(({ url }) => url !== home.href && reach(new URL(url)));
  for (const [topic, words] of Object.entries(TOPICS)) {
    // With no link to follow, as when robots.txt closes the home page, nothing is guessed.
    const url = linkTo(words, links);
    if (url) await read(topic, new URL(url));
  }
  return site;
}
