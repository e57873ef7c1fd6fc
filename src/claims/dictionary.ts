import { isEnglish, wordSet } from "../text/english-words.ts";

/** Words that name no particular person, company or product, even with a capital. */
export const GENERIC =
  wordSet(`i a ok id ids crm arr mrr acv tcv roi sla qbr poc rfp api sso it hr ae csm kpi eta eod fy
  utc am pm mr mrs ms dr fyi asap tbd usd eur gbp jpy cad aud chf us euro euros dollar dollars upsell onboarding rollout
  stakeholder stakeholders churn timeline timelines roadmap workaround workflow headcount bandwidth support finance legal sales
  engineering procurement security marketing billing leadership customer success`);

/** Ordinary words that are also given names. */
export const GIVEN_NAMES = wordSet(`amber art autumn bill bob brad brook bud carol chase chip chuck cliff crystal daisy
  dawn dean don drew earl faith frank gene ginger grace grant guy hazel heather holly hope hunter iris ivy jack jade
  jay john joy ken lance lily mark mason max mike miles nick norm olive pat pearl peg penny peter ray reed rich rob robin
  rod rose ruby sally sandy sue summer tom victor violet wade ward warren`);

/** Common words that are also well-known companies. */
const BRANDS =
  wordSet(`apple box bridge chase circle discover drift front gap harvest ring segment shell signal slack square
  staples toast unity wave zoom notion monday indeed intercom`);

const WORD_ENDING = /(?:ed|ing|(?:iz|is)?ation|ment|ness|able|ize|ise)s?$/;
const AFFIX = /^(?:re|de|un|non|pre|over|under|up|co|multi|auto|cross|down|mis)|(?:back|up|out|off|over|down|in)s?$/;

function isListed(word: string): boolean {
  return isEnglish(word, "everyday") || isEnglish(word, "rare") || GENERIC.has(word);
}

/** A rare word with no ending, such as "zenith", which a sentence about sales is unlikely to have as its subject. */
export function couldBeBrand(word: string): boolean {
  if (BRANDS.has(word)) return true;
  return (
    !isEnglish(word, "commonest") &&
    !GENERIC.has(word) &&
    !/(?:[^usi]s|ed|ing|ly|ion|ment|ness|ity|cy|age|[ae]nce|al|ship|time|ure|out|up|over)$/.test(word)
  );
}

/** Whether a lower-case word is English, or is built like English, as "pushback" is. */
export function isOrdinary(word: string): boolean {
  const root = word.replace(WORD_ENDING, "");
  const roots = root === word ? [word] : [root, `${root}e`, root.replace(/(.)\1$/, "$1")];
  const stems = roots.flatMap((one) => [one, one.replace(AFFIX, "")]);
  return isListed(word) || stems.some((stem) => stem.length > 3 && isListed(stem));
}
