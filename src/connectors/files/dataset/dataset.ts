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
import { isClaimable, namelessTable, untiedTable } from "../gaps/loose-rows.ts";
import { bearingOf, entityQuestion, passedOver, withKnownTableAside } from "../gaps/unread-files.ts";
import { type InputFile, inputName } from "../input-file.ts";
import { AccountLists } from "../linking/account-lists.ts";
import { checkIds } from "../linking/check-ids.ts";
import { chooseColumns } from "../linking/choose-columns.ts";
import { isTabular, type LinkTable, linkTable } from "../linking/link-table.ts";
import { References } from "../linking/references.ts";
import type { Draft } from "../mapping/draft.ts";
import { missingFields } from "../mapping/own-columns.ts";
import { dateByFile } from "../usage/usage-fields.ts";
import { type Account, AccountIndex, exactKey } from "./account-index.ts";
import { AccountSearch } from "./account-search.ts";
import { addImpliedAccounts, noteImplied } from "./implied-accounts.ts";
import { joinTranscripts } from "./join-transcripts.ts";
import { Ledger } from "./ledger.ts";
import { isSameRecord, type Linked, link } from "./link.ts";
import { mergeAccounts } from "./merge-accounts.ts";
import { mergeRepeats, Repeats } from "./merge-repeats.ts";
import { mergeTwins } from "./merge-twins.ts";
import { withSides } from "./sides.ts";

const MAX_EXAMPLES = 5;
/** A row can find its account through a record of an entity that comes before its own. */
const LINK_ORDER = [...new Set<Entity>(["contacts", "deals", "calls", "tickets", "subscriptions", ...ENTITIES])].filter(
  (entity) => entity !== "accounts",
);

function tablesOf(tables: LinkTable[], entity: Entity): LinkTable[] {
  return tables.filter(({ inputFile }) => inputFile.entity === entity);
}

interface EntityData {
  records: CommonRecord[];
  byId: Map<string, CommonRecord>;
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
  readonly search = new AccountSearch();
  readonly entities: Record<Entity, EntityData>;
  readonly ledger = new Ledger();
  readonly repeats = new Repeats();
  readonly recordsByAccount = new Multimap<CommonRecord>();
  /** Records that fit no account here, under "id X", "name X" and "domain X". */
  readonly unclaimed = new Multimap<CommonRecord>();
  readonly problemsByRecord = new Map<CommonRecord, string[]>();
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
  #hasList = false;
  readonly #ownDomains: string[];
  readonly #contactsByAccount = new Multimap<RecordOf<"contact">>();
  readonly #staff = new Set<string>();
  #staffByName: KnownPeople<string> | undefined;

  private constructor(fingerprint: string, inputFiles: InputFile[], { ownDomains, fields = [] }: FilesConfig) {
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
      return [
        entity,
        { records: [], byId: new Map(), gaps, withoutAccount: 0, ambiguousAccount: 0, examplesWithoutAccount: [] },
      ];
    });
    this.entities = Object.fromEntries(entities) as Record<Entity, EntityData>;
  }

  static async build(fingerprint: string, inputFiles: InputFile[], config: FilesConfig): Promise<Dataset> {
    const dataset = new Dataset(fingerprint, inputFiles.map(withKnownTableAside), config);
    const tables = dataset.inputFiles
      .filter(({ status, entity }) => status === "read" && entity !== "accounts")
      .map((inputFile) => linkTable(inputFile, config));
    const lists = await dataset.#addAccounts(tables);
    const references = new References(dataset.accounts, lists.otherKeys, dataset.inputFiles, tables);
    for (const entity of LINK_ORDER) await dataset.#addLinked(entity, tablesOf(tables, entity), references);
    for (const inputFile of passedOver(dataset.inputFiles)) await dataset.#addUnread(inputFile);
    return dataset;
  }

  async #addAccounts(tables: LinkTable[]): Promise<AccountLists> {
    const listFiles = this.inputFiles.filter(({ status, entity }) => status === "read" && entity === "accounts");
    await eachPaced(await mergeAccounts(listFiles, this.repeats), ({ record, problems, inputName }) => {
      this.ledger.count(inputName, "accounts", "linked", problems);
      this.accounts.add(record);
      if (problems.length > 0) this.problemsByRecord.set(record, problems);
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
          tablesOf(tables, entity).flatMap(({ drafts }) => drafts),
          this.accounts,
        );
    }
    await eachPaced(this.accounts.all, (account) => {
      this.#keep("accounts", account);
      this.search.add(account);
    });
    return lists;
  }

  async #addLinked(entity: Entity, tables: LinkTable[], references: References): Promise<void> {
    for (const table of tables.filter(isTabular)) await references.follow(table);
    const read = tables.flatMap((table) => table.drafts);
    const drafts = entity === "notes" ? await joinCopies(read, this.repeats) : read;
    if (entity === "invoices" || entity === "subscriptions")
      await eachPaced(drafts, ({ clues }) => this.accounts.notePayer(clues));
    const linked: Linked[] = [];
    await eachPaced(entity === "calls" ? joinTranscripts(drafts as Draft<RecordOf<"call">>[]) : drafts, (draft) =>
      linked.push(link(draft, this.accounts)),
    );
    const writtenAt = new Map(tables.map(({ inputFile }) => [inputName(inputFile), inputFile.writtenAt]));
    const records = await mergeRepeats(linked, this.repeats, isSameRecord);
    await eachPaced(await mergeTwins(records, tables, this.repeats), (row) => {
      noteImplied(row);
      if (row.record.kind === "usage") dateByFile(row.record, writtenAt.get(row.inputName));
      this.#addRow(entity, row);
      references.add(entity, row.record, row.owners);
    });
    const byInput = Map.groupBy(linked, (row) => row.inputName);
    for (const table of tables) await this.#addLoose(entity, table, byInput.get(inputName(table.inputFile)) ?? []);
  }

  /** Notes what a table's rows that found no account mean for the accounts that there are. */
  async #addLoose(entity: Entity, table: LinkTable, rows: Linked[]): Promise<void> {
    const name = inputName(table.inputFile);
    const untied = isTabular(table) ? untiedTable(table, rows, this.#hasList) : null;
    const nameless = isTabular(table) && !untied && !this.#hasList ? namelessTable(table, rows) : null;
    if (nameless) this.namelessTables.push(nameless);
    this.ledger.decide(name, entity, table.decided);
    for (const { problem, unclear } of untied ? [untied, ...table.doubts] : table.doubts) {
      this.ledger.note(name, entity, problem, unclear);
      this.entities[entity].gaps.push(problem);
    }
    await eachPaced(rows, ({ owners, rivals, clues, place }) => {
      const implied = owners.find(({ raw }) => raw.namedIn);
      if (implied) this.accountGaps.addStranger(implied.name, place, name, implied.id);
      if (owners.length + rivals.length === 0)
        for (const one of clues.names) this.accountGaps.addStranger(one, place, name);
    });
    const loose = rows.filter((row) => row.owners.length + row.rivals.length === 0);
    if (loose[0]?.savedIn) await this.accountGaps.addEmails(name, loose);
    else if (!untied)
      await this.accountGaps.addRows(
        name,
        loose.filter((row) => !isClaimable(row)),
      );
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

  #addRow(entity: Entity, { record: found, owners, rivals, problems, doubt, place, clues, inputName }: Linked): void {
    const record = found.kind === "call" ? this.#withSides(found, owners) : found;
    this.#keep(entity, record);
    this.ledger.count(
      inputName,
      entity,
      owners.length > 0 ? "linked" : "unlinked",
      doubt ? [...problems, doubt] : problems,
    );
    if (problems.length > 0 || doubt) this.problemsByRecord.set(record, doubt ? [...problems, doubt] : problems);
    for (const rival of doubt ? rivals : []) this.doubtsByAccount.add(rival.id, doubt ?? "");
    for (const owner of owners) {
      this.recordsByAccount.add(owner.id, record);
      if (record.kind === "contact") this.#contactsByAccount.add(owner.id, record);
      if (owner.domains.length === 0)
        for (const domain of this.accounts.foreignDomains(clues)) this.addressDomains.add(owner.id, domain);
      if (record.kind === "deal") this.accounts.byDealId.add(canonicalId(record.id), owner);
      if (record.kind === "contact" && !this.#ownDomains.includes(companyDomain(record.email ?? "") ?? "")) {
        if (record.email) this.accounts.byContactEmail.add(record.email, owner);
        if (record.name) this.accounts.byContactName.add(record.name, owner);
      }
    }
    if (owners.length > 0 || record.kind === "account") return;
    const data = this.entities[entity];
    if (rivals.length > 0) data.ambiguousAccount++;
    else if (++data.withoutAccount <= MAX_EXAMPLES) data.examplesWithoutAccount.push(place);
    for (const id of record.account.crmIds) this.unclaimed.add(`id ${canonicalId(id)}`, record);
    for (const name of record.account.names) this.unclaimed.add(`name ${exactKey(name)}`, record);
    if (record.account.names.length === 0)
      for (const domain of record.account.domains) this.unclaimed.add(`domain ${domain}`, record);
  }

  #keep(entity: Entity, record: CommonRecord): void {
    this.entities[entity].records.push(record);
    this.entities[entity].byId.set(record.id, record);
    if ("owner" in record && record.owner) this.#staff.add(record.owner);
  }

  #withSides(call: RecordOf<"call">, accounts: Account[]): CommonRecord {
    this.#staffByName ??= new KnownPeople([...this.#staff].map((name) => [name, name.toLowerCase()]));
    const contacts = this.#contactsByAccount.under(accounts.map(({ id }) => id));
    return withSides(call, { ownDomains: this.#ownDomains, staff: this.#staffByName, contacts, accounts });
  }
}
