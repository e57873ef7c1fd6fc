// What an element's tag and attributes tell of it. Class names are in English on sites of every language.
export type Attributes = Record<string, string | undefined>;

const UNSEEN = /^(script|style|template|noscript|svg|iframe|object|canvas|select|textarea|title)$/;
const AROUND = /^(nav|footer|aside|dialog|button)$/;
const HIDING_STYLE =
  /display\s*:\s*none|visibility\s*:\s*hidden|(opacity|font-size)\s*:\s*0(?![.\d])|(left|top|indent)\s*:\s*-\d{4}/i;
const HIDING_CLASS = /(^|\s)(sr-only|visually-?hidden|screen-reader-text)(\s|$)/;
const CONSENT = /cookie-?(banner|bar|notice|consent)|onetrust|cookiebot/i;
const FURNITURE_ROLE = /^(alert|alertdialog|dialog|banner|complementary|contentinfo|search|status|menu|tooltip)$/;
const FURNITURE_NAME =
  /cookie|consent|gdpr|tarteaucitron|cmplz|didomi|axeptio|iubenda|usercentrics|newsletter|subscri|browse(r|happy)|outdated|breadcrumb|announce|disclaimer|copyright|\b(alert|notice|notification|modal|popup|promo|top ?bar|sidebar|footer|nav|navbar|navigation|menu|(mini)?cart|basket|login|signup|share|related|caption|byline|hidden|error|cmp)\b/;
const QUOTED_NAME = /testimon|kundenstimme|temoignage|\b((block|pull)?quotes?|reviews?|comments?|tweet|zitat)\b/;

/** The words of an element's id and classes, however they are joined, apart from those that tell of something else. */
function namesOf({ id = "", class: classes = "", itemprop = "", itemtype = "" }: Attributes): string {
  return `${id} ${classes} ${itemprop} ${itemtype}`
    .replace(/(overflow-|:)hidden\b|(^|\s)(has|with|no|tag|category|layout)-\S+/g, " ")
    .replace(/([a-z])([A-Z])/g, "$1 $2")
    .replace(/[-_]+/g, " ")
    .toLowerCase();
}

export function hides(tag: string, { hidden, style = "", class: classes = "", ...rest }: Attributes): boolean {
  return (
    UNSEEN.test(tag) ||
    hidden !== undefined ||
    rest["aria-hidden"] === "true" ||
    HIDING_STYLE.test(style) ||
    HIDING_CLASS.test(classes)
  );
}

/** A menu, a footer or a known consent banner, whose words are no part of the page's text. */
export function isAround(tag: string, { role, id = "", class: classes = "" }: Attributes): boolean {
  return AROUND.test(tag) || role === "navigation" || CONSENT.test(`${id} ${classes}`);
}

/** Probably a banner, a notice or the like. Its words stay in the text, but are not quoted. */
export function isFurniture(tag: string, attributes: Attributes): boolean {
  const { role = "", style = "" } = attributes;
  return (
    /^(label|figure|address|pre)$/.test(tag) ||
    FURNITURE_ROLE.test(role) ||
    "aria-live" in attributes ||
    "data-nosnippet" in attributes ||
    /position\s*:\s*(fixed|sticky)/i.test(style) ||
    FURNITURE_NAME.test(namesOf(attributes))
  );
}

/** Another party's words. */
export function isQuoted(tag: string, attributes: Attributes): boolean {
  return /^(blockquote|q|cite)$/.test(tag) || QUOTED_NAME.test(namesOf(attributes));
}
