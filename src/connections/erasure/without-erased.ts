// Keeps erased people out of all that a connection gives, and so out of both syncs and live reads.
import { ALIAS_PREFIX, ERASED, type ErasedPeople } from "../../access/erasure/erased-people.ts";
import type {
  Action,
  ChangeOptions,
  ChangePage,
  Connection,
  ExecuteResult,
  NoteWriter,
  RecordSet,
} from "../../connectors/connection.ts";
import { type CommonRecord, mappedRecordSchema } from "../../records/schemas.ts";
import { eachPaced } from "../../support/async.ts";
import { isObject, listOf } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import { redactRecord } from "./redact-record.ts";
import { isTheirRow, redactedJson, redactedSource, redactedStrings } from "./redact-values.ts";

type List = () => Promise<ErasedPeople | null>;

async function screenedSet<Set extends RecordSet>(people: ErasedPeople, set: Set): Promise<Set> {
  const records: CommonRecord[] = [];
  await eachPaced(set.records, (given) => {
    const { record } = redactRecord(people, given);
    if (record) records.push(record);
  });
  const { gaps, lookAlikes } = set;
  return { ...set, records, ...redactedStrings(people, { gaps, ...(lookAlikes && { lookAlikes }) }) };
}

async function screenedPage<Page extends RecordSet & Pick<ChangePage, "removed" | "mended">>(
  people: ErasedPeople,
  page: Page,
): Promise<Page> {
  const screened = await screenedSet(people, page);
  // A contact may have been stored before it became theirs, as by a change of address.
  const kept = new Set(screened.records.map(({ id }) => id));
  const dropped = page.records.map(({ id }) => people.aliased(id)).filter((id) => !kept.has(id));
  const removed = [...page.removed.map((id) => people.aliased(id)), ...dropped];
  return { ...screened, removed, ...(page.mended && { mended: redactedStrings(people, page.mended) }) };
}

/** Files answer with common records, where a vendor gives rows of its own. */
function isRecord(row: unknown): row is CommonRecord {
  return isObject(row) && isObject(row.raw) && "fetchedAt" in row && mappedRecordSchema.safeParse(row).success;
}

async function screenedResult(
  people: ErasedPeople,
  { data, meta }: ExecuteResult,
  action: Action,
  kindOf: () => Promise<string | null | undefined>,
): Promise<ExecuteResult> {
  if (action === "download") return { data, meta };
  const rows: unknown[] = Array.isArray(data) ? data : [data];
  // The row of an account or an invoice stays, even if its address is theirs. So does the answer to a write.
  const mayDrop = Array.isArray(data) || action === "get";
  const drops = mayDrop && rows.some((row) => isTheirRow(people, row)) && ((await kindOf()) ?? "contact") === "contact";
  const kept = rows.flatMap((row): unknown[] => {
    if (isRecord(row)) return listOf(redactRecord(people, row).record);
    return drops && isTheirRow(people, row) ? [] : [redactedSource(people, row)];
  });
  if (!Array.isArray(data) && kept.length === 0) throw new AttacheError("not_found", "There is no such record.");
  return {
    data: Array.isArray(data) ? kept : kept[0],
    meta: { ...redactedStrings(people, meta), cursor: meta.cursor },
  };
}

function screenedGrants(people: ErasedPeople, grants: Map<string, string[]>): Map<string, string[]> {
  const others = [...grants].filter(([email]) => !people.hasAddress(email));
  return new Map(others.map(([email, held]) => [email, held.map((grant) => people.aliasedGrant(grant))]));
}

/** The list is read after the source has answered, so that a person who was erased meanwhile is left out too. */
async function screened<Result>(
  list: List,
  answer: Promise<Result>,
  screen: (people: ErasedPeople, result: Result) => Result | Promise<Result>,
): Promise<Result> {
  const result = await answer.catch(async (error: unknown) => {
    const people = error instanceof AttacheError && (await list());
    if (people) error.message = people.redacted(error.message);
    throw error;
  });
  const people = await list();
  return people && !people.isEmpty ? screen(people, result) : result;
}

/** A connector may give a stored record back unread. A redacted one is not offered, so a lifted erasure leaves none. */
function unredacted(list: List, stored: NonNullable<ChangeOptions["stored"]>): typeof stored {
  return async (ids) => {
    const records = await stored(ids);
    return (await list()) ? records.filter((record) => !JSON.stringify(record).includes(ERASED)) : records;
  };
}

function screenedNotes(list: List, writer: NoteWriter): NoteWriter {
  return {
    clear: (first) => writer.clear(first),
    async write(notes) {
      const people = await list();
      if (!people || people.isEmpty) return writer.write(notes);
      return writer.write([...new Map(notes.map(([key, json]) => [people.aliased(key), redactedJson(people, json)]))]);
    },
  };
}

/** `inner` with some of its members replaced. The rest run on `inner` itself, which has their private state. */
function overlaid<Inner extends object>(inner: Inner, own: Partial<Inner>): Inner {
  return new Proxy(inner, {
    get(_, key) {
      const value: unknown = Reflect.get(Object.hasOwn(own, key) ? own : inner, key);
      return typeof value === "function" ? (value.bind(inner) as unknown) : value;
    },
  });
}

function screens(inner: Connection, list: List): Partial<Connection> {
  const [record, grants] = [inner.record?.bind(inner), inner.grants?.bind(inner)];
  const reread = inner.reread?.bind(inner);
  const { bulk } = inner;
  return {
    ...(bulk && { bulk: overlaid(bulk, { keepNotes: (writer) => bulk.keepNotes(screenedNotes(list, writer)) }) }),
    describe: (...args) => screened(list, inner.describe(...args), redactedStrings),
    check: (...args) => screened(list, inner.check(...args), redactedStrings),
    findAccounts: (...args) => screened(list, inner.findAccounts(...args), screenedSet),
    accountRecords: (...args) => screened(list, inner.accountRecords(...args), screenedSet),
    execute: (entity, action, ...rest) =>
      screened(list, inner.execute(entity, action, ...rest), (people, result) =>
        screenedResult(
          people,
          result,
          action,
          async () => (await inner.describe()).entities.find(({ name }) => name === entity)?.kind,
        ),
      ),
    async *changes(entity, cursor, options) {
      const own = options?.stored ? { ...options, stored: unredacted(list, options.stored) } : options;
      const pages = inner.changes(entity, cursor, own)[Symbol.asyncIterator]();
      try {
        for (;;) {
          const next = await screened(list, pages.next(), async (people, step) =>
            step.done ? step : { value: await screenedPage(people, step.value) },
          );
          if (next.done) return;
          yield next.value;
        }
      } finally {
        await pages.return?.();
      }
    },
    ...(record && {
      // The source does not know an alias, so such a record cannot be read by its id.
      record: async (entity, id, options) =>
        id.includes(ALIAS_PREFIX) && (await list())
          ? null
          : screened(list, record(entity, id, options), (people, set) => set && screenedSet(people, set)),
    }),
    ...(reread && {
      reread: (...args) =>
        screened(list, reread(...args), async (people, read) => {
          if (!read) return read;
          const failed = read.failed.map(({ id, why }) => ({ id, why: people.redacted(why) }));
          return { ...(await screenedPage(people, read)), failed };
        }),
    }),
    ...(grants && { grants: (options) => screened(list, grants(options), screenedGrants) }),
  };
}

export function withoutErased(connection: Connection, list: List): Connection {
  return overlaid(connection, screens(connection, list));
}
