import { describe, expect, test } from "vitest";
import { readChange, readChanges } from "../../../src/skills/update-crm/change.ts";

describe("a change in plain words", () => {
  const read = (text: string) => readChange(text, {}, "2026-12-18T10:00:00.000Z");

  test.each([
    ["Log a note on Acme: met at 10:30, they like Globex", "notes", { text: "met at 10:30, they like Globex" }],
    ["please add a note to Acme saying that they signed", "notes", { text: "they signed" }],
    ['add a note to Acme "Budget: approved"', "notes", { text: "Budget: approved" }],
    ["log that Acme signed today", "notes", { text: "Acme signed today" }],
    ["Log a note on Acme: the task is done", "notes", { text: "the task is done" }],
    ["add a note to Acme", "notes", {}],
    [
      "Create a task for Acme: send the quote by 8 January",
      "tasks",
      { subject: "send the quote", dueDate: "2027-01-08" },
    ],
    ["make a task for Acme to call Dana tomorrow", "tasks", { subject: "call Dana", dueDate: "2026-12-19" }],
    ["add a task for Acme due Monday: send the deck", "tasks", { subject: "send the deck", dueDate: "2026-12-21" }],
    ["Move the Acme renewal to Contract sent", "deals", { stage: "Contract sent" }],
    ["move the Acme deal to the negotiation stage", "deals", { stage: "negotiation" }],
    ["mark the Acme deal as won", "deals", { stage: "won" }],
    ["Set the amount of deal 42 to 50,000.50", "deals", { amount: "50000.5" }],
    ["update the Acme deal amount to $1.2m", "deals", { amount: "1200000" }],
    ["push the Acme deal to 2027-02-01", "deals", { closeDate: "2027-02-01" }],
    ["change the stage of deal 42 to Won and the amount to 9k", "deals", { stage: "Won", amount: "9000" }],
    ["set the next step on deal 42 to talk to legal", "deals", { nextStep: "talk to legal" }],
  ])("%s", (text, entity, params) => {
    const change = read(text);
    expect(change).toMatchObject({ entity, target: expect.stringMatching(/Acme|42/) });
    expect("params" in change && change.params).toEqual(params);
  });

  test.each([
    "set the amount of deal 42 to 1.200,50",
    "set the close date of deal 42 to 3/4",
    "push the Acme deal to next quarter",
    "create a task for Acme: call by 30 February",
    "change the Acme deal",
  ])("is not guessed from: %s", (text) => {
    expect(read(text)).toHaveProperty("problem");
  });
});

describe("several changes in one request", () => {
  const read = (text: string) => readChanges(text, {}, "2026-12-18T10:00:00.000Z");
  const note = { entity: "notes", params: { text: "Walter agreed" } };
  const stage = { entity: "deals", params: { stage: "Contract sent" } };

  test.each([
    [
      "Set the stage of the Acme renewal to Contract sent and log a note that Walter agreed",
      [stage, { ...note, follows: true }],
    ],
    ["Move deal 42 to Contract sent. Then add a note on Globex: Walter agreed", [stage, { ...note, follows: false }]],
    ["Log a note on Acme that Walter agreed, and set the stage to Contract sent", [note, { ...stage, follows: true }]],
    ['Log a note on Acme: "Walter agreed" and move it to Contract sent', [note, { ...stage, follows: true }]],
    [
      "Mark deal 7 as won and move deal 42 to Contract sent",
      [{ params: { stage: "won" } }, { ...stage, follows: false }],
    ],
    [
      "Move deal 42 to Contract sent; remind me to call Dana tomorrow",
      [stage, { entity: "tasks", params: { subject: "call Dana" }, follows: true }],
    ],
    ["Set the stage of deal 42 to Won and set the amount to 9k", [{ params: { stage: "Won", amount: "9000" } }]],
    ["Move deal 42 to Review and Send", [{ params: { stage: "Review and Send" } }]],
    [
      "Set the next step on deal 42 to call Dana and send the quote",
      [{ params: { nextStep: "call Dana and send the quote" } }],
    ],
    ["Log a note on Acme: they met and want to move fast", [{ caution: undefined }]],
    [
      "Log a note on Acme: Walter agreed, and move the deal to Won",
      [{ caution: expect.stringContaining("“move the deal to Won” is kept") }],
    ],
  ])("%s", (text, changes) => {
    expect(read(text)).toMatchObject(changes);
  });

  test.each([
    ["Move deal 42 to Won and email Walter", "“email Walter”"],
    ["Move deal 42 to Won and create a task to call by 30 February", "“create a task to call by 30 February”"],
  ])("none is made when one cannot be: %s", (text, words) => {
    expect(read(text)).toEqual({ problem: expect.stringContaining(`Nothing was written, because of ${words}`) });
  });
});
