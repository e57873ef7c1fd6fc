// Pages that are served with HTTP 200 in place of the one that was asked for.
import type { PageText } from "./html-text.ts";
import { isProse } from "./sentences.ts";

/** A page with more words than this has something to say, whatever else it holds. */
const SLIGHT_LENGTH = 400;
const OPENING_LENGTH = 1000;
const NOT_FOUND =
  /^(error )?404\b|\bpage not found\b|^not found\b|seite nicht gefunden|page introuvable|página no encontrada/im;
const SIGN_IN =
  /\b((sign|log)(ged|ed)?[ -]?(in|on)|password|passwort|anmeld\w+|connexion|mot de passe|sesión|contraseña)\b/i;
const SMALL_PRINT = /cookie|all rights reserved|©|javascript|privacy policy|datenschutz|browser/i;
const FOR_SALE =
  /\b(this|the) (web ?site|domain)( name)?( \S+\.\S+)? (is|may be|might be|has) (now |currently |been )?(for sale|available for (sale|purchase)|parked|expired)|\b(buy|purchase|get) this domain|\b(web ?page is parked|is parked free, courtesy)|^domain (name )?(is )?(for sale|parked|expired)|diese domain (steht zum verkauf|kaufen|ist geparkt|wurde .{0,30}registriert)|(ce|le) (nom de )?domaine .{0,40}(à vendre|en vente)|este dominio .{0,20}(en venta|a la venta)|questo dominio è in vendita|(dit|deze) domein(naam)? is (te koop|gereserveerd)/im;
const HOST_FOR_SALE = /^\W{0,3}(is|may be|steht|est|está) (for sale|zum verkauf|à vendre|en venta)/i;
const PARKING = /sedoparking|parkingcrew|bodis\.com|parklogic|parking-lander|\/adsense\/domains\/caf\.js/i;
const UNBUILT =
  /^(welcome to nginx|apache2? .{0,20}(default|test) page|it works!|iis windows server|index of \/|(this )?account (has been )?suspended|(web ?site |site )?(coming soon|under construction)\W*$|default web ?site page)/im;
const CHALLENGE_TITLE =
  /^(just a moment|one moment,? please|attention required|access denied|checking your browser|pardon our interruption|are you a (robot|human)|(human|bot) verification|security check(point)?|ddos-guard|nur einen moment|un instant|un momento)\s*([.…!?|]|$)/i;
const CHALLENGE =
  /checking (if the site|your browser)|(verify|verifying|confirm|prove) (that )?you('| a)re (a )?(human|not a (ro)?bot)|enable javascript and cookies|unusual traffic|(down|closed|offline|unavailable) for (scheduled )?maintenance|(under|undergoing) (scheduled )?maintenance|maintenance mode|temporarily unavailable|wartungsarbeiten|site en maintenance/i;
const CHALLENGER = /__cf_chl|challenges\.cloudflare|_Incapsula_Resource|captcha-delivery|awswaf\.com|px-captcha/i;

export interface StandIn {
  unread: string;
  /** `passing`: the page may soon be back. `vacant`: nobody's site is there. `closed`: it is not for this reader. */
  verdict: "passing" | "vacant" | "closed";
}

/** A login box in the corner of a page that has something else to say does not close that page. */
function asksSignIn({ asksPassword, title, outline: { blocks } }: PageText): boolean {
  if (!asksPassword) return false;
  const headings = [title, ...blocks.filter(({ level }) => level === 1).map(({ text }) => text)];
  const says = blocks.some(({ text }) => isProse(text) && !SIGN_IN.test(text) && !SMALL_PRINT.test(text));
  return !says || headings.some((heading) => SIGN_IN.test(heading));
}

export function standInOf(page: PageText, { hostname }: URL): StandIn | undefined {
  const { title, text, hasScripts, loads, outline } = page;
  const opening = `${title}\n${text.slice(0, OPENING_LENGTH)}`;
  const [, ...afterHost] = opening.toLowerCase().split(hostname.replace(/^www\./, ""));
  const isParked = loads.some((one) => PARKING.test(one)) || afterHost.some((rest) => HOST_FOR_SALE.test(rest));
  if (isParked || FOR_SALE.test(opening)) return { unread: "The domain is parked or for sale.", verdict: "vacant" };
  const isSlight = text.length <= SLIGHT_LENGTH;
  if (UNBUILT.test(isSlight ? opening : title)) return { unread: "It is a holding page.", verdict: "vacant" };
  const isChecked = CHALLENGE.test(opening) || (outline.isUnlisted && loads.some((one) => CHALLENGER.test(one)));
  if (CHALLENGE_TITLE.test(title) || (isSlight && isChecked))
    return { unread: "It is a check for robots or an outage notice.", verdict: "passing" };
  if (!isSlight) return undefined;
  if (asksSignIn(page)) return { unread: "It asks for a sign-in.", verdict: "closed" };
  if (NOT_FOUND.test(opening)) return { unread: "It says that the page was not found.", verdict: "closed" };
  const isShell = hasScripts && (text === "" || /^loading\W*$|enable javascript/i.test(text));
  return isShell ? { unread: "It shows nothing until its scripts run.", verdict: "closed" } : undefined;
}
