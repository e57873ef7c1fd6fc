import { coreNameWords, nameWords, normaliseName, shortName } from "../../../records/company-name.ts";
import { canonicalId } from "../../../records/crm-id.ts";
import { eachPaced } from "../../../support/async.ts";
import { isEnglish } from "../../../text/english-words.ts";
import type { AccountKeys } from "../../connection.ts";
import type { Account, AccountIndex } from "../dataset/account-index.ts";

const UNSPACED = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Thai}]/u;
const MAX_NAME_LENGTH = 100;
const MAX_NAME_WORDS = 6;
const MAX_WORDS_SOUGHT = 50_000;
const MIN_ID_LENGTH = 6;
const MIN_NICKNAME_LENGTH = 4;

const spaced = (text: string): string => ` ${nameWords(text.replaceAll(".", " ")).join(" ")} `;

/** The first word of a longer name, which people use for the whole of it unless it is an everyday word. */
function nicknameOf(name: string): string | undefined {
  const [first = "", second] = coreNameWords(name);
  return second && first.length >= MIN_NICKNAME_LENGTH && !isEnglish(first, "everyday") ? first : undefined;
}

const nicknames = new WeakMap<AccountIndex, Set<string | undefined>>();

export type SavedMentions = [written: string, words: string, wholes: string[], nicknames: string[]];

/** Text that nobody could read as records, kept so as to tell whether it names an account. */
export class Mentions {
  #written = "";
  #words = "";
  #wholes = new Set<string>();
  #nicknames = new Set<string>();

  /**
   * @param pieces Cells, lines or parts of a path.
   * @param informal What a person wrote freely, where a name may be cut to its first word.
   */
  static async of(pieces: Iterable<string>, informal?: { file: string; text: string }): Promise<Mentions> {
    const mentions = new Mentions();
    if (informal) {
      const capitalised = new Set(informal.text.match(/(?<!\p{L})\p{Lu}\p{L}+/gu));
      mentions.#nicknames = new Set(nameWords([informal.file.replaceAll(".", " "), ...capitalised].join(" ")));
    }
    const distinct = new Set<string>();
    const words: string[] = [];
    await eachPaced(pieces, (piece) => {
      if (distinct.has(piece) || !/\p{L}|^\d{6,}$/u.test(piece)) return;
      distinct.add(piece);
      words.push(spaced(piece));
      if (piece.length <= MAX_NAME_LENGTH) mentions.#wholes.add(normaliseName(piece)).add(canonicalId(piece));
    });
    mentions.#written = [...distinct].join("\n");
    mentions.#words = words.join("|");
    return mentions;
  }

  static restored([written, words, wholes, nicknames]: SavedMentions): Mentions {
    const mentions = new Mentions();
    mentions.#written = written;
    mentions.#words = words;
    mentions.#wholes = new Set(wholes);
    mentions.#nicknames = new Set(nicknames);
    return mentions;
  }

  saved(): SavedMentions {
    return [this.#written, this.#words, [...this.#wholes], [...this.#nicknames]];
  }

  has({ names, domains, crmIds }: Omit<AccountKeys, "ids">): boolean {
    return (
      names.some((name) => this.#hasName(name)) ||
      domains.some((domain) => this.#words.includes(spaced(domain))) ||
      crmIds.some((id) => (id.length >= MIN_ID_LENGTH || /^\D.*\d/.test(id)) && this.#wholes.has(canonicalId(id)))
    );
  }

  async hasAnyOf(index: AccountIndex): Promise<boolean> {
    if (this.#nicknames.size > 0) {
      const known = nicknames.get(index) ?? new Set(index.all.map(({ name }) => nicknameOf(name)));
      nicknames.set(index, known);
      if ([...this.#nicknames].some((word) => known.has(word))) return true;
    }
    const words = this.#words.split(" ", MAX_WORDS_SOUGHT);
    const candidates = new Set<Account>();
    await eachPaced(words.keys(), (from) => {
      for (let length = 1; length <= MAX_NAME_WORDS; length++) {
        const run = words.slice(from, from + length);
        for (const account of index.withNormalName(run.join(""))) candidates.add(account);
        for (const account of index.withDomains([run.join(".")])) candidates.add(account);
      }
    });
    return [...candidates].some(({ name, domains }) => this.has({ names: [name], domains, crmIds: [] }));
  }

  #hasName(name: string): boolean {
    const [normal, short] = [normaliseName(name), shortName(name)];
    if (normal === "") return false;
    if (this.#wholes.has(normal)) return true;
    if (this.#nicknames.size > 0 && this.#nicknames.has(nicknameOf(name) ?? "")) return true;
    if (UNSPACED.test(short)) return this.#written.includes(short);
    if (coreNameWords(name).length > 1)
      return this.#words.includes(spaced(short)) || this.#words.includes(` ${normal} `);
    // A name of one word may be an ordinary word, so within a sentence it must be written as the account writes it.
    return (
      this.#words.includes(spaced(short)) && [short, short.toUpperCase()].some((one) => this.#written.includes(one))
    );
  }
}
