import { normalised } from "../text/normalised.ts";

const INVISIBLE = /[\p{Cf}\p{Default_Ignorable_Code_Point}]/gu;
const MARKUP = /!\[|\]\s?[(:]|<\/?[a-z!][^<>]{0,500}>|<(?:img|a)\b|&#x?\w{1,8};/i;
const WEB_ADDRESS =
  /[a-z][a-z\d+.-]{0,30}:\\?\/\\?\/\S*|\b(?:mailto|data|javascript|tel|file|https?):\S+|\bwww\.\S+|(?<!\S)\/\/\S+|\b\d{1,3}(?:\.\d{1,3}){3}\b\S*|[\p{L}\d-]{1,63}\.\p{L}{2,24}(?::\d+)?(?:\/|[?#]\w)\S*/giu;
const BARE_ADDRESS = /(?:[\w.+-]{1,64}@)?(?:[\p{L}\d-]{1,63}\.){1,8}\p{L}{2,24}(?![\p{L}\d])/gu;

/** One line, with look-alike characters made plain and invisible ones removed, so that what is checked is shown. */
export function plainText(text: string): string {
  return normalised(text.toWellFormed(), "NFKC")
    .replace(INVISIBLE, "")
    .replace(/[\s\p{Cc}]+/gu, " ")
    .trim();
}

export function hasLink(text: string): boolean {
  return MARKUP.test(text) || text.search(WEB_ADDRESS) >= 0;
}

/** Email addresses and domains, which many clients turn into links. */
export function takeAddresses(text: string): { addresses: string[]; rest: string } {
  const addresses = Array.from(text.matchAll(BARE_ADDRESS), ([address]) => address.toLowerCase());
  return { addresses, rest: text.replace(BARE_ADDRESS, " ¦ ") };
}

export function withoutLinks(text: string): string {
  return plainText(text)
    .replace(WEB_ADDRESS, "(link)")
    .replace(BARE_ADDRESS, (address) => address.replaceAll(".", "[.]"))
    .replace(new RegExp(MARKUP, "gi"), " ");
}
