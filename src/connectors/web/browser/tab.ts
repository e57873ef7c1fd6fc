import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import type { BrowserContext, Page } from "playwright-core";
import { untilAborted, within } from "../../../support/async.ts";
import { AttacheError, messageOf } from "../../../support/errors.ts";
import { clip } from "../../../text/wording.ts";
import { acquire, closeIfIdle, release } from "./chromium.ts";
import { Gate, type Site } from "./gate.ts";

const MAX_CONTEXTS = 8;
/** Of one connection, so that no workspace takes them all. */
const MAX_CONTEXTS_A_SITE = 4;
const MAX_LIFE_MS = 15 * 60_000;
const MAX_QUEUE_MS = 60_000;
/** To start Chromium and open a page in it. */
const MAX_START_MS = 120_000;
const CLOSE_MS = 10_000;
const QUIET_MS = 150;
const POLL_MS = 25;
const NO_PEERS =
  "for (const name of ['RTCPeerConnection', 'webkitRTCPeerConnection', 'WebTransport']) delete self[name]";

const places = new Map<string, Site>();
const tabs = new Set<Tab>();

/** Closes every context of a site, and Chromium if no other is open. */
export async function closeSite(site: Site): Promise<void> {
  await Promise.all([...tabs].filter((tab) => tab.site === site).map((tab) => tab.close("its connection closed")));
  await closeIfIdle();
}

async function takePlace(id: string, site: Site, signal: AbortSignal | undefined): Promise<void> {
  const isFull = (): boolean =>
    places.size >= MAX_CONTEXTS || [...places.values()].filter((one) => one === site).length >= MAX_CONTEXTS_A_SITE;
  for (const started = Date.now(); isFull(); await sleep(4 * POLL_MS, undefined, { signal })) {
    if (Date.now() - started > MAX_QUEUE_MS)
      throw new AttacheError("limit_exceeded", "Every browser context is in use. Try again later.");
  }
  places.set(id, site);
}

/** One browser context with one page. Nothing of it is shared, or outlives it. */
export class Tab {
  readonly site: Site;
  readonly gate: Gate;
  readonly #id = randomUUID();
  readonly #ended = new AbortController();
  #context: Promise<BrowserContext> | undefined;
  #page: Page | undefined;

  constructor(site: Site) {
    this.site = site;
    this.gate = new Gate(site, this.#ended.signal);
  }

  get page(): Page {
    if (!this.#page) throw new AttacheError("unavailable", "The browser has no page open.");
    return this.#page;
  }

  get isClosed(): boolean {
    return this.#ended.signal.aborted || this.#page?.isClosed() === true;
  }

  async start(cancel: AbortSignal | undefined): Promise<void> {
    const ended = this.#ended.signal;
    cancel?.throwIfAborted();
    cancel?.addEventListener("abort", () => void this.close(), { signal: ended });
    tabs.add(this);
    await takePlace(this.#id, this.site, ended);
    ended.throwIfAborted();
    const timer = setTimeout(
      () => void this.close(`its ${MAX_LIFE_MS / 60_000} minutes are over`),
      MAX_LIFE_MS,
    ).unref();
    ended.addEventListener("abort", () => clearTimeout(timer));
    // Playwright never settles `newPage` if the context closes meanwhile.
    const late = (): never => {
      throw new AttacheError("unavailable", `Chromium opened no page within ${MAX_START_MS / 1000} s.`);
    };
    await within(MAX_START_MS, ended, () => this.#openPage(), { graceMs: 0, late });
  }

  async #openPage(): Promise<void> {
    this.#context = acquire(this.#id, this.gate.answer).then(({ browser }) =>
      browser.newContext({
        userAgent: `Mozilla/5.0 AppleWebKit/537.36 (KHTML, like Gecko) Chrome/${browser.version()} Attache context/${this.#id}`,
        serviceWorkers: "block",
        acceptDownloads: false,
      }),
    );
    const context = await this.#context;
    context.setDefaultTimeout(this.site.timeoutMs);
    await context.addInitScript(NO_PEERS);
    this.#page = await context.newPage();
    this.#watch(context, this.#page);
    const session = await context.newCDPSession(this.#page);
    this.gate.mainFrame = (await session.send("Page.getFrameTree")).frameTree.frame.id;
  }

  async close(why = "it was closed"): Promise<void> {
    this.#ended.abort(new AttacheError("unavailable", `The browser context has ended: ${why}.`));
    // Chromium may be gone already, or stuck.
    const closing = async (): Promise<void> => (await this.#context)?.close();
    await Promise.allSettled([within(CLOSE_MS, undefined, closing)]);
    tabs.delete(this);
    places.delete(this.#id);
    release(this.#id);
  }

  /** Runs one step within the time limit. An error names the step, and holds no credential. */
  async step<Result>(name: string, work: () => Promise<Result>): Promise<Result> {
    // Playwright's own limit comes first, but does not cover a page whose script never yields.
    const signal = AbortSignal.any([this.#ended.signal, AbortSignal.timeout(3 * this.site.timeoutMs)]);
    try {
      return await untilAborted(work(), signal);
    } catch (error) {
      const known = error instanceof AttacheError ? error : undefined;
      const { fault } = this.gate.traffic;
      const isLate = error instanceof Error && error.name === "TimeoutError";
      const said = isLate
        ? `It did not happen within ${this.site.timeoutMs / 1000} s.`
        : clip(this.site.secrets.scrub(messageOf(error)).split("\n")[0] ?? "", 300);
      const { outside } = this.gate;
      const blocked = outside.size > 0 && !fault ? ` Blocked as outside its origins: ${[...outside].join(", ")}.` : "";
      const why = known ? this.site.secrets.scrub(known.message) : (fault?.message ?? said);
      throw new AttacheError(
        (known ?? fault)?.code ?? "unavailable",
        `${this.site.connection}: ${name} failed. ${why}${blocked}`,
      );
    }
  }

  async open(address: string, base?: string): Promise<void> {
    const url = URL.parse(address, base);
    if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password)
      throw new AttacheError("invalid_input", "Only an http or https address with no credentials can be opened.");
    if (!this.site.allows(url))
      throw new AttacheError("address_refused", `${url.origin} is outside the connection's origins.`);
    const response = await this.page.goto(url.href, { waitUntil: "domcontentloaded" });
    // An error page is not the page that was asked for.
    if (response && response.status() >= 400)
      throw new AttacheError("unavailable", `${url.pathname} was answered with HTTP ${response.status()}.`);
  }

  /** Waits until the page has asked for nothing for a moment. False if it never does. */
  async settle(): Promise<boolean> {
    const started = Date.now();
    do {
      await sleep(POLL_MS, undefined, { signal: this.#ended.signal });
      if (Date.now() - started > this.site.timeoutMs) return false;
    } while (
      this.gate.pending > 0 ||
      Date.now() - Math.max(started, this.gate.lastActiveAt) < QUIET_MS ||
      !(await this.#isIdle())
    );
    return true;
  }

  /** Asks the page itself, since on a busy machine silence may only mean that it has not had its turn. */
  async #isIdle(): Promise<boolean> {
    const before = this.gate.traffic.requests;
    const loaded = "new Promise((done) => setTimeout(() => done(document.readyState === 'complete'), 20))";
    const [asked] = await Promise.allSettled([this.page.evaluate(loaded)]);
    return asked.status === "fulfilled" && asked.value === true && this.gate.traffic.requests === before;
  }

  #watch(context: BrowserContext, page: Page): void {
    const { gate } = this;
    context.on("page", (popup) => {
      gate.note(`A new window was closed. Its address was ${popup.url()}`);
      void Promise.allSettled([popup.close()]);
    });
    page.on("websocket", (socket) => gate.note(`The WebSocket ${socket.url()} was blocked.`));
    page.on("download", (download) => gate.note(`The download of ${download.suggestedFilename()} was blocked.`));
    page.on("crash", () => void this.close("its page crashed"));
    page.on("dialog", (dialog) => {
      // A page that asks "Are you sure?" is about to change something. The answer is yes, and what follows is held.
      const confirms = dialog.type() === "confirm";
      if (confirms && !gate.trustsAddresses && !gate.traffic.sent) gate.sealed = true;
      gate.note(`The page showed a dialog: ${dialog.message()}`);
      void Promise.allSettled([dialog.type() === "prompt" ? dialog.dismiss() : dialog.accept()]);
    });
  }
}
