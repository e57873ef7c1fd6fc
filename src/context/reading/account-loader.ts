import type { Account } from "../../records/account.ts";
import { normaliseName } from "../../records/company-name.ts";
import type { Coverage } from "../../records/coverage.ts";
import { isWrittenKind } from "../../records/kinds.ts";
import type { CommonRecord } from "../../records/schemas.ts";
import { accountHistory } from "../changes/account-history.ts";
import type { Company } from "../linking/company.ts";
import { twinDeals } from "../linking/twin-deals.ts";
import type { SourceRecords } from "../reader.ts";
import { AccountGraph, inOrder, keysOfAccount, partitionByOwner } from "./account-graph.ts";
import { coverageOf, denialOf } from "./coverage.ts";
import type { ReadContext } from "./read-context.ts";
import type { Gathered, SourceView } from "./source-view.ts";

type Owned = Gathered & { company: Company };

function nothing(connection: string, status: Coverage["status"], detail: string): SourceRecords {
  return { records: [], coverage: { connection, status, detail } };
}

/** One account, read from each connection at most once however many of the others need to see its deals. */
export class AccountLoader {
  readonly #context: ReadContext;
  readonly #account: Account;
  readonly #gathered = new Map<SourceView, Promise<Owned | null>>();
  #around: Promise<AccountGraph> | undefined;

  constructor(context: ReadContext, account: Account) {
    this.#context = context;
    this.#account = account;
  }

  async read(connection: string): Promise<SourceRecords> {
    const { entities } = this.#context.view(connection);
    const internal = entities?.length && entities.every(({ kind }) => isWrittenKind(kind));
    return { ...(await this.#read(connection)), ...(internal && { internal }) };
  }

  async #read(connection: string): Promise<SourceRecords> {
    const { user } = this.#context;
    const view = this.#context.view(connection);
    const access = await view.access();
    const denial = denialOf(access, view.entities, user);
    if (denial !== null) return nothing(connection, "denied", denial);
    const gathered = await this.#gather(view);
    // A vendor that is asked about each record may have failed to answer.
    if (access.denial !== null) return nothing(connection, "denied", access.denial);
    if (!gathered) return nothing(connection, "failed", view.failure ?? "");
    const { records, notes } = await this.#withoutTwins(view, gathered.records);
    const found = gathered.records.length > 0;
    const history = await accountHistory(this.#context, view, gathered.company, { records, owned: gathered.records });
    if (access.denial !== null) return nothing(connection, "denied", access.denial);
    return {
      records,
      history,
      coverage: coverageOf(view, {
        state: view.withCutShort(gathered.state, access.hiddenEntities),
        found,
        hidden: access.hiddenEntities.filter((entity) => view.mayMap(entity)),
        user,
        notes,
      }),
    };
  }

  async #withoutTwins(view: SourceView, own: CommonRecord[]): Promise<{ records: CommonRecord[]; notes: string[] }> {
    const { views } = this.#context;
    const earlier = own.some(({ kind }) => kind === "deal") ? views.slice(0, views.indexOf(view)) : [];
    const notes: string[] = [];
    let records = own;
    for (const other of earlier.filter((one) => one.mayHold("deal"))) {
      if ((await other.access()).denial !== null) continue;
      const twins = twinDeals(records, (await this.#gather(other))?.records ?? []);
      records = records.filter((record) => !twins.has(record));
      if (twins.size > 0) notes.push(`Deals that are also in ${other.name} are counted there: ${twins.size}.`);
    }
    return { records, notes };
  }

  #gather(view: SourceView): Promise<Owned | null> {
    const gathering = this.#gathered.get(view) ?? this.#gatherOnce(view);
    this.#gathered.set(view, gathering);
    return gathering;
  }

  async #explore(): Promise<AccountGraph> {
    const graph = new AccountGraph(this.#context);
    await graph.explore(keysOfAccount(this.#account));
    return graph;
  }

  /** Whether an account list has a company of this name. Accounts only gleaned from rows (`namedIn`) do not count. */
  async #isListed(around: AccountGraph, name: string): Promise<boolean> {
    const graph = around.fork();
    await graph.explore({ ids: [], domains: [], names: [name] });
    const members = graph.companies().flatMap((company) => company.members);
    return members.some((member) => !member.raw.namedIn && normaliseName(member.name) === normaliseName(name));
  }

  async #gatherOnce(view: SourceView): Promise<Owned | null> {
    const around = await (this.#around ??= this.#explore());
    const { company, owners } = around.resolve(this.#account);
    const rivals = view.holdsWriting ? around.fork() : null;
    await rivals?.addLookAlikes(company.members.map(({ name }) => name));
    const lacksMember = this.#account.sources.some((member) => member.connection === view.name && !around.has(member));
    const found = await view.accountRecords(company, owners, lacksMember, (name) => this.#isListed(around, name));
    if (!found) return null;
    const { own, undecided } = await partitionByOwner(rivals ?? around, this.#account, found.records);
    const doubts = undecided + owners.unsettledFor(company).filter(({ connection }) => connection === view.name).length;
    const doubt = `Records or accounts that fit another company equally well were left out: ${doubts}. An operator can link them.`;
    const gaps = doubts > 0 ? [...found.state.gaps, doubt] : found.state.gaps;
    return { company, records: [...own].sort(inOrder), state: { ...found.state, gaps } };
  }
}
