// A model's way through a site: moves that change nothing, and the one approved request that does.
import { isDeepStrictEqual } from "node:util";
import { AttacheError, messageOf } from "../../../support/errors.ts";
import { clip } from "../../../text/wording.ts";
import { inPage, signIn } from "./fixed-steps.ts";
import type { Site } from "./gate.ts";
import type { Move, Sending, Submission, Trail } from "./schema.ts";
import { labelChanges } from "./sending.ts";
import { Tab } from "./tab.ts";
import { type Element, partsOf, readTree } from "./tree.ts";

/** All the text that a frame draws, with that of its fields, shadow trees and generated content. */
const DRAWN_TEXT = `(() => {
  const within = (root) => [...root.querySelectorAll("*")].flatMap((one) => [
    one.type === "hidden" ? "" : one.value, one.placeholder, one.alt, one instanceof SVGElement ? one.textContent : "",
    getComputedStyle(one, "::before").content, getComputedStyle(one, "::after").content,
    ...(one.shadowRoot ? [one.shadowRoot.textContent, ...within(one.shadowRoot)] : []),
  ]);
  return [document.documentElement.innerText, ...within(document)].filter((text) => text && text !== "none").join("\\n");
})()`;

/** Whether a control is a plain link to another page, or belongs to a search: a GET form with a field and one button. */
const ONLY_READS = `(control) => {
  const link = control.closest("a[href]");
  if (link) {
    const leaves = /^https?:/.test(link.href) && (link.href.split("#")[0] !== location.href.split("#")[0] || /^#!?\\//.test(link.hash));
    const isScripted = link.getAttributeNames().some((name) => /^(onclick|(data-)?hx-.*|data-(turbo-)?(method|confirm|remote))$/.test(name));
    return leaves && !isScripted && link.role !== "button" && !control.matches("button, input, select");
  }
  if (control.matches("input[type=search], [role=searchbox]") || control.closest("search, [role=search]")) return true;
  const { form } = control;
  if (!form || !/^(get)?$/i.test(form.getAttribute("method") ?? "")) return false;
  const fields = [...form.querySelectorAll("input, select, button")];
  const isField = ({ type }) => /^(text|search|date|month|number|select-one)$/.test(type);
  const buttons = fields.filter(({ type }) => type === "submit" || type === "image");
  return fields.some(isField) && (isField(control) || (buttons.length === 1 && buttons[0] === control));
}`;

export interface View {
  url: string;
  title: string;
  tree: string;
  part: number;
  parts: number;
  elements: Record<string, Element>;
  /** The addresses that this part's links lead to. */
  links: string[];
  /** What was blocked, failed or left out. */
  notes: string[];
  /** Some of the page's content is missing. */
  isPartial: boolean;
  /** Leads to this page. */
  trail: Trail;
  /** A JPEG, in base64. */
  screenshot?: string;
}

export type Look = Trail & { part: number; screenshot: boolean };
/** The last move would make this request, which was not made. */
export type Held = { held: Sending };

function holdsComposed({ steps }: Trail): boolean {
  return steps.some(({ composed }) => composed);
}

/** One task's context on one site. It can be closed at any time, since a trail makes it again. */
export class Walk {
  readonly #site: Site;
  readonly #signal: AbortSignal | undefined;
  #tab: Tab | undefined;
  /** How the tab came to be as it is. */
  #trail: Trail | undefined;
  /** A sign-in that failed is not tried again, since a site may lock the user out. */
  #refusal: AttacheError | undefined;

  constructor(site: Site, signal: AbortSignal | undefined) {
    this.#site = site;
    this.#signal = signal;
  }

  async close(): Promise<void> {
    const tab = this.#tab;
    [this.#tab, this.#trail] = [undefined, undefined];
    await tab?.close();
  }

  async look({ part, screenshot, ...trail }: Look): Promise<View | Held> {
    try {
      const { tab, held } = await this.#follow(trail);
      if (held) return await this.close().then(() => ({ held }));
      const view = await this.#view(tab, trail, part);
      return screenshot ? { ...view, ...(await this.#screenshot(tab, view.notes)) } : view;
    } catch (error) {
      await this.close();
      throw error;
    }
  }

  /** Follows the trail afresh, and lets its last move make the approved request, and no other. */
  async submit({ sends, ...trail }: Submission): Promise<View | { note: string }> {
    await this.close();
    const [followed] = await Promise.allSettled([this.#follow(trail, sends)]);
    const tab = this.#tab;
    if (tab) tab.gate.permit = undefined;
    const { sent, held } = tab?.gate.traffic ?? {};
    if (!tab || !sent?.status || sent.status >= 400) {
      await this.close();
      if (sent?.status && sent.status < 500)
        throw new AttacheError("invalid_input", `The site refused it with HTTP ${sent.status}.`);
      if (sent) {
        const answer = sent.status ? `HTTP ${sent.status}` : "no answer";
        throw new AttacheError("outcome_unknown", `It was sent, and got ${answer}. Look before repeating it.`);
      }
      if (followed.status === "rejected") throw followed.reason;
      const now = held ? `would now send ${clip(JSON.stringify(held), 1000)}` : "no longer sends that request";
      throw new AttacheError("conflict", `The page has changed since it was approved: it ${now}.`);
    }
    // Opening the request's own address again could repeat it.
    const url = this.#site.secrets.scrub(tab.page.url());
    const isRequest = URL.parse(url)?.pathname === URL.parse(sends.url)?.pathname;
    this.#trail = { url: !isRequest ? url : trail.steps.length > 0 ? trail.url : new URL(url).origin, steps: [] };
    return this.#view(tab, this.#trail, 1).catch((error: unknown) => ({
      note: `The page that followed could not be read. ${messageOf(error)}`,
    }));
  }

  async #follow(trail: Trail, permit?: Sending): Promise<{ tab: Tab; held: Sending | undefined }> {
    const before = this.#tab?.isClosed === false ? this.#trail : undefined;
    const goesOn =
      before?.url === trail.url && isDeepStrictEqual(before.steps, trail.steps.slice(0, before.steps.length));
    // A page may have stored composed text, to send it once it is opened anew.
    if (!before || (!goesOn && holdsComposed(before))) await this.close();
    const tab = this.#tab ?? (await this.#start());
    const { gate } = tab;
    let held: Sending | undefined;
    // The opening is step 0.
    for (let at = goesOn ? before.steps.length + 1 : 0; at <= trail.steps.length; at++) {
      const move = trail.steps[at - 1];
      const steps = trail.steps.slice(0, at);
      [gate.traffic.held, gate.wary] = [undefined, false];
      gate.sealed = holdsComposed({ ...trail, steps }) || (move?.action === "click" && labelChanges(move.name));
      gate.permit = at === trail.steps.length ? permit : undefined;
      const name = move ? `${move.action} on ${move.role} ${JSON.stringify(move.name)}` : "opening the page";
      held = await tab.step(name, () => (move ? this.#make(tab, move) : this.#open(tab, trail.url)));
    }
    this.#trail = trail;
    return { tab, held };
  }

  async #start(): Promise<Tab> {
    if (this.#refusal) throw this.#refusal;
    const tab = new Tab(this.#site);
    this.#tab = tab;
    await tab.start(this.#signal);
    await signIn(tab).catch((error: unknown) => {
      if (error instanceof AttacheError && error.code === "bad_credentials") this.#refusal = error;
      throw error;
    });
    return tab;
  }

  /** What a page posts by itself as it loads is blocked, and nobody is asked. */
  async #open(tab: Tab, url: string): Promise<Sending | undefined> {
    tab.gate.take();
    try {
      await tab.open(url);
    } catch (error) {
      if (tab.gate.traffic.held) return tab.gate.traffic.held;
      throw error;
    }
    await this.#settle(tab);
    return undefined;
  }

  async #make(tab: Tab, { action, role, name, nth, text = "", submit }: Move): Promise<Sending | undefined> {
    const { lines } = await this.#tree(tab);
    const found = lines.find(({ control }) => isDeepStrictEqual(control?.element, { role, name, nth }))?.control;
    if (!found) throw new AttacheError("conflict", "The page has changed, and no longer has that element.");
    const element = tab.page.locator(`aria-ref=${found.handle}`);
    tab.gate.wary = (action !== "type" || submit === true) && !(await element.evaluate(inPage<boolean>(ONLY_READS)));
    if (action === "click") await element.click();
    else if (action === "select") await element.selectOption(text);
    else if ((await element.getAttribute("type"))?.toLowerCase() === "password")
      throw new AttacheError("forbidden", "Only the connection's signIn fills in a password.");
    else await element.fill(text);
    if (submit) await element.press("Enter");
    await this.#settle(tab);
    const { held } = tab.gate.traffic;
    // Suggestions that a field fetches as it is typed in are blocked, and nobody is asked.
    return action === "type" && !submit && held?.method === "GET" ? undefined : held;
  }

  async #settle(tab: Tab): Promise<void> {
    if (await tab.settle()) return;
    tab.gate.traffic.fault ??= new AttacheError("unavailable", "The page was still loading.");
    tab.gate.note("The page was still loading.");
  }

  async #tree({ page }: Tab): Promise<ReturnType<typeof readTree>> {
    return readTree(await page.ariaSnapshot({ mode: "ai" }), this.#site.secrets);
  }

  #view(tab: Tab, trail: Trail, part: number): Promise<View> {
    const { secrets } = this.#site;
    return tab.step("reading the page", async () => {
      const { lines, isCut } = await this.#tree(tab);
      const parts = partsOf(lines);
      const shown = parts[part - 1];
      if (!shown) throw new AttacheError("invalid_input", `The page has ${parts.length} parts.`);
      const url = secrets.scrub(tab.page.url());
      const { notes, fault } = tab.gate.take();
      // A page can build a link from what was typed into it.
      const links = holdsComposed(trail) ? [] : shown.flatMap(({ link }) => (link && URL.parse(link, url)?.href) || []);
      return {
        url,
        title: clip(secrets.scrub(await tab.page.title()), 300),
        tree: shown.map(({ text }) => text).join("\n"),
        part,
        parts: parts.length,
        elements: Object.fromEntries(shown.flatMap(({ control }) => (control ? [[control.ref, control.element]] : []))),
        links,
        notes: [...notes, ...(isCut ? ["The page is too long, and its end is left out."] : [])],
        isPartial: isCut || fault !== undefined,
        trail,
      };
    });
  }

  #screenshot(tab: Tab, notes: string[]): Promise<Partial<View>> {
    const { page, site } = tab;
    const showsSecret = async (): Promise<boolean> => {
      // A frame that was blocked has no address, and no document to ask.
      const frames = page.frames().filter((frame) => frame.url() !== "");
      const texts = await Promise.all(frames.map((frame) => frame.evaluate<string>(DRAWN_TEXT)));
      return texts.some((text) => site.secrets.areIn(text));
    };
    return tab.step("the screenshot", async () => {
      const image = (await showsSecret()) ? undefined : await page.screenshot({ type: "jpeg", quality: 70 });
      if (image && !(await showsSecret())) return { screenshot: image.toString("base64") };
      return { notes: [...notes, "No screenshot was taken, since the page shows a credential."] };
    });
  }
}
