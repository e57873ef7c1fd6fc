import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../../src/support/package-root.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import { freePort } from "../../fixtures/free-port.ts";
import { LAUNCHER } from "../../fixtures/launcher.ts";
import { tempFolder } from "../../fixtures/temp-folder.ts";
import { HubSpot } from "../../fixtures/vendors/hubspot.ts";

const DIVIDER = "-- the next block --";

test("the tutorial's commands run as written, and print what it shows", async () => {
  const page = readFileSync(packagePath("docs/tutorial.md"), "utf8");
  const blocks = [...page.matchAll(/^```sh\n([^]*?)^```\n(?:\n```text\n([^]*?)\n```)?/gm)];
  const hub = await startStandIn(new HubSpot());
  hub.add("companies", { name: "Larkspur Mills", domain: "larkspur.example" });
  // The only changes are a free port, and the stand-in in HubSpot's place.
  const prelude = `set -e; attache() {
    [ "$1" = serve ] && printf 'port: ${await freePort()}\\noutbound: { allow: [127.0.0.1], public: false }\\n' >> attache.yaml
    [ "$1 $2" = "connections add" ] && set -- "$@" --base-url ${hub.url}
    "${process.execPath}" "${LAUNCHER}" "$@"
  }`;
  const script = [prelude, ...blocks.map(([, commands]) => commands)].join(`\necho '${DIVIDER}'\n`);
  const env = { ...process.env, OPENAI_API_KEY: "", HUBSPOT_TOKEN: hub.accessToken };
  const shell = spawn("bash", ["-c", script], {
    cwd: tempFolder(),
    env,
    detached: true,
    stdio: ["ignore", "pipe", "pipe"],
  });
  onTestFinished(() => void process.kill(-(shell.pid as number), "SIGKILL"));
  const printed = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) shell[stream].on("data", (chunk) => (printed[stream] += chunk));
  const [code] = await once(shell, "exit");
  expect(code, printed.stderr).toBe(0);

  const shown = blocks.flatMap(([, , text], at) => (text ? [{ text, at }] : []));
  expect(shown).toHaveLength(3);
  for (const { text, at } of shown) await expect.poll(() => printed.stdout.split(DIVIDER)[at + 1]).toContain(text);
  expect(JSON.stringify(hub.objects.notes)).toContain("they want a two-year option");
});
