// How one record's id is spelt in different places. Only Salesforce has more than one spelling.

/** Most standard objects' ids start with 0, and a case's with 500. */
const SALESFORCE_ID = /^(?:0[0-9A-Za-z]{2}|500(?=.*[A-Za-z]))[0-9A-Za-z]{12}([A-Z0-5]{3})?$/;
const CASE_DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ012345";

function caseChecksum(id: string): string {
  const digit = (start: number): string => {
    let bits = 0;
    for (let place = 0; place < 5; place++) if (/[A-Z]/.test(id.charAt(start + place))) bits |= 1 << place;
    return CASE_DIGITS.charAt(bits);
  };
  return digit(0) + digit(5) + digit(10);
}

/** Salesforce spells one id in 15 characters in reports and in 18 in its API. */
export function canonicalId(id: string): string {
  return id.length === 18 && SALESFORCE_ID.test(id) && id.endsWith(caseChecksum(id)) ? id.slice(0, 15) : id;
}

/** Every way that a vendor may have written `id`. */
export function spellingsOf(id: string): string[] {
  const short = canonicalId(id);
  return short.length === 15 && SALESFORCE_ID.test(short) ? [short, short + caseChecksum(short)] : [id];
}

/** True for an id that two systems would not both issue by chance. */
export function isGlobalId(id: string): boolean {
  return SALESFORCE_ID.test(id);
}

/** True for a short number, which two systems that count from 1 can both issue by chance. */
export function isSmallNumber(id: string): boolean {
  return /^\d{1,5}$/.test(id);
}

/** True for a Salesforce account id. Unlike ids of unknown systems, two that differ are two accounts. */
export function isCrmAccountId(id: string): boolean {
  return id.startsWith("001") && isGlobalId(id);
}
