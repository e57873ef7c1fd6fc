import type { Storage } from "../../storage/database.ts";
import type { Logger } from "../../support/log.ts";
import type { WorkspaceConnection } from "../connections.ts";

/** Shares between servers, and across restarts, that a vendor has refused a stored connection's credentials. */
export class Refusals {
  readonly #storage: Storage;
  readonly #log: Logger;
  readonly #onStored: (workspace: string) => void;
  #writing: Promise<void> = Promise.resolve();
  #changes = 0;

  constructor(storage: Storage, log: Logger, onStored: (workspace: string) => void) {
    this.#storage = storage;
    this.#log = log;
    this.#onStored = onStored;
  }

  watch({ workspace, connection, revision = "", health }: WorkspaceConnection): void {
    if (!health) return;
    health.onAuthChange = (refused) => {
      this.#changes++;
      const update = this.#storage.db
        .updateTable("connections")
        .set({ refused: Number(refused) })
        .where((eb) => eb.and({ workspace, name: connection.name, revision }));
      this.#writing = this.#writing
        .then(() => update.execute())
        .then(
          () => this.#onStored(workspace),
          (err: unknown) => this.#log.warn({ err, workspace, connection: connection.name }, "a refusal was not stored"),
        );
    };
  }

  /**
   * Waits for pending writes of `connections.refused`, so call it before reading rows.
   * @returns A function that copies a row's flag to `health.needsAuth`. It does nothing
   * if this node has seen credentials change state since, because the row may be stale.
   */
  async adopter(): Promise<(entry: WorkspaceConnection, refused: number) => void> {
    const seen = this.#changes;
    await this.#writing;
    return (entry, refused) => {
      if (entry.health && seen === this.#changes) entry.health.needsAuth = refused === 1;
    };
  }

  settled(): Promise<void> {
    return this.#writing;
  }
}
