import { z } from "zod";
import { recordKey } from "../../context/linking/company.ts";
import type { Account } from "../../records/account.ts";
import type { Coverage } from "../../records/coverage.ts";
import { spellingsOf } from "../../records/crm-id.ts";
import {
  fitsAnAccount,
  optionalAccount,
  rememberAccount,
  resolveAccount,
} from "../../research/accounts/resolve-account.ts";
import { dealName, dealsWith } from "../../research/dossier/account-facts.ts";
import { coverageOf } from "../../research/dossier/coverage.ts";
import { isPast, type Moment } from "../../research/dossier/dossier.ts";
import { dossiersIn, readScope, type Scope, scopeOf, subjectOf } from "../../research/dossier/family.ts";
import {
  bestDescribed,
  DEAL_WORDS,
  dealsLabelled,
  dealsNamed,
  writtenLabels,
} from "../../research/dossier/find-deal.ts";
import { withFindings } from "../../research/dossier/findings.ts";
import { namedPeople } from "../../research/dossier/people.ts";
import { endWithout } from "../../research/dossier/scan.ts";
import { withPrecedents } from "../../research/history/deal-history.ts";
import { writeReport } from "../../research/report/report.ts";
import {
  deliver,
  momentOf,
  openRequest,
  type ReportTask,
  readDossier,
  type SkillRequest,
} from "../../research/report/report-task.ts";
import { askingText } from "../../research/request/clauses.ts";
import { coversGroup, GROUP_FIELD, withGroup } from "../../research/request/group.ts";
import { NEGATED } from "../../research/request/qualifiers.ts";
import { idSchema, phrase, using, without } from "../../research/request/request.ts";
import { familySection, groupNote } from "../../research/sections/family.ts";
import { escapeMarkdown } from "../../text/markdown-text.ts";
import { readCount, SPOKEN_COUNT } from "../../text/spoken-dates.ts";
import { count, joined, quoted } from "../../text/wording.ts";
import { closingBy, type DealFilter, type FilteredDeal, filtersIn, ownedBy, RISK_WORDING } from "./filters.ts";
import { lacksAmong } from "./kept-fields.ts";
import { byRisk, type ScoredDeal, scoreDeal, standingOf } from "./score.ts";
import { dealsAt, historyFor, openDeals, scorePipeline } from "./score-pipeline.ts";
import { riskMetrics, riskSections } from "./sections.ts";

const MAX_LIMIT = 100;
const DEFAULT_LIMIT = 10;
const FIELDS = {
  ...GROUP_FIELD,
  deal: idSchema.optional(),
  owner: phrase.optional(),
  closingBy: z.iso.date().optional(),
  limit: z.int().min(1).max(MAX_LIMIT).optional(),
};
type Request = SkillRequest<z.output<z.ZodObject<typeof FIELDS>>>;
const TOP = new RegExp(`\\btop (${SPOKEN_COUNT})\\b|\\b(${SPOKEN_COUNT}) (?=\\w+est\\b|most|worst)`, "i");
const COVERED = /^(?:top|each|total|first|worst)$/;

const NOT_OPEN = { open: "not yet open", won: "won", lost: "lost", unknown: "of unknown status" };

interface Scored {
  scored: ScoredDeal[];
  coverage: Coverage[];
  account?: Account | undefined;
  subject: string;
  scope?: Scope;
  /** The labels of the filters that chose which open deals were scored. */
  filters?: string[];
  caveats?: (string | false)[];
}

/** Keeps the deals that fit every filter, and says in words which those are. */
function narrow<One extends FilteredDeal>(
  deals: One[],
  filters: DealFilter[],
  { ledger }: Request,
): [One[], string[], (string | false)[]] {
  ledger.use(...filters.flatMap(({ words }) => words));
  const fitting = (but?: DealFilter): One[] =>
    deals.filter((deal) => filters.every((one) => (but?.caveat && one.caveat) || one.fits(deal)));
  return [
    fitting(),
    filters.map(({ label }) => label),
    [...new Set(filters.map((one) => one.caveat?.(fitting(one)) ?? false))],
  ];
}

/** The filters that need no deals to be read: amounts, currencies and dates. */
function statedFilters({ text, fields }: Request, { asOf }: Moment): DealFilter[] {
  const { filters } = filtersIn(askingText(text), [], asOf, null);
  return fields.closingBy ? [...filters.filter(({ on }) => on !== "close_date"), closingBy(fields.closingBy)] : filters;
}

/** The filters that name what `deals` have: their owners, and their other values. `blanked` is an account's name. */
function namedFilters(
  task: ReportTask,
  { text }: Request,
  deals: FilteredDeal[],
  { asOf }: Moment,
  blanked?: string,
): { owners: DealFilter[]; values: DealFilter[]; whyNotMine: string | false } {
  const read = (words: string): ReturnType<typeof filtersIn> =>
    filtersIn(blanked ? words.replace(blanked, " ") : words, deals, asOf, task.records.user);
  const { filters, whyNotMine } = read(askingText(text));
  // With "his" or "her", the owner may be named in passing.
  const spoken = (/\b(?:his|her|hers)\b/i.test(text) ? read(text).filters : filters).filter(({ on }) => on === "owner");
  return {
    owners: spoken,
    values: filters.filter(({ on }) => !/^(?:owner|amount|currency|close_date|created_at)$/.test(on)),
    whyNotMine: whyNotMine ?? false,
  };
}

async function ofAccount(
  task: ReportTask,
  account: Account,
  request: Request,
  moment: Moment,
  stated: DealFilter[],
): Promise<Scored> {
  const { maxAge } = request;
  const scope = coversGroup(request, account)
    ? await readScope(task, account, { moment, maxAge, isGroup: true })
    : scopeOf(
        await withPrecedents(
          task,
          await withFindings(task, await readDossier(task, account, moment, maxAge), "account"),
        ),
      );
  const { dossier } = scope;
  const { owner, deal } = request.fields;
  const text = askingText(request.text).replace(account.name, " ");
  const named = namedFilters(task, request, dossier.deals, moment, account.name);
  const given = namedPeople(
    owner ?? "",
    dossier.deals.map((one) => one.owner),
  );
  const owners = owner ? [ownedBy(given.length > 0 ? given : [{ name: owner }])] : named.owners;
  const own = dealsWith("open", dossier);
  const wanted = bestDescribed(own, deal ?? text.replace(NEGATED, " "), account.name);
  const values = named.values.filter(({ label }) => wanted.length === own.length || label.startsWith("not "));
  const [deals, filters, caveats] = narrow(wanted, [...owners, ...values, ...stated], request);
  if (wanted.length < own.length) filters.push(`like ${wanted.slice(0, 1).map(dealName).join()}`);
  request.ledger.useNames(wanted.flatMap(({ id, name, product, type }) => [id, name, product, type]));
  // Each deal is scored once, by the signals of its own company.
  const unscored = new Set(deals.map(recordKey));
  const lacks = await lacksAmong(task, dossier.deals);
  const scored = dossiersIn(scope)
    .flatMap((member) => {
      const standing = standingOf(member);
      const theirs = member.deals.filter((one) => unscored.delete(recordKey(one)));
      return theirs.map((one) =>
        scoreDeal(one, member.account.name, standing, moment.asOf, standing.setbacksOf(one), lacks),
      );
    })
    .sort(byRisk);
  const subject =
    deals.length === 1 && deals[0] && stated.length + owners.length === 0
      ? `${subjectOf(scope)}, ${dealName(deals[0])}`
      : joined([subjectOf(scope), ...filters]);
  return {
    scored,
    coverage: coverageOf(dossier),
    account,
    subject,
    scope,
    filters,
    caveats: [named.whyNotMine, ...caveats],
  };
}

async function ofDeal(task: ReportTask, request: Request, moment: Moment): Promise<Scored | undefined> {
  const { deal: given } = request.fields;
  const labels = given ? [given] : writtenLabels(request.text.replace(NEGATED, " "));
  if (labels.length === 0) return undefined;
  const current = await dealsLabelled(task, labels, request.maxAge);
  const [deal, other] = current.records;
  // If the data part names an account, accept only an exact id here. Names are matched among that account's deals.
  if (request.subjectText === null && (other || deal?.id !== given)) return undefined;
  if (!deal)
    return given
      ? endWithout(task, `deal ${quoted(given)}`, current.coverage, "Give its id, or name the account.")
      : undefined;
  const found = dealsAt(current, await historyFor(task, moment), moment);
  const open = found.records.filter(({ status }) => status === "open");
  if (open.length === 0) {
    return task.reject(
      escapeMarkdown(
        `${dealName(deal)} is ${NOT_OPEN[found.records[0]?.status ?? "open"]}, and only open deals are scored.`,
      ),
    );
  }
  const account = other ? undefined : deal.accounts[0];
  await rememberAccount(task, account);
  request.ledger.use(
    ...open.flatMap(({ id, name }) => [id, name ?? undefined]),
    ...labels.filter((label) => open.some(({ id }) => spellingsOf(label).includes(id))),
  );
  request.ledger.useNames([account?.name, deal.name]);
  return {
    ...(await scorePipeline(task, { ...found, records: open }, moment)),
    account,
    subject: other ? labels.join(", ") : dealName(deal),
  };
}

async function select(task: ReportTask, asked: Request, moment: Moment): Promise<Scored> {
  const one = asked.fields.group ? undefined : await ofDeal(task, asked, moment);
  if (one) return one;
  const { fields } = asked;
  const text = askingText(asked.text);
  const stated = statedFilters(asked, moment);
  const plain = using(asked, TOP, ...stated.flatMap(({ words }) => words), /\bhealth[- ]check\b/i);
  const request = without(plain, DEAL_WORDS);
  if (request.subjectText === null || fields.group || (await fitsAnAccount(task, request))) {
    return ofAccount(task, (await resolveAccount(task, request)).account, request, moment, stated);
  }

  const pipeline = await openDeals(task, moment, request.maxAge);
  const known = [...new Set(pipeline.records.map(({ owner }) => owner))];
  const given = await task.step("owner", () => namedPeople(fields.owner ?? text, known));
  if (fields.owner && given.length === 0) {
    return endWithout(
      task,
      `open deal owned by ${quoted(fields.owner)}`,
      pipeline.coverage,
      "Give the owner's full name.",
    );
  }
  const { owners, values, whyNotMine } = namedFilters(task, request, pipeline.records, moment);
  const conditions = [...(fields.owner ? [ownedBy(given)] : owners), ...values];
  const rest = [...conditions.flatMap(({ words }) => words), ...given.map(({ words }) => words)]
    .sort((a, b) => b.length - a.length)
    .reduce((left, words) => without(left, words), request);
  const [mention] = rest.subject.tentative ? [] : rest.subject.mentions;
  const named =
    mention && text.replace(NEGATED, " ").includes(mention.name) ? dealsNamed(pipeline.records, mention.name) : [];
  const account = named.length > 0 ? undefined : await optionalAccount(task, rest);
  if (account) return ofAccount(task, account, request, moment, stated);
  const [records, filters, caveats] = narrow(
    named.length > 0 ? named : pipeline.records,
    [...conditions, ...stated],
    request,
  );
  if (mention && named.length > 0) {
    filters.unshift(`named ${quoted(mention.name)}`);
    request.ledger.use(mention.name);
  }
  const subject = filters.length > 0 ? `deals ${filters.join(", ")}` : "the whole pipeline";
  const scored = await scorePipeline(task, { ...pipeline, records }, moment);
  return { ...scored, subject, filters, caveats: [whyNotMine, ...caveats, ...scored.caveats] };
}

export async function assessDeals(task: ReportTask): Promise<string> {
  const request = withGroup(await openRequest(task, FIELDS));
  const moment = await momentOf(task, request);
  const { scored, coverage, account, subject, scope, filters = [], caveats = [] } = await select(task, request, moment);
  const written = readCount(TOP.exec(request.text)?.slice(1).find(Boolean) ?? "");
  const limit = request.fields.limit ?? Math.min(written || DEFAULT_LIMIT, MAX_LIMIT);
  const report = writeReport({
    skill: "deal-risk",
    title: `Deal risk: ${subject}`,
    account,
    asOf: moment.asOf,
    isPast: isPast(moment),
    metrics: riskMetrics(scored, limit),
    sections: [
      ...riskSections(scored, limit, joined(["status is open", ...filters], " and ")),
      ...(scope ? [familySection(scope)] : []),
    ],
    coverage,
    notes: [
      ...caveats,
      ...(scope?.dossier.notes ?? []),
      scope && groupNote(scope),
      scored.length === 0 && "The records that could be read show no open deal that fits.",
      scored.length > limit &&
        `These are the riskiest ${limit} of ${count(scored.length, "open deal")}. A data part's limit can be up to ${MAX_LIMIT}.`,
    ],
  });
  request.ledger.use(RISK_WORDING);
  const opening = `Scored ${joined([count(scored.length, "open deal"), filters.join(", ")], " ")}.`;
  return deliver(task, report, opening, request.ledger.leftovers(COVERED));
}
