import { entityNamed, namesBilling, namesUsers, namesWork } from "../entity-names.ts";
import type { HeadedTable } from "../formats/layout.ts";
import { cellText } from "../formats/table.ts";
import { NAMING } from "../layouts/header-words.ts";
import { keysIn } from "../layouts/match-layout.ts";
import { sampleOf } from "../layouts/sample.ts";
import { signWeight, usesOf } from "../layouts/vocabulary.ts";
import { holds } from "./column-evidence.ts";
import { type Columns, matchColumns } from "./columns.ts";

const ORDER_NUMBER = /^(sales|purchase)?order(number|no|id)$/;
/** Ids of things that have a title and a priority, and are no requests for support. */
const OTHER_ID =
  /^(email|mail|message|note|comment|activity|announcement|task|project|change|alert|risk|survey|review|article)id$/;
/** A ticket's own parent or duplicate is no sign that its row is something else. */
const TICKET_REFERENCE = /^(related|linked|associated|source|support)?(ticket|case)(id|number|no)$/;
const STAFF_HEADER = /^(profileid|userroleid|systemuserid|businessunitid|employee(id|number)|hiredate|salary|quota)$/;
const TERM = /^(term(months|years)?|contract(term|length)|billing(frequency|cycle|interval)|autorenew(al)?)$/;
const MIN_RECORD_COLUMNS = 4;

/** The values in a table's columns for the customer. */
function customersIn(table: HeadedTable, columns: Columns, fields = ["accountId", "accountName"]): Set<string>[] {
  return fields.flatMap((field) => columns.get(field) ?? []).map((at) => new Set(sampleOf(table, at).map(cellText)));
}

/** Users who belong to several companies are customers' people. The company's own staff all belong to one. */
export function listsCustomersUsers(name: string, table: HeadedTable): boolean {
  if (!namesUsers(name) || keysIn(table.headers).some((key) => STAFF_HEADER.test(key))) return false;
  const columns = matchColumns("contacts", table.headers, {});
  const hasPerson = ["name", "lastName", "email"].some((field) => columns.has(field));
  return hasPerson && customersIn(table, columns).some(({ size }) => size > 1);
}

/** Whether rows name a customer in one of `fields`, and have a date, an amount, a state or an address beside it. */
export function mayHoldRecords(table: HeadedTable, asDeals: Columns, fields?: string[]): boolean {
  if (table.headers.length < MIN_RECORD_COLUMNS || customersIn(table, asDeals, fields).every(({ size }) => size === 0))
    return false;
  const isDated = (header: string, at: number): boolean =>
    !header.startsWith("_") && NAMING.date(header) && holds("dates", table, at);
  return (
    ["stage", "status", "email"].some((field) => asDeals.has(field)) ||
    table.headers.some((header, at) => NAMING.amount(header) || isDated(header, at))
  );
}

/** "Billing" names invoices, unless its rows have a term or a recurring revenue and no header of an invoice. */
export function listsRecurringBilling(name: string, { headers }: HeadedTable): boolean {
  const keys = keysIn(headers);
  if (!namesBilling(name) || keys.some((key) => signWeight("invoices", key) > 0)) return false;
  const hasTerm = keys.some((key) => TERM.test(key));
  return hasTerm && (headers.some(NAMING.recurringRevenue) || keys.some((key) => /(end|renewal)date$/.test(key)));
}

/** Orders, tasks and emails have a title, a status and a priority, as tickets do. Only a ticket's own header outweighs that. */
export function listsWork(name: string, keys: Set<string>, asDeals: Columns): boolean {
  if ([...keys].some((key) => signWeight("tickets", key) > 1)) return false;
  const hasTotal = asDeals.has("amount") || keys.has("total");
  return (
    namesWork(name) || entityNamed(name) === "notes" || (hasTotal && [...keys].some((key) => ORDER_NUMBER.test(key)))
  );
}

/** The header of the rows' own id, when it shows them to be no tickets: it names something else, or they refer to one. */
export function idOfNoTicket(table: HeadedTable): string | undefined {
  const [first = "", ...others] = keysIn(table.headers);
  if (!/(id|number|no)$/.test(first) || usesOf("tickets", first).length > 0 || TICKET_REFERENCE.test(first))
    return undefined;
  const ids = sampleOf(table, 0).map(cellText);
  // "Email ID" is also a way to say "email address".
  if (new Set(ids).size < ids.length || ids.some((id) => id.includes("@"))) return undefined;
  return OTHER_ID.test(first) || others.some((key) => TICKET_REFERENCE.test(key)) ? table.headers[0] : undefined;
}
