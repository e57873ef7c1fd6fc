import { wordSet } from "../text/english-words.ts";

const NO_DECIMALS = wordSet("BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX UYI VND VUV XAF XOF XPF");
const THREE_DECIMALS = wordSet("BHD IQD JOD KWD LYD OMR TND");
const EXPORT_EXCEPTIONS = new Map(Object.entries({ ISK: 2, UGX: 2, UYI: 2, MGA: 0 }));

/** The decimal places of a currency's minor unit in ISO 4217. Intl differs: it knows how prices are shown, not stored. */
export function isoDecimals(currency: string): number {
  return NO_DECIMALS.has(currency) ? 0 : THREE_DECIMALS.has(currency) ? 3 : 2;
}

/** The decimal places of minor units in input files. Those follow Stripe, whose exports count in minor units. */
export function exportDecimals(currency: string): number {
  return EXPORT_EXCEPTIONS.get(currency) ?? isoDecimals(currency);
}
