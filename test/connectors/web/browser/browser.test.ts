import { createSocket } from "node:dgram";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { checkConnections } from "../../../../src/cli/doctor/check-connections.ts";
import { Secrets } from "../../../../src/connectors/http/auth/secrets.ts";
import { parseDefinition } from "../../../../src/connectors/http/definition/load.ts";
import { acquire, closeIfIdle, release } from "../../../../src/connectors/web/browser/chromium.ts";
import { browseSchema, type Move } from "../../../../src/connectors/web/browser/schema.ts";
import { PageSecrets } from "../../../../src/connectors/web/browser/secrets.ts";
import { addressChanges } from "../../../../src/connectors/web/browser/sending.ts";
import { siteOf } from "../../../../src/connectors/web/browser/site.ts";
import { Tab } from "../../../../src/connectors/web/browser/tab.ts";
import { readTable } from "../../../../src/connectors/web/browser/table.ts";
import { type Held, type View, Walk } from "../../../../src/connectors/web/browser/walk.ts";
import { loadConfig } from "../../../../src/support/config/load-config.ts";
import { Outbound } from "../../../../src/support/http/outbound.ts";
import { createLogger } from "../../../../src/support/log.ts";
import { noBrowser } from "../../../fixtures/clients/browser.ts";
import { accountKeys, openAgainst, syncPass } from "../../../fixtures/connector.ts";
import { tempFolder } from "../../../fixtures/temp-folder.ts";
import { AUTH, loginPage, redirect, SIGN_IN, site } from "./portal.ts";

const EXAMPLE = "examples/portal/billing-portal.yaml";

function walkOn(origins: string[], { signsIn = false, allow = ["127.0.0.1"] } = {}) {
  const outbound = new Outbound({ allow, public: false }, "workspace");
  const cancel = new AbortController();
  const parts = { connection: "portal", outbound, readPosts: ["/rows"], timeoutMs: 20_000, home: origins[0] };
  const signIn = { steps: signsIn ? SIGN_IN : undefined, credentials: AUTH, secrets: [AUTH.password] };
  const bounds = siteOf({ ...parts, ...signIn, allows: (url) => origins.includes(url.origin) });
  const walk = new Walk(bounds, cancel.signal);
  onTestFinished(() => walk.close().then(() => outbound.close()));
  const trail = (path: string, ...steps: Move[]) => ({ url: origins[0] + path, steps });
  const look = (to: ReturnType<typeof trail>, screenshot = false) =>
    walk.look({ ...to, part: 1, screenshot }) as Promise<View & Held>;
  return { walk, trail, look, cancel, bounds };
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

test.each([
  AUTH.password,
  "Tr0ub4 d&r<x>/9é",
  "~~~???>>>ÿ😀",
  "s3same",
  Array.from({ length: 300 }, (_, at) => at ** 2).join("/"),
])("credential %# is masked in each ordinary encoding", (password) => {
  const secrets = new PageSecrets([password]);
  const shared = new Secrets();
  shared.addConfigured(password);
  for (const before of ["", "a:", "an:", "ana:"])
    for (const after of ["", "!", "!!"])
      for (const alphabet of ["base64", "base64url"] as const) {
        const text = Buffer.from(before + password + after).toString(alphabet);
        for (const shown of [text, encodeURIComponent(text), text.replace(/.{7}/g, "$&\n")])
          expect(secrets.scrub(shown)).toMatch(/^[\w\n]{0,6}\[secret][\w\n=%]{0,9}$/);
        expect(shared.scrub(text)).toMatch(/^\S{0,6}\[secret]\S{0,7}$/);
      }
  const hex = Buffer.from(password).toString("hex");
  const each = (write: (code: number) => string) =>
    Array.from(password, (one) => write(one.codePointAt(0) ?? 0)).join("");
  for (const text of [
    password,
    hex.toUpperCase(),
    hex.replace(/..(?!$)/g, "$&:"),
    each((code) => `&#${code};`),
    each((code) => `&#x${code.toString(16)};`),
    password.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll('"', "&quot;").replaceAll("'", "&#039;"),
    password.replace(/[^\w ]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`),
    encodeURIComponent(encodeURIComponent(password)),
  ])
    expect(secrets.scrub(`(${text})`)).toBe("([secret])");
  const clean = "Invoice INV-7 of Harbor Foods &amp; Sons, 50% paid: YW5hQGhhcmJvcg==";
  expect([secrets.scrub(clean), secrets.areIn(clean)]).toEqual([clean, false]);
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
      "/basic": `<pre>Authorization: Basic ${btoa(`${AUTH.username}:${AUTH.password}`)}</pre>`,
      "/echo": (url) => `<h1>Yours is ${url.searchParams.get("p")}</h1><a href="${url.search}">Again</a>`,
    });
    const { look, trail, cancel } = walkOn([portal.url], { signsIn: true });
    const view = await look(trail("/me"), true);
    expect(view.tree).toContain("Yours is [secret]");
    expect(JSON.stringify(view)).not.toMatch(/Tr0ub4dor|horse/);
    expect(view.screenshot).toBeUndefined();
    const basic = await look(trail("/basic"), true);
    expect(basic.tree).toMatch(/Basic YW5hQGhhcmJvci5leGFtcGxlO\[secret]"?$/);
    expect(basic.screenshot).toBeUndefined();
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

  test("a GET waits unless a plain link or a search makes it, in any language", async () => {
    const portal = await site(
      {
        "/": `<button onclick="fetch('/abo/1')">Kündigen</button><a href=# onclick="fetch('/abo/2')">Beenden</a>
          <form action=/abo/3><input type=hidden name=id value=7><button>Weg</button></form>
          <select aria-label=Stand onchange="fetch('/abo/4')"><option>auf<option>zu</select>
          <button onclick="this.after('Offen')">Menü</button><button onclick="fetch('/rows')">Mehr</button>
          <a href=/liste>Liste</a>`,
        "/rows": "",
        "/liste": "<form action=/suche><input name=q aria-label=Wort><button>Suchen</button></form>",
        "/suche": "Gefunden",
        "/abo/1": "",
      },
      false,
    );
    const { walk, look, trail } = walkOn([portal.url]);
    const choice: Move = { action: "select", role: "combobox", name: "Stand", nth: 0, text: "zu" };
    const moves = [click("button", "Kündigen"), click("link", "Beenden"), click("button", "Weg"), choice];
    for (const [at, move] of moves.entries())
      expect((await look(trail("/", move))).held.url).toContain(`/abo/${at + 1}`);
    const reads = [click("button", "Menü"), click("button", "Mehr"), click("link", "Liste"), click("button", "Suchen")];
    expect(await look(trail("/", ...reads))).toMatchObject({ tree: expect.stringContaining("Gefunden"), notes: [] });
    expect(portal.requests.join()).not.toContain("/abo");
    await walk.submit({
      ...trail("/", click("button", "Kündigen")),
      sends: { method: "GET", url: `${portal.url}/abo/1` },
    });
    expect(portal.requests.filter((line) => line.includes("/abo"))).toEqual(["GET /abo/1"]);
  });

  test("a context that is cancelled while its page opens gives up", async () => {
    const { bounds, cancel } = walkOn(["http://127.0.0.1"]);
    const { browser } = await acquire("tests", async () => null);
    const context = await browser.newContext();
    vi.spyOn(browser, "newContext").mockResolvedValueOnce(context);
    // As Playwright's does, once the context has closed.
    vi.spyOn(context, "newPage").mockImplementation(() => new Promise(() => cancel.abort()));
    await expect(new Tab(bounds).start(cancel.signal)).rejects.toThrow("The browser context has ended");
  });

  test("a table is read by its headings' names, and whole or not at all", async () => {
    const portal = await site({}, false);
    const tab = new Tab(walkOn([portal.url]).bounds);
    onTestFinished(() => tab.close());
    await tab.start(undefined);
    // The pages ask for nothing, so one frame is all that there is to wait for.
    vi.spyOn(tab, "settle").mockImplementation(() =>
      tab.page.evaluate("new Promise((done) => requestAnimationFrame(() => done(true)))"),
    );
    const read = async (html: string, browse = {}) => {
      await tab.page.setContent(html);
      return readTable(tab, "list", browseSchema.parse({ table: { css: "table" }, columns: ["No", "Sum"], ...browse }));
    };
    const [head, first, second] = ["<tr><th>No<th>Sum", "<tr><td>A<td>1", "<tr><td>B<td>2"];
    const [a, b] = [
      { No: "A", Sum: "1" },
      { No: "B", Sum: "2" },
    ];
    for (const heading of [
      "<th>No<span aria-hidden=true> sorted</span>",
      "<th><button>No ▲</button>",
      "<th aria-label=No>#",
      "<th aria-label='No: activate to sort' style='text-transform: uppercase'>No",
      "<th><img alt=No>",
    ])
      expect(await read(`<table><tr>${heading}<th>Sum${first}<tfoot><tr><td>All<td>1</table>`)).toEqual([a]);
    await expect(read(`<table><tr><th>Nr<i aria-hidden=true>▲</i><th>Sum${first}</table>`)).rejects.toThrow(
      'no column "No". Its headings are: "Nr", "Sum".',
    );
    expect(
      await read(`<table><thead><tr><th rowspan=3>Firm<th colspan=4>Bill<tr><th>No<th>Sum<th>Paid<th>Paid
        <tr><td><select><option>Any</select><td><td><td><tbody>
        <tr><td rowspan=2>Orla<td>A<td><input value=1><td><img alt=Yes><td>x
        <tr><td>B<td>2<td><select><option>Yes<option selected>No</select><td></table>`),
    ).toEqual([
      { Firm: "Orla", ...a, Paid: "Yes", "Paid (2)": "x" },
      { Firm: "Orla", ...b, Paid: "No", "Paid (2)": null },
    ]);
    const hiding = `<table>${head}${first}<tr hidden><td colspan=2>Details<tr hidden id=b><td>B<td>2</table>`;
    expect(await read(`${hiding}2 in all`, { total: "in all" })).toEqual([a, b]);
    expect(await read(`${hiding}1 in all`, { total: "in all" })).toEqual([a]);
    const turning = "document.querySelector('table').rows[1].hidden = disabled = true; b.hidden = false";
    const pagers = `<button disabled>Next</button><button onclick="${turning}">Next</button>`;
    expect(await read(hiding + pagers, { next: "Next" })).toEqual([a, b]);
    const scrolling = `<div style="height: 2000px"></div><table id=t>${head}${first}</table>
      <script>onscroll = () => t.insertAdjacentHTML("beforeend", "${second}")</script>`;
    for (const [html, message, browse] of [
      [hiding, "hidden rows"],
      [`<table>${head}<tr><td>A<td rowspan=2>9<tr><td>B</table>`, 'merged figure under "Sum"'],
      [`<table>${head}<tr><td colspan=2>March${first}</table>`, "do not line up"],
      [`<table aria-rowcount=41>${head}${first}</table>`, "has 40 rows, and drew 1"],
      [`<table aria-busy=true>${head}${first}</table>`, "still loading"],
      [`<table>${head}${first}</table><a href=?2>Next ›</a>`, 'the control "Next ›"'],
      [
        `<table>${head}${first}</table><a href=?2 rel=next>Weiter</a>`,
        "may go on",
        { next: "Next", endsWithoutNext: true },
      ],
      ["<p>No bills are late<p>7 in all", "7 rows, and 0 were listed", { empty: "No bills", total: "in all" }],
      [scrolling, "when it is scrolled"],
    ] as const)
      await expect(read(html, browse)).rejects.toThrow(message);
  });

  test("doctor waits for the sign-in, and names its step and auth when the password is wrong", async () => {
    const portal = await site({});
    const bills = {
      connector: resolve(EXAMPLE),
      baseUrl: portal.url,
      auth: { ...AUTH, password: "wrong" },
      config: { http: { timeoutSeconds: 5 } },
    };
    const config = loadConfig(
      `${tempFolder({ "attache.yaml": JSON.stringify({ connections: { bills } }) })}/attache.yaml`,
    );
    const outbound = new Outbound({ allow: ["127.0.0.1"], public: false }, "operator");
    onTestFinished(() => outbound.close());
    const timers = vi.spyOn(globalThis, "setTimeout");
    onTestFinished(() => timers.mockRestore());
    const [finding] = await checkConnections({ config, outbound, log: createLogger("silent"), stores: undefined });
    expect(timers.mock.calls.map(([, ms]) => ms)).toContain(240_000);
    expect(finding).toMatchObject({
      detail: expect.stringMatching(/signing in, step 5 \(wait for "Signed in as"\).*connection's auth/),
      fix: "Check auth of connections.bills, and the named step in its connector file.",
    });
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
