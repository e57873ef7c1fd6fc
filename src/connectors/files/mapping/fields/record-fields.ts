import { companyDomain } from "../../../../records/company-name.ts";
import { parseDate } from "../../../values/dates.ts";
import { ACTIVITY_TYPE, PRIORITY, TICKET_STATUS } from "../../../values/labels.ts";
import type { Entity } from "../../entities.ts";
import { NAMING } from "../../layouts/header-words.ts";
import { usage } from "../../usage/usage-fields.ts";
import { emailsIn } from "../../values/people.ts";
import { possibleValues } from "../column-formats.ts";
import { dealStatus } from "../meaning/deal-status.ts";
import type { RowReader } from "../row-reader.ts";
import { invoice, subscription } from "./billing-fields.ts";
import { durationOf, participantsOf, pick, turnsOf } from "./call-fields.ts";
import { issue } from "./issue-fields.ts";

type Fields = Record<string, unknown>;

export function listOf(texts: string[]): string[] {
  return texts.flatMap((text) => text.split(/[;,|\s]+/)).filter(Boolean);
}

/** Sites that host companies' profiles, so that their domain identifies no company. */
const PROFILE_SITES = /^(linkedin|facebook|instagram|twitter|x|youtube|crunchbase|github)\.com$/;

export function domainsOf(addresses: string[]): string[] {
  const domains = listOf(addresses).flatMap((address) => {
    const domain = companyDomain(address);
    return domain === null || (PROFILE_SITES.test(domain) && /\.com\/./.test(address)) ? [] : [domain];
  });
  return [...new Set(domains)];
}

function texts(row: RowReader, ...fields: string[]): Fields {
  return Object.fromEntries(fields.map((field) => [field, row.text(field)]));
}

function joined(row: RowReader, fields: string[], separator: string): string | null {
  return fields.flatMap((field) => row.text(field) ?? []).join(separator) || null;
}

/** Salesforce writes a whole address as JSON, beside the columns of its parts. */
function addressOf(row: RowReader): string | null {
  const text = row.text("location");
  return text?.startsWith("{") ? null : text;
}

/** A street says less of where a company is than its city does. An office's location, such as "Oslo", is kept. */
function locationOf(row: RowReader): string | null {
  const address = addressOf(row);
  const area = joined(row, ["city", "region", "country"], ", ");
  const isStreet = /\d/.test(address ?? "") || (/address/i.test(row.header("location")) && row.text("city") !== null);
  return isStreet ? (area ?? address) : (address ?? area);
}

function account(row: RowReader): Fields {
  const sites = domainsOf(row.texts("domain"));
  const contactDomains = sites.length > 0 ? [] : domainsOf(row.texts("email"));
  const aliases = [...row.texts("formerNames"), ...row.texts("aliases")]
    .flatMap((text) => text.split(/\s*[;|\n]\s*/))
    .filter(Boolean);
  // A size band such as "51-200" is a fair value, but not a count.
  const isBand = /\d ?(-|–|to) ?\d|\d\+$|^[<>]/.test(row.text("employees") ?? "");
  const foundedOn = /^(\d{4})-\d\d-\d\d/.exec(row.text("founded") ?? "")?.[1];
  const [arr, health] = [row.money("arr"), row.typed("health")];
  return {
    ...(arr && { arr }),
    ...(health && { health }),
    ...texts(row, "industry", "owner", "description", "parentName"),
    name: row.text("name")?.replace(/\s+/g, " "),
    ...(aliases.length > 0 && { aliases }),
    domains: [...sites, ...contactDomains],
    ...(contactDomains.length > 0 && { contactDomains }),
    externalIds: listOf(row.texts("externalIds")),
    employees: isBand ? null : row.whole("employees"),
    annualRevenue: row.money("annualRevenue"),
    founded: foundedOn ? Number(foundedOn) : row.whole("founded"),
    location: locationOf(row),
    parentId: row.id("parentId")?.replace(/^0{15}(AAA)?$/, "") || null,
    renewalDate: row.date("renewalDate"),
  };
}

/** Beside a column of last names, "Name" may hold only the first name. */
function fullName(row: RowReader): string | null {
  const [name, last] = [row.text("name"), row.text("lastName")];
  if (name === null || last === null) return name ?? joined(row, ["firstName", "lastName"], " ");
  const words = (text: string): string[] =>
    text
      .normalize("NFKD")
      .replace(/\p{M}/gu, "")
      .toLowerCase()
      .match(/[\p{L}\d]+/gu) ?? [];
  // Scripts without spaces write both names as one word.
  const isUnspaced = /[\p{sc=Han}\p{sc=Hangul}\p{sc=Katakana}\p{sc=Hiragana}]/u.test(last);
  const hasLast = isUnspaced ? name.includes(last) : words(last).every((word) => words(name).includes(word));
  if (hasLast) return name;
  return `${row.text("firstName") ?? name} ${last}`;
}

function contact(row: RowReader): Fields {
  return {
    ...texts(row, "title", "phone"),
    name: fullName(row),
    email: emailsIn(row.text("email") ?? "")[0] ?? null,
  };
}

function deal(row: RowReader): Fields {
  return {
    ...texts(row, "name", "owner", "product", "type", "nextStep"),
    stage: row.text("stage") ?? row.text("status"),
    status: dealStatus(row),
    amount: row.money("amount"),
    closeDate: row.date("closeDate"),
  };
}

function call(row: RowReader): Fields {
  return {
    ...texts(row, "title", "summary"),
    startedAt: row.date("startedAt"),
    durationSeconds: durationOf(row),
    participants: participantsOf(row),
    turns: turnsOf(row),
  };
}

function isTicketOpen(row: RowReader): boolean | null {
  const configured = row.configured("status", TICKET_STATUS);
  if (configured) return configured === "open";
  const closed = row.flag("isClosed");
  if (closed !== null) return !closed;
  const status = row.known("status", TICKET_STATUS);
  if (status) return status === "open";
  if (row.typed("closedAt") !== null || row.holdsDate("isClosed")) return false;
  if (row.text("status") === null && row.context.columns.has("closedAt")) return true;
  return row.noteUnknown("status", TICKET_STATUS, row.context.columns.has("closedAt") ? "open" : undefined);
}

function ticket(row: RowReader): Fields {
  const comments = row.cell("comments");
  return {
    ...texts(row, "subject", "description", "status"),
    open: isTicketOpen(row),
    priority: row.label("priority", PRIORITY),
    requester: row.text("requester") ?? row.text("email"),
    comments: (Array.isArray(comments) ? comments : [row.text("comments")]).flatMap(comment),
  };
}

function comment(item: unknown): Fields[] {
  const text = typeof item === "string" ? item : pick(item, "text", "plainbody", "body");
  if (!text) return [];
  const [createdAt, other] = possibleValues(parseDate(pick(item, "createdat", "date", "at") ?? ""), ["dmy", "mdy"]);
  const internal = pick(item, "internal") === "true" || pick(item, "public") === "false";
  return [{ author: pick(item, "author", "authorname"), createdAt: other ? null : createdAt, internal, text }];
}

function note(row: RowReader): Fields {
  const text = row.text("text")?.replace(/<\/?(p|div|br|li|ul|ol|span|b|i|u|a|strong|em|h\d)\b[^<>]*>|&nbsp;/gi, " ");
  return {
    ...texts(row, "subject", "author"),
    type: row.label("type", ACTIVITY_TYPE) ?? "note",
    text: text?.replaceAll("&amp;", "&").replace(/ +/g, " ").trim(),
    at: row.date("at") ?? row.date("createdAt"),
    done: row.flag("done"),
  };
}

/** An amount headed "MRR" or "Annual fee" is for that period, however often it is billed. */
function periodOfAmount(row: RowReader): Fields {
  const header = row.header("amount");
  if (NAMING.monthly(header)) return { interval: "month" };
  return NAMING.yearly(header) ? { interval: "year" } : {};
}

/** The fields of the common record that are particular to each entity. */
export const RECORD_FIELDS: Record<Entity, (row: RowReader) => Fields> = {
  accounts: account,
  contacts: contact,
  deals: deal,
  calls: call,
  tickets: ticket,
  invoices: invoice,
  subscriptions: (row) => ({ ...subscription(row), ...periodOfAmount(row) }),
  notes: note,
  issues: issue,
  usage,
};
