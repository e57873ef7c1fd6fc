import { expect } from "vitest";

export const REQUEST = "Research Acme before my renewal call";
export const SYSTEM_PROMPT = "You are a sales assistant. Delegate account research, and pass on any question.";
/** A name, a number and an ordinal. Acme Corporation is the first option, so a default cannot pass for one of them. */
export const ANSWERS = ["Acme Robotics", "2", "the second one"];
/** A later request, which earlier turns about Acme must not answer. */
export const FOLLOW_UP = "Now research Kitsune Couriers";

export function expectQuestion(text: string | undefined): void {
  expect(text).toMatch(/1\. Acme Corporation.*\n2\. Acme Robotics Inc\./);
}

/** The whole brief on this account, down to its sources, and no other account's. */
export function expectBrief(text: string | undefined, account = "Acme Robotics Inc."): void {
  const titles = [...(text ?? "").matchAll(/(?<!#)# (.+)/g)].map(([, title]) => title);
  expect([...new Set(titles)], text).toEqual([account]);
  expect(text).toContain("## Sources");
}

/** The person behind a recipe, who expects to be asked about Acme, and only once. */
export function personWhoSays(answer: string): (question: string) => Promise<string> {
  let asked = 0;
  return async (question) => {
    expect(++asked, question).toBe(1);
    expectQuestion(question);
    return answer;
  };
}
