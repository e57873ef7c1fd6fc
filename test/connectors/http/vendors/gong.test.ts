import { describe, expect, test } from "vitest";
import { recordItem } from "../../../../src/agent/model/tools/items.ts";
import { allPages } from "../../../../src/connectors/calls.ts";
import { HiddenFields } from "../../../../src/context/permissions/hidden-fields.ts";
import { accountKeys, openAgainst, syncPass } from "../../../fixtures/connector.ts";
import { Reply } from "../../../fixtures/stand-in.ts";
import { outsider, TOO_MANY } from "../../../fixtures/vendors/gong.ts";
import { openGong, startGong, UNTHROTTLED } from "../../../fixtures/vendors/gong-test.ts";

const ACME = { id: "001Dn00000AcmeAIAR", name: "Acme Inc", website: "https://www.acme.example" };
const LONG_ID = "17782342274025937895";
const EXTENSIVE = "POST /v2/calls/extensive";
const TRANSCRIPT = "POST /v2/calls/transcript";
const acme = accountKeys({ domains: ["acme.example"] });
const atAcme = { parties: [outsider("pat@acme.example")] };
const idsOf = (rows: any, key = "id") => rows.map((row: any) => String(row[key])).sort();
const callsOf = ({ records }: any) => idsOf(records.filter(({ kind }: any) => kind === "call"));

describe("reading", () => {
  test("maps a call, with times in milliseconds and speakers joined by speakerId", async () => {
    const { gong, connection } = await openGong();
    gong.addCall(LONG_ID, {
      host: "1",
      account: ACME,
      parties: [
        { name: "Sam", emailAddress: "sam@seller.example", userId: "1", speakerId: "2", affiliation: "Internal" },
        outsider("Pat@Acme.example", { name: "Pat", speakerId: "1" }),
        { emailAddress: null, speakerId: null, affiliation: "Unknown" },
      ],
      said: [["1", "It costs too much.", "We may leave."], ["2", "I see."], ["3", "Hello?"], ["1"]],
    });
    const { records, gaps } = await connection.accountRecords(acme);
    expect(gaps).toEqual([]);
    expect(records).toMatchObject([
      {
        id: LONG_ID,
        startedAt: "2024-03-05T17:00:00.000Z",
        durationSeconds: 1800,
        account: { crmIds: [ACME.id], domains: ["acme.example"] },
        participants: [{ side: "internal" }, { email: "pat@acme.example", side: "external" }, { side: "unknown" }],
        turns: [
          {
            speaker: "Pat",
            side: "external",
            startMs: 60_000,
            endMs: 70_000,
            text: "It costs too much. We may leave.",
          },
          { speaker: "Sam", side: "internal", topic: "Pricing", text: "I see." },
          { speaker: null, side: "unknown" },
        ],
      },
    ]);
  });

  test("an invitee links a call but was not on it", async () => {
    const { gong, connection } = await openGong();
    const party = (name: string, more: object) => outsider(`${name}@other.example`, { name, ...more });
    const parties = [
      outsider("vera@acme.example", { name: "invited", methods: ["Invitee"] }),
      party("came", { methods: ["Invitee", "Attendee"] }),
      party("spoke", { methods: ["Invitee"], speakerId: "4" }),
      party("unstated", {}),
      party("empty", { methods: [] }),
    ];
    gong.addCall("1", { parties });
    const participants = ["came", "spoke", "unstated", "empty"].map((name) => ({ name }));
    expect((await connection.accountRecords(acme)).records).toMatchObject([{ participants }]);
  });

  test("gives Gong's next steps and each place where a tracker fired, at no extra request", async () => {
    const { gong, connection } = await openGong();
    const at = (...times: number[]) => times.map((startTime) => ({ startTime }));
    const highlights = [
      { title: "Pain points", items: [{ text: "Slow reports.", startTimes: [5] }] },
      {
        title: "Next Steps",
        items: [{ text: "Sam sends a quote.", startTimes: [90, 32.56] }, { text: "Meet again." }],
      },
    ];
    const phrases = [
      { phrase: "Globex", count: 1, occurrences: at(0) },
      { phrase: "Initech", count: 0, occurrences: [] },
    ];
    const trackers = [
      { name: "Competitors", count: 1, occurrences: at(0), phrases },
      { name: "Budget", count: 2, occurrences: at(7, 8.5) },
      { name: "Untimed", count: 3, occurrences: [] },
      { name: "Silent", count: 0, occurrences: [] },
    ];
    gong.addCall("1", { highlights, trackers }).addCall("2");
    const { records, gaps } = await syncPass(connection, "calls");
    expect(gaps).toEqual([]);
    expect(records[0]).toMatchObject({
      actionItems: [
        { text: "Sam sends a quote.", startMs: 32_560 },
        { text: "Meet again.", startMs: null },
      ],
      trackers: [
        { name: "Competitors", phrase: "Globex", startMs: 0 },
        { name: "Budget", phrase: null, startMs: 7000 },
        { name: "Budget", phrase: null, startMs: 8500 },
        { name: "Untimed", phrase: null, startMs: null },
      ],
    });
    expect(gong.requests).toHaveLength(3);

    const call = { ...records[0], accounts: [] };
    expect(JSON.stringify(recordItem(call, false).content)).not.toMatch(/quote|Globex/);
    expect(JSON.stringify(recordItem(call, true).content)).toMatch(/quote.*Globex/);
    const hiding = (field: string) => new HiddenFields("call", [field]);
    for (const field of ["turns", "summary"]) {
      expect(JSON.stringify(hiding(field).fromRecord(call))).not.toMatch(/quote|Globex/);
      expect(hiding(field).revealedBy("trackers.phrase", "call")).toBe(true);
    }
    expect(JSON.stringify(hiding("title").fromRecord(call))).toMatch(/quote.*Globex/);
  });

  test("pages with the cursor beside an unchanged filter, whose end is exclusive", async () => {
    const { gong, connection } = await openGong();
    gong.pageSize = 2;
    for (const day of [1, 2, 3, 4]) gong.addCall(`${day}`, { started: `2024-03-0${day}T00:00:00Z` });
    const params = { fromDateTime: "2024-03-01T00:00:00Z", toDateTime: "2024-03-04T00:00:00Z" };
    const pages = await Array.fromAsync(allPages(connection, { entity: "calls", action: "list", params }));
    expect(idsOf(pages.flatMap(({ data }) => data))).toEqual(["1", "2", "3"]);
    expect(gong.requests[1].body).toEqual({ ...gong.requests[0].body, filter: params, cursor: expect.any(String) });
  });

  test("takes Gong's 404 for no calls as empty, and any other 404 as an error", async () => {
    const { gong, connection } = await openGong();
    expect((await connection.execute("calls", "list")).data).toEqual([]);
    expect((await connection.execute("transcripts", "list", { callIds: ["1"] })).data).toEqual([]);
    expect(await connection.accountRecords(acme)).toEqual({ records: [], gaps: [] });
    gong.fail(EXTENSIVE, new Reply(404, { errors: ["Not Found"] }));
    await expect(connection.accountRecords(acme)).rejects.toMatchObject({ code: "not_found" });
  });

  test("reads the other entities", async () => {
    const { gong, connection } = await openGong();
    gong.addUser("1", "sam").addProfile("own", ["1"]);
    const reads = [
      ["users", "get", { id: "1" }, { firstName: "sam" }],
      ["workspaces", "list", {}, [{ id: "100" }]],
      ["permissionProfiles", "get", { id: "500" }, { callsAccess: { permissionLevel: "own" } }],
      ["trackers", "list", {}, [{ trackerName: "Pricing" }]],
      ["scorecards", "list", {}, [{ questions: [{ questionText: "Why?" }] }]],
      ["libraryFolders", "list", {}, [{ name: "Best calls" }]],
    ] as const;
    for (const [entity, action, params, data] of reads) {
      expect((await connection.execute(entity, action, params)).data).toMatchObject(data);
    }
  });

  test("keeps the bare 64-bit ids of a review", async () => {
    const { gong, connection } = await openGong();
    gong.addCall("7782342274025937895");
    gong.on(
      "POST /v2/stats/activity/scorecards",
      () => new Reply(200, '{"answeredScorecards":[{"callId":7782342274025937895}]}'),
    );
    expect((await connection.execute("answeredScorecards", "list")).data).toEqual([{ callId: "7782342274025937895" }]);
    // The reply is text here, which the description cannot be checked against.
    gong.requests.length = 0;
  });
});

describe("private calls", () => {
  async function withPrivateCall() {
    const opened = await openGong();
    const secret = { id: "001Dn00000SecrtIAA", name: "Acme Secret" };
    opened.gong
      .addCall("1", atAcme)
      .addCall("2", { ...atAcme, isPrivate: true, account: secret, said: [["1", "Hush."]] });
    opened.gong.reviews = [{ callId: 1 }, { callId: 2 }, { callId: 3 }, { callId: 1, visibilityType: "PRIVATE" }];
    return opened;
  }

  test("are on no list, and cannot be got", async () => {
    const { connection } = await withPrivateCall();
    const list = async (entity: string, key: string, params = {}) =>
      idsOf((await connection.execute(entity, "list", params)).data, key);
    expect(await list("calls", "id")).toEqual(["1"]);
    expect(await list("transcripts", "callId")).toEqual(["1"]);
    expect(await list("answeredScorecards", "callId")).toEqual(["1"]);
    expect(await list("libraryCalls", "id", { folderId: "9" })).toEqual(["1"]);
    for (const entity of ["calls", "transcripts"]) {
      await expect(connection.execute(entity, "get", { id: "1" })).resolves.toBeDefined();
      await expect(connection.execute(entity, "get", { id: "2" })).rejects.toMatchObject({ code: "not_found" });
    }
  });

  test("reach neither research nor sync, and their transcripts are never asked for", async () => {
    const { gong, connection } = await withPrivateCall();
    expect(callsOf(await connection.accountRecords(acme))).toEqual(["1"]);
    expect((await connection.findAccounts({ name: "Acme" })).records).toEqual([]);
    expect(await syncPass(connection, "calls")).toMatchObject({ records: [{ id: "1" }], removed: ["2"] });
    expect((await syncPass(connection, "accounts")).records).toEqual([]);
    expect(gong.seen(TRANSCRIPT).flatMap(({ body }) => body.filter.callIds)).toEqual(["1", "1"]);
  });

  test("a transcript is withheld when its call cannot be checked", async () => {
    const { gong, connection } = await withPrivateCall();
    gong.fail(EXTENSIVE, new Reply(500));
    await expect(connection.execute("transcripts", "get", { id: "2" })).rejects.toMatchObject({ code: "unavailable" });
  });
});

describe("an account's calls", () => {
  test.each([
    ["an outside party", [outsider("pat@ACME.example")], true],
    ["a subdomain", [outsider("pat@eu.mail.acme.example")], true],
    ["a party of unknown side", [outsider("pat@acme.example", { affiliation: "Unknown" })], true],
    ["a party of no stated side", [{ emailAddress: "pat@acme.example" }], true],
    [
      "look-alikes",
      ["a@notacme.example", "a@acme.example.evil.test", "acme.example@x.test"].map((a) => outsider(a)),
      false,
    ],
    ["free mail", [outsider("pat@gmail.com")], false],
    ["an internal party", [outsider("sam@acme.example", { affiliation: "Internal" })], false],
    ["a Gong user of unknown side", [outsider("sam@acme.example", { affiliation: "Unknown", userId: "1" })], false],
    [
      "a colleague marked as outside",
      [outsider("a@acme.example", { affiliation: "Internal" }), outsider("b@acme.example")],
      false,
    ],
  ])("by domain: %s", async (_, parties, matches) => {
    const { gong, connection } = await openGong();
    gong.addCall("1", { parties });
    const found = await connection.accountRecords(accountKeys({ domains: ["acme.example", "gmail.com"] }));
    expect(found.gaps).toEqual([]);
    expect(callsOf(found)).toEqual(matches ? ["1"] : []);
  });

  test("by CRM link, in either of Salesforce's spellings, whose case matters", async () => {
    const { gong, connection } = await openGong();
    const short = ACME.id.slice(0, 15);
    for (const [at, id] of [ACME.id, short, short.toLowerCase(), "123456789012345678"].entries()) {
      gong.addCall(`${at}`, { account: { id, name: "Acme" } });
    }
    const find = async (id: string) =>
      callsOf(await connection.accountRecords(accountKeys({ crmIds: ["unrelated", id] })));
    expect(await find(ACME.id)).toEqual(["0", "1"]);
    expect(await find(short)).toEqual(["0", "1"]);
    expect(await find("123456789012345")).toEqual([]);
    expect(await find("006Dn00000Deal1AAA")).toEqual([]);
  });

  test("accounts come from CRM context, by name, domain or id", async () => {
    const { gong, connection } = await openGong();
    const parties = [outsider("a@globex.example"), outsider("b@partner.example")];
    gong.addCall("1", { account: ACME, host: "1" }).addCall("2", { account: { id: "77", name: "Globex" }, parties });
    const find = async (query: object) => (await connection.findAccounts(query)).records;
    for (const query of [{ name: "acme" }, { domain: "acme.example" }, { id: ACME.id }]) {
      expect(await find(query)).toMatchObject([
        { name: "Acme Inc", domains: ["acme.example"], externalIds: [ACME.id] },
      ]);
    }
    expect(await find({ name: "Globex" })).toMatchObject([{ domains: ["globex.example"], readers: ["100/all"] }]);
    expect(gong.seen(EXTENSIVE)).toHaveLength(2);
  });

  test("lookups that overlap share one scan, and ask for transcripts once each", async () => {
    const { gong, connection } = await openGong();
    gong.pageSize = 10;
    for (let n = 0; n < 40; n++) gong.addCall(`${n}`, { parties: [outsider(`a@c${n % 10}.example`)] });
    const lookUp = (n: number) => connection.accountRecords(accountKeys({ domains: [`c${n}.example`] }));
    const late = Promise.withResolvers<any[]>();
    const allAsked = Promise.withResolvers<undefined>();
    gong.guard(({ path, body }) => {
      if (body?.cursor === btoa("2")) late.resolve(Promise.all([5, 6, 7, 8, 9].map(lookUp)));
      if (!path.endsWith("transcript")) return undefined;
      // The first lookup holds the scan until the late ones have read it, however slow they are.
      if (gong.seen(TRANSCRIPT).length === 10) allAsked.resolve(undefined);
      return gong.seen(TRANSCRIPT).length === 1 ? allAsked.promise : undefined;
    });
    const found = (await Promise.all([...[0, 1, 2, 3, 4].map(lookUp), late.promise])).flat();
    expect(found.map((one) => callsOf(one).length)).toEqual(Array(10).fill(4));
    expect(gong.seen(EXTENSIVE)).toHaveLength(5);
    expect(gong.seen(TRANSCRIPT)).toHaveLength(10);
    gong.call("0").isPrivate = true;
    expect(callsOf(await lookUp(0))).toEqual(["10", "20", "30"]);
  });

  test("a scan that is cut short says so, and still has the recent calls", async () => {
    const { gong, connection } = await openGong();
    gong.pageSize = 1;
    for (let n = 0; n < 25; n++) gong.addCall(`${n}`);
    gong.addCall("99", { ...atAcme, started: new Date().toISOString() });
    const found = await connection.accountRecords(acme);
    expect(callsOf(found)).toEqual(["99"]);
    expect(found.gaps).toEqual([expect.stringContaining("first 20 pages")]);
  });

  test.each([TRANSCRIPT, "POST /v2/calls/users-access"])("a failure of %s is a gap", async (route) => {
    const { gong, connection } = await openGong();
    gong.addCall("1", atAcme).fail(route, new Reply(403, { errors: ["Missing scope"] }));
    const found = await connection.accountRecords(acme);
    expect(callsOf(found)).toEqual(["1"]);
    expect(found.gaps).toEqual([expect.stringContaining("Missing scope")]);
  });
});

describe("sync", () => {
  test("finds a call that was processed late, without reading old ones again", async () => {
    const { gong, connection } = await openGong();
    gong.addCall("1", { started: "2024-02-01T00:00:00Z" }).addCall("2", { started: "2024-03-10T00:00:00Z" });
    const first = await syncPass(connection, "calls");
    gong.addCall("3", { started: "2024-03-07T12:00:00Z" });
    expect(callsOf(await syncPass(connection, "calls", first.cursor))).toEqual(["2", "3"]);
  });

  test("reads an old call again for as long as it has a grant", async () => {
    const { gong, connection } = await openGong();
    gong
      .addCall("1", { grantedTo: ["5"] })
      .addCall("2", { grantedTo: ["5"] })
      .addCall("3", { started: "2024-06-01T00:00:00Z" });
    const first = await syncPass(connection, "calls");
    const unchanged = await syncPass(connection, "calls", first.cursor);
    gong.calls.shift();
    gong.call("2").grantedTo = [];
    const revoked = await syncPass(connection, "calls", unchanged.cursor);
    expect(revoked).toMatchObject({ removed: ["1"], records: [{ id: "2", readers: ["100/all"] }, { id: "3" }] });
    expect(callsOf(await syncPass(connection, "calls", revoked.cursor))).toEqual(["3"]);
  });

  test.each([false, true])("drops an old call that is deleted or made private (strict ids: %s)", async (strict) => {
    const { gong, connection } = await openGong();
    gong.addCall("1").addCall("2").addCall("3").addCall("4", { started: "2024-06-01T00:00:00Z" });
    const first = await syncPass(connection, "calls");
    gong.calls.shift();
    gong.call("2").isPrivate = true;
    const none = new Reply(404, { errors: ["No calls found"] });
    gong.guard(({ body }) => (strict && body?.filter?.callIds?.includes("1") ? none : undefined));
    const next = await syncPass(connection, "calls", first.cursor);
    expect(next.removed).toEqual(["1", "2"]);
    expect(callsOf(next)).toEqual(["4"]);
    expect((await syncPass(connection, "calls", next.cursor)).removed).toEqual([]);
  });

  test("does not ask for grants when they are turned off", async () => {
    const { gong, connection } = await openGong({ explicitGrants: false });
    gong.addCall("1", { grantedTo: ["5"] });
    expect((await syncPass(connection, "calls")).records).toMatchObject([{ readers: ["100/all"] }]);
    expect(gong.requests).toHaveLength(2);
  });

  test("takes three requests a page, and resumes after any of them", async () => {
    const { gong, connection } = await openGong();
    for (let n = 0; n < 250; n++) gong.addCall(`${n}`);
    const { pages } = await syncPass(connection, "calls");
    expect(gong.requests).toHaveLength(9);
    expect((await syncPass(connection, "calls", pages[1].cursor)).records).toHaveLength(50);
  });

  test("leaves out calls before startDate, as research does", async () => {
    const { gong, connection } = await openGong({ startDate: "2024-03-01" });
    gong
      .addCall("1", { ...atAcme, started: "2024-02-29T23:00:00Z" })
      .addCall("2", { ...atAcme, started: "2024-03-01T01:00:00Z" });
    const first = await syncPass(connection, "calls");
    const found = [first, await syncPass(connection, "calls", first.cursor), await connection.accountRecords(acme)];
    expect(found.map(callsOf)).toEqual([["2"], ["2"], ["2"]]);
  });

  test("goes on when a call is deleted between two requests", async () => {
    const { gong, connection } = await openGong();
    gong.addCall("1").addCall("2");
    gong.guard(({ path }) => {
      if (path.endsWith("transcript")) gong.calls.pop();
      return undefined;
    });
    const { records, gaps } = await syncPass(connection, "calls");
    expect(records).toHaveLength(2);
    expect(gaps).toEqual([expect.stringContaining("Some calls not found")]);
  });
});

describe("credentials and quota", () => {
  test("a check tells bad credentials from an outage", async () => {
    const { gong, connection } = await openGong();
    const wrong = openAgainst("gong", gong, { auth: { accessKey: "key", accessKeySecret: "wrong" } });
    expect((await connection.check()).status).toBe("ok");
    expect((await wrong.check()).status).toBe("failed");
    gong.fail("*", new Reply(500));
    expect((await connection.check()).status).toBe("unknown");
  });

  test("OAuth spends each refresh token once, and learns the company's host", async () => {
    const gong = await startGong();
    const tokenUrl = `${gong.url}/oauth2/generate-customer-token`;
    const auth = { clientId: "app", clientSecret: "app-secret", refreshToken: "refresh-0", tokenUrl };
    const connection = openAgainst("gong", { url: undefined }, { auth, config: UNTHROTTLED });
    const read = () => Promise.all(["users", "workspaces", "trackers"].map((name) => connection.execute(name, "list")));
    await read();
    gong.tokens.access = "expired";
    await read();
    expect(gong.seen("POST /oauth2/generate-customer-token").map(({ status }) => status)).toEqual([200, 200]);
  });

  test("tries again after a 429", async () => {
    const { gong, connection } = await openGong();
    gong.fail("*", TOO_MANY, { times: 1 });
    await connection.execute("users", "list");
    expect(gong.requests.map(({ status }) => status)).toEqual([429, 200]);
    expect((await openAgainst("gong", gong, { auth: { accessToken: "t" } }).describe()).quota).toMatchObject({
      perSecond: 3,
      perDay: 10_000,
    });
  });
});
