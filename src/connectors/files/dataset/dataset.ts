import { companyDomain } from "../../../records/company-name.ts";
import { canonicalId } from "../../../records/crm-id.ts";
import type { CommonRecord, RecordOf } from "../../../records/schemas.ts";
import { eachPaced } from "../../../support/async.ts";
import { Multimap } from "../../../support/collections.ts";
import { joinCopies } from "../email/link-email.ts";
import { ENTITIES, type Entity } from "../entities.ts";
import type { InputFile } from "../input-file.ts";
import type { Draft } from "../mapping/draft.ts";
import { type Account, AccountIndex, exactKey } from "./account-index.ts";
import { AccountSearch } from "./account-search.ts";
import { addImpliedAccounts } from "./implied-accounts.ts";
import { joinTranscripts } from "./join-transcripts.ts";
import { Ledger } from "./ledger.ts";
import { isSameRecord, type Linked, link } from "./link.ts";
import { mergeAccounts } from "./merge-accounts.ts";
import { mergeRepeats, Repeats } from "./merge-repeats.ts";
import { personKey, withSides } from "./sides.ts";

const MAX_EXAMPLES = 5;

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
  readonly #ownDomains: string[];
  readonly #staff = new Set<string>();
  #staffKeys: Set<string> | undefined;

  private constructor(fingerprint: string, inputFiles: InputFile[], ownDomains: string[]) {
    this.fingerprint = fingerprint;
    this.inputFiles = inputFiles;
    this.#ownDomains = ownDomains.map((domain) => companyDomain(domain) ?? domain);
    this.accounts = new AccountIndex(this.#ownDomains);
    const entities = ENTITIES.map((entity) => {
      const gaps = inputFiles
        .filter((inputFile) => (inputFile.entity ?? entity) === entity)
        .flatMap(({ problems }) => problems);
      return [
        entity,
        { records: [], byId: new Map(), gaps, withoutAccount: 0, ambiguousAccount: 0, examplesWithoutAccount: [] },
      ];
    });
    this.entities = Object.fromEntries(entities) as Record<Entity, EntityData>;
  }

  static async build(fingerprint: string, inputFiles: InputFile[], ownDomains: string[]): Promise<Dataset> {
    const dataset = new Dataset(fingerprint, inputFiles, ownDomains);
    await dataset.#addAccounts();
    // The order of ENTITIES matters: later entities can find their account through a contact or a deal.
    for (const entity of ENTITIES) if (entity !== "accounts") await dataset.#addLinked(entity);
    return dataset;
  }

  #drafts(entity: Entity): Draft[] {
    return ([] as Draft[]).concat(
      ...this.inputFiles.filter((inputFile) => inputFile.entity === entity).map(({ drafts }) => drafts),
    );
  }

  async #addAccounts(): Promise<void> {
    const listed = await mergeAccounts(this.#drafts("accounts") as Draft<Account>[], this.repeats);
    await eachPaced(listed, ({ record, problems, inputName }) => {
      this.ledger.count(inputName, "linked", problems);
      this.accounts.add(record);
      if (problems.length > 0) this.problemsByRecord.set(record, problems);
    });
    // A deal's account is a real one even when the list lacks it. Other files hold company names as free text.
    const naming: Entity[] = listed.length > 0 ? [] : ENTITIES.filter((entity) => entity !== "deals");
    for (const entity of ["deals" as const, ...naming]) await addImpliedAccounts(this.#drafts(entity), this.accounts);
    await eachPaced(this.accounts.all, (account) => {
      this.#keep("accounts", account);
      this.search.add(account);
    });
  }

  async #addLinked(entity: Entity): Promise<void> {
    const drafts = entity === "notes" ? await joinCopies(this.#drafts(entity), this.repeats) : this.#drafts(entity);
    const linked: Linked[] = [];
    await eachPaced(entity === "calls" ? joinTranscripts(drafts as Draft<RecordOf<"call">>[]) : drafts, (draft) =>
      linked.push(link(draft, this.accounts)),
    );
    await eachPaced(await mergeRepeats(linked, this.repeats, isSameRecord), (row) => this.#addRow(entity, row));
  }

  #addRow(entity: Entity, { record: found, owners, rivals, problems, doubt, place, clues, inputName }: Linked): void {
    const record = found.kind === "call" ? this.#withSides(found, owners) : found;
    this.#keep(entity, record);
    this.ledger.count(inputName, owners.length > 0 ? "linked" : "unlinked", doubt ? [...problems, doubt] : problems);
    if (problems.length > 0 || doubt) this.problemsByRecord.set(record, doubt ? [...problems, doubt] : problems);
    for (const rival of doubt ? rivals : []) this.doubtsByAccount.add(rival.id, doubt ?? "");
    for (const owner of owners) {
      this.recordsByAccount.add(owner.id, record);
      if (owner.domains.length === 0)
        for (const domain of this.accounts.foreignDomains(clues)) this.addressDomains.add(owner.id, domain);
      if (record.kind === "deal") this.accounts.byDealId.add(canonicalId(record.id), owner);
      if (record.kind === "contact" && record.email && !this.#ownDomains.includes(companyDomain(record.email) ?? "")) {
        this.accounts.byContactEmail.add(record.email, owner);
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
    this.#staffKeys ??= new Set([...this.#staff].map(personKey));
    const people = this.recordsByAccount
      .under(accounts.map(({ id }) => id))
      .filter((record) => record.kind === "contact");
    const contacts = new Set(people.flatMap(({ name, email }) => [personKey(name ?? ""), email ?? ""]));
    return withSides(call, { ownDomains: this.#ownDomains, staff: this.#staffKeys, contacts, accounts });
  }
}
