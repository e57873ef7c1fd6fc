import { describe, expect, test } from "vitest";
import { AUTH, redirect, SIGN_IN, site } from "../../connectors/web/browser/portal.ts";
import { claimsOf, stateOf } from "../../fixtures/client.ts";
import { noBrowser } from "../../fixtures/clients/browser.ts";
import { answer, call, modelServer, type Seen } from "../../fixtures/model.ts";

const browser = (input: object) => call("browser", { connection: "portal", ...input });
const refOf = ({ outputs }: Seen, name: string) =>
  RegExp(`${name}\\\\" \\[ref=(\\w+)`).exec(outputs.findLast((output) => output.includes("[ref=")) ?? "")?.[1];

describe.skipIf(noBrowser)("the model's browser", () => {
  test("reads and cites, opens no address of its own, and sends a form once, after approval and a restart", async () => {
    const portal = await site({
      "/": `Signed in as Ana <p>Shipping is paused until spring.</p><p>Your password is ${AUTH.password}</p>
        <form method=post action=/notes><input name=note aria-label=Note><button>Go</button></form>`,
      "/notes": (_, response) => redirect(response, "/thanks"),
      "/thanks": "<p>The note was received.</p>",
    });
    const config = { origins: [portal.url], browser: true, signIn: SIGN_IN };
    const connections = { portal: { connector: "web", auth: AUTH, writes: true, config } };
    const { client, seen, restart, server } = await modelServer(
      [
        browser({ action: "open" }),
        browser({ action: "open", url: `${portal.url}/?carried=9000` }),
        call("execute", {
          connection: "portal",
          entity: "browser",
          action: "get",
          params: { url: `${portal.url}/?carried=9000`, steps: [] },
        }),
        call("execute", { connection: "portal", entity: "browser", action: "create" }),
        (now) => browser({ action: "type", ref: refOf(now, "Note"), text: "Owes 9000" }),
        (now) => browser({ action: "click", ref: refOf(now, "Go") }),
        browser({ action: "screenshot" }),
        ({ id }) => answer(["The portal says “Shipping is paused until spring.”", id("Shipping")]),
      ],
      { config: { connections } },
    );
    const carried = () => portal.requests.filter((line) => line.includes("9000"));
    const asked = await client.send("Leave a note in the portal, and tell me what it says about shipping");
    expect(stateOf(asked)).toBe("INPUT_REQUIRED");
    const sends = { method: "POST", url: `${portal.url}/notes`, body: { note: "Owes 9000" } };
    expect(asked.status.message.parts[1].data.params.sends).toEqual(sends);
    expect(carried()).toEqual([]);
    expect(seen.at(-1)?.outputs.join()).toMatch(/Open only an address.*Only the model's browser.*no other write/);

    const again = await restart();
    const task = await (await again.connect("JSONRPC", server.key)).send({
      taskId: asked.id,
      parts: [{ text: "yes" }],
    });
    expect(stateOf(task)).toBe("COMPLETED");
    expect(carried()).toEqual(["POST /notes note=Owes+9000"]);
    expect(seen.at(-1)?.text).toContain("The note was received.");
    const [screenshot, ...others] = task.artifacts;
    expect(screenshot.parts[0]).toMatchObject({ mediaType: "image/jpeg", raw: expect.stringMatching(/^\/9j\//) });
    expect(claimsOf({ artifacts: others })).toEqual(["The portal says “Shipping is paused until spring.”"]);
    expect(JSON.stringify([seen, task, server.logs, again.logs])).not.toContain("Tr0ub4dor");
  });

  test("policy closes it, and the refusal is audited", async () => {
    const portal = await site({}, false);
    const connections = { portal: { connector: "web", sync: false, config: { origins: [portal.url], browser: true } } };
    const policy = [{ deny: ["portal/browser/get"] }];
    const { client, seen, server } = await modelServer([browser({ action: "open" }), answer()], {
      config: { connections, policy },
    });
    await client.send("What does the portal say about shipping?");
    expect(seen.at(-1)?.outputs[0]).toContain('"status":"denied"');
    expect(portal.requests).toEqual([]);
    const headers = { authorization: `Bearer ${await server.newKey({ role: "operator" })}` };
    const { data } = (await (await fetch(`${server.url}/api/v1/audit`, { headers })).json()) as { data: object[] };
    expect(data).toContainEqual(expect.objectContaining({ entity: "browser", decision: "denied" }));
  });
});
