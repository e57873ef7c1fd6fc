import { fork } from "node:child_process";
import { once } from "node:events";
import path from "node:path";

/** An account, its 8 deals and its 10 tickets. */
const RECORDS_AN_ACCOUNT = 19;

/** Starts query-server.ts with a replica of about `size` records, and gives a way to call its API and edit its source. */
export async function replicaChild(dataDir: string, size: number, config: object) {
  const child = fork(
    path.join(import.meta.dirname, "query-server.ts"),
    [dataDir, String(Math.ceil(size / RECORDS_AN_ACCOUNT)), JSON.stringify(config)],
    // As bin/attache.js starts a server.
    {
      execArgv: ["--max-semi-space-size=8", "--heap-growing-percent=20"],
      env: { ...process.env, MALLOC_ARENA_MAX: "1" },
    },
  );
  const exited = once(child, "exit");
  async function answer() {
    const [message] = await Promise.race([once(child, "message"), exited]);
    if (!message || typeof message !== "object") throw new Error("The server stopped.");
    return message;
  }
  const { url, key } = await answer();
  return {
    pid: child.pid as number,
    url: url as string,
    async call(route: string, body?: object) {
      const headers = { authorization: `Bearer ${key}`, "content-type": "application/json" };
      const request = body ? { method: "POST", headers, body: JSON.stringify(body) } : { headers };
      const response = await fetch(`${url}/api/v1${route}`, request);
      if (!response.ok) throw new Error(await response.text());
      return response.json() as Promise<any>;
    },
    /** Gives the first deals another owner, and waits for the sync. */
    async edit(owner: string, deals: number) {
      child.send({ owner, deals });
      await answer();
    },
    async stop() {
      if (child.connected) child.disconnect();
      await exited;
    },
  };
}
