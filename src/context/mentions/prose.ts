import { companyDomain, nameWords } from "../../records/company-name.ts";
import { unique } from "../../support/collections.ts";
import { wordSet } from "../../text/english-words.ts";

export interface Word {
  plain: string;
  capital: boolean;
  /** Only spaces or a hyphen separate this word from the one before. */
  joined: boolean;
  /** The text between the word before and this one. */
  lead: string;
  /** The word is all in capitals. */
  shouted: boolean;
  possessive: boolean;
}

/** A text as the words and addresses that could name a company. */
export interface Prose {
  words: Word[];
  domains: string[];
  links: URL[];
}

const TOKEN = /[^\s<>()[\]{}"“”|,;]+/gu;
const HOST = /^(?:[^@]*@)?(?:[\p{L}\p{N}-]+\.)+\p{L}{2,}(?:[/:?#].*)?$/u;
const WORD = /[\p{L}\p{N}\p{M}]+(?:(?:['’]|(?<=\b\p{L})[./](?=\p{L}\b))[\p{L}\p{N}\p{M}]+)*|&/gu;
const MAX_ADDRESS_LENGTH = 2000;
/** Domains of work tools. A link into one is about the work, even when the tool's maker is an account. */
const TOOLS = wordSet(
  `google.com slack.com zoom.us notion.so github.com gitlab.com atlassian.net linear.app salesforce.com force.com
   hubspot.com pipedrive.com zendesk.com gong.io stripe.com linkedin.com youtube.com figma.com loom.com dropbox.com
   box.com microsoft.com sharepoint.com calendly.com okta.com`,
);

const TOOL_NAMES = new Set([...TOOLS].map((domain) => domain.split(".")[0]));

/** Whether a word names a work tool, such as Slack. A team names its tools all day without meaning their makers. */
export function isToolName(word: string): boolean {
  return TOOL_NAMES.has(word);
}

function addressIn(token: string): { link: URL | null; domain: string | null } | undefined {
  if (!token.includes(".") || token.length > MAX_ADDRESS_LENGTH) return undefined;
  const bare = token.replace(/^[*_`'‘]+|(?:['’]s)?[.!?:*_`'’]*$/g, "");
  const start = bare.search(/https?:\/\//i);
  if (start < 0 && !HOST.test(bare)) return undefined;
  const link = URL.parse(start < 0 ? `https://${bare.replace(/^[^/]*@/, "")}` : bare.slice(start));
  const domain = link && companyDomain(link.hostname);
  return { link, domain: domain && TOOLS.has(domain) && link?.pathname !== "/" ? null : domain };
}

export function wordsIn(text: string): Word[] {
  const words: Word[] = [];
  let end = 0;
  for (const { 0: written, index } of text.matchAll(WORD)) {
    const gap = (end === 0 ? "\n" : "") + text.slice(end, index);
    const stem = written.replace(/['’]s$/i, "");
    const plain = /^[a-z\d]+$/i.test(stem) ? stem.toLowerCase() : nameWords(stem).join("");
    const capital = !/^[\p{Ll}\p{N}&]+$/u.test(stem.replace(/['’]/g, ""));
    // The dot of "St. Mary" does not end a sentence.
    const joined = /^(?:[ \u00a0]*|[-_])$/.test(gap) || (gap === ". " && (words.at(-1)?.plain.length ?? 3) < 3);
    const shouted = /^\p{Lu}{2,}$/u.test(stem);
    words.push({ plain, capital, joined, lead: gap, shouted, possessive: stem !== written });
    end = index + written.length;
  }
  return words;
}

export function readProse(text: string): Prose {
  const [domains, links]: [string[], URL[]] = [[], []];
  // Take addresses out of the text, so the "acme" of pat@acme.example, maybe another Acme's, is not read as a name.
  const rest = text.replace(TOKEN, (token) => {
    const address = addressIn(token);
    if (address?.domain) domains.push(address.domain);
    if (address?.link) links.push(address.link);
    return address ? "|" : token;
  });
  return { words: wordsIn(rest), domains: unique(domains), links };
}
