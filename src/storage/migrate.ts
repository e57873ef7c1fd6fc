import { sql } from "kysely";
import { AttacheError } from "../support/errors.ts";
import type { Storage } from "./database.ts";
import { access } from "./migrations/0001-access.ts";
import { tasks } from "./migrations/0002-tasks.ts";
import { quota } from "./migrations/0003-quota.ts";
import { context } from "./migrations/0004-context.ts";
import { model } from "./migrations/0005-model.ts";
import { workspaces } from "./migrations/0006-workspaces.ts";
import { cluster } from "./migrations/0007-cluster.ts";
import { catalog } from "./migrations/0008-catalog.ts";
import { streamFaults } from "./migrations/0009-stream-faults.ts";
import { nameOrder } from "./migrations/0010-name-order.ts";
import { recordParts } from "./migrations/0011-record-parts.ts";
import { connect } from "./migrations/0012-connect.ts";
import { recordStatistics } from "./migrations/0013-record-statistics.ts";
import { quotaHolds } from "./migrations/0014-quota-holds.ts";
import { accountLinks } from "./migrations/0015-account-links.ts";
import { readings } from "./migrations/0016-readings.ts";
import { changes } from "./migrations/0017-changes.ts";
import { sourceNotes } from "./migrations/0018-source-notes.ts";
import { emailLookup } from "./migrations/0019-email-lookup.ts";
import { erasure } from "./migrations/0020-erasure.ts";
import { standing } from "./migrations/0021-standing.ts";
import { feedCursors } from "./migrations/0022-feed-cursors.ts";
import { succession } from "./migrations/0023-succession.ts";
import { schedules } from "./migrations/0024-schedules.ts";
import { hooks } from "./migrations/0025-hooks.ts";
import { watches } from "./migrations/0026-watches.ts";
import { lastValues } from "./migrations/0027-last-values.ts";
import { destinations } from "./migrations/0028-destinations.ts";
import { dismissals } from "./migrations/0029-dismissals.ts";
import { uploads } from "./migrations/0030-uploads.ts";
import { MAY_RUN_LONG } from "./statement.ts";
import type { Dialect } from "./storage.ts";

/** The migrations in order, never edited once released. Each gives its statements for a dialect. */
const MIGRATIONS: Record<string, (dialect: Dialect) => string[]> = {
  "0001-access": access,
  "0002-tasks": tasks,
  "0003-quota": quota,
  "0004-context": context,
  "0005-model": model,
  "0006-workspaces": workspaces,
  "0007-cluster": cluster,
  "0008-catalog": catalog,
  "0009-stream-faults": streamFaults,
  "0010-name-order": nameOrder,
  "0011-record-parts": recordParts,
  "0012-connect": connect,
  "0013-record-statistics": recordStatistics,
  "0014-quota-holds": quotaHolds,
  "0015-account-links": accountLinks,
  "0016-readings": readings,
  "0017-changes": changes,
  "0018-source-notes": sourceNotes,
  "0019-email-lookup": emailLookup,
  "0020-erasure": erasure,
  "0021-standing": standing,
  "0022-feed-cursors": feedCursors,
  "0023-succession": succession,
  "0024-schedules": schedules,
  "0025-hooks": hooks,
  "0026-watches": watches,
  "0027-last-values": lastValues,
  "0028-destinations": destinations,
  "0029-dismissals": dismissals,
  "0030-uploads": uploads,
};

export const MIGRATION_NAMES = Object.keys(MIGRATIONS);

/** Migrates in one transaction, so a killed upgrade leaves the old schema, and two servers do not both migrate. */
export async function migrate({ db, dialect }: Storage): Promise<void> {
  await db.transaction().execute(async (tx) => {
    const run = (text: string): Promise<unknown> => sql.raw(MAY_RUN_LONG + text).execute(tx);
    if (dialect === "postgres") await run("select pg_advisory_xact_lock(hashtext('attache migrations'))");
    await sql`create table if not exists migrations (name text primary key, applied_at bigint not null)`.execute(tx);
    const { rows } = await sql<{ name: string }>`select name from migrations`.execute(tx);
    const applied = rows.map(({ name }) => name);
    const unknown = applied.find((name) => !Object.hasOwn(MIGRATIONS, name));
    if (unknown) {
      throw new AttacheError(
        "conflict",
        `A newer Attaché wrote this database (migration ${unknown}). Upgrade to open it.`,
      );
    }
    for (const [name, statements] of Object.entries(MIGRATIONS)) {
      if (applied.includes(name)) continue;
      for (const text of statements(dialect)) await run(text);
      await sql`insert into migrations values (${name}, ${Date.now()})`.execute(tx);
    }
  });
}
