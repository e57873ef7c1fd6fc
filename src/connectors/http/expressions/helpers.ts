import { companyDomain, coreNameWords, shortName } from "../../../records/company-name.ts";
import { textOf, textsOf } from "../../../support/collections.ts";
import { AttacheError } from "../../../support/errors.ts";
import { adfText } from "./adf-text.ts";
import { choiceLabels } from "./choice-labels.ts";
import { customerLink, labelMayFit, linkFits } from "./customer-link.ts";
import { graphqlSelection } from "./graphql-selection.ts";
import { hiddenFields } from "./hidden-fields.ts";
import { htmlText } from "./html-text.ts";
import { jqlWithin } from "./jql.ts";
import { followJsonPath } from "./json-path.ts";
import { markdownText } from "./markdown-text.ts";
import { money, moneyFromMinorUnits } from "./money.ts";
import { sameCompany } from "./same-company.ts";
import { epochMs, isoTime } from "./time.ts";

type Helper = (value: unknown, second?: unknown, third?: unknown) => unknown;

const CONTROL_ESCAPES: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };

function escaped(text: string, special: string): string {
  return text.replace(/[^]/g, (char) => CONTROL_ESCAPES[char] ?? (`\\${special}`.includes(char) ? `\\${char}` : char));
}

/** A helper that has no value when its first argument is missing, so that the field is left out. */
function ofText(helper: (text: string, option: string | undefined) => unknown): Helper {
  return (value, option) => {
    const text = textOf(value);
    return text === undefined ? undefined : helper(text, textOf(option));
  };
}

/** Written into JSON as a bare number of any length. */
function exactInteger(digits: string): unknown {
  if (!/^-?(0|[1-9]\d*)$/.test(digits)) throw new AttacheError("invalid_input", `"${digits}" is not a whole number.`);
  return (JSON as unknown as { rawJSON(text: string): unknown }).rawJSON(digits);
}

/** The functions that expressions have beside JSONata's own. docs/connector-reference.md lists them. */
export const HELPERS: Record<string, Helper> = {
  money,
  minor: moneyFromMinorUnits,
  time: isoTime,
  seconds: (value) => {
    const ms = epochMs(value);
    return ms === undefined ? undefined : Math.floor(ms / 1000);
  },
  domain: ofText((address) => companyDomain(address) ?? undefined),
  domains: (addresses) => textsOf(textsOf(addresses).map(companyDomain)),
  coreName: ofText((name) => coreNameWords(name).join(" ")),
  shortName: ofText(shortName),
  choiceLabels,
  sameCompany,
  customerLink,
  linkFits,
  labelMayFit,
  hiddenFields,
  text: ofText(htmlText),
  adfText,
  markdownText: ofText(markdownText),
  html: ofText((text) => text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`).replace(/\r?\n/g, "<br>")),
  refuse: (why) => {
    throw new AttacheError("invalid_input", textOf(why) ?? "The parameters were refused.");
  },
  jsonPath: (value, path) => followJsonPath(value, String(path)),
  jqlWithin: ofText(jqlWithin),
  selection: graphqlSelection,
  int: ofText(exactInteger),
  quote: (value, mark) => {
    // Under $map the second argument is an index.
    const quote = typeof mark === "string" ? mark : "'";
    return value == null ? undefined : quote + escaped(textOf(value) ?? "", quote) + quote;
  },
  like: ofText((text) => `'%${escaped(text, "'%_")}%'`),
  escape: ofText((text, special) => escaped(text, special ?? "")),
  phrase: ofText((text) => `"${text.replace(/["“”\\\s]+/g, " ").trim()}"`),
};
