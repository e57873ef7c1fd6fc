import { expect, test } from "vitest";
import { syncPass } from "../../../fixtures/connector.ts";
import { Reply } from "../../../fixtures/stand-in.ts";
import { openGong } from "../../../fixtures/vendors/gong-test.ts";

/** vp > lead > rep > intern, lead > peer, vp > other. Each hosts one call, whose title is their name. */
const STAFF = { vp: ["1"], lead: ["2", "1"], rep: ["3", "2"], intern: ["4", "3"], peer: ["5", "2"], other: ["6", "1"] };

async function company() {
  const { gong, connection } = await openGong();
  gong.pageSize = 4;
  for (const [name, [id, managerId = null]] of Object.entries(STAFF)) {
    gong.addUser(id, name, { managerId }).addCall(id, { host: id, title: name });
  }
  const user = (name: string) => gong.users.find(({ firstName }) => firstName === name);
  const seenBy = async (name: string) => {
    const held = (await connection.grants!()).get(`${name}@seller.example`);
    const { records } = await syncPass(connection, "calls");
    const visible = records.filter(({ readers }) => readers!.some((grant) => held?.includes(grant)));
    return held && visible.map((call: any) => call.title).join(" ");
  };
  return { gong, connection, user, seenBy };
}

test.each([
  ["all", null, "vp lead rep intern peer other"],
  ["managers-team", null, "lead rep intern peer"],
  ["managers-team", [], "lead rep intern peer"],
  ["managers-team", ["6"], "rep other"],
  ["report-to-them", null, "rep intern"],
  ["report-to-them", ["1"], "rep intern"],
  ["own", ["1"], "rep"],
  ["none", ["1"], ""],
])("level %s with team leads %j", async (level, teamLeadIds, calls) => {
  const { gong, seenBy } = await company();
  gong.addProfile(level, ["3"], { teamLeadIds });
  expect(await seenBy("rep")).toBe(calls);
});

test("a level that is not known opens nothing", async () => {
  const { gong, seenBy } = await company();
  gong.addProfile("everything", ["3"]);
  expect(await seenBy("rep")).toBe("");
  // It is not in the description either.
  gong.requests.length = 0;
});

test("taking part counts as hosting does", async () => {
  const { gong, seenBy } = await company();
  gong.addProfile("own", ["3"]).call("6").parties = [{ userId: "3", affiliation: "Internal" }];
  expect(await seenBy("rep")).toBe("rep other");
});

test("a profile holds in its own workspace only", async () => {
  const { gong, seenBy } = await company();
  gong.workspaces.push("200");
  gong
    .addCall("7", { workspaceId: "200", host: "3", title: "hiring" })
    .addCall("8", { workspaceId: "200", title: "pay" });
  gong.addProfile("all", ["1"]).addProfile("own", ["3"]).addProfile("all", ["3"], { workspaceId: "200" });
  expect(await seenBy("vp")).toBe("vp lead rep intern peer other");
  expect(await seenBy("rep")).toBe("rep hiring pay");
});

test("without a profile a person sees only what was granted, until that is revoked", async () => {
  const { gong, seenBy } = await company();
  gong.call("1").grantedTo = ["3"];
  gong.addProfile("report-to-them", ["2"]);
  expect(await seenBy("rep")).toBe("vp");
  expect(await seenBy("lead")).toBe("lead rep intern peer");
  gong.call("1").grantedTo = [];
  expect(await seenBy("rep")).toBe("");
});

test("an inactive user sees nothing, but stays in the manager's team", async () => {
  const { gong, user, seenBy } = await company();
  user("rep").active = false;
  gong.addProfile("all", ["3"]).addProfile("report-to-them", ["2"]).call("1").grantedTo = ["3"];
  expect(await seenBy("rep")).toBeUndefined();
  expect(await seenBy("lead")).toBe("lead rep intern peer");
});

test("in a cycle of managers nobody gains a senior's calls", async () => {
  const { gong, user, seenBy } = await company();
  user("vp").managerId = "3";
  gong.addProfile("report-to-them", ["3"]).addProfile("managers-team", ["1"]);
  expect(await seenBy("rep")).toBe("rep intern");
  expect(await seenBy("vp")).toBe("vp other");
});

test("addresses ignore case, and an alias counts unless it is someone else's too", async () => {
  const { gong, user, seenBy } = await company();
  const aliases = (...names: string[]) => names.map((name) => `${name}@Seller.example`);
  Object.assign(user("vp"), {
    emailAddress: "VP@SELLER.example",
    emailAliases: aliases("Boss", "rep", "peer", "sales"),
  });
  user("lead").emailAliases = aliases("sales");
  user("peer").active = false;
  gong.addProfile("own", ["1", "2", "3"]);
  const seen = [];
  for (const name of ["vp", "boss", "rep", "peer", "sales"]) seen.push(await seenBy(name));
  expect(seen).toEqual(["vp", "vp", "rep", undefined, undefined]);
});

test.each(["users", "workspaces", "all-permission-profiles", "permission-profile/users"])(
  "when /v2/%s fails, no grants are given",
  async (path) => {
    const { gong, connection } = await company();
    gong.addProfile("all", ["1"]).addProfile("own", ["3"]);
    gong.fail(`GET /v2/${path}`, new Reply(403), { after: path.endsWith("users") ? 1 : 0 });
    await expect(connection.grants!()).rejects.toMatchObject({ code: "forbidden" });
  },
);

test("a user whom Gong does not call inactive is active", async () => {
  const { gong, connection } = await openGong();
  gong.addUser("1", "ann", { active: undefined }).addProfile("all", ["1"]);
  expect((await connection.grants!()).get("ann@seller.example")).toContain("100/all");
});
