import { expect, test } from "vitest";
import { openAgainst } from "../../fixtures/connector.ts";
import { DIALECTS, testStorage } from "../../fixtures/storage.ts";
import { DRIVE_AUTH, person, startDrive } from "../../fixtures/vendors/google-drive.ts";
import { openStore } from "../harness.ts";

const ANN = "ann@seller.example";
const TO_GROUP = { sharing: [{ id: "1", type: "group", emailAddress: "sales@seller.example" }] };

test.each([
  ["a group, with no directory", TO_GROUP, null, "partial"],
  ["a group that the directory lacks", TO_GROUP, {}, "partial"],
  ["people whom a viewer cannot list", { viewOnly: true, sharing: [person("ann")] }, null, "partial"],
  ["a known group", TO_GROUP, { "sales@seller.example": [ANN] }, "ok"],
  ["a person, with no directory", { sharing: [person("ann")] }, null, "ok"],
])("a file that is shared with %s", async (_, fields, groups, status) => {
  const drive = await startDrive();
  drive.groups = groups;
  drive.addFile("f1", "Merger plan", "Text", fields);
  const connection = openAgainst("google-drive", drive, { auth: DRIVE_AUTH, config: { quota: { perSecond: 1000 } } });
  const { as, sync, store } = await openStore(await testStorage(DIALECTS[0]), [connection]).start();
  // The second pass reuses the stored record, and must keep its gap.
  await sync("google-drive");
  const { records, coverage } = await as(ANN).search({ kind: "document" });
  const unread = status === "partial";
  expect([records.length, coverage[0].status]).toEqual([unread ? 0 : 1, status]);
  expect(coverage[0].detail.includes("sharing of some records")).toBe(unread);
  expect(coverage[0].detail).not.toMatch(/Merger|sales@|f1/);
  expect((await store.status("default", "google-drive"))[0].entities[0].gaps).toHaveLength(unread ? 1 : 0);
});
