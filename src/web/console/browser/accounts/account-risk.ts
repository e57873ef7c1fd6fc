// An account's risk is the score that deal risk gives its riskiest open deal: the points of the account's signals, and
// the deal's own. These are the rules of skills/deal-risk/score.ts in SQL, and a test holds the two together.

const AGE = "current_date - created_at::date";
const EARLY_STAGE = "regexp_matches(stage, 'prospect|qualif|discover|lead|appointment', 'i')";

/** A blank counts only where some deal of the connection has that field, which leaves out a hidden one too. */
const OWN_FACTORS: [test: string, points: string, headline: string][] = [
  ["close_date < current_date", "25", "An open deal is past its close date."],
  [`close_date - current_date between 0 and 14 and ${EARLY_STAGE}`, "15", "A deal is due soon, and at an early stage."],
  [`${AGE} > 180`, `if(${AGE} > 365, 20, 10)`, "A deal has been open for over 180 days."],
  ["close_date is null and dated > 0", "10", "An open deal has no close date."],
  ["next_step is null and planned > 0", "5", "An open deal has no next step."],
  ["coalesce(amount, 0) = 0 and priced > 0", "5", "An open deal has no amount."],
];

const KEPT = `select connection, count(close_date) as dated, count(next_step) as planned, count(amount) as priced
  from deals group by all`;
const SETBACKS = `select connection, entity, record_id as id, sum(deal_points) as setbacks, arg_max(headline, deal_points) as setback
  from (select distinct connection, entity, record_id, deal_points, kind, headline from signals where deal_points > 0) group by all`;
const SCORED = `select unnest(account_ids) as account, id,
    coalesce(setbacks, 0) + ${OWN_FACTORS.map(([test, points]) => `if(${test}, ${points}, 0)`).join(" + ")} as points,
    coalesce(setback, case ${OWN_FACTORS.map(([test, , headline]) => `when ${test} then '${headline}'`).join(" ")} end) as headline
  from deals join (${KEPT}) using (connection) left join (${SETBACKS}) using (connection, entity, id) where status = 'open'`;

/** Rows whose points add up to each account's risk. Each kind of signal counts once. */
export const RISKS = `select account_id as account, kind, max(points) as points, arg_min(headline, id) as headline
    from signals where risk group by all
  union all select account, 'deal', max(points), first(headline order by points desc, id) from (${SCORED})
    where points > 0 group by all`;
export const NO_RISKS = "select '' as account, '' as kind, 0 as points, '' as headline where false";
