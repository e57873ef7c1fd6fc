/** The most records that a total names, and so the most that it can be opened to. */
export const MAX_SET_RECORDS = 10_000;

/** Some records of one entity, by id. */
export interface RecordSet {
  connection: string;
  entity: string;
  ids: string[];
}

export interface Member {
  connection: string;
  entity: string;
  id: string;
}

/** The records by entity. Ids are sorted, so that the order of reading makes no difference. */
export function setsOf(records: Member[]): RecordSet[] {
  const byEntity = Map.groupBy(records, ({ connection, entity }) => JSON.stringify([connection, entity]));
  return [...byEntity.values()].flatMap((own) =>
    own.slice(0, 1).map(({ connection, entity }) => ({ connection, entity, ids: own.map(({ id }) => id).sort() })),
  );
}
