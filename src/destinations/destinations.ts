// destinations/ delivers the tables to files, databases and Iceberg. This is a workspace's list of them, and their runs.
import { DEFAULT_WORKSPACE } from "../access/principal.ts";
import type { Vault } from "../access/vault/vault.ts";
import { digestOf } from "../context/findings/readers.ts";
import type { Db, Tables } from "../storage/tables.ts";
import { within } from "../support/async.ts";
import { type DestinationConfig, destinationSchema } from "../support/config/destination-setting.ts";
import { AttacheError, parseOrThrow } from "../support/errors.ts";
import type { Resolved, Types } from "./resolve.ts";
import { enqueue, RUN_TOPIC } from "./runs/queue.ts";
import type { RunRow } from "./runs/report.ts";
import type { Runner, RunnerParts } from "./runs/runner.ts";

const MAX_A_WORKSPACE = 50;
const MAX_SETTINGS_CHARACTERS = 100_000;
const MAX_CHECK_MS = 60_000;

export type DestinationRow = Tables["destinations"];

interface Parts extends Omit<RunnerParts, "resolve" | "isKnown">, Types {
  vault: Vault;
  configured: Record<string, DestinationConfig>;
}

const secretName = (name: string): string => `destination ${name}`;
/** What follows loads only on a server that has a destination. */
const resolving = (): Promise<typeof import("./resolve.ts")> => import("./resolve.ts");

export class Destinations {
  readonly #parts: Parts;
  readonly #db: Db;
  readonly #configured = new Map<string, Resolved>();
  #runner: Promise<Runner> | undefined;
  #unsubscribe: (() => void) | undefined;

  /** Refuses a configuration with a destination that cannot be used. */
  static async open(parts: Parts): Promise<Destinations> {
    const destinations = new Destinations(parts);
    for (const [name, settings] of Object.entries(parts.configured)) {
      const id = { workspace: DEFAULT_WORKSPACE, name, isConfigured: true };
      const resolved = await (await resolving()).resolve(id, settings, parts);
      destinations.#configured.set(name, resolved);
      await destinations.#store(resolved);
    }
    return destinations;
  }

  private constructor(parts: Parts) {
    this.#parts = parts;
    this.#db = parts.storage.db;
  }

  /** Makes this node one that takes runs. */
  async start(): Promise<void> {
    const { storage, log } = this.#parts;
    // SQLite has one server, so a lease that it finds is a dead one's.
    if (!storage.cluster)
      await this.#db.updateTable("destinations").set({ lease_until: 0 }).where("lease_until", ">", 0).execute();
    this.#unsubscribe = storage.notifications.subscribe(RUN_TOPIC, () => {
      this.#wake().catch((err: unknown) => log.error({ err }, "destinations could not be started"));
    });
    await this.#wake();
  }

  async close(): Promise<void> {
    this.#unsubscribe?.();
    this.#unsubscribe = undefined;
    await (await this.#runner)?.close();
  }

  /** With those that have left the configuration, whose ledgers are kept until they are removed. */
  list(workspace: string): Promise<DestinationRow[]> {
    return this.#db.selectFrom("destinations").selectAll().where("workspace", "=", workspace).execute();
  }

  async get(workspace: string, name: string): Promise<DestinationRow> {
    const row = (await this.list(workspace)).find((one) => one.name === name);
    if (row) return row;
    throw new AttacheError("not_found", `There is no destination "${name}".`);
  }

  async resolve({ workspace, name, is_configured }: DestinationRow): Promise<Resolved> {
    const configured = is_configured ? this.#configured.get(name) : undefined;
    if (configured) return configured;
    const text = is_configured ? undefined : await this.#parts.vault.read(workspace, secretName(name));
    if (text !== undefined) return this.#resolveOwn(workspace, name, JSON.parse(text));
    const cause = is_configured ? "is no longer in the configuration" : "lost its settings when the secrets were reset";
    throw new AttacheError("conflict", `The destination ${name} ${cause}. Give them again, or remove it.`);
  }

  /** Adds a workspace's own destination or, with `replaces`, gives one new settings and keeps its ledger. */
  async put(workspace: string, name: string, settings: unknown, replaces: boolean): Promise<DestinationRow> {
    this.#refuseConfigured(workspace, name);
    const resolved = await this.#resolveOwn(workspace, name, settings);
    const all = await this.list(workspace);
    if (replaces) await this.get(workspace, name);
    else if (all.some((one) => one.name === name))
      throw new AttacheError("conflict", `The destination ${name} exists.`);
    else if (all.length >= MAX_A_WORKSPACE)
      throw new AttacheError("limit_exceeded", `A workspace may have ${MAX_A_WORKSPACE} destinations.`);
    await this.#parts.vault.write(workspace, secretName(name), JSON.stringify(resolved.settings));
    await this.#store(resolved);
    this.#parts.storage.notifications.publish(RUN_TOPIC, "");
    return this.get(workspace, name);
  }

  /** What it has written stays where it is. */
  async remove(workspace: string, name: string): Promise<void> {
    this.#refuseConfigured(workspace, name);
    await this.get(workspace, name);
    await this.#db
      .deleteFrom("destinations")
      .where((eb) => eb.and({ workspace, name }))
      .execute();
    await this.#parts.vault.forget(workspace, secretName(name));
    this.#parts.storage.notifications.publish(RUN_TOPIC, "");
  }

  /** Throws if its tables cannot be written. */
  async check(resolved: Resolved, signal: AbortSignal): Promise<void> {
    const { Delivery } = await import("./runs/delivery.ts");
    const delivery = new Delivery(resolved, this.#parts.reach, this.#parts.log);
    try {
      await within(MAX_CHECK_MS, signal, (limit) => delivery.check(limit));
    } finally {
      await delivery.close();
    }
  }

  async run(workspace: string, name: string, reload: boolean): Promise<RunRow> {
    const row = await this.get(workspace, name);
    await this.resolve(row);
    const run = await enqueue(this.#db, row, reload);
    this.#parts.storage.notifications.publish(RUN_TOPIC, "");
    return run;
  }

  /** Ends its runs. One that is under way stops within a second, and commits no more than whole tables. */
  async cancel(workspace: string, name: string): Promise<RunRow[]> {
    const row = await this.get(workspace, name);
    const runs = await this.#db
      .updateTable("destination_runs")
      .set({ state: "canceled", ended_at: Date.now() })
      .where((eb) => eb.and({ workspace, destination: name }))
      .where("ended_at", "is", null)
      .returningAll()
      .execute();
    // A scheduled run that never started would otherwise be the last.
    if (runs.length > 0 && row.due_at === null) {
      const due_at = await (await resolving()).nextRunOf((await this.resolve(row)).settings);
      await this.#db
        .updateTable("destinations")
        .set({ due_at })
        .where((eb) => eb.and({ workspace, name }))
        .execute();
    }
    return runs;
  }

  #refuseConfigured(workspace: string, name: string): void {
    if (workspace === DEFAULT_WORKSPACE && this.#configured.has(name))
      throw new AttacheError("conflict", `The destination ${name} is in the configuration file. Change it there.`);
  }

  async #resolveOwn(workspace: string, name: string, given: unknown): Promise<Resolved> {
    if (JSON.stringify(given).length > MAX_SETTINGS_CHARACTERS)
      throw new AttacheError("too_large", `A destination may be ${MAX_SETTINGS_CHARACTERS} characters of JSON.`);
    const settings = parseOrThrow(destinationSchema, given, `The destination ${name}`);
    return (await resolving()).resolve({ workspace, name, isConfigured: false }, settings, this.#parts);
  }

  /** A schedule keeps its next time unless it has changed, so a run that fell due while no server ran still comes. */
  async #store({ workspace, name, settings, place }: Resolved): Promise<void> {
    const { everySeconds, cron, timeZone } = settings;
    const due_at = everySeconds === undefined ? await (await resolving()).nextRunOf(settings) : Date.now();
    const values = {
      is_configured: Number(place.isConfigured),
      schedule: digestOf([everySeconds, cron, timeZone]),
      due_at,
    };
    await this.#db
      .insertInto("destinations")
      .values({ workspace, name, lease_owner: null, lease_until: 0, ...values })
      .onConflict((on) =>
        on
          .columns(["workspace", "name"])
          .doUpdateSet(values)
          .where((eb) =>
            eb("destinations.schedule", "!=", values.schedule).or(
              "destinations.is_configured",
              "!=",
              values.is_configured,
            ),
          ),
      )
      .execute();
  }

  async #wake(): Promise<void> {
    if (!this.#runner && !(await this.#db.selectFrom("destinations").select("name").limit(1).executeTakeFirst()))
      return;
    if (!this.#unsubscribe) return;
    this.#runner ??= import("./runs/runner.ts").then(
      ({ Runner }) =>
        new Runner({
          ...this.#parts,
          resolve: async (workspace, name) => this.resolve(await this.get(workspace, name)),
          isKnown: ({ name, is_configured }) => !is_configured || this.#configured.has(name),
        }),
    );
    (await this.#runner).wake();
  }
}
