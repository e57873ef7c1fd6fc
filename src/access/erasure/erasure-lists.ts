import { randomBytes, randomUUID } from "node:crypto";
import type { Storage } from "../../storage/database.ts";
import type { Db, Tables } from "../../storage/tables.ts";
import { AttacheError } from "../../support/errors.ts";
import { RecentReads } from "../recent-reads.ts";
import { ErasedPeople } from "./erased-people.ts";
import { Hasher, type Marks } from "./marks.ts";

const TOPIC = "erasure";
/** The most people on a workspace's list, which every server holds in memory. */
const MAX_PEOPLE = 50_000;

export type ErasedRow = Tables["erased_people"];

/** Each workspace's list of the people who are kept out of it. */
export class ErasureLists {
  readonly #storage: Storage;
  readonly #recent: RecentReads<ErasedPeople | null>;
  readonly #loaded = new Map<string, { revision: string; people: ErasedPeople }>();

  constructor(storage: Storage) {
    this.#storage = storage;
    this.#recent = new RecentReads(storage.notifications, TOPIC);
  }

  /** Null for a workspace in which nobody was ever erased. */
  of(workspace: string): Promise<ErasedPeople | null> {
    return this.#recent.get(workspace, () => this.#load(workspace));
  }

  /** Puts a person on the list, or adds names to their entry. Either way it is unfinished. */
  async add(workspace: string, email: string, names: string[]): Promise<ErasedRow> {
    return this.#change(workspace, async (tx, hasher) => {
      const marks = hasher.marksOf(email, names);
      const id = marks.email;
      const entries = tx.selectFrom("erased_people").where("workspace", "=", workspace);
      const earlier = await entries.selectAll().where("id", "=", id).executeTakeFirst();
      const { total } = await entries.select((eb) => eb.fn.countAll<number>().as("total")).executeTakeFirstOrThrow();
      if (!earlier && total >= MAX_PEOPLE)
        throw new AttacheError("limit_exceeded", `A workspace may keep out ${MAX_PEOPLE} people.`);
      const all = [...(earlier ? marksOf(earlier).names : []), ...marks.names];
      const distinct = [...new Map(all.map((name) => [name.hash, name])).values()];
      const change = { marks: JSON.stringify({ ...marks, names: distinct }), finished_at: null };
      return tx
        .insertInto("erased_people")
        .values({ workspace, id, created_at: Date.now(), ...change })
        .onConflict((on) => on.columns(["workspace", "id"]).doUpdateSet(change))
        .returningAll()
        .executeTakeFirstOrThrow();
    });
  }

  /** Takes a person off the list, and gives their entry's id. `alongside` runs in the same transaction. */
  lift(
    workspace: string,
    who: { id: string } | { email: string },
    alongside: (tx: Db) => Promise<void>,
  ): Promise<string> {
    return this.#change(workspace, async (tx, hasher) => {
      const id = "id" in who ? who.id : hasher.marksOf(who.email, []).email;
      const entry = tx.deleteFrom("erased_people").where((eb) => eb.and({ workspace, id }));
      if (!(await entry.returning("id").executeTakeFirst()))
        throw new AttacheError("not_found", "That person is not on this workspace's erasure list.");
      await alongside(tx);
      return id;
    });
  }

  /** Finds only the person of one entry. */
  async only(row: ErasedRow): Promise<ErasedPeople> {
    const list = this.#storage.db.selectFrom("erasure_lists").select("hash_key").where("workspace", "=", row.workspace);
    return new ErasedPeople(new Hasher((await list.executeTakeFirstOrThrow()).hash_key), [marksOf(row)]);
  }

  list(workspace: string, after: string, limit: number): Promise<ErasedRow[]> {
    const entries = this.#storage.db.selectFrom("erased_people").selectAll().where("workspace", "=", workspace);
    return entries.where("id", ">", after).orderBy("id").limit(limit).execute();
  }

  unfinished(): Promise<ErasedRow[]> {
    return this.#storage.db.selectFrom("erased_people").selectAll().where("finished_at", "is", null).execute();
  }

  /** Marks an entry as finished, unless it has got more names since `row` was read. */
  async finish({ workspace, id, marks }: ErasedRow): Promise<void> {
    await this.#storage.db
      .updateTable("erased_people")
      .set({ finished_at: Date.now() })
      .where((eb) => eb.and({ workspace, id, marks }))
      .execute();
  }

  async #change<Result>(workspace: string, work: (tx: Db, hasher: Hasher) => Promise<Result>): Promise<Result> {
    const revision = randomUUID();
    const result = await this.#storage.db.transaction().execute(async (tx) => {
      // Writing the list's row first makes changes to one list take turns.
      const { hash_key } = await tx
        .insertInto("erasure_lists")
        .values({ workspace, revision, hash_key: randomBytes(32).toString("base64") })
        .onConflict((on) => on.column("workspace").doUpdateSet({ revision }))
        .returning("hash_key")
        .executeTakeFirstOrThrow();
      return work(tx, new Hasher(hash_key));
    });
    this.#storage.notifications.publish(TOPIC, workspace);
    return result;
  }

  async #load(workspace: string): Promise<ErasedPeople | null> {
    const { db } = this.#storage;
    const list = await db.selectFrom("erasure_lists").selectAll().where("workspace", "=", workspace).executeTakeFirst();
    const loaded = this.#loaded.get(workspace);
    if (!list) {
      this.#loaded.delete(workspace);
      return null;
    }
    if (loaded?.revision === list.revision) return loaded.people;
    const rows = await db.selectFrom("erased_people").select("marks").where("workspace", "=", workspace).execute();
    const people = new ErasedPeople(new Hasher(list.hash_key), rows.map(marksOf));
    this.#loaded.set(workspace, { revision: list.revision, people });
    return people;
  }
}

function marksOf({ marks }: Pick<ErasedRow, "marks">): Marks {
  return JSON.parse(marks) as Marks;
}
