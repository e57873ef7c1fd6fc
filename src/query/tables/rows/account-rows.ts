import {
  type AccountRecord,
  type Company,
  connectionsOf,
  domainsOf,
  isParent,
} from "../../../context/linking/company.ts";
import { isEmpty } from "../../../records/changes.ts";
import { canonicalId } from "../../../records/crm-id.ts";
import { addTo, type Row, unique } from "../../../support/collections.ts";
import type { Batch } from "../table-source.ts";
import type { Linking } from "../thread/linking.ts";
import { fillerOf, type Note } from "./cells.ts";
import { type Ledger, type Reading, type Result, RowGroups } from "./ledger.ts";
import { Tally } from "./tally.ts";

/** Makes the function that gives a company's parent, where exactly one company that the caller may read is that. */
function parentFinder({ companies, owners }: Linking): (company: Company) => Company | undefined {
  let byId: Map<string, Company[]> | undefined;
  const withId = (wanted: string): Company[] => {
    if (!byId) {
      byId = new Map();
      for (const company of companies)
        for (const id of company.members.flatMap((member) => [member.id, ...member.externalIds]))
          addTo(byId, canonicalId(id), company);
    }
    return byId.get(canonicalId(wanted)) ?? [];
  };
  return (company) => {
    const named = company.members.flatMap(({ parentId, parentName }) => [
      ...(parentId === null ? [] : withId(parentId)),
      ...(parentName === null ? [] : owners.bearersOf(parentName)),
    ]);
    const [parent, rival] = unique(named).filter((other) => isParent(other, company));
    return rival ? undefined : parent;
  };
}

/** Each field from the first member that has it. */
function merged([lead, ...others]: AccountRecord[]): AccountRecord {
  const record: Row = { ...lead };
  for (const other of others) {
    for (const [field, value] of Object.entries(other)) if (isEmpty(record[field])) record[field] = value;
    record.custom = { ...other.custom, ...(record.custom as Row | undefined) };
  }
  return record as unknown as AccountRecord;
}

/** The table `accounts`, with a row for each company. */
export class AccountRows implements Ledger {
  readonly #groups = new RowGroups();

  async *follow({ table, columns, linking }: Reading): AsyncGenerator<Batch, Result> {
    const [fill, parentOf, tally] = [fillerOf(columns), parentFinder(linking), new Tally()];
    const ids = new Set<string>();
    for (const company of linking.companies) {
      const [id, parent, record] = [linking.idOf(company), parentOf(company), merged(company.members)];
      const { connection, entity, name } = record;
      const connections = connectionsOf(company);
      const row = { id, connection, entity, record_id: record.id, account_id: id, account_name: name, connections };
      record.domains = domainsOf(company);
      record.aliases = unique(company.members.flatMap(({ aliases = [] }) => aliases));
      record.parentId = parent ? linking.idOf(parent) : null;
      record.parentName = parent?.members[0]?.name ?? record.parentName;
      const notes: Note[] = [];
      fill(row, record, notes);
      for (const one of connections) tally.add(one, one === connection ? notes : []);
      this.#groups.set(id, [row]);
      ids.add(id);
    }
    this.#groups.keepOnly((id) => ids.has(id));
    yield* this.#groups.batches.flush();
    return { suppliers: tally.suppliers, remarks: tally.remarks(table, columns), isWhole: true };
  }
}
