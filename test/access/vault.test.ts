import { randomBytes } from "node:crypto";
import { describe, expect, it } from "vitest";
import { Vault } from "../../src/access/vault/vault.ts";
import { DIALECTS, testStorage } from "../fixtures/storage.ts";

describe.each(DIALECTS)("the vault on %s", (dialect) => {
  it("stores a secret encrypted and reads it back after reopening", async () => {
    const { db } = await testStorage(dialect);
    const key = randomBytes(32);
    await (await Vault.open(db, key)).write("default", "token", "marker-secret");
    expect(JSON.stringify(await db.selectFrom("secrets").selectAll().execute())).not.toContain("marker-secret");
    expect(await (await Vault.open(db, key)).read("default", "token")).toBe("marker-secret");
  });

  it("refuses another key and leaves the secrets readable", async () => {
    const { db } = await testStorage(dialect);
    const key = randomBytes(32);
    await (await Vault.open(db, key)).write("default", "token", "kept");
    await expect(Vault.open(db, randomBytes(32))).rejects.toThrow(/not the one that encrypted/);
    expect(await (await Vault.open(db, key)).read("default", "token")).toBe("kept");
  });

  it("does not open a value sealed for another purpose", async () => {
    const vault = await Vault.open((await testStorage(dialect)).db, randomBytes(32));
    await expect(vault.unseal("default", "b", await vault.seal("default", "a", "text"))).rejects.toThrow(
      /authenticate/,
    );
  });
});
