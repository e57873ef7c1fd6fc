// What a header says of its column. Values choose a link column; a header only rules one out, or backs weak evidence.
import { nameWords } from "../../../records/company-name.ts";
import { wordSet } from "../../../text/english-words.ts";

const SUBJECTS = {
  accounts: `account acct acc company organization organisation org customer cust client buyer debtor business tenant firm
    kunde kunden kd firma debitor cliente empresa entreprise societe azienda klant bedrijf 顧客 取引先 会社`,
  contacts: `contact person people requester requestor submitter reporter who user customer client attendee kontakt contacto
    contato contatto regarding from to`,
  deals: "deal opportunity opp oppty what regarding related relatedto",
  subscriptions: "subscription sub contract abonnement",
  tickets: "ticket case incident regarding",
  invoices: "invoice",
};
export type Subject = keyof typeof SUBJECTS;

const KEY_WORDS = "ids?|no|nr|num|number|nummer|numero|key|ref|code|codigo|fk|uuid|guid";
const KEY_PART = new RegExp(`^(${KEY_WORDS}|name|de|du|del)$`);
const KEY_END = new RegExp(`(${KEY_WORDS}|name)$`);
const WHOLE_KEY = new RegExp(`^(${KEY_WORDS})$`);

/** Columns that name a company or a person other than the customer. */
const THIRD_PARTIES = wordSet(
  `partner partners competitor competitors reseller distributor vendor supplier seller manufacturer carrier referrer
   referral referred parent subsidiary previous former owner assignee assigned agent rep manager author organizer by
   source campaign product brand`,
);
const MEASURES = wordSet(
  `age days hours minutes seconds weeks months years duration count quantity qty amount price total score rating
   probability percent size seats priority`,
);
const LINK_METADATA = wordSet("type types label labels category primary role synced deleted created updated modified");

function wordsOf(header: string): string[] {
  return nameWords(
    header
      .replace(/__c$/, "")
      .replace(/(\p{Ll})(\p{Lu})/gu, "$1 $2")
      .replaceAll(".", " "),
  );
}

/** The word that a header is about: "customer" for "Stripe Customer ID", and "age" for "Customer Age". */
export function topicOf(header: string): string {
  const word = wordsOf(header).findLast((one) => !KEY_PART.test(one)) ?? "";
  return word
    .replace(KEY_END, "")
    .replace(/ies$/, "y")
    .replace(/(?<!s)s$/, "");
}

export function pointsAt(header: string, subject: Subject): boolean {
  return wordSet(SUBJECTS[subject]).has(topicOf(header));
}

export function namesThirdParty(header: string): boolean {
  const words = wordsOf(header);
  // Dynamics 365 calls a record's own account its "parent customer" or "parentaccountid".
  return words.some((word) => THIRD_PARTIES.has(word)) && !/parent.?customer/i.test(header);
}

export function namesMeasure(header: string): boolean {
  return wordsOf(header).some((word) => MEASURES.has(word));
}

export function namesKey(header: string): boolean {
  const last = wordsOf(header).at(-1) ?? "";
  return WHOLE_KEY.test(last) || /^\p{L}{3,}id$/u.test(last);
}

/** Whether a table only pairs the ids of other tables, as HubSpot's associations do. */
export function isAssociation(headers: string[]): boolean {
  const rest = headers.filter((header) => header !== "" && !wordsOf(header).some((word) => LINK_METADATA.has(word)));
  return rest.length >= 2 && rest.length <= 4 && rest.every(namesKey);
}
