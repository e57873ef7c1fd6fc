import { isDeepStrictEqual, promisify } from "node:util";
import { brotliDecompress, unzip } from "node:zlib";
import { AttacheError } from "../../../support/errors.ts";
import type { Outbound, OutboundRequest } from "../../../support/http/outbound.ts";
import { clip } from "../../../text/wording.ts";
import { CONTEXT_MARK, type PausedRequest, type Reply } from "./chromium.ts";
import type { FixedStep, Sending } from "./schema.ts";
import type { PageSecrets } from "./secrets.ts";
import { addressChanges, sendingOf } from "./sending.ts";

const MAX_RESPONSE_BYTES = 16 * 1024 * 1024;
const MAX_REQUESTS_AT_ONCE = 100;
const MAX_REQUESTS_A_STEP = 1000;
const MAX_NOTES = 10;
const READS = ["GET", "HEAD", "OPTIONS"];
/** The requests that bring a page or its data, as against its pictures and styles. */
const CONTENT = ["Document", "XHR", "Fetch"];
const PER_HOP = /^(host|connection|keep-alive|upgrade|transfer-encoding|content-length|(content|accept)-encoding)$/;
const [unbrotli, gunzip] = [promisify(brotliDecompress), promisify(unzip)];

/** A site, as one connection may use it. */
export interface Site {
  connection: string;
  outbound: Outbound;
  /** Whether an address is within the connection's bounds. */
  allows(url: URL): boolean;
  readPosts: string[];
  /** `origin` alone is given the credentials. */
  signIn: { origin: string; steps: FixedStep[]; credentials: Record<string, string> } | undefined;
  secrets: PageSecrets;
  timeoutMs: number;
}

/** What the page asked for during one step. */
export interface Traffic {
  requests: number;
  /** What was blocked or failed, in words. */
  notes: Set<string>;
  /** The first request for content that was blocked or failed. */
  fault?: AttacheError;
  /** The request that waits for approval. */
  held?: Sending | undefined;
  /** The approved request has left. `status` is missing while it has no answer. */
  sent?: { status?: number };
}

function freshTraffic(): Traffic {
  return { requests: 0, notes: new Set() };
}

/** Decides each request of one browser context, and makes those that may be made. */
export class Gate {
  /** Any request that the sign-in page makes to its own origin may go. */
  signingIn: "opening" | "filled" | undefined;
  /** Every request waits for approval, since the page holds text that may be from records, or was told to change. */
  sealed = false;
  /** The control in use is no plain link or search, so even a GET that it makes may be a command. */
  wary = false;
  /** The one request that was approved. */
  permit: Sending | undefined;
  /** The steps are an operator's own, so a GET is taken at its word. */
  trustsAddresses = false;
  mainFrame: string | undefined;
  /** Origins that the page asked for in vain, which may explain a later failure. */
  readonly outside = new Set<string>();
  traffic = freshTraffic();
  pending = 0;
  lastActiveAt = 0;
  readonly #site: Site;
  readonly #signal: AbortSignal;

  constructor(site: Site, signal: AbortSignal) {
    this.#site = site;
    this.#signal = signal;
  }

  /** The traffic so far. What follows counts for the next step. */
  take(): Traffic {
    const taken = this.traffic;
    this.traffic = freshTraffic();
    return taken;
  }

  note(words: string): void {
    const { notes } = this.traffic;
    notes.add(notes.size < MAX_NOTES ? clip(this.#site.secrets.scrub(words), 400) : "More was blocked.");
  }

  readonly answer = async (paused: PausedRequest): Promise<Reply | null> => {
    const { method, url } = paused.request;
    const what = `${method} ${clip(this.#site.secrets.scrub(url).replace(/\?.*/s, ""), 200)}`;
    const fail = (error: AttacheError): void => {
      this.note(error.message);
      // A frame or data from outside the bounds is most often a tracker's.
      const isPage = paused.resourceType === "Document" && paused.frameId === this.mainFrame;
      const isNeeded = isPage || this.#site.allows(new URL(url));
      if (CONTENT.includes(paused.resourceType) && isNeeded) this.traffic.fault ??= error;
    };
    this.pending++;
    try {
      const reply = await this.#decide(paused);
      if (reply.status >= 400 && !url.endsWith("/favicon.ico"))
        fail(new AttacheError("unavailable", `${what} was answered with HTTP ${reply.status}.`));
      return reply;
    } catch (error) {
      if (!URL.canParse(url) || url.endsWith("/favicon.ico")) return null;
      const cause = (error as NodeJS.ErrnoException).code ?? "no answer";
      fail(
        error instanceof AttacheError
          ? new AttacheError(error.code, `${what} was blocked: ${this.#site.secrets.scrub(error.message)}`)
          : new AttacheError("unavailable", `${what} failed (${cause}).`),
      );
      return null;
    } finally {
      this.pending--;
      this.lastActiveAt = Date.now();
    }
  };

  async #decide({ request, resourceType, frameId }: PausedRequest): Promise<Reply> {
    const { signIn, secrets, readPosts } = this.#site;
    const { traffic } = this;
    const { method, postDataEntries: entries } = request;
    const url = new URL(request.url);
    const refuse = (why: string): AttacheError => new AttacheError("address_refused", why);
    if (++traffic.requests > MAX_REQUESTS_A_STEP || this.pending > MAX_REQUESTS_AT_ONCE)
      throw new AttacheError("limit_exceeded", "the page makes too many requests.");
    if (!/^https?:$/.test(url.protocol) || !this.#site.allows(url)) {
      if (this.outside.size < MAX_NOTES) this.outside.add(secrets.scrub(url.origin));
      throw refuse("it is outside the connection's origins.");
    }
    if (resourceType === "EventSource" || resourceType === "Ping") throw refuse("streams and beacons are not carried.");
    if (request.hasPostData && !entries?.every(({ bytes }) => bytes !== undefined))
      throw refuse("it sends a file or a stream.");
    const body = entries && Buffer.concat(entries.map(({ bytes = "" }) => Buffer.from(bytes, "base64")));
    const headers = Object.fromEntries(
      Object.entries(request.headers)
        .map(([name, value]): [string, string] => [name.toLowerCase(), value.replace(CONTEXT_MARK, "")])
        .filter(([name]) => !PER_HOP.test(name)),
    );
    const isOwn = url.origin === signIn?.origin;
    if (!isOwn && secrets.areIn([url, ...Object.values(headers), body].join("\n")))
      throw refuse("it could take a credential to another origin.");

    const sent = { method: method as OutboundRequest["method"], headers, body };
    if (this.signingIn && isOwn) return this.#send(url, sent);
    const overrides = Object.keys(headers).some((name) => /^x-(http-)?method/.test(name));
    const isRead = !overrides && (READS.includes(method) || (method === "POST" && readPosts.includes(url.pathname)));
    const isContent = CONTENT.includes(resourceType);
    // The page that follows an approved request is often named after it, as /save/done.
    const mayCommand = !this.trustsAddresses && !traffic.sent && !/^(Script|Stylesheet|Font)$/.test(resourceType);
    const looksChanging = mayCommand && (addressChanges(url) || (this.wary && !readPosts.includes(url.pathname)));
    if (isRead && !looksChanging && !this.sealed) {
      // What a new page then asks for is not the control's doing.
      if (resourceType === "Document" && frameId === this.mainFrame) this.wary = false;
      return this.#send(url, sent);
    }

    const sending = await sendingOf({ method, url, body, type: headers["content-type"] ?? "" }, secrets);
    if (isContent && isDeepStrictEqual(sending, this.permit)) {
      const outcome: Traffic["sent"] = {};
      [this.permit, this.sealed, this.wary, traffic.sent] = [undefined, false, false, outcome];
      const reply = await this.#send(url, sent);
      outcome.status = reply.status;
      return reply;
    }
    const mattersMore = traffic.held?.method === "GET" && (!isRead || resourceType === "Document");
    if (isContent && (!traffic.held || mattersMore)) traffic.held = sending;
    const remedy =
      method === "POST" || (this.wary && isContent) ? " If it only reads, list its path in readPosts." : "";
    throw new AttacheError("forbidden", `it could change the site or carry text out, and was not approved.${remedy}`);
  }

  /** A redirect goes back to Chromium, whose next request is decided like any other. */
  async #send(url: URL, request: OutboundRequest): Promise<Reply> {
    const signal = AbortSignal.any([this.#signal, AbortSignal.timeout(this.#site.timeoutMs)]);
    const response = await this.#site.outbound.request(url, { ...request, signal });
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of response.body as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > MAX_RESPONSE_BYTES)
        throw new AttacheError("limit_exceeded", `its answer is over ${MAX_RESPONSE_BYTES} bytes.`);
      chunks.push(chunk);
    }
    const encoding = String(response.headers["content-encoding"]);
    const unpack = encoding === "br" ? unbrotli : /gzip|deflate/.test(encoding) ? gunzip : undefined;
    const raw = Buffer.concat(chunks);
    return {
      status: response.statusCode,
      headers: Object.entries(response.headers)
        .filter(([name]) => !PER_HOP.test(name))
        .flatMap(([name, values = []]) => [values].flat().map((value) => ({ name, value }))),
      body: unpack && size > 0 ? await unpack(raw, { maxOutputLength: MAX_RESPONSE_BYTES }) : raw,
    };
  }
}
