import { expect, onTestFinished, test } from "vitest";
import { reportOf } from "../fixtures/client.ts";
import { mcpClient, overHttp } from "../fixtures/clients/mcp.ts";
import { attache } from "../fixtures/process.ts";
import { StandIn } from "../fixtures/stand-in.ts";
import { eventually } from "../fixtures/wait.ts";
import { deals, fleet, kitchens, start } from "./fixture.ts";

test("an alert is pushed, followed by the command line and read by MCP, which can also end the watch", async () => {
  const receiver = await new StandIn().on("*", () => ({})).start();
  onTestFinished(() => receiver.close());
  const { server, client, change } = await start("sqlite", {}, { outbound: { allow: ["127.0.0.1"] } });
  const { taskId } = reportOf(
    await client.send("watch Maple Freight", { taskPushNotificationConfig: { url: receiver.url } }),
  );
  const following = attache(["ask", "--task", taskId, "--url", server.url, "--key", server.key]);
  await change("deals.csv", deals(fleet({ amount: 950 }), kitchens()));
  await eventually(() =>
    expect(JSON.stringify(receiver.requests.map(({ body }) => body))).toContain("attache.alert/1"),
  );

  const call = await mcpClient(overHttp(server.url, server.key));
  expect(await call("get_task", { taskId })).toMatchObject({
    state: "working",
    text: expect.stringContaining("# Alert: Maple Freight"),
  });
  expect(await call("cancel_task", { taskId })).toMatchObject({ state: "canceled" });
  const { code, stdout } = await following;
  expect([code, stdout.match(/# Alert: Maple Freight/g)?.length]).toEqual([0, 1]);
});
