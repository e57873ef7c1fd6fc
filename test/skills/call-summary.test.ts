import { expect, test } from "vitest";
import { ask, recorder, sample } from "../fixtures/agent/reports.ts";

test("a call is found by its day, its title or who was on it", async () => {
  const client = await sample();
  const calls = {
    "Recap the Acme Corporation call on 12 November": "CALL-502",
    "summarise Noor's last call with Acme Robotics": "CALL-505",
    "summarise the Kickoff call with Acme Corporation": "CALL-502",
    "Summarise the call with Walter Brandt": "CALL-503",
  };
  for (const [text, id] of Object.entries(calls)) expect((await ask(client, text)).report?.metrics.call, text).toBe(id);
  expect((await ask(client, "recap yesterday's call with Acme Robotics")).said).toMatch(
    /no call .* on 17 Dec 2026.*CALL-505/,
  );
  expect((await ask(client, "prep me for my meeting with Brandt")).said).toContain("No account matches");
});

test("a call that is not yet synced is fetched, and only for those who may see it", async () => {
  const { gong, call, as } = await recorder("source");
  gong.addCall("12", {
    ...call,
    started: new Date(Date.now() - 1000).toISOString(),
    said: [["1", "I'll send the quote today."]],
  });
  const now = { asOf: undefined };
  expect((await ask(await as("rep"), "summarise call 12", now)).claims("promises")).toHaveLength(1);
  expect(
    (await ask(await as("rep"), "summarise the last call with Acme", { ...now, maxAge: 0 })).report.metrics.call,
  ).toBe("12");
  expect((await ask(await as("peer"), "summarise call 12", now)).said).toContain("no call “12” that you may read");
  expect((await ask(await as("peer"), "", { rep: "Rae Rep", since: "2024-01-01" })).state).toBe("REJECTED");
});
