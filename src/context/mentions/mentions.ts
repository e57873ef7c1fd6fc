import type { LinkReason } from "../../records/account.ts";
import { canonicalId, isGlobalId, isSmallNumber } from "../../records/crm-id.ts";
import type { Written } from "../../records/kinds.ts";
import { addTo, overlaps, unique } from "../../support/collections.ts";
import { type Company, domainsOf, headOf } from "../linking/company.ts";
import type { ChannelName } from "./channel-name.ts";
import {
  type CompanyName,
  companyName,
  firstWordOf,
  hasFirstWord,
  type Sighting,
  sightingsOf,
  standsAt,
} from "./company-name.ts";
import type { Prose, Word } from "./prose.ts";
import { channelSpellings, idsIn, writingOf } from "./writing.ts";

interface Known {
  company: Company;
  names: CompanyName[];
  spellings: string[];
  domains: string[];
  ids: string[];
  /** The hosts of the company's pages in the CRMs. */
  hosts: string[];
  /** Its place among the companies. */
  rank: number;
}

function know(company: Company, rank: number): Known {
  const { members } = company;
  const all = unique(members.map(({ name }) => name));
  const names = all.map(companyName);
  // Beside "Acme Corporation", another system's "Acme" is a short form.
  const isShortForm = ({ core, legal }: CompanyName): boolean =>
    !legal && names.some((other) => other.core.join() === core.join() && other.legal);
  return {
    company,
    rank,
    names: names.filter((name) => !isShortForm(name)),
    spellings: all.flatMap(channelSpellings),
    domains: domainsOf(company),
    ids: members.flatMap(({ id, externalIds }) => [id, ...externalIds]).map(canonicalId),
    hosts: members.flatMap(({ url }) => URL.parse(url ?? "")?.host ?? []),
  };
}

function isLinked({ ids, hosts }: Known, id: string, host: string): boolean {
  return ids.includes(id) && (isGlobalId(id) || hosts.includes(host) || (/\d/.test(id) && !isSmallNumber(id)));
}

function resemble(one: Known, other: Known): boolean {
  return one.names.some(({ core }) => other.names.some((name) => name.core[0] === core[0]));
}

/** Whether a sighting of `name` could as well be of `rival`. */
function contests(rival: CompanyName, name: CompanyName, { start, legal }: Sighting, words: Word[]): boolean {
  const extra = rival.core.length - name.core.length;
  if (extra < 0) return false;
  if (extra === 0)
    return standsAt(words, rival.core, start) && (!legal || legal !== name.legal || legal === rival.legal);
  for (let at = start - extra; at <= start; at++) if (standsAt(words, rival.core, at)) return true;
  return name.core.length === 1 && name.legal !== undefined && !legal && rival.core[0] === name.core[0];
}

function theOnly(fits: Known[]): Known[] {
  return fits.length === 1 ? fits : [];
}

/** Decides which companies a record's text is about. A mention that fits two companies counts for neither. */
export class Mentions {
  /** The companies by each of their keys, so that a text costs the same however many there are. */
  readonly #known = new Map<string, Known[]>();

  constructor(companies: Company[]) {
    for (const one of companies.map(know)) {
      const { ids, domains, spellings, names } = one;
      const keys = { id: ids, domain: domains, spelling: spellings, word: names.flatMap(({ core }) => core[0] ?? []) };
      for (const [sort, values] of Object.entries(keys))
        for (const value of unique(values)) addTo(this.#known, `${sort} ${value}`, one);
    }
  }

  of(record: Written): { owners: Company[]; reason: LinkReason } {
    const { body, places, topic } = writingOf(record);
    const [byId, byDomain] = [unique(this.#byId(body)), this.#byDomain(body)];
    const addressed = [...byId, ...byDomain];
    const near = unique(unique(body.words.map(({ plain }) => plain)).flatMap((word) => this.#with("word", word)));
    const named = near
      .filter((one) => this.#isNamed(one, near, body.words))
      .sort((one, other) => one.rank - other.rank);
    const said = [...addressed, ...named];
    // In the channel of one Acme, talk of another is not about the first.
    const hosts = places
      .flatMap((place) => this.#byChannel(place, topic))
      .filter((host) => !said.some((one) => resemble(one, host)));
    return {
      owners: unique([...said, ...hosts]).map(({ company }) => company),
      reason: byId.length > 0 ? "crm-id" : byDomain.length > 0 ? "domain" : "name",
    };
  }

  /** A `word` is the first of a name. */
  #with(sort: "id" | "domain" | "spelling" | "word", value: string | undefined): Known[] {
    return this.#known.get(`${sort} ${value}`) ?? [];
  }

  #byId({ links }: Prose): Known[] {
    return links.flatMap((link) =>
      idsIn(link).flatMap((id) => theOnly(this.#with("id", id).filter((one) => isLinked(one, id, link.host)))),
    );
  }

  #byDomain({ domains }: Prose): Known[] {
    return domains.flatMap((domain) => {
      const fits = this.#with("domain", domain);
      const head = headOf(fits.map(({ company }) => company));
      return fits.filter(({ company }) => company === head);
    });
  }

  #isNamed(one: Known, near: Known[], words: Word[]): boolean {
    const isContested = (name: CompanyName, sighting: Sighting): boolean =>
      near.some((other) => other !== one && other.names.some((rival) => contests(rival, name, sighting, words)));
    return one.names.some(
      (name) =>
        sightingsOf(words, name).some((sighting) => !isContested(name, sighting)) ||
        (hasFirstWord(words, name) && this.#with("word", name.core[0]).length === 1),
    );
  }

  /** The companies that a channel is about. Its topic counts only if its name agrees: #general may link to anyone. */
  #byChannel({ subjects, marked }: ChannelName, topic: Prose): Known[] {
    const startsWithName = ({ names }: Known): boolean =>
      names.some(({ core: [first = "-"], ordinary }) => !ordinary && subjects.some((one) => one.startsWith(first)));
    const inTopic = unique([...this.#byId(topic), ...this.#byDomain(topic)]);
    const byTopic = inTopic.filter((one) => marked || startsWithName(one) || overlaps(one.spellings, subjects));
    if (byTopic.length === 1) return byTopic;
    const telling = ({ names }: Known): boolean =>
      marked || names.some(({ core, ordinary }) => !ordinary || core.length > 1);
    for (const subject of subjects.toSorted((left, right) => right.length - left.length)) {
      const fits = this.#with("spelling", subject);
      if (fits.length > 0) return theOnly(fits).filter(telling);
    }
    const shortFor = (subject: string): Known[] =>
      theOnly(this.#with("word", subject)).filter(({ names }) => names.some((name) => firstWordOf(name) === subject));
    return marked ? subjects.flatMap(shortFor) : [];
  }
}
