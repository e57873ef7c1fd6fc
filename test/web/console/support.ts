import type { BrowserContextOptions, Page } from "playwright-core";
import { expect } from "vitest";
import { accessibilityFaults, newPage } from "../../fixtures/clients/browser.ts";

export const MARKUP = "<img src=x onerror=alert(1)>";
export const DARK_PHONE = { colorScheme: "dark", viewport: { width: 340, height: 700 } } as const;

/** The console, opened by a sign-in link when there is a `token`. */
export async function openConsole(url: string, token?: string, at = "/", options: BrowserContextOptions = {}) {
  const page = await newPage({ reducedMotion: "reduce", ...options });
  const problems: string[] = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (line) => /Content Security|Trusted/.test(line.text()) && problems.push(line.text()));
  page.on(
    "request",
    (sent) => sent.url().startsWith("http") && !sent.url().startsWith(url) && problems.push(sent.url()),
  );
  await page.goto(`${url}/console/#${token ? new URLSearchParams({ token, page: at }).toString() : at}`);
  const button = (name: string | RegExp) => page.getByRole("button", { name, exact: true }).first();
  return {
    page,
    button,
    press: (name: string | RegExp) => button(name).click(),
    follow: (name: string | RegExp) => page.getByRole("link", { name, exact: true }).first().click(),
    see: (text: string | RegExp) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    delegate: async (request: string | object) => {
      await page.getByLabel("Request").fill(typeof request === "string" ? request : JSON.stringify(request));
      await page.keyboard.press("Enter");
    },
    /** No script threw, the policy refused nothing, no other host was asked, axe is content and nothing overflows. */
    sound: async () => {
      await page.locator(".loading").first().waitFor({ state: "detached" });
      expect([...problems, ...(await accessibilityFaults(page))]).toEqual([]);
      expect(await page.evaluate("document.documentElement.scrollWidth <= innerWidth")).toBe(true);
    },
  };
}

/** Presses Tab until the focus is on something with these words. */
export async function tabTo(page: Page, words: string) {
  for (let presses = 0; presses < 40; presses++) {
    await page.keyboard.press("Tab");
    const name = "(({ ariaLabel, labels, innerText }) => ariaLabel ?? labels?.[0]?.innerText ?? innerText)";
    const focused = await page.evaluate<string>(
      `${name}(document.activeElement === document.body ? {} : document.activeElement)`,
    );
    if (focused?.includes(words)) return;
  }
  throw new Error(`The keyboard does not reach "${words}".`);
}

export const taskIdOf = (page: Page) => /#\/tasks\/([\w-]+)/.exec(page.url())?.[1];
export const figure = (page: Page, label: string) =>
  page.locator(".figures > div", { hasText: label }).first().locator("dd").allInnerTexts();
export const rowsOf = (page: Page, table: string) => page.getByRole("table", { name: table }).locator("tbody tr");
/** The deadline only bounds a failure. */
export const poll = <Value>(read: () => Promise<Value>) => expect.poll(read, { timeout: 30_000, interval: 20 });
