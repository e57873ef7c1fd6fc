import { expect } from "vitest";
import type { Connection } from "../../../../src/connectors/connection.ts";

export const ACME = { ids: [], crmIds: [], domains: ["acme.com"], names: ["Acme Corporation"] };
export const HOUR = 3_600_000;
const fast = { perSecond: 5000, perMinute: 100_000 };
export const FAST = { quota: { ...fast, buckets: { search: fast } } };

/** The issues that a live lookup offers for Acme, which must have no gaps. */
export async function candidates(connection: Connection, account: object = {}): Promise<any[]> {
  const { records, gaps } = await connection.accountRecords({ ...ACME, ...account });
  expect(gaps).toEqual([]);
  return records.filter(({ kind }) => kind === "issue");
}

export const titles = (records: any[]) => records.map(({ title }) => title as string).sort();
