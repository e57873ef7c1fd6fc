import { isOnSite } from "../../records/websites.ts";
import { AttacheError } from "../../support/errors.ts";
import type { Link } from "./html-text.ts";
import { type QuotablePage, quotablePages } from "./own-words.ts";
import type { Page, PageReader, Reach } from "./page-reader.ts";

/** The words that name each sort of page, in a link's text or in its path. */
const TOPICS = {
  about:
    /\b(about|who we are|our story|company|ue?ber uns|unternehmen|a propos|qui sommes nous|quienes somos|nosotros|sobre nos|quem somos|empresa|chi siamo|over ons|om oss|o nas)\b|会社概要|企業情報|关于/,
  news: /\b(news|newsroom|press|presse|blog|aktuelles|neuigkeiten|actualites|noticias|prensa|notizie|nieuws|nyheter)\b|ニュース|お知らせ|新闻/,
  careers:
    /\b(careers?|jobs|join us|hiring|vacancies|karriere|stellenangebote|carrieres?|recrutement|nous rejoindre|empleo|carreiras|trabalhe conosco|lavora con noi|vacatures|werken bij|kariera)\b|採用|招聘/,
};

/** Folders whose pages are about someone or something else, as "About Acme" among a vendor's customers is. */
const OF_OTHERS =
  /\/(customers?|clients?|case-stud(y|ies)|(success-)?stories|partners?|members?|kunden|referenzen|blog|news|authors?|tags?)\/[^/]/i;

export interface SitePages {
  home: string;
  pages: QuotablePage[];
  gaps: string[];
  /** A page that exists may have been missed. */
  failed: boolean;
  /** The addresses that robots.txt forbids, or that the site says are gone. */
  withdrawn: string[];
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
function linkTo(words: RegExp, links: Link[], home: URL): string | undefined {
  const depth = (url: string): number => new URL(url).pathname.split("/").filter(Boolean).length;
  const lastPart = (url: string): string => new URL(url).pathname.split("/").findLast(Boolean) ?? "";
  return links
    .filter(({ url }) => !OF_OTHERS.test(new URL(url).pathname.slice(home.pathname.length - 1)))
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
  const site: SitePages = { home: home.href, pages: [], gaps: [], failed: false, withdrawn: [] };
  const pages: (Page & { topic: string })[] = [];
  const read = async (topic: string, url: URL): Promise<Link[]> => {
    try {
      const page = await reader.read(url, reach, signal);
      if (page.unread) site.gaps.push(`${page.url}: ${page.unread}`);
      site.failed ||= page.verdict === "passing";
      const isNew = !pages.some((one) => one.url === page.url || one.text === page.text);
      if (page.text !== "" && isNew) pages.push({ ...page, topic });
      // A link to another listed origin is within bounds, but leads to another party's words.
      const homes = [home, ...(isOnSite(new URL(page.url), home) ? [] : [new URL("/", page.url)])];
      return page.links.filter((link) => homes.some((one) => isOnSite(new URL(link.url), one)));
    } catch (error) {
      if (signal?.aborted) {
        site.gaps.push(`There was no time to read ${url.href}.`);
        site.failed = true;
        return [];
      }
      if (!(error instanceof AttacheError)) throw error;
      site.gaps.push(error.message);
      if (error.code === "forbidden" || error.code === "not_found") site.withdrawn.push(url.href);
      site.failed ||= error.code === "unavailable";
      return [];
    }
  };
  const links = (await read("home", home)).filter(({ url }) => url !== home.href && reach(new URL(url)));
  for (const [topic, words] of Object.entries(TOPICS)) {
    // With no link to follow, as when robots.txt closes the home page, nothing is guessed.
    const url = linkTo(words, links, home);
    if (url) await read(topic, new URL(url));
  }
  return { ...site, pages: quotablePages(pages) };
}
