import type { AccountQuery } from "../../connectors/connection.ts";
import type { AccountCandidates } from "../../context/reader.ts";
import type { Account } from "../../records/account.ts";
import { companyDomain, coreNameWords, nameWords } from "../../records/company-name.ts";
import type { Coverage } from "../../records/coverage.ts";
import { spellingsOf } from "../../records/crm-id.ts";
import type { Mention, ParsedRequest } from "./mentions.ts";
import type { Core } from "./name-cores.ts";
import { type Match, matchName, startsSomeName, wholeName } from "./name-match.ts";

/** Whom a request is about. */
export interface Subject extends ParsedRequest {
  id?: string | undefined;
}

interface Found extends Match {
  /** The words that found the accounts. */
  about?: string | undefined;
  /** Other names in the request that keep the first account from being sure. Its records may explain them. */
  doubts?: string[] | undefined;
  /** The accounts were found by different names. */
  several?: boolean | undefined;
}

export interface SearchResult extends Found {
  /** How many accounts fit. `accounts` holds only the best of them. */
  total: number;
  gaps: Coverage[];
}

type Find = (query: AccountQuery) => Promise<Account[]>;

const MAX_OPTIONS = 8;
const MAX_LISTED_WORDS = 12;
/** In "the Maple group", where no account has that whole name, the company is Maple. A capital makes it part of a name. */
const GROUP_WORDS = / (?:corporate )?(?:group|family)(?: of companies)?$/;
const NO_MATCH: Found = { accounts: [], sure: false };

/** Whether `account` is one of `others`. Two searches can link one company's records differently, so one shared record is enough. */
function isAmong(account: Account, others: Account[]): boolean {
  return others.some(({ sources }) =>
    sources.some(({ connection, id }) => account.sources.some((own) => own.connection === connection && own.id === id)),
  );
}

export function distinctAccounts(accounts: Account[]): Account[] {
  const seen = new Set<string>();
  return accounts.filter(({ sources }) => {
    const keys = sources.map(({ connection, id }) => `${connection} ${id}`);
    const isNew = !keys.some((key) => seen.has(key));
    for (const key of keys) seen.add(key);
    return isNew;
  });
}

function exactly(accounts: Account[]): Match {
  return { accounts, sure: accounts.length === 1 };
}

function suggestions(matches: Match[]): Match {
  return { accounts: distinctAccounts(matches.flatMap(({ accounts }) => accounts)), sure: false };
}

async function byId(id: string, find: Find): Promise<Match> {
  const ids = spellingsOf(id);
  return exactly((await find({ id })).filter(({ sources }) => sources.some((source) => ids.includes(source.id))));
}

/** Matches part of a mention to accounts. A place tells namesakes apart, as in "Meridian Health in Denver". */
function byCore({ name, rest, needs }: Core, found: Account[]): Found | undefined {
  const match = { ...matchName(name, found), about: name };
  const isThere = (account: Account): boolean =>
    wholeName([name], [account]) !== undefined &&
    nameWords(rest).every((word) => nameWords(account.location ?? "").includes(word));
  const placed = rest === "" ? [] : match.accounts.filter(isThere);
  if (placed.length === 1) return { ...exactly(placed), about: name };
  if (needs === "anything") return match;
  return needs === "known" && match.sure ? { ...match, sure: false, doubts: [rest] } : undefined;
}

/** The accounts whose whole names make up `words`, one after another. Undefined if any word is left. */
async function listedIn(words: string[], find: Find): Promise<Account[] | undefined> {
  if (words.length === 0) return [];
  for (let end = words.length; end > 0; end--) {
    const name = words.slice(0, end).join(" ");
    const alike = await find({ name });
    if (!wholeName([name], alike)) continue;
    const later = await listedIn(words.slice(words[end] === "and" ? end + 1 : end), find);
    return later && [...matchName(name, alike).accounts.slice(0, 1), ...later];
  }
  return undefined;
}

/** In "Acme Labs and Globex Mills", what is left beside the first name may be the names of other accounts. */
async function withListed(match: Found, find: Find): Promise<Found> {
  const words = match.doubts?.[0]?.split(" ") ?? [];
  const others = words.length > MAX_LISTED_WORDS ? undefined : await listedIn(words, find);
  const accounts = distinctAccounts([...match.accounts.slice(0, 1), ...(others ?? [])]);
  return accounts.length > 1 ? { accounts, sure: false, about: match.about, several: true } : match;
}

async function byMention(
  { name, wider, shorter, cores = [] }: Mention,
  tentative: boolean,
  find: Find,
): Promise<Found> {
  const near = await find({ name });
  // The cut may have left too little of a name made of ordinary words to find it by, so the words around it are tried too.
  const [widest] = wholeName([...wider, name], near) ? [] : wider;
  const found = widest ? distinctAccounts([...near, ...(await find({ name: widest }))]) : near;
  const whole = wholeName([...wider, name], found);
  if (whole) return { ...matchName(whole, found), about: whole };
  const head = name.replace(GROUP_WORDS, "");
  if (head !== name) {
    const alike = await find({ name: head });
    if (wholeName([head], alike)) return { ...matchName(head, alike), about: head };
  }
  if (tentative) return NO_MATCH;
  if (!startsSomeName(name, found)) {
    if (shorter) return byMention({ name: shorter, wider: [], capitalised: false }, false, find);
    for (const core of cores) {
      const alike = await find({ name: core.name });
      const match = wholeName([core.name], alike) ? byCore(core, alike) : undefined;
      if (match) return withListed(match, find);
    }
  }
  const match = matchName(name, near);
  if (match.accounts.length > 0) return { ...match, about: name };
  if (/^\S*\d\S*$/.test(name)) return { ...(await byId(name, find)), about: name };
  // A vendor's own search may want every word, and so miss a name that has extra ones around it.
  const words = coreNameWords(name);
  const ends = words.length > 1 ? [words[0], words.at(-1)] : [];
  const more = await Promise.all(ends.map((word) => find({ name: word })));
  return { ...matchName(name, distinctAccounts(more.flat())), about: name };
}

/** Of several accounts with one name, the one whose place the request gives. */
function byPlace(match: Found, others: Mention[]): Found {
  const placed = others.map(({ name }) =>
    byCore({ name: match.about ?? "", rest: name, needs: "place" }, match.accounts),
  );
  return (!match.sure && !match.doubts && placed.find(Boolean)) || match;
}

async function byMentions({ mentions, tentative }: Subject, find: Find): Promise<Found> {
  const [first, ...rest] = mentions;
  if (!first) return NO_MATCH;
  const own = await byMention(first, tentative, find);
  const fits = own.accounts.length > 0;
  // Once the object of "research" is found, a name elsewhere in the request is not what it is about.
  const couldBeMeant = ({ role, capitalised, inPassing }: Mention): boolean =>
    first.role === "asked"
      ? role === "asked" || (capitalised && !inPassing && role !== "medium" && role !== "met")
      : role !== "medium" &&
        (capitalised || role !== undefined) &&
        (!inPassing || role === "met" || !first.role || first.inPassing === true);
  const others = fits ? rest.filter(couldBeMeant) : rest;
  const matches = await Promise.all(
    others.map((other) => byMention(other, fits || !/\p{Lu}/u.test(other.name) || other.role === "medium", find)),
  );
  const all = [byPlace(own, rest), ...matches];
  const match = all.find(({ accounts }) => accounts.length > 0);
  if (!match) return NO_MATCH;
  const rivals = all.filter(({ accounts }) => accounts.some((account) => !isAmong(account, match.accounts)));
  const unknown = [first, ...others].filter(
    ({ role }, at) =>
      all[at]?.accounts.length === 0 &&
      role !== "medium" &&
      (fits && first.role === "asked" ? role === "asked" : role || (at === 0 && first.capitalised)),
  );
  const isPossible = match.sure || match.doubts !== undefined;
  if (rivals.length > 0 || !isPossible || unknown.some(({ role }) => role === "asked")) {
    return {
      ...suggestions(
        [match, ...rivals].map(({ accounts, sure }) => ({ accounts: sure ? accounts.slice(0, 1) : accounts, sure })),
      ),
      about: fits || !isPossible ? match.about : first.name,
      several: rivals.length > 0 || match.several,
    };
  }
  const doubts = [...(match.doubts ?? []), ...unknown.map(({ name }) => name)];
  return doubts.length > 0 ? { ...match, accounts: match.accounts.slice(0, 1), sure: false, doubts } : match;
}

async function byAddress(address: string, alone: boolean, find: Find): Promise<Match> {
  const domain = companyDomain(address);
  const owners = domain ? (await find({ domain })).filter(({ domains }) => domains.includes(domain)) : [];
  if (owners.length > 0 || (!domain && address.includes("@"))) return exactly(owners);
  // Some companies are named like a domain. Otherwise a domain that is not on record only hints at a name.
  const label = (domain ?? address).split(".")[0] ?? address;
  const found = await find({ name: label });
  if (wholeName([address], found)) return matchName(address, found);
  // If the request also gives a name, a match by the domain's first label counts only for an account with no domain.
  return suggestions([matchName(label, alone ? found : found.filter(({ domains }) => domains.length === 0))]);
}

/** Combines the matches of an id, a domain and a name. Unless they agree, the caller is asked. */
function agree(matches: Found[]): Found {
  const [first = NO_MATCH, ...others] = matches;
  if (others.length === 0) return first;
  const everywhere = (account: Account): boolean => matches.every(({ accounts }) => isAmong(account, accounts));
  const [chosen, ...rest] = distinctAccounts(
    matches.flatMap(({ sure, accounts }) => (sure ? accounts.slice(0, 1) : [])),
  );
  return chosen && rest.length === 0 && everywhere(chosen) ? exactly([chosen]) : suggestions(matches);
}

export async function searchAccounts(
  subject: Subject,
  findAccounts: (query: AccountQuery) => Promise<AccountCandidates>,
): Promise<SearchResult> {
  const gaps = new Map<string, Coverage>();
  const find: Find = async (query) => {
    const found = await findAccounts(query);
    for (const gap of found.gaps) gaps.set(gap.connection, gap);
    return found.accounts;
  };
  const { id, address, mentions } = subject;
  const [ofId, ofAddress, ofName] = await Promise.all([
    id === undefined ? undefined : byId(id, find),
    address === undefined ? undefined : byAddress(address, mentions.length === 0, find),
    mentions.length === 0 ? undefined : byMentions(subject, find),
  ]);
  // Beside an address, stray lower-case words that match nothing are not a second name.
  const stray = ofAddress && ofName?.accounts.length === 0 && !mentions.some(({ capitalised }) => capitalised);
  const { accounts, doubts, ...match } = agree(
    [ofId, ofAddress, stray ? undefined : ofName].filter((match) => match !== undefined),
  );
  const sure = match.sure && !subject.indirect;
  return {
    accounts: accounts.slice(0, match.sure ? 1 : MAX_OPTIONS),
    sure,
    about: ofName?.about,
    several: ofName?.several,
    doubts: subject.indirect ? undefined : doubts,
    total: match.sure ? 1 : accounts.length,
    gaps: [...gaps.values()],
  };
}
