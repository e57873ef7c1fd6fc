import { setTimeout as sleep } from "node:timers/promises";
import { type AgentCard, SendMessageRequest, StreamResponse, Task } from "@a2a-js/sdk";
import {
  type Client,
  ClientFactory,
  DefaultAgentCardResolver,
  JsonRpcTransportFactory,
  RestTransportFactory,
} from "@a2a-js/sdk/client";
import { z } from "zod";
import { pauseIfDue, within } from "../../support/async.ts";
import { AttacheError, describeIssues, messageOf } from "../../support/errors.ts";
import type { Outbound } from "../../support/http/outbound.ts";
import { count } from "../../text/wording.ts";
import {
  eventSchema,
  type Outgoing,
  type RemoteAgent,
  type RemoteEvent,
  type RemoteTask,
  taskSchema,
} from "./agent.ts";
import { guardedFetch } from "./guarded-fetch.ts";
import type { A2aSettings } from "./settings.ts";

const MAX_CARD_AGE_MS = 60_000;
const CARD_MS = 15_000;
/** How long a send that was given up on stays open, since only its reply names the task to cancel. */
const MAX_LATE_MINUTES = 5;
const CANCEL_PAUSES_MS = [0, 2000, 20_000];
/** How the client refuses an event that is over its own limit. */
const EVENT_TOO_LARGE = /^SSE .* exceeded the maximum allowed size of (\d+) bytes/;
const legacyCompat = { enabled: true };

interface Opened {
  card: AgentCard;
  client: Client;
  at: number;
}

/** Where a card may be, given an agent's address, endpoint or card. */
function cardUrls(url: URL): string[] {
  if (url.pathname.endsWith(".json")) return [url.href];
  const bases = new Set([url.origin + url.pathname.replace(/\/+$/, ""), url.origin]);
  return [...bases].flatMap((base) => ["agent-card", "agent"].map((name) => `${base}/.well-known/${name}.json`));
}

function causesOf(error: unknown): unknown[] {
  return error instanceof Error && error.cause ? [error, ...causesOf(error.cause)] : [error];
}

/** The official client, with the credential taken out of all that it gives or throws. */
export class Remote implements RemoteAgent {
  readonly maxOpen: number;
  readonly #settings: A2aSettings;
  readonly #fetch: typeof fetch;
  readonly #closed = new AbortController();
  #opened: Opened | undefined;

  constructor(settings: A2aSettings, outbound: Outbound) {
    this.maxOpen = settings.maxOpen;
    this.#settings = settings;
    this.#fetch = guardedFetch(settings, outbound);
  }

  async card(isFresh: boolean): Promise<AgentCard> {
    if (isFresh) this.#opened = undefined;
    return this.#scrubbed((await this.#explained(() => this.#open())).card) as AgentCard;
  }

  async *send(
    message: Outgoing,
    signal: AbortSignal,
    isUnwanted: () => Promise<boolean>,
  ): AsyncGenerator<RemoteEvent, void> {
    const opened = await this.#explained(() => this.#open());
    signal.throwIfAborted();
    const stop = new AbortController();
    const events = this.#replies(opened, message, stop.signal);
    const reply = events.next();
    const first = await within(this.#settings.timeoutSeconds * 1000, signal, () => reply, {
      graceMs: 0,
      late: () => undefined,
    }).catch((error: unknown) => {
      if (!signal.aborted) throw error;
    });
    if (!first) {
      const isNew = message.taskId === undefined;
      const isTimeout = !signal.aborted;
      void this.#cancelLate(reply, stop, isNew ? MAX_LATE_MINUTES * 60_000 : 0, async () => isTimeout || isUnwanted());
      signal.throwIfAborted();
      const fate = ` It may have taken the task, which is cancelled if it replies within ${MAX_LATE_MINUTES} minutes.`;
      throw new AttacheError("unavailable", this.#timedOut() + (isNew ? fate : ""));
    }
    const leave = (): void => stop.abort();
    signal.addEventListener("abort", leave);
    try {
      if (first.done) return;
      yield first.value;
      yield* events;
    } finally {
      signal.removeEventListener("abort", leave);
      await events.return();
    }
  }

  async *subscribe(id: string, signal: AbortSignal): AsyncGenerator<RemoteEvent, void> {
    const { card, client } = await this.#explained(() => this.#open());
    if (card.capabilities?.streaming)
      yield* this.#stream((limit) => client.resubscribeTask({ id, tenant: "" }, { signal: limit }), signal, true);
  }

  get(id: string, signal: AbortSignal): Promise<RemoteTask> {
    return this.#explained(async () => {
      const task = await (await this.#open()).client.getTask({ id, tenant: "" }, { signal: this.#inTime(signal) });
      await pauseIfDue();
      return taskSchema.parse(this.#scrubbed(Task.toJSON(task)));
    });
  }

  cancel(id: string): Promise<void> {
    return this.#explained(async () => {
      const { client } = await this.#open();
      await client.cancelTask({ id, tenant: "", metadata: undefined }, { signal: this.#inTime() });
    });
  }

  scrub(text: string): string {
    return this.#settings.secrets.scrub(text);
  }

  /** Stops waiting for late replies. */
  close(): void {
    this.#closed.abort();
  }

  async *#replies({ card, client }: Opened, message: Outgoing, signal: AbortSignal): AsyncGenerator<RemoteEvent, void> {
    const streams = card.capabilities?.streaming === true;
    const request = SendMessageRequest.fromJSON({
      message: { ...message, role: "ROLE_USER" },
      configuration: { returnImmediately: !streams },
    });
    if (streams)
      return yield* this.#stream((limit) => client.sendMessageStream(request, { signal: limit }), signal, false);
    yield await this.#explained(async () => {
      const reply = await client.sendMessage(request, { signal });
      return this.#event({
        payload: "messageId" in reply ? { $case: "message", value: reply } : { $case: "task", value: reply },
      });
    });
  }

  /** Waits a while longer for a reply, and cancels the task that it names. Nobody is left to tell if that fails. */
  async #cancelLate(
    reply: Promise<IteratorResult<RemoteEvent, void>>,
    stop: AbortController,
    limitMs: number,
    isUnwanted: () => Promise<boolean>,
  ): Promise<void> {
    const { signal } = this.#closed;
    const heard = reply.catch(() => undefined);
    const event = (await within(limitMs, signal, () => heard, { graceMs: 0 }).catch(() => undefined))?.value;
    stop.abort();
    const id = event ? (event.task?.id ?? (event.statusUpdate ?? event.artifactUpdate)?.taskId) : undefined;
    if (id === undefined) return;
    for (const pause of CANCEL_PAUSES_MS) {
      try {
        await sleep(pause, undefined, { signal });
        if (await isUnwanted()) await this.cancel(id);
        return;
      } catch (error) {
        if (!(error instanceof AttacheError) || error.code !== "unavailable") return;
      }
    }
  }

  #timedOut(): string {
    const { name, timeoutSeconds } = this.#settings;
    return `${name} sent no reply within ${count(timeoutSeconds, "second")}, the connection's config.timeoutSeconds.`;
  }

  /**
   * Ends a stream that is silent for too long, since its other end may be gone.
   * @param timesFirst False where the caller times the wait for the first event.
   */
  async *#stream(
    open: (signal: AbortSignal) => AsyncIterable<StreamResponse>,
    signal: AbortSignal,
    timesFirst: boolean,
  ): AsyncGenerator<RemoteEvent, void> {
    const over = new AbortController();
    const time = (): NodeJS.Timeout => setTimeout(() => over.abort(), this.#settings.timeoutSeconds * 1000).unref();
    let silence = timesFirst ? time() : undefined;
    try {
      for await (const event of open(AbortSignal.any([signal, over.signal]))) {
        silence = silence ? silence.refresh() : time();
        await pauseIfDue();
        yield this.#event(event);
      }
    } catch (error) {
      throw this.#explain(error);
    } finally {
      clearTimeout(silence);
      over.abort();
    }
  }

  #event(event: StreamResponse): RemoteEvent {
    return eventSchema.parse(this.#scrubbed(StreamResponse.toJSON(event)));
  }

  #scrubbed(value: unknown): unknown {
    const json = JSON.stringify(value);
    const scrubbed = this.scrub(json);
    return scrubbed === json ? value : JSON.parse(scrubbed);
  }

  #inTime(signal?: AbortSignal): AbortSignal {
    return AbortSignal.any([AbortSignal.timeout(this.#settings.timeoutSeconds * 1000), ...(signal ? [signal] : [])]);
  }

  async #open(): Promise<Opened> {
    if (this.#opened && performance.now() - this.#opened.at < MAX_CARD_AGE_MS) return this.#opened;
    const { name, url } = this.#settings;
    const card = await this.#findCard();
    const own = card.supportedInterfaces.filter((entry) => URL.parse(entry.url)?.origin === url.origin);
    if (own.length === 0) {
      const named = this.#settings.secrets.quote(card.supportedInterfaces.map((entry) => entry.url).join(", "));
      const fault = `The card of ${name} names no endpoint at ${url.origin}, the only origin that is sent anything.`;
      throw new AttacheError("address_refused", `${fault} It names: ${named || "none"}.`);
    }
    const options = { legacyCompat, fetchImpl: this.#fetch };
    const transports = [new JsonRpcTransportFactory(options), new RestTransportFactory(options)];
    const client = await new ClientFactory({ transports }).createFromAgentCard({ ...card, supportedInterfaces: own });
    return (this.#opened = { card, client, at: performance.now() });
  }

  async #findCard(): Promise<AgentCard> {
    const signal = AbortSignal.timeout(CARD_MS);
    const fetchImpl: typeof fetch = (target, request) => this.#fetch(target, { ...request, signal });
    const resolver = new DefaultAgentCardResolver({ legacyCompat, fetchImpl });
    const faults: AttacheError[] = [];
    for (const candidate of cardUrls(this.#settings.url)) {
      try {
        const card = await resolver.resolve(candidate, "");
        if (Array.isArray(card?.supportedInterfaces)) return card;
      } catch (error) {
        const late = `${this.#settings.name} did not give its agent card within ${CARD_MS / 1000} seconds.`;
        faults.push(signal.aborted ? new AttacheError("unavailable", late) : this.#explain(error));
      }
    }
    throw (
      faults.find(({ code }) => code !== "invalid_request") ??
      new AttacheError("not_found", `${this.#settings.name} has no agent card that can be read. Check its baseUrl.`)
    );
  }

  async #explained<Result>(work: () => Promise<Result>): Promise<Result> {
    try {
      return await work();
    } catch (error) {
      throw this.#explain(error);
    }
  }

  /** The cause is not kept, since it may quote the credential. */
  #explain(error: unknown): AttacheError {
    const { name, secrets } = this.#settings;
    const causes = causesOf(error);
    const known = causes.find((cause) => cause instanceof AttacheError);
    if (known) return new AttacheError(known.code, secrets.scrub(known.message));
    if (error instanceof z.ZodError)
      return new AttacheError("invalid_request", `${name} sent what is not A2A: ${describeIssues(error)}`);
    if (causes.some((cause) => cause instanceof DOMException && cause.name === "TimeoutError"))
      return new AttacheError("unavailable", this.#timedOut());
    const words = secrets.quote(messageOf(causes.at(-1)));
    const limit = EVENT_TOO_LARGE.exec(words)?.[1];
    if (limit)
      return new AttacheError("invalid_request", `${name} streamed an event over the limit of ${limit} bytes.`);
    return error instanceof DOMException || (error instanceof TypeError && error.cause)
      ? new AttacheError("unavailable", `${name} did not answer (${words}).`)
      : new AttacheError("invalid_request", `${name} answered with an error: ${words}`);
  }
}
