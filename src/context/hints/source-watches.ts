import type { WorkspaceConnection } from "../../connections/connections.ts";
import type { Logger } from "../../support/log.ts";
import { syncSettings } from "../replica/sources.ts";

/** Keeps a watch on each source that can tell of its own changes, as a folder can. */
export class SourceWatches {
  readonly #log: Logger;
  readonly #sync: (entry: WorkspaceConnection) => Promise<unknown>;
  readonly #ends = new Map<WorkspaceConnection, () => void>();

  constructor(log: Logger, sync: (entry: WorkspaceConnection) => Promise<unknown>) {
    this.#log = log;
    this.#sync = sync;
  }

  /** Watches these connections, and no others. */
  keep(entries: WorkspaceConnection[]): void {
    const wanted = new Set(entries.filter((entry) => entry.connection.watch && syncSettings(entry)));
    for (const [entry, end] of this.#ends) {
      if (wanted.delete(entry)) continue;
      end();
      this.#ends.delete(entry);
    }
    for (const entry of wanted) {
      const { workspace, connection } = entry;
      const end = connection.watch?.({
        changed: () => this.#sync(entry),
        failed: (err) =>
          this.#log.warn({ err, workspace, connection: connection.name }, "some edits will wait for the next sync"),
      });
      if (end) this.#ends.set(entry, end);
    }
  }
}
