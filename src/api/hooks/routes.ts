import { type Request, type Response, Router } from "express";
import { RequestRates } from "../../access/shared-limits.ts";
import type { WorkspaceConnection } from "../../connections/connections.ts";
import { type Delivery, payloadOf } from "../../connectors/webhooks/delivery.ts";
import { webhookOf } from "../../connectors/webhooks/generic.ts";
import { understand } from "../../connectors/webhooks/understand.ts";
import { refusalOf } from "../../connectors/webhooks/verify.ts";
import { isObject } from "../../support/collections.ts";
import { AttacheError } from "../../support/errors.ts";
import { readBytes } from "../../support/http/json-body.ts";
import { HOOKS_PATH } from "../../support/http/paths.ts";
import type { PublicAddress } from "../../support/http/public-address.ts";
import { counts } from "../../support/telemetry/counts.ts";
import type { Services } from "../operation.ts";
import { keepOffer } from "./offered-secrets.ts";

const MAX_BODY_BYTES = 2 * 1024 * 1024;
/** Of genuine deliveries, for each connection on each node. */
const MAX_DELIVERIES_PER_SECOND = 1000;
const MAX_OFFER_BYTES = 1000;
/** The least time between two writes that unsigned requests to one connection cause. */
const NOTE_EVERY_MS = 250;

async function rawBody(request: Request): Promise<Buffer> {
  if (!request.readableEnded) return readBytes(request, MAX_BODY_BYTES, "the limit for webhooks");
  if (Buffer.isBuffer(request.body)) return request.body;
  throw new AttacheError("unavailable", "A signature needs the raw body. Mount Attaché before any body parser.");
}

/** The key and value of a body that holds nothing but one token. */
function loneToken(delivery: Delivery): [string, string] | undefined {
  const payload = delivery.body.length <= MAX_OFFER_BYTES && payloadOf(delivery);
  const [only, another] = isObject(payload) ? Object.entries(payload) : [];
  return only && !another && typeof only[1] === "string" && /^[\w.+/=-]+$/.test(only[1])
    ? [only[0], only[1]]
    : undefined;
}

/** Takes deliveries. Whatever is not genuine gets an answer that does not depend on which connection it names. */
class Hooks {
  readonly #services: Services;
  readonly #address: PublicAddress;
  readonly #rates = new RequestRates(MAX_DELIVERIES_PER_SECOND, undefined);
  /** For each subject that was lately written about, the write that comes next. */
  readonly #notes = new Map<string, (() => Promise<void>) | null>();

  constructor(services: Services, address: PublicAddress) {
    this.#services = services;
    this.#address = address;
  }

  async take(request: Request<{ workspace: string; connection: string }>, response: Response): Promise<void> {
    const url = this.#address.of(request) + HOOKS_PATH + request.url;
    const entry = this.#services.connections.find(request.params.workspace, request.params.connection);
    const body = await rawBody(request).catch((error: unknown) => {
      response.set("connection", "close");
      if (error instanceof AttacheError) this.#refuse(entry, error.message);
      throw error;
    });
    const delivery = { url, headers: request.headers, body };
    const refusal =
      entry && (await refusalOf(webhookOf(entry.connection).verify, entry.config.webhook ?? {}, delivery));
    if (entry && refusal === null) return this.#accept(entry, delivery, response);
    if (this.#takeOffer(entry, delivery)) return void response.json({});
    this.#refuse(entry, refusal);
    throw new AttacheError("unauthenticated", "The delivery could not be verified.");
  }

  async #accept(entry: WorkspaceConnection, delivery: Delivery, response: Response): Promise<void> {
    const { workspace, connection } = entry;
    await this.#rates.consume(`${workspace}/${connection.name}`).catch(() => {
      const message = `The connection takes ${MAX_DELIVERIES_PER_SECOND} deliveries a second.`;
      this.#refuse(entry, message);
      response.set("retry-after", "1");
      throw new AttacheError("rate_limited", message);
    });
    // A source that cannot be read by id is synced whatever is named, and describing it may take long.
    const entities = connection.reread && (await connection.describe()).entities;
    const isSynced = (entity: string): boolean => entities?.some(({ name, kind }) => name === entity && kind) ?? true;
    const meaning = await understand(webhookOf(connection), delivery, isSynced);
    const isSyncOnly = !entities && meaning.records.length > 0;
    await this.#services.context.hooks.accept(entry, isSyncOnly ? { ...meaning, records: [], sync: true } : meaning);
    counts.deliveries.add([connection.connector, meaning.doubt === undefined ? "accepted" : "not_understood"]);
    response.json(meaning.answer ?? {});
  }

  /** Whether this is a vendor's unsigned offer of a secret. Any address answers one alike. */
  #takeOffer(entry: WorkspaceConnection | undefined, delivery: Delivery): boolean {
    const { connections, vault } = this.#services;
    const [key, secret] = loneToken(delivery) ?? [];
    const expects = ({ connection }: WorkspaceConnection): boolean => connection.webhook?.secretArrivesAs === key;
    if (secret === undefined || !connections.all().some(expects)) return false;
    if (entry?.config.webhook && expects(entry)) this.#note("offer", entry, () => keepOffer(vault, entry, secret));
    return true;
  }

  #refuse(entry: WorkspaceConnection | undefined, why: string | null | undefined): void {
    counts.deliveries.add([entry?.connection.connector ?? "none", "refused"]);
    const at = Date.now();
    if (entry && why) this.#note("refusal", entry, () => this.#services.context.hooks.noteRefusal(entry, why, at));
  }

  /** Writes without holding up the answer, whose time would tell that the connection exists. A flood's last write wins. */
  #note(kind: string, entry: WorkspaceConnection, write: () => Promise<void>): void {
    const { workspace, connection } = entry;
    const subject = `${kind} ${workspace}/${connection.name}`;
    const isResting = this.#notes.has(subject);
    this.#notes.set(subject, write);
    if (isResting) return;
    const writeNext = (): void => {
      const next = this.#notes.get(subject);
      // Writing for a connection that was removed meanwhile would bring its replica back.
      if (!next || this.#services.connections.find(workspace, connection.name) !== entry)
        return void this.#notes.delete(subject);
      this.#notes.set(subject, null);
      void next()
        .catch((err: unknown) => this.#services.log.warn({ err, workspace }, `a webhook's ${kind} was not recorded`))
        .then(() => setTimeout(writeNext, NOTE_EVERY_MS).unref());
    };
    setImmediate(writeNext);
  }
}

export function hookRoutes(services: Services, address: PublicAddress): Router {
  const hooks = new Hooks(services, address);
  return Router().post("/:workspace/:connection", (request, response) => hooks.take(request, response));
}
