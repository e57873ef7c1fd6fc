import { MONTHS, WEEKDAYS } from "../../text/calendar.ts";
import { isEnglish, wordSet } from "../../text/english-words.ts";
import { editDistance } from "../../text/nearest.ts";

/** Words that are capitalised by convention, so their capital does not mark a name. */
export const CAPITALISED_ANYWAY = wordSet(
  `i im ive id ill ${[...WEEKDAYS, ...MONTHS].join(" ")}
   qbr ebr crm arr mrr asap fyi eod q1 q2 q3 q4 ceo cfo cto vp ok tldr`,
);

/** The words that a request is made of. Words that often end a company's name ("systems", "health") stay out. */
const REQUEST_WORDS = wordSet(
  `a an the this that these those my our your their its his her me us we you they them it he she there here weve were
   theyre theyve youre lets whats whos hows wheres whens thats theres is are was be been being am do does did done doing
   have has had having can could would will should might must dont doesnt didnt isnt arent what who whom whose which when
   where why how about on for with without of at from to in into by as before after ahead prior during since until over
   up out off re regarding concerning around vs versus and or but so if then than because also too just only not no yes
   any anything all every everything some something more much many else other again now instead same still yet ever
   please pls plz kindly thanks thank thx cheers hi hello hey okay actually sorry well really quickly briefly mean meant
   research researching brief briefing tell give get got show find look looking lookup pull dig check run prep prepare
   preparing summarise summarize summary overview rundown recap review report dossier profile background
   gimme outline assess analyse analyze compare list skinny gist picture insight insights snapshot
   investigate describe explain search fetch send share write make put together compile create generate provide gather
   help need needs want wanted like love wondering curious know knows learn understand catch bring fill walk through
   speed read see try use going go goes happening happened stand standing say said saying talk talking talked spoke speak
   speaking meet seeing visit visiting calling discuss discussed focus focusing focused especially including refresh
   update updates status state situation info information intel details detail data facts news history context story
   lowdown scoop things stuff quick short full complete deep dive latest recent recently last next new current currently
   upcoming today todays tomorrow tomorrows tonight yesterday morning afternoon week weeks month months quarter year soon
   changed
   later minutes hour hours account accounts company customer customers client prospect called named relationship
   open closed won lost win wins urgent overdue unpaid outstanding late past due pending active big biggest main key top
   total value worth happy unhappy owe owes worry worried mention mentioned asked bought buy spent spend paid pay
   signed performing renewed churning lately overall anymore highlight highlights lose owns owner revenue amount blockers
   problems complaints largest oldest average rate
   agenda attendees attending joining coming cover raise ask talking points plan ready preparation sheet sum takeaways
   items agreed agree decided decide said was recording demo discovery kickoff intro negotiation coach coaching feedback
   ratio ratios listen time times monologue monologues longest question questions scorecard scorecards score scores
   grade critique perform handle rep reps team enough too most least rank ranked ranking risky riskiest likely safe
   slip slipping slipped stalled stuck shaky trouble danger jeopardy attention track close closing forecast across
   whole entire mentions mentioning often come comes came trend trends watch rival rivals competitive against compete
   competing losing prospects anyone brought days evaluate identify measure calculate flag inspect monitor tl dr
   missed debrief nutshell cheat game expect improve better worst wrong dominate let flags wobbly shape sort evaluating
   considering vendors alternatives showing hearing split stats count tally chart plot comparing comparison step precall
   examine study vet qualify scope produce return retrieve perform conduct deliver assemble obtain using based available
   relevant thorough detailed comprehensive concise cited citations sources records findings results ones sales attache everyone`,
);

/** The shorthand and small talk of chat. */
const CHAT_WORDS = wordSet(
  `u ur r w abt bout b4 wat wht wats whatever whatcha lemme wanna gonna gotta ya yo ty tks thnx plse pse btw rn atm
   acct accts cust mtg mtgs convo deets tmrw tmr tmw tomoz tonite wk mins hrs tues weds thurs
   great perfect cool awesome good alright oh oops wait excellent brilliant evening real sec particular recorded executive pager onepager`,
);
/** Request words so long that anything one slip away is a typo of them, unless it is English itself. */
const OFTEN_MISTYPED = [
  ...wordSet("research summarise summarize summary overview background briefing tomorrow please"),
];

function isMistyped(word: string): boolean {
  const isNear = (meant: string): boolean =>
    Math.abs(meant.length - word.length) <= 1 && editDistance(meant, word) === 1;
  return OFTEN_MISTYPED.some(isNear) && !isEnglish(word, "everyday") && !isEnglish(word, "rare");
}

/** What a request can focus on, by the id of the section that answers it. */
const TOPICS = {
  people: wordSet("people contact contacts stakeholder stakeholders champion"),
  deals: wordSet("deal deals pipeline opportunity opportunities opps renewal renewals renew renewing"),
  conversations: wordSet("call calls conversation conversations meeting meetings transcript transcripts notes"),
  support: wordSet("support ticket tickets case cases issue issues escalation escalations"),
  engineering: wordSet("engineering bug bugs feature features roadmap"),
  billing: wordSet("billing invoice invoices payment payments subscription subscriptions"),
  usage: wordSet("usage adoption seats utilisation utilization"),
  team: wordSet("chat chatter internally"),
  documents: wordSet("document documents docs"),
  risks: wordSet("risk risks churn objection objections competitor competitors competition price pricing concerns"),
  "next-steps": wordSet("steps promise promises promised commitments actions"),
};
export type Topic = keyof typeof TOPICS;

export function topicOf(word: string): Topic | undefined {
  return (Object.keys(TOPICS) as Topic[]).find((topic) => TOPICS[topic].has(word));
}

export function isRequestWord(word: string): boolean {
  const listed = REQUEST_WORDS.has(word) || CHAT_WORDS.has(word) || CAPITALISED_ANYWAY.has(word);
  return listed || topicOf(word) !== undefined || isMistyped(word);
}

const MEDIA = wordSet(
  "zoom teams webex skype slack gong meet hangouts facetime whatsapp google microsoft ms phone video",
);

/** Whether a word can say how people meet, as "Zoom" does in "my Zoom call". */
export function isMedium(word: string): boolean {
  return MEDIA.has(word);
}

/** Words that the subject of a request usually follows. */
export const CUES = wordSet(
  "about abt on research researching up into from at re regarding account company called named",
);
/** Words that can stand inside a name, as in "Bank of Leeds". */
export const NAME_JOINERS = wordSet("and of for the in at on to or");
export const BACK_REFERENCES = wordSet("they them their theyre theyve its");
/** Words that, with no name beside them, ask for more on the same account. */
export const CONTINUATIONS = wordSet("it that this same more again else refresh update latest account next owe");

/** Things that are asked for about a company, and that hardly any company is named after. */
export const ASIDES = wordSet(
  `onboarding adoption usage sentiment engagement satisfaction progress timeline forecast outlook prospects standing
   contract contracts agreement proposal quote negotiations rollout implementation migration expansion upsell downgrade
   cancellation retention activity touchpoints interactions emails correspondence documents paperwork numbers figures
   stats statistics balance arrears debts purchases orders spending losses complaint bugs outage outages incidents
   analysis assessment evaluation audit inspection debrief writeup readout summaries digest primer backgrounder checkup
   checkin handover handoff followup onsite offsite lunch dinner workshop pitch presentation trial pilot poc nps csat
   urgently immediately thoroughly properly first once`,
);
/** Kinds of report. In "Acme loyalty report", "loyalty" describes the report and is no part of the name. */
export const PAPERS = wordSet(
  "check score review report summary overview update status history recap snapshot rundown",
);
/** Matches a word that could end a company's name. It is broad, since a match only makes the agent ask the caller. */
export const TRADE_ENDING =
  /(?:ics|ology|ologies|ware|works|tech|ings?|tions|ures|ies|als?|ers|ce|s)$|^(?:group|bank|media|energy|capital|digital|labs?|food|steel|oil|gas|power|auto|air|freight|pharma|care|retail|security|cloud|data|europe|asia|america|usa|uk|north|south|east|west)$/;
