import type { CommonRecord } from "../../../records/schemas.ts";
import { eachPaced } from "../../../support/async.ts";
import type { Account, AccountIndex } from "../dataset/account-index.ts";
import type { Entity } from "../entities.ts";
import type { HeadedTable } from "../formats/layout.ts";
import { cellText, type Row } from "../formats/table.ts";
import { type InputFile, inputName } from "../input-file.ts";
import type { Draft } from "../mapping/draft.ts";
import { PackedMap } from "../spool/packed-maps.ts";
import type { Series } from "../spool/series.ts";
import { type Cells, disagree, type Evidence, keyIn, sampleOf, weigh, weighAll } from "./evidence.ts";
import { isAssociation, namesKey, namesThirdParty, pointsAt, type Subject, topicOf } from "./headers.ts";
import { headersFor, type LinkTable, openHeaders, reviseClues } from "./link-table.ts";
import { directTargets, KeyTarget, plainId, type Target } from "./targets.ts";

const REFERRED_TO: Subject[] = ["deals", "subscriptions", "invoices", "tickets", "contacts"];

export function cellsOfRow({ headers }: HeadedTable, { cells }: Row): Cells {
  return Object.fromEntries(headers.map((header, at) => [header, cells[at]]));
}

/** Gives a test of whether an id is one of the drafts'. They are read only if it is ever used. */
function idTest(drafts: Series<Draft>): (id: string) => boolean {
  let ids: PackedMap | undefined;
  return (id) => {
    if (!ids) {
      ids = new PackedMap(drafts.length);
      for (const { record } of drafts) ids.count(record.id);
    }
    return ids.get(id) > 0;
  };
}

/** Ties rows to accounts through other rows: a contact, a deal, a subscription, a user, or a table of associations. */
export class References {
  readonly #index: AccountIndex;
  readonly #accountKeys: Target[];
  readonly #unread: InputFile[];
  readonly #tables: LinkTable[];
  readonly #records = new Map(
    REFERRED_TO.map((subject) => {
      const isNamedBy = (header: string): boolean => pointsAt(header, subject);
      return [subject as Entity, { ids: new KeyTarget(isNamedBy), names: new KeyTarget(isNamedBy, "names") }];
    }),
  );
  #users: Promise<Target[]> | undefined;
  #earlyDeals: Promise<Target> | undefined;

  constructor(index: AccountIndex, accountKeys: Target[], inputFiles: InputFile[], tables: LinkTable[]) {
    this.#tables = tables;
    this.#index = index;
    this.#accountKeys = accountKeys;
    this.#unread = inputFiles.filter((one) => typeof one.content === "object" && !namesThirdParty(inputName(one)));
  }

  canReferTo(entity: Entity): boolean {
    return this.#records.has(entity);
  }

  add(entity: Entity, record: CommonRecord, owners: Account[]): void {
    const targets = this.#records.get(entity);
    for (const id of [record.id, ...record.externalIds]) targets?.ids.add(id, owners);
    if ((record.kind === "contact" || record.kind === "deal") && record.name) targets?.names.add(record.name, owners);
  }

  /** Gives the rows that name no account the accounts of what they refer to, or else of the rows that refer to them. */
  async follow(table: LinkTable): Promise<void> {
    const { inputFile, settings } = table;
    if (settings.account !== undefined || this.#index.all.length === 0) return;
    const drafts = sampleOf(table.drafts);
    const linked = drafts.map(({ clues }) => this.#index.match(clues).owners);
    if (drafts.length === table.drafts.length && linked.every(({ length }) => length > 0)) return;
    const sample = drafts.map(({ record }) => record.raw);
    const { accountId, dealId } = settings.columns ?? {};
    const targets = [
      ...(accountId === null ? [] : this.#accountKeys),
      ...this.#targets([inputFile.entity, dealId === null ? "deals" : null]),
      ...(inputFile.entity === "contacts" && dealId !== null ? [await (this.#earlyDeals ??= this.#readDeals())] : []),
      ...(await (this.#users ??= this.#readUsers())),
    ];
    const [own] = headersFor(table, "id");
    const ways = [
      ...(own === undefined ? [] : await this.#associations(table, sample, own)),
      ...(await weighAll(sample, openHeaders(table, drafts), targets)).filter(({ isSound }) => isSound),
      ...(own === undefined ? [] : await this.#referrers(table, sample, own)),
    ].filter(({ found }) => !disagree(linked, found));
    if (ways.length === 0) return;
    // A column such as "Regarding" names accounts in some rows, and other records in the rest.
    const namesCompanies = !ways.some(({ header }) => headersFor(table, "accountName").includes(header));
    await reviseClues(table, ({ record, clues }) => {
      const { owners, rivals } = this.#index.match(clues);
      if (owners.length > 0) return null;
      // A row that names some other company is not its contact's.
      if (namesCompanies && clues.names.length > 0 && rivals.length === 0) return null;
      const through = ways.flatMap(({ header, target }) => {
        const found = target.find(keyIn(record.raw, header));
        if (found.length > 0) table.decided[header] ??= "refers to a record that has an account";
        return found.length > 0 ? [found.map(({ id }) => id)] : [];
      });
      return through.length > 0 ? { through } : null;
    });
  }

  #targets(except: (Entity | null)[]): Target[] {
    return [...this.#records].flatMap(([entity, { ids, names }]) => (except.includes(entity) ? [] : [ids, names]));
  }

  /** Contacts are linked before deals, so they follow only the deals that name an account themselves. */
  async #readDeals(): Promise<Target> {
    const target = new KeyTarget((header) => pointsAt(header, "deals"));
    for (const { drafts } of this.#tables.filter(({ inputFile }) => inputFile.entity === "deals"))
      await eachPaced(drafts, ({ record, clues }) => {
        const { owners } = this.#index.match(clues);
        for (const id of [record.id, ...record.externalIds]) target.add(id, owners);
      });
    return target;
  }

  /** A helpdesk's users are not read as contacts, but still say which organization a requester is in. */
  async #readUsers(): Promise<Target[]> {
    const targets: Target[] = [];
    for (const inputFile of this.#unread) {
      const table = inputFile.content as HeadedTable;
      const key = table.headers.find((header) => /^(user.?)?id$/i.test(header));
      if (key === undefined || !/user|requester/i.test(inputName(inputFile))) continue;
      const target = new KeyTarget((header) => pointsAt(header, "contacts"));
      if (await this.#fill(target, table, key, [])) targets.push(target);
    }
    return targets;
  }

  /** The tables that pair this table's own ids with accounts, or with records that have one. */
  async #associations({ inputFile, drafts }: LinkTable, sample: Cells[], own: string): Promise<Evidence[]> {
    const { entity } = inputFile;
    const tables = this.#unread
      .map(({ content }) => content as HeadedTable)
      .filter(({ headers }) => isAssociation(headers));
    if (tables.length === 0) return [];
    const isOwnId = idTest(drafts);
    const isOwnKey = (table: HeadedTable, header: string): boolean => {
      const values = sampleOf(table.rows).map((row) => plainId(keyIn(cellsOfRow(table, row), header)));
      const shared = values.filter((value) => isOwnId(value));
      const subject = REFERRED_TO.find((one) => one === entity);
      const isNamed =
        topicOf(header) !== "" && (topicOf(header) === topicOf(entity ?? "") || topicOf(header) === topicOf(own));
      const isOthers =
        REFERRED_TO.some((one) => one !== subject && pointsAt(header, one)) || pointsAt(header, "accounts");
      return shared.length > 0 && (isNamed || (!isOthers && shared.every((id) => id.length > 5)));
    };
    const ways: Evidence[] = [];
    for (const table of tables) {
      const key = table.headers.find((header) => namesKey(header) && isOwnKey(table, header));
      const target = new KeyTarget(() => true);
      if (key === undefined || !(await this.#fill(target, table, key, this.#targets([entity])))) continue;
      // A deal's own company comes before the company of its contact.
      if (table.headers.some((header) => pointsAt(header, "accounts"))) ways.unshift(weigh(sample, own, target));
      else ways.push(weigh(sample, own, target));
    }
    return ways;
  }

  /** The accounts of the rows in other tables that hold this table's ids. Rows that disagree leave a record in doubt. */
  async #referrers({ inputFile, drafts }: LinkTable, sample: Cells[], own: string): Promise<Evidence[]> {
    const subject = REFERRED_TO.find((one) => one === inputFile.entity);
    if (subject === undefined) return [];
    const isOwnId = idTest(drafts);
    const refers = (rows: Cells[], header: string): boolean => {
      // "Customer" and "user" can mean a contact, but as often number something else.
      const isNamed = subject === "contacts" ? topicOf(header) === "contact" : pointsAt(header, subject);
      const isOwnHeader = header === own && topicOf(own) !== "" && !pointsAt(own, "accounts");
      if (!(isNamed || isOwnHeader) || namesThirdParty(header)) return false;
      const values = rows.map((cells) => plainId(keyIn(cells, header))).filter(Boolean);
      return values.filter((value) => isOwnId(value)).length * 2 > values.length;
    };
    const target = new KeyTarget(() => true);
    for (const other of this.#tables.filter((one) => one.inputFile.entity !== subject)) {
      const rows = sampleOf(other.drafts).map(({ record }) => record.raw);
      for (const header of openHeaders(other, sampleOf(other.drafts)).filter((one) => refers(rows, one)))
        await eachPaced(other.drafts, ({ record, clues }) => {
          const key = plainId(keyIn(record.raw, header));
          if (isOwnId(key)) target.add(key, this.#index.match(clues).owners);
        });
    }
    for (const { content } of this.#unread) {
      const table = content as HeadedTable;
      const rows = sampleOf(table.rows).map((row) => cellsOfRow(table, row));
      const key = table.headers.find((header) => refers(rows, header));
      if (key !== undefined && !isAssociation(table.headers)) await this.#fill(target, table, key, []);
    }
    return [weigh(sample, own, target)].filter(({ hits }) => hits > 0);
  }

  /** Files each row's `key` under the accounts that the table's best other column gives. False when none does. */
  async #fill(target: KeyTarget, table: HeadedTable, key: string, further: Target[]): Promise<boolean> {
    const sample = sampleOf(table.rows).map((row) => cellsOfRow(table, row));
    const others = table.headers.filter((header) => header !== key && topicOf(header) !== "");
    const [best] = await weighAll(sample, others, [...Object.values(directTargets(this.#index)), ...further]);
    if (!best?.isSound) return false;
    const [from, to] = [table.headers.indexOf(key), table.headers.indexOf(best.header)];
    await eachPaced(table.rows, ({ cells }) => {
      if (cellText(cells[from]) !== "")
        target.add(plainId(cellText(cells[from])), best.target.find(cellText(cells[to])));
    });
    return true;
  }
}
