// One Chromium for the process. It can resolve and dial nothing: the server answers each request in its place.
import { existsSync } from "node:fs";
import { tmpdir } from "node:os";
import type { Browser, CDPSession } from "playwright-core";
import { AttacheError, messageOf } from "../../../support/errors.ts";

const IDLE_MS = 30_000;
const LAUNCH_MS = 60_000;
const USUAL_PLACES = [
  "/usr/bin/chromium",
  "/usr/bin/chromium-browser",
  "/usr/bin/google-chrome",
  "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
];
/** What is not intercepted, such as a WebSocket, meets a proxy whose name does not resolve. No address resolves either. */
const NO_NETWORK = [
  "--host-resolver-rules=MAP * ~NOTFOUND",
  "--proxy-server=http://nowhere.invalid:1",
  "--proxy-bypass-list=<-loopback>",
  "--force-webrtc-ip-handling-policy=disable_non_proxied_udp",
  "--webrtc-ip-handling-policy=disable_non_proxied_udp",
  "--disable-quic",
  "--js-flags=--max-old-space-size=512",
];
/** Each context otherwise spends seconds on an address bar that nobody sees. The flag replaces Playwright's, so it repeats that. */
export const WITHOUT_FEATURES = `--disable-features=${[
  "WebUIOmniboxPopup,WebUIOmniboxAimPopup",
  "AvoidUnnecessaryBeforeUnloadCheckSync,DestroyProfileOnBrowserClose,HttpsUpgrades,HttpsFirstBalancedModeAutoEnable",
  "LensOverlay,MediaRouter,PaintHolding,ThirdPartyStoragePartitioning,AvoidCorsURLLoaderRestartOnRedirect",
  "OptimizationHints,NetworkTimeServiceQuerying,AimEnabled,PreconnectToSearch,SuppressFullscreenFromUnfocusedView",
].join()}`;
/** The end of a context's user agent, which tells whose request it is. It is never sent. */
export const CONTEXT_MARK = / context\/([\w-]+)$/;

export interface PausedRequest {
  requestId: string;
  resourceType: string;
  frameId: string;
  request: {
    url: string;
    method: string;
    headers: Record<string, string>;
    hasPostData?: boolean;
    postDataEntries?: { bytes?: string }[];
  };
}

export interface Reply {
  status: number;
  headers: { name: string; value: string }[];
  body: Buffer;
}

/** Gives the answer to a request, or null to block it. It never rejects. */
export type Answerer = (paused: PausedRequest) => Promise<Reply | null>;

export interface Chromium {
  browser: Browser;
  /** Why Chromium's own sandbox is off, if it is. */
  unsandboxed: string | undefined;
}

const answerers = new Map<string, Answerer>();
let running: Promise<Chromium> | undefined;
let idle: NodeJS.Timeout | undefined;

async function loadPlaywright(): Promise<typeof import("playwright-core")> {
  try {
    return await import("playwright-core");
  } catch (cause) {
    const message = "The browser needs the optional package playwright-core. Run `npm install playwright-core`.";
    throw new AttacheError("invalid_config", message, { cause });
  }
}

function findExecutable(downloaded: string): string {
  const named = process.env.ATTACHE_BROWSER;
  const found = (named ? [named] : [...USUAL_PLACES, downloaded]).find((file) => existsSync(file));
  if (found) return found;
  const fault = named ? "ATTACHE_BROWSER names no file." : "No Chromium was found.";
  throw new AttacheError("invalid_config", `${fault} Install Chromium, or set ATTACHE_BROWSER to its path.`);
}

async function relay(session: CDPSession, paused: PausedRequest): Promise<void> {
  const { requestId, request } = paused;
  const agent = Object.entries(request.headers).find(([name]) => name.toLowerCase() === "user-agent")?.[1];
  // Chromium's own traffic belongs to no context, and so is blocked.
  const reply = await answerers.get(CONTEXT_MARK.exec(agent ?? "")?.[1] ?? "")?.(paused);
  // "Aborted" leaves a page where it is, where another reason would show an error page.
  const block = (): Promise<unknown> => session.send("Fetch.failRequest", { requestId, errorReason: "Aborted" });
  const answered = reply
    ? session
        .send("Fetch.fulfillRequest", {
          requestId,
          responseCode: reply.status,
          responsePhrase: "-",
          responseHeaders: reply.headers,
          body: reply.body.toString("base64"),
        })
        .catch(block)
    : block();
  // The page may have closed meanwhile.
  await Promise.allSettled([answered]);
}

async function launch(): Promise<Chromium> {
  const { chromium } = await loadPlaywright();
  const executablePath = findExecutable(chromium.executablePath());
  // Chromium is driven through a pipe, and ends when that closes, so it cannot outlive a killed server.
  const start = (chromiumSandbox: boolean): Promise<Browser> =>
    chromium.launch({
      executablePath,
      chromiumSandbox,
      args: [...NO_NETWORK, WITHOUT_FEATURES],
      env: { PATH: "/usr/local/bin:/usr/bin:/bin", HOME: tmpdir(), LANG: "C.UTF-8" },
      timeout: LAUNCH_MS,
      handleSIGINT: false,
      handleSIGTERM: false,
      handleSIGHUP: false,
    });
  let unsandboxed = process.getuid?.() === 0 ? "the server runs as root" : undefined;
  const browser = await start(unsandboxed === undefined)
    .catch((error: unknown) => {
      if (unsandboxed || !/No usable sandbox|sandboxing failed|SUID sandbox/i.test(messageOf(error))) throw error;
      unsandboxed = "this system allows it no user namespaces";
      return start(false);
    })
    .catch((cause: unknown) => {
      throw new AttacheError("unavailable", `Chromium did not start: ${messageOf(cause).split("\n")[0]}`, { cause });
    });
  const session = await browser.newBrowserCDPSession();
  session.on("Fetch.requestPaused", (paused) => void relay(session, paused));
  await session.send("Fetch.enable", { patterns: [{ urlPattern: "*" }] });
  return { browser, unsandboxed };
}

/** Starts Chromium if need be, and has `answer` take the requests of the context `id` until `release`. */
export function acquire(id: string, answer: Answerer): Promise<Chromium> {
  clearTimeout(idle);
  answerers.set(id, answer);
  if (running) return running;
  const started = launch();
  const forget = (): void => {
    if (running === started) running = undefined;
  };
  started.then(({ browser }) => browser.on("disconnected", forget), forget);
  running = started;
  return started;
}

export function release(id: string): void {
  if (!answerers.delete(id) || answerers.size > 0) return;
  clearTimeout(idle);
  idle = setTimeout(() => void closeIfIdle(), IDLE_MS).unref();
}

export async function closeIfIdle(): Promise<void> {
  if (answerers.size > 0) return;
  const closing = running;
  running = undefined;
  await Promise.allSettled([closing?.then(({ browser }) => browser.close())]);
}

/** Starts Chromium as a task would, and says what it found. */
export async function probeChromium(): Promise<{ version: string; unsandboxed: string | undefined }> {
  const id = crypto.randomUUID();
  try {
    const { browser, unsandboxed } = await acquire(id, async () => null);
    return { version: browser.version(), unsandboxed };
  } finally {
    release(id);
  }
}
