// For a vendor that cannot list who may read what, and is asked about each record before a person is shown it.
import type { WorkspaceConnection } from "../../connections/connections.ts";
import type { Connection } from "../../connectors/connection.ts";
import { within } from "../../support/async.ts";
import { unique } from "../../support/collections.ts";
import { DEFAULT_PERMISSIONS } from "../../support/config/config-schema.ts";
import { causeOf, type Logger } from "../../support/log.ts";
import type { Access } from "./access.ts";

/** The most records that one query may need answers for. */
export const MAX_ASKED = 50_000;
/** Larger questions leave the reserve of the vendor's quota alone, so that wide searches cannot shut out briefs. */
const MAX_ASKED_FROM_RESERVE = 5000;
const MAX_REMEMBERED = 500_000;
const MAX_WAIT_MS = 60_000;

interface Answers {
  expiresAt: number;
  /** When the connection's people were last read. A sync on any node changes it, and so ends these answers. */
  peopleAt: number | null;
  held: Map<string, boolean>;
}

interface Asker {
  entry: WorkspaceConnection;
  peopleAt: number | null;
  signal: AbortSignal | undefined;
  log: Logger;
}

const remembered = new WeakMap<Connection, Map<string, Answers>>();

/** What the vendor has lately said of one person. Older answers are dropped, as are the oldest when there are too many. */
function answersFor({ entry, peopleAt }: Asker, person: string): Map<string, boolean> {
  const people = remembered.get(entry.connection) ?? new Map<string, Answers>();
  remembered.set(entry.connection, people);
  let count = 0;
  for (const [key, { expiresAt, held }] of [...people].toReversed()) {
    count += held.size;
    if (expiresAt <= Date.now() || count > MAX_REMEMBERED) people.delete(key);
  }
  const known = people.get(person);
  if (known?.peopleAt === peopleAt) return known.held;
  const { everySeconds } = entry.config.permissions ?? DEFAULT_PERMISSIONS;
  const answers = { expiresAt: Date.now() + everySeconds * 1000, peopleAt, held: new Map<string, boolean>() };
  people.delete(person);
  people.set(person, answers);
  return answers.held;
}

/**
 * Gives `synced` an `ask`, where its connection needs one. The synced grants then only say who the person is at the
 * vendor. The access starts with no grant, so a record that nobody asked about stays hidden.
 */
export function withRecordAccess(synced: Access, asker: Asker): Access {
  const { connection } = asker.entry;
  const { grantsAmong } = connection;
  const identities = synced.grants;
  if (!grantsAmong || identities === null || synced.denial !== null) return synced;
  const grants: string[] = [];
  const decided = new Set<string>();
  const deny = (why: string): void => {
    grants.length = 0;
    access.isUnlearnt = true;
    access.denial = `${connection.name} shows each person only what they may see there. ${why}`;
  };

  const decide = async (candidates: string[]): Promise<void> => {
    if (access.denial !== null) return;
    if (candidates.length > MAX_ASKED)
      return deny(`It is asked about at most ${MAX_ASKED} records at once. Narrow the request.`);
    const wanted = unique(candidates).filter((grant) => !decided.has(grant));
    const answers = answersFor(asker, identities.join(" "));
    const unknown = wanted.filter((grant) => !answers.has(grant));
    if (unknown.length > 0) {
      const priority = unknown.length > MAX_ASKED_FROM_RESERVE ? "background" : "interactive";
      const held = new Set(
        await within(MAX_WAIT_MS, asker.signal, (signal) => grantsAmong(identities, unknown, { signal, priority })),
      );
      for (const grant of unknown) answers.set(grant, held.has(grant));
    }
    for (const grant of wanted) {
      decided.add(grant);
      if (answers.get(grant)) grants.push(grant);
    }
  };

  // Questions take turns, so that reads which run side by side do not ask about one record twice.
  let turn = Promise.resolve();
  const ask = (candidates: string[]): Promise<void> =>
    (turn = turn
      .then(() => decide(candidates))
      .catch((error: unknown) =>
        deny(`Who may read its records could not be learnt, so nothing is shown. ${causeOf(error, asker.log)}`),
      ));
  const access: Access = { ...synced, grants, ask };
  return access;
}
