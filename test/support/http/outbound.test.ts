import { expect, it, onTestFinished } from "vitest";
import { AddressPolicy } from "../../../src/support/http/address-policy.ts";
import { Outbound } from "../../../src/support/http/outbound.ts";
import { startStandIn } from "../../fixtures/connector.ts";
import { StandIn } from "../../fixtures/stand-in.ts";

it("lets a caller name only public addresses", () => {
  const policy = new AddressPolicy({ public: true, allow: ["10.1.0.0/16"] });
  const mayDial = (address: string) => policy.mayDial("host", address, "caller");
  const closed =
    "127.0.0.1 0.0.0.0 10.2.0.1 172.16.0.1 192.168.0.1 169.254.0.1 100.64.0.1 224.0.0.1 :: ::1 fd00::1 fe80::1 ::ffff:10.2.0.1 64:ff9b::a00:1 2002:a00:1::";
  expect(closed.split(" ").filter(mayDial)).toEqual([]);
  expect(["8.8.8.8", "2606:4700::1", "10.1.2.3"].every(mayDial)).toBe(true);
  expect(policy.mayDial("host", "10.2.0.1", "operator")).toBe(true);
  expect(new AddressPolicy({ public: false, allow: [] }).mayDial("host", "8.8.8.8", "operator")).toBe(false);
});

it("checks a name's addresses as it connects, and looks nothing up when public is false", async () => {
  const server = await startStandIn(new StandIn().on("GET /", () => ({})));
  const url = new URL(server.url.replace("127.0.0.1", "receiver.test"));
  const lookedUp: string[] = [];
  const get = (rules: { public: boolean; allow: string[] }) => {
    const outbound = new Outbound(rules, "caller", async (host) => {
      lookedUp.push(host);
      return [{ address: "127.0.0.1", family: 4 }];
    });
    onTestFinished(() => outbound.close());
    return outbound.request(url, { method: "GET" });
  };
  await expect(get({ public: false, allow: ["127.0.0.1"] })).rejects.toThrow(/may not be reached/);
  expect(lookedUp).toEqual([]);
  await expect(get({ public: true, allow: [] })).rejects.toThrow(/may not be reached/);
  expect(lookedUp).toEqual(["receiver.test"]);
  expect(server.requests).toEqual([]);
  expect((await get({ public: false, allow: ["receiver.test"] })).statusCode).toBe(200);
});
