import type { JSX } from "preact";
import { queryRows } from "../accounts/account-query.ts";
import { useLoad } from "../loading.ts";
import { useSession } from "../session.ts";
import type { Skill } from "../shapes.ts";

export interface Example {
  name: string;
  text: string;
}

/** What the viewer's own records hold, so that an example has an answer. */
interface OwnData {
  /** The account with most open deals or calls, and one that has had a call. */
  account: string | null;
  called: string | null;
  owner: string | null;
  deals: boolean;
  closed: boolean;
  tickets: boolean;
  industries: boolean;
}

const OWN_DATA = `select
  (select a.name from accounts a left join (select account_id from deals where status = 'open' union all
    select account_id from calls) r on r.account_id = a.id group by a.id, a.name
    order by count(r.account_id) desc, a.name limit 1) as account,
  (select arg_max(account_name, coalesce(started_at, timestamp '1970-01-01')) from calls) as called,
  (select mode(owner) from deals where status = 'open') as owner,
  exists (from deals where status = 'open') as deals, exists (from deals where status = 'won') as closed,
  exists (from tickets where open) as tickets, exists (from accounts where industry is not null) as industries`;

/** Undefined until it is known, and for a key that may not read. Examples then name nobody. */
export function useOwnData(): OwnData | undefined {
  const mayRead = useSession().may("read");
  return useLoad("own", async () => (mayRead ? (await queryRows<OwnData>(OWN_DATA)).rows[0] : undefined)).data;
}

/** The card's examples of these skills name fictional companies, so each has its own here, or none. */
function builtIn(own: OwnData | undefined): Record<string, string | false | null | undefined> {
  const { account, called, deals = true } = own ?? {};
  return {
    "account-research": `Research ${account ?? "an account"}`,
    "account-changes": account && `What changed at ${account} since last month?`,
    "meeting-prep": account && `Prep me for my meeting with ${account}`,
    "call-summary": called && `Summarise the last call with ${called}`,
    "call-coaching": called && `Coach me on the last call with ${called}`,
    "competitor-watch": called !== null && "Which competitors come up in our calls?",
    "deal-risk": deals && "Which deals are at risk?",
    portfolio: questionExamples(own)[0]?.text,
    schedule: deals && "Every Monday at 8 UTC, deal risk for the pipeline",
    watch: account && `Watch ${account}`,
    // An example must be safe to send as it stands, and a write is not.
    "update-crm": false,
  };
}

export function requestExamples(skills: Skill[], own: OwnData | undefined): Example[] {
  const written = builtIn(own);
  return skills.flatMap(({ id, name, examples = [] }) => {
    const text = Object.hasOwn(written, id) ? written[id] : examples.find((one) => !/^\s*[{[]/.test(one));
    return text ? { name, text } : [];
  });
}

export function questionExamples(own: OwnData | undefined): Example[] {
  const { deals = true, closed = true, owner, tickets, industries } = own ?? {};
  const all: [name: string, text: string | false | null | undefined][] = [
    ["Pipeline", deals && (owner === null ? "Open pipeline by stage" : "Open pipeline by owner")],
    ["Pipeline", owner && `Open deals owned by ${owner}`],
    ["Results", closed && "Won revenue by quarter"],
    ["Results", closed && owner !== null && "Win rate by owner"],
    ["Support", tickets && "Open tickets by priority"],
    ["Accounts", industries ? "Number of accounts by industry" : "How many accounts do we have?"],
  ];
  return all.flatMap(([name, text]) => (text ? { name, text } : []));
}

export function Examples({ examples, pick }: { examples: Example[]; pick: (text: string) => void }): JSX.Element {
  return (
    <ul class="examples">
      {examples.map(({ name, text }) => (
        <li key={text}>
          <button type="button" onClick={() => pick(text)}>
            <strong>{name}</strong>
            <span>{text}</span>
          </button>
        </li>
      ))}
    </ul>
  );
}
