/**
 * Words that play the same part in a sentence, so that what was learned of one holds for the rest. A word stands for
 * its plural and its tenses too. The classes carry no meaning of their own: training decides what each is worth.
 */
export const WORD_CLASSES = {
  WE: "i we me us",
  OUR: "my our ours",
  YOU: "you your yours",
  THEY: "they he she them him her their his theirs",
  WILL: "will shall gonna",
  WOULD: "would could can should",
  BY: "by within",
  NOT: "not no never nobody none nothing neither nor without zero hardly",
  IF: "if whether assuming suppose hypothetically imagine",
  UNTIL: "until unless before till contingent conditional pending otherwise depend dependent",
  MAYBE: "maybe perhaps might probably hopefully possibly someday eventually",
  ASK: "what how who which why where",
  WAS: "was were had did ago previously yesterday earlier originally",
  DONE: "already now since finally successfully",
  STILL: "still again keep repeatedly constantly yet",
  USUALLY: "typically usually generally normally often always sometimes most many common automatically default example",
  OTHERS: "customer client companies folks people everyone",
  NEED: "need must require requirement mandate mandatory insist demand prerequisite essential critical necessary criteria criterion expect",
  STOPPER:
    "blocker block breaker dealbreaker showstopper nonstarter negotiable gate stuck roadblock veto refuse reject forbid prohibit hurdle obstacle withhold",
  WANT: "want like love prefer hope wish interested keen curious",
  GIVE: "send share email forward provide deliver attach upload circulate resend ping post submit give bring include supply",
  MAKE: "draft prepare write put pull build create compile produce update revise outline document add draw generate propose run provision configure enable map model assemble",
  CHASE:
    "follow check confirm escalate investigate loop circle chase coordinate reach connect introduce verify flag file raise ask",
  BOOK: "schedule book arrange invite calendar reconvene regroup catch",
  MEETING: "call meeting demo session workshop kickoff walkthrough qbr meet",
  SHOW: "show walk explain start begin jump dive cover mention recap skip hand stop",
  MEDIA: "screen audio mic microphone mute unmute camera video echo zoom wifi headset hear tab window slide",
  PAPER:
    "deck doc documentation summary report recording notes link pdf spreadsheet sheet template guide whitepaper overview checklist runbook package pack packet materials agenda sample list",
  OFFER: "proposal quote offer bid estimate paperwork sow po",
  PAYBACK:
    "refund credit waive reimburse penalty penalties rebate compensate compensation free complimentary guarantee",
  PRICE: "price pricing cost fee rate uplift discount invoice bill charge pay paid overage premium",
  DEAR: "expensive pricey steep costly overpriced unaffordable afford justify shock swallow stomach ballooning",
  CHEAP: "cheap cheaper lower less undercut",
  MORE: "more higher high above over double triple twice bigger larger increase exceed beyond",
  BUDGET: "budget spend spent funding fund capex opex money cash allocate earmark fiscal",
  HALT: "paused freeze froze frozen cut slash hold suspend shelve halt tight tighter tighten layoff squeeze scrap",
  DELAY: "delay postpone slip push defer slid reschedule behind late deprioritize deprioritise",
  SECURITY:
    "security soc soc2 iso iso27001 sso saml scim mfa encryption encrypt kms byok cmek hsm pentest penetration pen vulnerability audit rbac pii phi infosec ciso isolation tenant tenancy vpc fedramp pci keys okta questionnaire residency retention plaintext firewall breach prem",
  LEGAL:
    "legal counsel lawyer attorney dpa baa msa nda gdpr hipaa ccpa indemnity indemnification liability clause redline addendum contractual contractually privacy compliance regulator regulation regulatory law jurisdiction subprocessor sla terms",
  TECH: "sync integration integrate api latency throughput uptime performance connector migration export import webhook failover rollback p95 p99 ms accuracy scale erp sdk endpoint dashboard feature offline capacity reporting alert monitoring reliability benchmark",
  DATA: "data record log traffic workload",
  FAULT:
    "outage downtime crash fail failure broke broken bug error slow timeout glitch incident unreliable unstable flaky lag missing wrong clunky painful noise dropped lost defect regression spike",
  UPSET:
    "concern worry worried frustrate frustration disappoint disappointment unhappy nervous upset angry furious annoyed uneasy skeptical sceptical hesitant unacceptable complain complaint struggle doubt uncomfortable embarrassing pushback problem issue risk",
  GLAD: "happy fine good great glad pleased comfortable fair reasonable perfect excellent satisfied okay ok thrilled awesome solid smooth stable",
  SETTLED:
    "resolved fixed approved cleared received completed signed solved sorted addressed deployed shipped patched closed passed restored arrived finished done sent emailed delivered issued lifted countersigned implemented uploaded",
  FIX: "fix patch hotfix workaround mitigation remediation repair",
  APPROVE: "approve approval sign signature signoff proceed commit buy purchase greenlight recommend accept",
  DECIDE: "decide decision deadline target aim timeline live launch rollout cutover production expire timeframe",
  TRIAL: "pilot poc trial evaluation proof",
  RENEW: "renew renewal contract subscription agreement relationship partnership",
  QUIT: "cancel cancelling cancelled cancellation terminate termination churn discontinue exit rip unwind rethink reconsider lapse elsewhere offboard",
  LEAVE:
    "leave left resign resignation retire retirement quit depart departure successor reorg reorganisation reorganization restructure promoted replacement interim handover",
  ROLE: "role job position sponsor champion",
  BOSS: "cfo ceo cto cio coo vp boss board leadership management director exec executive finance procurement committee head chief manager",
  RIVAL:
    "competitor competition competing competitive vendor alternative provider supplier incumbent rival rfp tender shortlist bakeoff",
  SHOP: "evaluate compare comparison consider switch replace pitch talking looking speaking exploring trialing trialling versus vs",
  GROW: "expand expansion grow growth extend upgrade additional extra hire acquire acquisition onboard upsell",
  UNIT: "seat license licence user site location office region department division store branch team module subsidiary plant warehouse",
  DAY: "monday tuesday wednesday thursday friday saturday sunday mon tue wed thu fri today tomorrow tonight eod eow cob afternoon morning",
  MONTH:
    "january february march april june july august september october november december jan feb apr jun jul aug sep sept oct nov dec q1 q2 q3 q4 h1 h2 spring summer autumn winter",
  PERIOD: "day week month quarter year hour",
  NUMBER:
    "two three four five six seven eight nine ten eleven twelve fifteen twenty thirty forty fifty sixty seventy eighty ninety hundred dozen half",
  SUM: "percent thousand million dollars euros pounds grand usd eur gbp",
  THANKS: "thanks thank appreciate hello hi hey bye welcome sorry cheers",
} as const;

export type WordClass = keyof typeof WORD_CLASSES | "NAME" | "ACRONYM";
