import { api, withQuery } from "../api.ts";
import type { Correction, Page } from "../shapes.ts";

export type RecordRef = Correction["record"];
export type AccountRef = Correction["account"];

export function isSame(one: AccountRef, other: AccountRef): boolean {
  return one.connection === other.connection && one.id === other.id;
}

export async function listCorrections(cursor?: string): Promise<Correction[]> {
  const { data, meta } = await api<Page<Correction>>("GET", withQuery("/links", { limit: 1000, cursor }));
  return meta.cursor ? [...data, ...(await listCorrections(meta.cursor))] : data;
}

function save(record: RecordRef, { connection, id }: AccountRef, linked: boolean | null): Promise<unknown> {
  return api("POST", "/links", { record, account: { connection, id }, linked });
}

/** Takes back the record's corrections that pass `test`, which leaves it where the rules put it. */
export async function takeBack(record: RecordRef, test: (one: Correction) => boolean = () => true): Promise<void> {
  const own = (await listCorrections()).filter(
    (one) => isSame(one.record, record) && one.record.entity === record.entity,
  );
  for (const { account } of own.filter(test)) await save(record, account, null);
}

/** The accounts that a record leaves are told too, so that their pages can show the move and undo it. */
export async function move(record: RecordRef, from: AccountRef[], to: AccountRef | undefined): Promise<void> {
  // An earlier correction that gave the record to an account would win over the ones that take it away.
  await takeBack(record, ({ linked }) => linked);
  for (const account of from) await save(record, account, false);
  if (to) await save(record, to, true);
}
