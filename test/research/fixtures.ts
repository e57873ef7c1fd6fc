import type { Account } from "../../src/records/account.ts";
import type { Coverage } from "../../src/records/coverage.ts";
import { type CommonRecord, mappedRecordSchema } from "../../src/records/schemas.ts";
import { compileDossier } from "../../src/research/dossier/dossier.ts";
import { writeBrief } from "../../src/research/report/brief.ts";
import { findSignals } from "../../src/research/signals/find-signals.ts";

export const AS_OF = "2026-12-18T10:00:00.000Z";

export function account(name: string, fields: Partial<Account> = {}): Account {
  const id = fields.domains?.[0] ?? name;
  return { name, domains: [], sources: [{ connection: "crm", id, name }], industry: null, location: null, ...fields };
}

let nextId = 1;

export function record(kind: string, fields: object = {}): CommonRecord {
  const mapped = mappedRecordSchema.parse({ kind, id: `r${nextId++}`, ...fields });
  return { ...mapped, connection: "crm", entity: `${kind}s`, fetchedAt: AS_OF, raw: {} };
}

export function call(side: string, text: string, fields: object = {}) {
  return record("call", {
    startedAt: "2026-12-10",
    turns: [{ speaker: "Pat Lee", side, text, startMs: 65_000 }],
    ...fields,
  });
}

interface Options {
  /** The status of a second source, which gave no records. */
  other?: Coverage["status"];
  competitors?: string[];
  chosen?: boolean;
}

export function research(records: CommonRecord[], { other = "empty", competitors = [], chosen = true }: Options = {}) {
  const dossier = compileDossier(
    account("Acme", { domains: ["acme.example"] }),
    [
      { records, coverage: { connection: "crm", status: "ok", detail: "" } },
      { records: [], coverage: { connection: "other", status: other, detail: "" } },
    ],
    { asOf: AS_OF, chosen },
  );
  const signals = findSignals(dossier, competitors);
  return {
    signals,
    kinds: signals.map(({ kind }) => kind),
    brief: writeBrief(dossier, signals, { topics: [], terms: [] }),
  };
}
