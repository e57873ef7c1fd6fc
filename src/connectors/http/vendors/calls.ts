// What call recorders do in their own ways. The layers above import this file, and so name no vendor.
import { gongMomentLink } from "./gong.ts";

export { gongScorecards as readScorecards } from "./gong.ts";

/** A link that opens a recording at a moment. Players with no form of their own mostly take `#t=`. */
export function linkToMoment(address: string, startMs: number, endMs: number | null = null): string {
  const url = URL.parse(address);
  if (!url) return address;
  const own = gongMomentLink(url, startMs, endMs);
  if (own === null && url.hash === "") url.hash = `t=${Math.floor(startMs / 1000)}`;
  return own ?? url.href;
}
