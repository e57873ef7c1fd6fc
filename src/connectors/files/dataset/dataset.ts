import { companyDomain } from "../../../records/company-name.ts";
import { canonicalId } from "../../../records/crm-id.ts";
import { KnownPeople } from "../../../records/known-people.ts";
import type { CommonRecord, RecordOf } from "../../../records/schemas.ts";
import { eachPaced } from "../../../support/async.ts";
import { Multimap } from "../../../support/collections.ts";
import type { FilesConfig } from "../config.ts";
import { joinCopies } from "../email/link-email.ts";
import { ENTITIES, type Entity } from "../entities.ts";
import { AccountGaps } from "../gaps/account-gaps.ts";
import { MAX_LOOSE_ROWS, namelessTable, Ties, untiedTable } from "../gaps/loose-rows.ts";
import { bearingOf, entityQuestion, passedOver, withKnownTableAside } from "../gaps/unread-files.ts";
import { type InputFile, inputName } from "../input-file.ts";
import { mergeInParts } from "../large/merge-in-parts.ts";
import { AccountLists } from "../linking/account-lists.ts";
import { checkIds } from "../linking/check-ids.ts";
import { chooseColumns } from "../linking/choose-columns.ts";
import { isTabular, type LinkTable, linkTable } from "../linking/link-table.ts";
import { References } from "../linking/references.ts";
import type { Draft } from "../mapping/draft.ts";
import { missingFields } from "../mapping/own-columns.ts";
import { Scratch } from "../spool/scratch.ts";
import { chained, isInMemory } from "../spool/series.ts";
import { Spool } from "../spool/spool.ts";
import type { Unclear } from "../unclear.ts";
import { dateByFile } from "../usage/usage-fields.ts";
import { type Account, AccountIndex } from "./account-index.ts";
import { AccountSearch } from "./account-search.ts";
import { addImpliedAccounts, noteImplied, withAllMentions } from "./implied-accounts.ts";
import { joinTranscripts } from "./join-transcripts.ts";
import { Ledger } from "./ledger.ts";
import { isSameRecord, type Linked, link } from "./link.ts";
import { mergeAccounts } from "./merging/merge-accounts.ts";
import { mergeRepeats, Repeats } from "./merging/merge-repeats.ts";
import { mergeTwins } from "./merging/merge-twins.ts";
import { Shelf } from "./shelf.ts";
import { withSides } from "./sides.ts";

const MAX_EXAMPLES = 5;
const MAX_RECORDS_WITH_PROBLEMS = 100_000;
const ROWS_BETWEEN_REPORTS = 2000;
/** A row can find its account through a record of an entity that comes before its own. */
export const LINK_ORDER = [
  ...new Set<Entity>(["contacts", "deals", "calls", "tickets", "subscriptions", ...ENTITIES]),
].filter((entity) => entity !== "accounts");

function mayNameAccounts({ inputFile, drafts }: LinkTable): boolean {
  return (inputFile.facts?.hasNames ?? true) || drafts !== inputFile.drafts;
}

function tablesOf(tables: LinkTable[], entity: Entity): LinkTable[] {
  return tables.filter(({ inputFile }) => inputFile.entity === entity);
}

export function problemKey({ entity, id }: Pick<CommonRecord, "entity" | "id">): string {
  return `${entity} ${id}`;
}

interface EntityData {
  shelf: Shelf;
  /** Problems that could have changed any result for this entity. */
  gaps: string[];
  withoutAccount: number;
  ambiguousAccount: number;
  /** Where the first few rows without an account are. */
  examplesWithoutAccount: string[];
}

/** Everything that the files hold, indexed. It never changes once built. */
export class Dataset {
  readonly fingerprint: string;
  readonly inputFiles: InputFile[];
  readonly accounts: AccountIndex;
  readonly entities: Record<Entity, EntityData>;
  readonly ledger = new Ledger();
  readonly repeats = new Repeats();
  /** Each record's own problems, under its `problemKey`. */
  readonly problemsByRecord = new Map<string, string[]>();
  /** The email domains on the rows of each account that has no domain of its own. */
  readonly addressDomains = new Multimap<string>();
  readonly doubtsByAccount = new Multimap<string>();
  readonly accountGaps = new AccountGaps();
  /** The unread files that name some account. A list across accounts cannot say which, and so reports them all. */
  readonly unreadNamingAccounts: string[] = [];
  /** The tables whose companies no search can find. Other connections may claim their rows, so briefs get no gap. */
  readonly namelessTables: string[] = [];
  /** For each entity, the entries of `fields` whose column none of its tables has. They are among its gaps too. */
  readonly missingFields = new Map<Entity, string[]>();
  #search: Promise<AccountSearch> | undefined;
  #hasList = false;
  readonly #scratch: Scratch;
  readonly #hasCalls: boolean;
  /** The input files whose rows have too many problems to keep. */
  readonly #overflowing = new Set<string>();
  readonly #ownDomains: string[];
  readonly #contactsByAccount = new Multimap<RecordOf<"contact">>();
  readonly #staff = new Set<string>();
  #staffByName: KnownPeople<string> | undefined;

  private constructor(
    fingerprint: string,
    inputFiles: InputFile[],
    { ownDomains, fields = [] }: FilesConfig,
    scratch: Scratch,
  ) {
    this.#scratch = scratch;
    this.#hasCalls = inputFiles.some(({ entity }) => entity === "calls");
    this.fingerprint = fingerprint;
    this.inputFiles = inputFiles;
    this.#ownDomains = ownDomains.map((domain) => companyDomain(domain) ?? domain);
    this.accounts = new AccountIndex(this.#ownDomains);
    const entities = ENTITIES.map((entity) => {
      const gaps = inputFiles
        .filter((inputFile) => (inputFile.entity ?? entity) === entity)
        .flatMap(({ problems }) => problems);
      const missing = missingFields(entity, fields, inputFiles);
      this.missingFields.set(entity, missing);
      gaps.push(...missing);
      const isOnDisk = inputFiles.some((inputFile) => inputFile.entity === entity && !isInMemory(inputFile.drafts));
      const shelf = new Shelf(
        isOnDisk ? new Spool<CommonRecord>(scratch, (record) => withAllMentions(record, this.accounts)) : [],
      );
      return [entity, { shelf, gaps, withoutAccount: 0, ambiguousAccount: 0, examplesWithoutAccount: [] }];
    });
    this.entities = Object.fromEntries(entities) as Record<Entity, EntityData>;
  }

  /** @param onProgress Is told what share of the rows has been linked. */
  static async build(
    fingerprint: string,
    inputFiles: InputFile[],
    config: FilesConfig,
    onProgress: (share: number) => void,
  ): Promise<Dataset> {
    const scratch = new Scratch();
    const dataset = new Dataset(fingerprint, inputFiles.map(withKnownTableAside), config, scratch);
    const tables = dataset.inputFiles
      .filter(({ status, entity }) => status === "read" && entity !== "accounts")
      .map((inputFile) => linkTable(inputFile, config, scratch));
    const lists = await dataset.#addAccounts(tables);
    const references = new References(dataset.accounts, lists.otherKeys, dataset.inputFiles, tables);
    const rows = tables.reduce((sum, { drafts }) => sum + drafts.length, 0);
    let done = 0;
    const onRow = (): void => {
      if (++done % ROWS_BETWEEN_REPORTS === 0) onProgress(done / rows);
    };
    for (const [at, entity] of LINK_ORDER.entries()) {
      await dataset.#addLinked(entity, tablesOf(tables, entity), references, onRow);
      // An index of every id and name is the largest thing in memory, so it is made only if something can use it.
      const hasLater = LINK_ORDER.slice(at + 1).some((later) => tablesOf(tables, later).length > 0);
      if (hasLater || entity === "contacts") await dataset.#index(entity, references);
    }
    for (const entity of ENTITIES)
      for (const [name, problem] of dataset.repeats.disputes.lostIn(entity)) dataset.ledger.note(name, entity, problem);
    for (const inputFile of passedOver(dataset.inputFiles)) await dataset.#addUnread(inputFile);
    return dataset;
  }

  /** The index of names is made when first needed, since a sync has no use for it. */
  search(): Promise<AccountSearch> {
    const search = new AccountSearch();
    return (this.#search ??= eachPaced(this.accounts.all, (account) => search.add(account)).then(() => search));
  }

  async #addAccounts(tables: LinkTable[]): Promise<AccountLists> {
    const listFiles = this.inputFiles.filter(({ status, entity }) => status === "read" && entity === "accounts");
    await eachPaced(await mergeAccounts(listFiles, this.repeats), ({ record, problems: own, inputName }) => {
      const problems = own.map((problem) => this.repeats.disputes.inFull(problem));
      this.ledger.count(inputName, "accounts", "linked", problems);
      this.accounts.add(record);
      if (problems.length > 0) this.problemsByRecord.set(problemKey(record), problems);
    });
    this.#hasList = this.accounts.all.length > 0;
    const lists = new AccountLists();
    await lists.add(listFiles, this.accounts.all);
    for (const entity of new Set(["deals" as const, ...ENTITIES])) {
      for (const table of tablesOf(tables, entity).filter(isTabular)) {
        await chooseColumns(table, this.accounts);
        await checkIds(table, this.accounts, lists);
      }
      // A deal's account is a real one even when the list lacks it. Other files hold company names as free text.
      if (entity === "deals" || !this.#hasList)
        await addImpliedAccounts(
          chained(
            tablesOf(tables, entity)
              .filter(mayNameAccounts)
              .map(({ drafts }) => drafts),
          ),
          this.accounts,
        );
    }
    await eachPaced(this.accounts.all, (account) => this.#keep("accounts", account));
    return lists;
  }

  async #addLinked(entity: Entity, tables: LinkTable[], references: References, onRow: () => void): Promise<void> {
    for (const table of tables.filter(isTabular)) await references.follow(table);
    const drafts = await this.#draftsOf(entity, tables);
    if (entity === "invoices" || entity === "subscriptions")
      await eachPaced(drafts, ({ clues }) => this.accounts.notePayer(clues));
    const ties = new Map(tables.map(({ inputFile }) => [inputName(inputFile), new Ties()]));
    const onLinked = (row: Linked): void => {
      ties.get(row.inputName)?.add(row);
      this.#noteStrangers(row);
      onRow();
    };
    const writtenAt = new Map(tables.map(({ inputFile }) => [inputName(inputFile), inputFile.writtenAt]));
    const onRecord = (row: Linked): void => {
      noteImplied(row);
      if (row.record.kind === "usage") dateByFile(row.record, writtenAt.get(row.inputName));
      this.#addRow(entity, row);
    };
    const { accounts: index, repeats } = this;
    if (Array.isArray(drafts)) {
      const linked: Linked[] = [];
      await eachPaced(drafts as Draft[], (draft) => linked.push(link(draft, index)));
      const records = await mergeRepeats(linked, repeats, isSameRecord);
      await eachPaced(await mergeTwins(records, tables, repeats), onRecord);
      const byInput = Map.groupBy(linked, (row) => row.inputName);
      for (const name of ties.keys()) await eachPaced(byInput.get(name) ?? [], onLinked);
    } else await mergeInParts({ drafts, tables, index, repeats, scratch: this.#scratch, onLinked, onRecord });
    for (const table of tables) await this.#addLoose(entity, table, ties.get(inputName(table.inputFile)) as Ties);
  }

  /** An entity's drafts, with the copies of an email or a call joined. They are an array unless some are on disk. */
  async #draftsOf(entity: Entity, tables: LinkTable[]): Promise<Iterable<Draft>> {
    const all = (some: LinkTable[]): Draft[] => some.flatMap(({ drafts }) => [...drafts]);
    if (entity === "calls") return [...joinTranscripts(all(tables) as Draft<RecordOf<"call">>[])];
    if (tables.every(({ drafts }) => isInMemory(drafts)))
      return entity === "notes" ? joinCopies(all(tables), this.repeats) : all(tables);
    const written = await joinCopies(all(tables.filter((table) => !isTabular(table))), this.repeats);
    return chained([...tables.filter(isTabular).map(({ drafts }) => drafts), written]);
  }

  #noteStrangers({ owners, rivals, clues, place, inputName }: Linked): void {
    const implied = owners.find(({ raw }) => raw.namedIn);
    if (implied) this.accountGaps.addStranger(implied.name, place, inputName, implied.id);
    if (owners.length + rivals.length === 0)
      for (const one of clues.names) this.accountGaps.addStranger(one, place, inputName);
  }

  /** Notes what a table's rows that found no account mean for the accounts that there are. */
  async #addLoose(entity: Entity, table: LinkTable, ties: Ties): Promise<void> {
    const name = inputName(table.inputFile);
    const untied = isTabular(table) ? untiedTable(table, ties, this.#hasList) : null;
    const nameless = isTabular(table) && !untied && !this.#hasList ? namelessTable(table, ties) : null;
    if (nameless) this.namelessTables.push(nameless);
    this.ledger.decide(name, entity, table.decided);
    for (const { problem, unclear } of untied ? [untied, ...table.doubts] : table.doubts)
      this.#addGap(name, entity, problem, unclear);
    const { loose } = ties;
    if (loose?.[0]?.savedIn) return this.accountGaps.addEmails(name, loose);
    if (untied) return;
    if (loose) return this.accountGaps.addRows(name, loose);
    const problem = `${name}: more than ${MAX_LOOSE_ROWS} rows are tied to no account, too many to tell which accounts they name. Fill in their account, or set "columns.accountName".`;
    this.#addGap(name, entity, problem);
  }

  #addGap(name: string, entity: Entity, problem: string, unclear?: Unclear): void {
    this.ledger.note(name, entity, problem, unclear);
    this.entities[entity].gaps.push(problem);
  }

  async #addUnread(inputFile: InputFile): Promise<void> {
    const bearing = await bearingOf(inputFile, this.accounts);
    const { gap, holds, accountIds, mentions } = bearing;
    if (holds === null) this.accountGaps.addFile(bearing);
    else for (const entity of holds === "any" ? LINK_ORDER : [holds]) this.entities[entity].gaps.push(gap);
    if (holds === null && accountIds.size === 0 && !(await mentions.hasAnyOf(this.accounts))) return;
    this.ledger.note(inputName(inputFile), null, gap, entityQuestion(inputFile, bearing));
    if (holds === null) this.unreadNamingAccounts.push(gap);
  }

  #addRow(entity: Entity, row: Linked): void {
    const { owners, rivals, place, clues, inputName } = row;
    const record = row.record.kind === "call" ? this.#withSides(row.record, owners) : row.record;
    this.#keep(entity, record);
    this.ledger.count(inputName, entity, owners.length > 0 ? "linked" : "unlinked", this.#keepProblems(entity, row));
    for (const owner of owners) {
      for (const domain of owner.domains.length === 0 ? this.accounts.foreignDomains(clues) : [])
        if (!this.addressDomains.get(owner.id)?.includes(domain)) this.addressDomains.add(owner.id, domain);
    }
    if (owners.length > 0) return;
    const data = this.entities[entity];
    if (rivals.length > 0) data.ambiguousAccount++;
    else if (++data.withoutAccount <= MAX_EXAMPLES) data.examplesWithoutAccount.push(place);
  }

  /** Gives the problems that were kept. Those past the limit become one gap for every account. */
  #keepProblems(entity: Entity, { record, problems, doubt, rivals, inputName }: Linked): string[] {
    if (problems.length === 0 && !doubt) return problems;
    const all = [...problems.map((problem) => this.repeats.disputes.inFull(problem)), ...(doubt ? [doubt] : [])];
    if (this.problemsByRecord.size < MAX_RECORDS_WITH_PROBLEMS) {
      this.problemsByRecord.set(problemKey(record), all);
      if (doubt) for (const rival of rivals) this.doubtsByAccount.add(rival.id, doubt);
      return all;
    }
    if (!this.#overflowing.has(inputName)) {
      const problem = `${inputName} has further rows with problems, which are not listed by account, since more than ${MAX_RECORDS_WITH_PROBLEMS} rows have one. The first: ${all[0]}`;
      this.#addGap(inputName, entity, problem);
    }
    this.#overflowing.add(inputName);
    return [];
  }

  /** Lets the rows of later entities find their account through this entity's records. */
  async #index(entity: Entity, references: References): Promise<void> {
    if (!references.canReferTo(entity)) return;
    await eachPaced(this.entities[entity].shelf.records, (record) => {
      const owners = record.kind === "account" ? [] : this.accounts.withOwnIds(record.account.ids);
      references.add(entity, record, owners);
      for (const owner of owners) {
        if (record.kind === "deal") this.accounts.byDealId.add(canonicalId(record.id), owner);
        if (record.kind !== "contact") continue;
        if (this.#hasCalls) this.#contactsByAccount.add(owner.id, record);
        if (this.#ownDomains.includes(companyDomain(record.email ?? "") ?? "")) continue;
        if (record.email) this.accounts.byContactEmail.add(record.email, owner);
        if (record.name && this.#hasCalls) this.accounts.byContactName.add(record.name, owner);
      }
    });
  }

  #keep(entity: Entity, record: CommonRecord): void {
    this.entities[entity].shelf.add(record);
    if ("owner" in record && record.owner) this.#staff.add(record.owner);
  }

  #withSides(call: RecordOf<"call">, accounts: Account[]): CommonRecord {
    this.#staffByName ??= new KnownPeople([...this.#staff].map((name) => [name, name.toLowerCase()]));
    const contacts = this.#contactsByAccount.under(accounts.map(({ id }) => id));
    return withSides(call, { ownDomains: this.#ownDomains, staff: this.#staffByName, contacts, accounts });
  }
}
