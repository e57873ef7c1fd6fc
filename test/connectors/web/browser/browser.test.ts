import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { parseDefinition } from "../../../../src/connectors/http/definition/load.ts";
import { acquire, closeIfIdle, release } from "../../../../src/connectors/web/browser/chromium.ts";
import type { Move } from "../../../../src/connectors/web/browser/schema.ts";
import { PageSecrets } from "../../../../src/connectors/web/browser/secrets.ts";
import { addressChanges } from "../../../../src/connectors/web/browser/sending.ts";
import { siteOf } from "../../../../src/connectors/web/browser/site.ts";
import { type Held, type View, Walk } from "../../../../src/connectors/web/browser/walk.ts";
import { Outbound } from "../../../../src/support/http/outbound.ts";
import { noBrowser } from "../../../fixtures/clients/browser.ts";
import { accountKeys, openAgainst, syncPass } from "../../../fixtures/connector.ts";
import { AUTH, loginPage, redirect, SIGN_IN, site } from "./portal.ts";

const EXAMPLE = "examples/portal/billing-portal.yaml";

function walkOn(origins: string[], { signsIn = false, allow = ["127.0.0.1"] } = {}) {
  const outbound = new Outbound({ allow, public: false }, "workspace");
  const cancel = new AbortController();
  const parts = { connection: "portal", outbound, readPosts: [], timeoutMs: 20_000, home: origins[0] };
  const signIn = { steps: signsIn ? SIGN_IN : undefined, credentials: AUTH, secrets: [AUTH.password] };
  const walk = new Walk(siteOf({ ...parts, ...signIn, allows: (url) => origins.includes(url.origin) }), cancel.signal);
  onTestFinished(() => walk.close().then(() => outbound.close()));
  const trail = (path: string, ...steps: Move[]) => ({ url: origins[0] + path, steps });
  const look = (to: ReturnType<typeof trail>, screenshot = false) =>
    walk.look({ ...to, part: 1, screenshot }) as Promise<View & Held>;
  return { walk, trail, look, cancel };
}

const click = (role: string, name: string): Move => ({ action: "click", role, name, nth: 0 });

function invoices({ total = 3, head = "Total", last = "" } = {}) {
  const row = (n: number) =>
    `<tr><td><a href=/invoices/${n}>INV-${n}</a><td>Harbor Foods<td>$1,20${n}.50<td>Open<td>2027-01-0${n}`;
  return (url: URL) => {
    const isSecond = url.searchParams.has("page");
    return `<table><caption>Invoices</caption><tr><th>Number<th>Customer<th>${head}<th>Status<th>Due
      ${isSecond ? row(3) : row(1) + row(2)}</table><p>${total} invoices in all</p>
      ${isSecond ? last : "<a href=?page=2>Next</a>"}`;
  };
}

test("a connector file's faulty steps are named with their lines", () => {
  const text = readFileSync(EXAMPLE, "utf8");
  const parse = (from: string, to: string) => () => parseDefinition("p.yaml", text.replace(from, to));
  expect(parse("credential: password", "credential: pin")).toThrow(/p.yaml:15: .*"pin" is not one of: username/);
  expect(parse("    - wait: Signed in as\n", "")).toThrow("must end with `wait`");
  expect(parse("click: Sign", "press: Sign")).toThrow("p.yaml:16");
});

test("a credential is found however it is spelled, and a GET is judged by its address", () => {
  const secrets = new PageSecrets([AUTH.password]);
  const inUrl = new URL(`http://a.example/?${AUTH.password}`).search.slice(1);
  for (const text of [AUTH.password.toUpperCase(), JSON.stringify(AUTH.password).slice(1, -1), inUrl])
    expect(secrets.scrub(`<${text}>`)).toBe("<[secret]>");
  const changes = (path: string) => addressChanges(new URL(path, "http://a.example"));
  expect(["/a/7/delete", "/a?action=cancel", "/deleteUser.php"].filter(changes)).toHaveLength(3);
  expect(["/payments", "/settings?q=delete", "/news/add-ons-for-our-new-plan"].filter(changes)).toEqual([]);
});

describe.skipIf(noBrowser)("in Chromium", () => {
  // Holds one Chromium for the whole file.
  beforeAll(() => acquire("tests", async () => null).then(() => {}));
  afterAll(() => {
    release("tests");
    return closeIfIdle();
  });

  test("nothing of a page reaches an origin that is out of bounds, and what was blocked is said", async () => {
    const other = await site({}, false);
    const udp = createSocket("udp4").bind(0, "127.0.0.1");
    await once(udp, "listening");
    onTestFinished(() => void udp.close());
    let packets = 0;
    udp.on("message", () => packets++);
    const to = other.url;
    const own = await site(
      {
        "/away": (_, response) => redirect(response, `${to}/landed`),
        "/frame": "Framed words",
        "/data": "Worker's words",
        "/": `<link rel=prefetch href=${to}/p><link rel=preconnect href=${to}><img src=/away><iframe src=${to}/f></iframe>
          <iframe src=/frame></iframe><script src=${to}/s></script><script>
          fetch("${to}/x"); navigator.sendBeacon("${to}/b"); new WebSocket("${to.replace("http", "ws")}/w"); open("${to}/o");
          fetch("/visits", { method: "POST" });
          new Worker(URL.createObjectURL(new Blob(['fetch("${to}/k"); new WebSocket("${to.replace("http", "ws")}")'])));
          const peer = new RTCPeerConnection({ iceServers: [{ urls: "stun:127.0.0.1:${udp.address().port}" }] });
          peer.createDataChannel(""); peer.setLocalDescription();</script>`,
      },
      false,
    );
    const { look, trail } = walkOn([own.url]);
    const view = await look(trail("/"), true);
    expect(view.screenshot).toBeDefined();
    expect(view.tree).toContain("Framed words");
    expect(view.notes.join()).toContain(`${to}/f was blocked: it is outside`);
    await expect(look(trail("/away"))).rejects.toThrow(`${to}/landed was blocked`);
    expect([other.sockets(), packets]).toEqual([0, 0]);
    expect(own.requests.filter((line) => line.startsWith("POST"))).toEqual([]);
    const closed = walkOn([to], { allow: [] });
    await expect(closed.look(closed.trail("/"))).rejects.toThrow("outbound.allow");
    expect(other.sockets()).toBe(0);
  });

  test("a credential that the page echoes is in no tree, address or screenshot", async () => {
    const portal = await site({
      "/me": (_, response) => redirect(response, `/echo?p=${encodeURIComponent(AUTH.password)}`),
      "/echo": (url) => `<h1>Yours is ${url.searchParams.get("p")}</h1><a href="${url.search}">Again</a>`,
    });
    const { look, trail, cancel } = walkOn([portal.url], { signsIn: true });
    const view = await look(trail("/me"), true);
    expect(view.tree).toContain("Yours is [secret]");
    expect(JSON.stringify(view)).not.toMatch(/Tr0ub4dor|horse/);
    expect(view.screenshot).toBeUndefined();
    expect((await look(trail("/"), true)).screenshot).toMatch(/^\/9j\//);
    cancel.abort();
    await expect(look(trail("/"))).rejects.toThrow("aborted");
  });

  test("credentials go to no other origin, even one within bounds", async () => {
    const other = await site({}, false);
    const portal = await site({ "/login": loginPage(`${other.url}/session`) });
    const { look, trail } = walkOn([portal.url, other.url], { signsIn: true });
    await expect(look(trail("/"))).rejects.toThrow(`step 2 (fill "Email") failed. The credentials are for`);
    portal.pages["/login"] = (_, response) => redirect(response, `${other.url}/login`);
    await expect(look(trail("/"))).rejects.toThrow(`would go to ${other.url}`);
    expect(other.requests.join()).not.toContain("POST");
  });

  test("a change is held, and then sent only as it was shown", async () => {
    let [visits, id] = [0, 7];
    const portal = await site(
      {
        "/": () => `<form method=post action=/notes><input type=hidden name=csrf value=${++visits}>
          <input type=hidden name=id value=${id}><button>Look</button></form><a href=/x?id=7>Delete it</a>
          <form action=/find><input name=q aria-label=Find oninput="fetch('/hint?' + value)"></form>`,
        "/notes": "Noted",
      },
      false,
    );
    const { walk, look, trail } = walkOn([portal.url]);
    const posting = trail("/", click("button", "Look"));
    const { held: sends } = await look(posting);
    expect(sends).toEqual({ method: "POST", url: `${portal.url}/notes`, body: { csrf: "[token]", id: "7" } });
    expect((await look(trail("/", click("link", "Delete it")))).held.url).toBe(`${portal.url}/x?id=7`);
    const typed: Move = { action: "type", role: "textbox", name: "Find", nth: 0, text: "9000", submit: true };
    expect((await look(trail("/", { ...typed, composed: true }))).held.url).toBe(`${portal.url}/find?q=9000`);
    id = 8;
    await expect(walk.submit({ ...posting, sends })).rejects.toThrow(/has changed.*"id":"8"/);
    expect(portal.requests.filter((line) => !/^GET \/(favicon.ico)?$/.test(line))).toEqual([]);
    id = 7;
    expect(await walk.submit({ ...posting, sends })).toMatchObject({ tree: expect.stringContaining("Noted") });
    expect(portal.requests.filter((line) => line.startsWith("POST"))).toEqual([`POST /notes csrf=${visits}&id=7`]);
  });

  test("the example signs in, pages through its table and maps the rows", async () => {
    const widget = await site({}, false);
    const portal = await site({ "/invoices": invoices({ last: `<iframe src=${widget.url}></iframe>` }) });
    const connection = openAgainst(EXAMPLE, portal, { auth: AUTH });
    const { records, gaps } = await syncPass(connection, "invoices");
    expect((await connection.accountRecords(accountKeys({ names: ["Harbor Foods"] }))).records).toHaveLength(3);
    expect(gaps).toEqual([]);
    expect(records.map(({ id }) => id)).toEqual(["INV-1", "INV-2", "INV-3"]);
    expect(records[2]).toMatchObject({
      amount: { amount: "1203.5", currency: "USD" },
      account: { names: ["Harbor Foods"] },
      url: `${portal.url}/invoices/3`,
    });
  });

  test.each([
    ["a wrong password", invoices(), "wrong", /signing in, step 5 \(wait for "Signed in as"\).*connection's auth/],
    ["a renamed column", invoices({ head: "Sum" }), AUTH.password, /page 1 of the table.*no column "Total"/],
    ["a listing that is cut off", invoices({ total: 5 }), AUTH.password, /page 2 .*5 rows, and 3 were listed/],
    ["pages in a loop", invoices({ last: "<a href=/invoices>Next</a>" }), AUTH.password, /page 3 .*never end/],
    ["a page that fails", invoices({ last: "<a href=/gone>Next</a>" }), AUTH.password, /page 3 .*HTTP 404/],
  ])("%s fails the sync, and names the step", async (_, page, password, message) => {
    const portal = await site({ "/invoices": page });
    const settings = {
      auth: { ...AUTH, password },
      config: { http: { timeoutSeconds: password === "wrong" ? 5 : 20 } },
    };
    await expect(syncPass(openAgainst(EXAMPLE, portal, settings), "invoices")).rejects.toThrow(message);
  });
});
