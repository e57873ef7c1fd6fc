import { normaliseName } from "../../../records/company-name.ts";
import { Multimap } from "../../../support/collections.ts";
import type { AccountKeys, LookAlike } from "../../connection.ts";
import { exactKey } from "../dataset/account-index.ts";
import type { Linked } from "../dataset/link.ts";
import { hintsOfAccount } from "../email/link-email.ts";
import { type Cell, cellText } from "../formats/table.ts";
import { isNearName } from "../linking/near-names.ts";
import { Mentions, type SavedMentions } from "./mentions.ts";
import type { Bearing } from "./unread-files.ts";

/** A company that rows name, and that no list here holds. */
export interface Stranger {
  name: string;
  place: string;
  /** The account that was made for it, if one was. */
  accountId: string | undefined;
}

/** Near names begin alike, which spares comparing each with every other. */
export const beginning = (name: string): string => normaliseName(name).slice(0, 2);

export interface SavedBearing {
  gap: string;
  mentions: SavedMentions;
  accountIds: string[];
}

/** `AccountGaps` as plain data. Strangers are under the `beginning` of their names. */
interface SavedGaps {
  bearings: SavedBearing[];
  strangers: Map<string, Stranger[]>;
}

/** What was left unread or untied, and is a gap only for the accounts that it names or nearly names. */
export class AccountGaps {
  readonly #bearings: Omit<Bearing, "holds">[];
  readonly #strangers: Multimap<Stranger>;
  readonly #seen = new Set<string>();

  constructor({ bearings, strangers }: SavedGaps = { bearings: [], strangers: new Map() }) {
    this.#bearings = bearings.map(({ gap, mentions, accountIds }) => ({
      gap,
      mentions: Mentions.restored(mentions),
      accountIds: new Set(accountIds),
    }));
    this.#strangers = new Multimap(strangers);
  }

  saved(): SavedGaps {
    const bearings = this.#bearings.map(({ gap, mentions, accountIds }) => ({
      gap,
      mentions: mentions.saved(),
      accountIds: [...accountIds],
    }));
    return { bearings, strangers: this.#strangers };
  }

  addFile(bearing: Bearing): void {
    this.#bearings.push(bearing);
  }

  /** Rows that give no account may still speak of one, in a subject or a deal's name. */
  async addRows(inputName: string, rows: Linked[]): Promise<void> {
    const [first] = rows;
    if (!first) return;
    const gap = first.transcript?.isOwn
      ? `${inputName} names this account but is tied to none. Add an "Account:" line, or set "account".`
      : `${inputName} names this account in rows that are tied to none. Fill in their account, or set "columns.accountName".`;
    const titles = rows.map(({ record }) => (record.kind === "call" ? record.title : ""));
    const informal = first.transcript?.isOwn ? { file: inputName, text: titles.join("\n") } : undefined;
    this.#bearings.push({ gap, mentions: await Mentions.of(textsOf(rows), informal), accountIds: new Set() });
  }

  /** An email that found no account may be from one whose domain or people are not listed. */
  async addEmails(inputName: string, emails: Linked[]): Promise<void> {
    const pieces = emails.flatMap(hintsOfAccount);
    if (pieces.length === 0) return;
    const gap = `${inputName} has mail that names this account but is tied to none. Give the account its domain, list the sender as its contact, or set "account".`;
    this.#bearings.push({ gap, mentions: await Mentions.of(pieces), accountIds: new Set() });
  }

  addStranger(name: string, place: string, inputName: string, accountId?: string): void {
    const key = `${inputName}\0${name}`;
    if (this.#seen.has(key)) return;
    this.#seen.add(key);
    this.#strangers.add(beginning(name), { name, place, accountId });
  }

  /** @param keys Its `ids` are those of the accounts that were found here. */
  naming(keys: AccountKeys): string[] {
    return this.#bearings
      .filter(({ mentions, accountIds }) => keys.ids.some((id) => accountIds.has(id)) || mentions.has(keys))
      .map(({ gap }) => gap);
  }

  /** @param isListed Whether some list holds the account. Two companies that only rows name are equally real. */
  lookAlikes({ ids, names }: AccountKeys, isListed: boolean): LookAlike[] {
    return this.#strangers
      .under(names.map(beginning))
      .filter(({ accountId }) => accountId === undefined || (isListed && !ids.includes(accountId)))
      .filter(
        ({ name }) =>
          !names.some((own) => exactKey(own) === exactKey(name)) && names.some((own) => isNearName(own, name)),
      )
      .map(({ name, place }) => ({
        name,
        gap: `${place} names "${name}", which may be this account, and was not counted. Correct the name, or list that company as an account.`,
      }));
  }
}

function* textsOf(rows: Linked[]): Generator<string> {
  for (const { record } of rows) {
    yield* Object.values(record.raw).map((cell) =>
      typeof cell === "string" || Array.isArray(cell) ? cellText(cell as Cell) : "",
    );
    if (record.kind === "message") yield record.text ?? "";
    if (record.kind === "call") yield* record.turns.map(({ text }) => text);
  }
}
