// Every public name of a release is still offered. A failure here means that a change breaks its users.
import { readFileSync } from "node:fs";
import path from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { FIXTURES, install, releases, THIS_CHECKOUT } from "./checkout.ts";
import { commandNames } from "./names/commands.ts";
import { libraryNames } from "./names/library.ts";
import { breaches, type Names } from "./names/names.ts";
import { serverNames } from "./names/server.ts";

describe.each(releases())("the names of %s", (release) => {
  function recorded(part: "library" | "commands" | "server"): Names {
    const owners = parse(readFileSync(path.join(FIXTURES, release, "names.yaml"), "utf8"))[part];
    return Object.fromEntries(
      Object.entries<string>(owners).map(([owner, names]) => [owner, names.match(/\S+/g) ?? []]),
    );
  }

  test("exports, their members and config keys are still offered", async () => {
    const today = await libraryNames(THIS_CHECKOUT, install(THIS_CHECKOUT, onTestFinished));
    expect(breaches(recorded("library"), today)).toEqual([]);
  });

  // Reading every command's help starts a process for each, which is slow on a busy machine.
  test("commands and flags are still offered", { timeout: 300_000 }, async () => {
    const today = await commandNames(install(THIS_CHECKOUT, onTestFinished));
    expect(breaches(recorded("commands"), today)).toEqual([]);
  });

  test("routes, MCP tools, connectors and metrics are still offered, and skills in their order", async () => {
    const before = recorded("server");
    const today = await serverNames(THIS_CHECKOUT, install(THIS_CHECKOUT, onTestFinished), before["task at run time"]);
    expect(breaches(before, today)).toEqual([]);
    expect(today.skills.filter((skill) => before.skills.includes(skill))).toEqual(before.skills);
  });
});

test.each([
  ["a new optional input", "id! page page.size role=agent note", []],
  ["a new optional object with a required member", "id! page page.size role=agent sort sort.*.by!", []],
  ["an input that became optional", "id page page.size role=agent", []],
  ["a lost value", "id! page page.size", ["tool: role=agent is gone"]],
  ["an input that became required", "id! page page.size! role=agent", ["tool: page.size is now required"]],
  ["a new required input", "id! page page.size role=agent note!", ["tool: note is now required"]],
])("the comparison judges %s", (_change, today, expected) => {
  expect(breaches({ tool: ["id!", "page", "page.size", "role=agent"] }, { tool: today.split(" ") })).toEqual(expected);
});
