import { nameWords } from "../../records/company-name.ts";

const CUSTOMER = /^(?:cust|customers?|acct|accounts?|clients?|deals?|prospect|opp|ext|external|shared)$/;
const PURPOSE =
  /^(?:int|internal|private|priv|team|proj|project|sales|cs|success|support|renewal|onboarding|escalations?|pilot|poc|war|room|20\d\d)$/;

export interface ChannelName {
  /** Names that the channel may stand for, such as "acme" and "acmesupport" for #ext-acme-support. */
  subjects: string[];
  /** The name marks the channel as a customer's, as #ext-acme does. */
  marked: boolean;
}

export function channelName(channel: string | null): ChannelName {
  const words = nameWords(channel ?? "");
  const isAffix = (word: string): boolean => CUSTOMER.test(word) || PURPOSE.test(word);
  const subjects: string[] = [];
  for (let start = 0; start < words.length; start++) {
    for (let end = words.length; end > start; end--) {
      subjects.push(words.slice(start, end).join(""));
      if (!isAffix(words[end - 1] ?? "")) break;
    }
    if (!isAffix(words[start] ?? "")) break;
  }
  return {
    subjects: subjects.filter((subject) => !isAffix(subject)),
    marked: words.some((word) => CUSTOMER.test(word)),
  };
}
