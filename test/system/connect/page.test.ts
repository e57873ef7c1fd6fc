import type { Page } from "playwright-core";
import { describe, expect, test } from "vitest";
import { script } from "../../fixtures/client.ts";
import { accessibilityFaults, newPage, noBrowser } from "../../fixtures/clients/browser.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import {
  connectServer,
  linkOf,
  RESEARCH,
  reaches,
  startGongWithOAuth,
  startHubSpot,
} from "../../fixtures/connectors/oauth.ts";
import { Reply } from "../../fixtures/stand-in.ts";
import { hubspotError } from "../../fixtures/vendors/hubspot.ts";
import { eventually } from "../../fixtures/wait.ts";

const MARKUP = "<img src=x onerror=alert(1)>";
const heading = (page: Pick<Page, "getByRole">, name: string) => page.getByRole("heading", { name }).waitFor();
const press = (page: Pick<Page, "getByRole">, name: string) => page.getByRole("button", { name }).click();

/** A page that fails the test if a script throws or the content security policy refuses anything. */
async function watchedPage(options = {}) {
  const page = await newPage(options);
  const problems: string[] = [];
  page.context().on("weberror", (error) => problems.push(error.error().message));
  page.context().on("console", (line) => /Content Security|Trusted/.test(line.text()) && problems.push(line.text()));
  const sound = async (target: Parameters<typeof accessibilityFaults>[0] = page) => {
    expect([...problems, ...(await accessibilityFaults(target))]).toEqual([]);
    expect(await target.evaluate("document.documentElement.scrollWidth <= innerWidth")).toBe(true);
  };
  return { page, sound };
}

/** A customer's site, which frames the page and keeps what it is told. */
async function startSite() {
  const site = await startStandIn();
  site.on("GET /", ({ query }) => {
    const listen = "window.heard = []; addEventListener('message', ({ data }) => heard.push(data))";
    const html = `<script>${listen}</script><iframe title="Connect" width="640" height="700" src="${query.src}"></iframe>`;
    return new Reply(200, html, { "content-type": "text/html" });
  });
  const origin = site.url.replace("127.0.0.1", "localhost");
  return { origin, framing: (src: string) => `${origin}/?src=${encodeURIComponent(src)}` };
}

const heard = async (page: Page) =>
  (await page.evaluate<any[]>("heard")).filter(({ type }) => type === "connected" || type === "failed");

describe.skipIf(noBrowser)("the connect page", () => {
  test("takes a key by keyboard on a dark phone, shows a vendor's words as text, and resumes the task", async () => {
    const { hub } = await startHubSpot();
    const { client } = await connectServer();
    const task = await client.send(RESEARCH);
    const { page, sound } = await watchedPage({ colorScheme: "dark", viewport: { width: 340, height: 700 } });
    await page.goto(linkOf(task).url);
    await page.getByRole("button", { name: "HubSpot" }).waitFor();
    expect(page.url()).not.toContain("token");
    await sound();
    const place = (await page.getByRole("button").allTextContents()).findIndex((text) => text.includes("HubSpot"));
    for (const key of [...Array(place + 1).fill("Tab"), "Enter"]) await page.keyboard.press(key);
    await heading(page, "Connect HubSpot");
    await page.getByText("Reads every record that the token can").waitFor();
    hub.fail("*", hubspotError(401, "INVALID_AUTHENTICATION", MARKUP), { times: 1 });
    for (const key of ["Tab", "Tab"]) await page.keyboard.press(key);
    await page.keyboard.type(` ${hub.accessToken} `);
    for (const key of ["Tab", "Enter", "Tab"]) await page.keyboard.press(key);
    await page.keyboard.type(`${hub.url}\n`);
    await page.getByRole("alert").getByText(MARKUP).waitFor();
    await sound();
    await page.keyboard.press("Enter");
    await heading(page, "HubSpot is connected");
    await sound();
    await reaches(client, task.id, "COMPLETED");
    await page.goto(linkOf(task).url);
    await heading(page, "This link does not work");
    await sound();
  });

  test("goes through OAuth after a refusal, and only in the browser that began it", async () => {
    const { app, mock, gong, tokenRequests } = await startGongWithOAuth();
    const { client, operator } = await connectServer({ connect: { oauthApps: { gong: app } } });
    const task = await client.send({ ...script({ connect: "gong" }), metadata: { skill: "probe" } });
    const { page, sound } = await watchedPage();
    await page.goto(linkOf(task).url.replace("127.0.0.1", "localhost"));
    await heading(page, "Connect Gong");
    await sound();
    mock.service.once("beforeAuthorizeRedirect", ({ url }) => url.searchParams.set("error", MARKUP));
    await press(page, "Continue with Gong");
    await page.getByText(`Gong did not give access (${MARKUP})`).waitFor();
    await sound();
    await press(page, "Try again");

    let callback = "";
    mock.service.once("beforeAuthorizeRedirect", ({ url }) => {
      callback = url.href;
      url.href = `${gong.url}/held`;
    });
    await press(page, "Continue with Gong");
    await page.waitForURL("**/held");
    const stranger = await newPage();
    await stranger.goto(callback);
    await heading(stranger, "This sign-in cannot be finished");
    expect(tokenRequests).toEqual([]);
    await page.goto(callback);
    await heading(page, "Gong is connected");
    await reaches(client, task.id, "COMPLETED");
    expect((await operator("GET /connections/gong")).settings.baseUrl).toBe(gong.url);
    await page.goto(callback);
    await heading(page, "This sign-in cannot be finished");
  });

  test("in a customer's site, uses a popup that the vendor cuts off, and reports failure and success", async () => {
    const { app, mock } = await startGongWithOAuth();
    const login = await startStandIn();
    login.on("GET /login", ({ url }) => {
      const headers = { "content-type": "text/html", "cross-origin-opener-policy": "same-origin" };
      return new Reply(200, `<a href="${app.authorizeUrl}${url.search}">Allow</a>`, headers);
    });
    const { operator, url } = await connectServer();
    await operator("PUT /oauth-apps/gong", { ...app, authorizeUrl: `${login.url}/login` });
    const site = await startSite();
    const { token } = await operator("POST /tokens", { tier: "connect", origin: site.origin });
    const { page, sound } = await watchedPage();
    await page.goto(site.framing(`${url}/connect/?origin=${site.origin}#token=${token}`));
    const frame = page.frames()[1];
    const signIn = async () => {
      const [popup] = await Promise.all([page.context().waitForEvent("page"), press(frame, "Continue with Gong")]);
      await heading(frame, "Waiting for Gong");
      await popup.getByRole("link", { name: "Allow" }).click({ noWaitAfter: true });
    };
    await press(frame, "Gong");
    mock.service.once("beforeAuthorizeRedirect", ({ url }) => url.searchParams.set("error", "access_denied"));
    await signIn();
    await frame.getByRole("alert").getByText("access_denied").waitFor();
    await sound(frame);
    await signIn();
    await heading(frame, "Gong is connected");
    await eventually(async () =>
      expect(await heard(page)).toMatchObject([
        { source: "attache-connect", type: "failed", connector: "gong", error: { code: "bad_credentials" } },
        { source: "attache-connect", type: "connected", connector: "gong", connection: "gong" },
      ]),
    );
  });

  test("a connect token works in no other site and in no tab of its own, and a link in no site", async () => {
    const { operator, url } = await connectServer();
    const [own, other] = [await startSite(), await startSite()];
    const { token } = await operator("POST /tokens", { tier: "connect", origin: own.origin });
    const link = new URL((await operator("POST /connect/links")).url).hash;
    const page = await newPage();
    for (const fragment of [`#token=${token}`, link]) {
      await page.goto(other.framing(`${url}/connect/?origin=${other.origin}${fragment}`));
      await eventually(async () => expect(await heard(page)).toMatchObject([{ error: { code: "forbidden" } }]));
    }
    for (const query of [`?origin=${own.origin}`, ""]) {
      const refused = page.waitForEvent("console", (line) => line.text().includes("frame-ancestors"));
      await page.goto(other.framing(`${url}/connect/${query}#token=${token}`));
      await refused;
      expect(await page.evaluate("heard")).toEqual([]);
    }
    await page.goto(`${url}/connect?origin=${own.origin}#token=${token}`);
    await page.getByText("bound to another browser origin").waitFor();
    expect((await fetch(`${url}/connect/?origin=${encodeURIComponent("https://a.example *")}`)).status).toBe(400);
  });

  test("offers an operator the connections that have lost their access", async () => {
    const { crm, hub } = await startHubSpot();
    const { operator, url } = await connectServer();
    await operator("POST /connections", crm());
    hub.accessToken = "pat-renewed";
    await operator("POST /connections/crm/check");
    const { page, sound } = await watchedPage();
    await page.goto(`${url}/connect/#token=${(await operator("POST /tokens", { tier: "operator" })).token}`);
    await heading(page, "Needs attention");
    await sound();
    await press(page, "Zendesk");
    await page.getByLabel("Credentials").selectOption("Email + API token");
    await page.getByLabel("Email", { exact: true }).waitFor();
    await sound();
    await press(page, "All connectors");
    await press(page, "HubSpot Reconnect");
    await page.getByLabel("Access token").fill("pat-renewed");
    await press(page, "Check and connect");
    await press(page, "Connect another account");
    await page.getByRole("button", { name: "HubSpot Connected" }).waitFor();
  });
});
