// Steps that an operator wrote: signing in, and the way to a table.
import type { Locator, Page } from "playwright-core";
import { AttacheError } from "../../../support/errors.ts";
import type { FixedStep, Target } from "./schema.ts";
import type { Tab } from "./tab.ts";

/** Where the form of a field posts to, by any of its buttons. `getAttribute`, since a field may be named "action". */
const FORM_TARGETS = `(field) => [field.ownerDocument.location.href, ...(field.form ? [
  field.form.getAttribute("action") ?? "",
  ...[...field.form.querySelectorAll("[formaction]")].map((button) => button.getAttribute("formaction")),
] : []).map((to) => new URL(to || field.ownerDocument.location.href, field.baseURI).href)]`;

/** A function for the page to run. It is given as text, since the server is compiled without the DOM's types. */
export function inPage<Result>(source: string): (element: unknown) => Result {
  return Object.assign(() => undefined as Result, { toString: () => source });
}

export function nameOf(target: Target): string {
  return JSON.stringify(typeof target === "string" ? target : target.css);
}

/** The visible elements that a target names, in the page itself and never in a frame. */
export function locate(page: Page, target: Target, as: "control" | "field" | "table" | "text"): Locator {
  if (typeof target !== "string") return page.locator(`css=${target.css}`).filter({ visible: true });
  const named = { name: target, exact: true };
  const found = {
    control: () =>
      (["link", "tab", "menuitem", "checkbox", "radio"] as const).reduce(
        (any, role) => any.or(page.getByRole(role, named)),
        page.getByRole("button", named),
      ),
    field: () =>
      page.getByLabel(target, named).or(page.getByPlaceholder(target, named)).or(page.getByRole("combobox", named)),
    table: () => page.getByRole("table", named).or(page.getByRole("grid", named)),
    text: () => page.getByText(target),
  };
  return found[as]().filter({ visible: true });
}

async function fillCredential(tab: Tab, target: Target, credential: string): Promise<void> {
  const { signIn } = tab.site;
  const value = signIn?.credentials[credential];
  if (!signIn || !value) throw new AttacheError("bad_credentials", `The connection has no auth.${credential}.`);
  const requireOwn = (address: string): void => {
    const origin = URL.parse(address)?.origin;
    if (origin !== signIn.origin)
      throw new AttacheError("forbidden", `The credentials are for ${signIn.origin}, and would go to ${origin}.`);
  };
  requireOwn(tab.page.url());
  // A handle stays with its document, where a locator would follow the page to another origin.
  const field = await locate(tab.page, target, "field").elementHandle();
  for (const address of [tab.page.url(), ...(await field.evaluate(inPage<string[]>(FORM_TARGETS)))])
    requireOwn(address);
  tab.gate.signingIn = "filled";
  await field.fill(value);
}

function planOf(tab: Tab, step: FixedStep, base: string): [words: string, work: () => Promise<unknown>] {
  const { page } = tab;
  if ("open" in step) return [`open ${step.open}`, () => tab.open(step.open, base)];
  if ("click" in step) return [`click ${nameOf(step.click)}`, () => locate(page, step.click, "control").click()];
  if ("wait" in step) return [`wait for ${nameOf(step.wait)}`, () => locate(page, step.wait, "text").first().waitFor()];
  if ("select" in step)
    return [`select in ${nameOf(step.select)}`, () => locate(page, step.select, "field").selectOption(step.option)];
  const words = `fill ${nameOf(step.fill)}`;
  if ("text" in step) return [words, () => locate(page, step.fill, "field").fill(step.text)];
  return [words, () => fillCredential(tab, step.fill, step.credential)];
}

/** Waits for the page to finish, and fails if it did not get all that it asked for. */
export async function requireWhole(tab: Tab): Promise<void> {
  const isSettled = await tab.settle();
  const { fault } = tab.gate.take();
  if (fault) throw fault;
  if (!isSettled) throw new AttacheError("unavailable", "The page never finished loading.");
}

export async function runSteps(tab: Tab, subject: string, steps: FixedStep[], base: string): Promise<void> {
  for (const [at, step] of steps.entries()) {
    const [words, work] = planOf(tab, step, base);
    await tab.step(`${subject}, step ${at + 1} (${words})`, async () => {
      await work();
      // A sign-in page often has requests that fail, and its last step tells whether it worked.
      if (!tab.gate.signingIn) await requireWhole(tab);
      else if ("open" in step || "wait" in step) await tab.settle();
    });
  }
}

export async function signIn(tab: Tab): Promise<void> {
  const { site, gate } = tab;
  if (!site.signIn) return;
  gate.signingIn = "opening";
  try {
    await runSteps(tab, "signing in", site.signIn.steps, site.signIn.origin);
  } catch (error) {
    const wasRefused = error instanceof AttacheError && error.code === "unavailable" && !tab.isClosed;
    const isDown = /HTTP (5|429)|failed \(/.test(gate.traffic.fault?.message ?? "");
    if (!wasRefused || isDown || (gate.signingIn as string) !== "filled") throw error;
    throw new AttacheError("bad_credentials", `${error.message} Check the connection's auth.`);
  }
  [gate.signingIn, gate.sealed] = [undefined, false];
  gate.take();
  gate.outside.clear();
}
