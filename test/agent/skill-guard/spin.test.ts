import { writeFileSync } from "node:fs";
import path from "node:path";
import pg from "pg";
import { expect, it, vi } from "vitest";
import { stateOf, textOf } from "../../fixtures/client.ts";
import { installation } from "../../fixtures/process.ts";
import { testLocation } from "../../fixtures/storage.ts";
import { eventually, settled } from "../../fixtures/wait.ts";
import { unrulySkill } from "./unruly.ts";

const NOW = { returnImmediately: true };

async function spinning(fault: string, database?: string) {
  vi.stubEnv("ATTACHE_SECRET_KEY", Buffer.alloc(32, 7).toString("base64"));
  const site = await installation({ ...unrulySkill(), database });
  const server = await site.serve();
  const client = await site.connect();
  const innocent = await client.send("wait", NOW);
  // The spin may come before the answer.
  client.send(fault, NOW).catch(() => {});
  const named = /"skill":"unruly","taskId":"([^"]+)","msg":"a skill is spinning/;
  await eventually(() => expect(server.output.stderr).toMatch(named));
  const touch = (file: string) => writeFileSync(path.join(site.folder, file), "");
  return { site, server, client, touch, innocent: innocent.id, id: named.exec(server.output.stderr)![1] };
}

it.each([
  ["regex", "sqlite"],
  ["spin", "postgres"],
] as const)("names a %s, fails its task after a kill, and resumes the others (%s)", async (fault, dialect) => {
  const { database } = await testLocation(dialect);
  const { site, server, client, touch, innocent, id } = await spinning(fault, database);
  await server.stop("SIGKILL");
  if (database) {
    const postgres = new pg.Client(database);
    await postgres.connect();
    await postgres.query("update job set heartbeat_on = now() - interval '1 minute'").finally(() => postgres.end());
  }
  touch("go");
  await site.serve();
  const failed = await settled(client, id);
  expect(stateOf(failed)).toBe("FAILED");
  expect(textOf(failed.status.message)).toMatch(/^The skill unruly froze the server .* will not be tried again\.$/);
  expect(stateOf(await settled(client, innocent))).toBe("COMPLETED");
});

it("resumes a task whose skill had let go of the thread before the kill", async () => {
  const { site, server, client, touch, id } = await spinning("hold");
  touch("release");
  await eventually(() => expect(server.output.stderr).toContain("a skill has stopped spinning"));
  await server.stop("SIGKILL");
  touch("go");
  await site.serve();
  expect(stateOf(await settled(client, id))).toBe("COMPLETED");
});
