import { randomUUID } from "node:crypto";
import type pg from "pg";
import { z } from "zod";
import type { Logger } from "../../support/log.ts";
import { type Listener, LocalNotifications, type Notifications } from "../notifications.ts";
import { statement } from "../statement.ts";
import type { Db } from "../tables.ts";
import { TimedClient } from "./postgres-client.ts";

/** PostgreSQL refuses a notification of 8000 bytes. */
const MAX_PACKET_BYTES = 7800;
const MAX_UNSENT = 10_000;
const RECONNECT_MS = 500;
/** How often the listening connection is pinged, since one that was cut silently fails only when it is used. */
const PING_MS = 2000;
/** Names a channel after the schema. Channels are database-wide, and installations must not hear each other. */
const CHANNEL_QUERY = "select 'attache_' || md5(current_schema()) as channel";
const notify = statement<[packet: string]>(`select pg_notify(channel, $1) from (${CHANNEL_QUERY}) as own`);

/** A null payload stands for messages that could not be sent. */
type Hint = [topic: string, payload: string | null];
const packetSchema = z.tuple([z.string(), z.array(z.tuple([z.string(), z.string().nullable()]))]);

function packets(sender: string, hints: Hint[]): string[] {
  const groups: string[][] = [];
  let room = 0;
  for (const hint of hints) {
    let json = JSON.stringify(hint);
    if (Buffer.byteLength(json) >= MAX_PACKET_BYTES) json = JSON.stringify([hint[0], null]);
    const size = Buffer.byteLength(json) + 1;
    if (size > room) {
      groups.push([]);
      room = MAX_PACKET_BYTES;
    }
    groups.at(-1)?.push(json);
    room -= size;
  }
  return groups.map((group) => `["${sender}",[${group.join(",")}]]`);
}

/** LISTEN and NOTIFY on one connection of their own, opened on first use and again whenever it is lost. */
export class PostgresNotifications implements Notifications {
  readonly #id = randomUUID();
  readonly #local = new LocalNotifications();
  readonly #options: pg.ClientConfig;
  readonly #log: Logger;
  #unsent: Hint[] = [];
  #running: Promise<void> | undefined;
  #wake = (): void => {};
  #closed = false;

  constructor(options: pg.ClientConfig, log: Logger) {
    this.#options = options;
    this.#log = log;
  }

  publish(topic: string, payload: string): void {
    this.tellOthers(topic, payload);
    this.#local.publish(topic, payload);
  }

  tellOthers(topic: string, payload: string): void {
    if (this.#unsent.push([topic, payload]) > MAX_UNSENT) {
      this.#unsent = [...new Set(this.#unsent.map(([name]) => name))].map((name) => [name, null]);
    }
    this.#running ??= this.#run();
    this.#wake();
  }

  async tellOnCommit(tx: Db, topic: string, payload: string): Promise<void> {
    for (const packet of packets(this.#id, [[topic, payload]])) await notify(tx, packet);
  }

  subscribe(topic: string, listener: Listener): () => void {
    this.#running ??= this.#run();
    return this.#local.subscribe(topic, listener);
  }

  /** Closes the connection after sending pending notifications, since a command may publish and then exit. */
  async close(): Promise<void> {
    this.#closed = true;
    this.#wake();
    await this.#running;
  }

  async #run(): Promise<void> {
    while (!this.#closed) {
      const client = new TimedClient(this.#options);
      client.on("error", () => this.#wake());
      client.on("notification", ({ payload }) => this.#receive(payload ?? ""));
      try {
        await this.#serve(client);
      } catch (err) {
        this.#log.debug({ err }, "the connection for notifications was lost");
        if (!this.#closed) await new Promise((resume) => setTimeout(resume, RECONNECT_MS));
      }
      client.end().catch(() => {});
    }
  }

  async #serve(client: pg.Client): Promise<void> {
    await client.connect();
    const channel = (await client.query<{ channel: string }>(CHANNEL_QUERY)).rows[0]?.channel;
    await client.query(`listen ${channel}`);
    this.#local.reportMissed();
    while (!this.#closed || this.#unsent.length > 0) {
      if (this.#unsent.length === 0) await this.#pause();
      const hints = this.#unsent.splice(0);
      try {
        await client.query("select pg_notify($1, packet) from unnest($2::text[]) packet", [
          channel,
          packets(this.#id, hints),
        ]);
      } catch (error) {
        this.#unsent = [...hints, ...this.#unsent];
        throw error;
      }
    }
  }

  #pause(): Promise<void> {
    return new Promise((resume) => {
      const timer = setTimeout(resume, PING_MS);
      this.#wake = () => {
        clearTimeout(timer);
        resume();
      };
    });
  }

  #receive(packet: string): void {
    if (packet.startsWith(`["${this.#id}"`)) return;
    try {
      const [, hints] = packetSchema.parse(JSON.parse(packet));
      for (const [topic, payload] of hints) this.#local.publish(topic, payload ?? undefined);
    } catch (err) {
      this.#log.error({ err }, "a notification could not be handled");
    }
  }
}
