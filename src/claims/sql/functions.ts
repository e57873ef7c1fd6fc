// What each of SQL's functions does with its arguments. One that is not listed may take no constant but zero.
import { wordSet } from "../../text/english-words.ts";
import { type Flow, isSeparator, literal, madeFrom, oneOf, overRows, product, READ, SUPPLIED, sum } from "./flow.ts";

export interface Setting {
  /** The value of `count(*)` here. */
  counted: Flow;
  today: string;
}

/** They give one of their arguments as it is. */
const PICKS_ANY = wordSet("greatest least ifnull coalesce");
/** They give a value of their first argument as it is. The others only say which. */
const PICKS_FIRST = wordSet(
  `min max first last any_value arbitrary mode arg_min arg_max argmin argmax min_by max_by first_value last_value
   nth_value lag lead nullif quantile_disc quantile unnest`,
);
/** They work on their first argument. The others only say how. */
const TAKES_SETTINGS = wordSet(
  `quantile_cont approx_quantile left right substr substring split_part string_split str_split trim ltrim rtrim
   regexp_extract list_extract list_slice array_slice list_sort list_filter`,
);
const ROUNDS = wordSet("round round_even trunc");
const TAKES_A_UNIT = wordSet("date_trunc datetrunc date_part datepart date_diff datediff date_sub datesub");
const JOINS_TEXT = wordSet("|| concat concat_ws string_agg group_concat listagg array_to_string");
const TESTS = wordSet(
  `~~ !~~ ~~* !~~* ~~~ contains list_contains array_contains list_has list_has_any list_has_all starts_with ends_with
   prefix suffix regexp_matches regexp_full_match`,
);
const COUNTS = wordSet("count count_star count_if countif approx_count_distinct row_number rank dense_rank");
const RANKS_AS_SHARES = wordSet("percent_rank cume_dist");
const SUMS = wordSet("sum fsum kahan_sum sumkahan");
const MEANS = wordSet("avg mean favg");
export const CLOCKS = wordSet("current_date current_timestamp now today get_current_timestamp localtimestamp");
/** They put the query's own names into a value. */
const SHOWS_NAMES = wordSet("alias struct_pack struct_insert struct_update union_value typeof stats");

/** Those that give one value for many rows, as far as telling a total from a list needs. */
export function isAggregate(name: string): boolean {
  return (
    [COUNTS, SUMS, MEANS].some((names) => names.has(name)) ||
    (/^(?:min|max|median|mode|first|last|list|product|arbitrary|any_value|bool_(?:and|or)|(?:arg_?|quantile|stddev|var_|approx_).*|.*(?:_by|agg|concat))$/.test(
      name,
    ) &&
      !/^(?:list_|array_)?concat$/.test(name))
  );
}

/** The outcome of a test, which holds no figure, name or date. */
export function tested(operands: Flow[]): Flow {
  return operands.some(({ reads, isChosen }) => reads || isChosen) ? { ...READ, measure: "count" } : SUPPLIED;
}

export function flowOfCall(name: string, args: Flow[], { counted, today }: Setting): Flow {
  const [first = SUPPLIED, second = SUPPLIED] = args;
  if (CLOCKS.has(name)) return literal(today);
  if (name === "+" || name === "-") return sum(args, today);
  if (name === "*" || name === "/" || name === "//") return product(first, second, name !== "*");
  if (COUNTS.has(name)) return counted;
  if (RANKS_AS_SHARES.has(name)) return { ...counted, measure: "share" };
  if (SUMS.has(name)) return overRows(first, false, counted);
  if (MEANS.has(name)) {
    const mean = overRows(first, true, counted);
    // The mean of a test's outcomes is a share.
    return mean.measure === "count" ? { ...mean, measure: "share" } : mean;
  }
  if (PICKS_ANY.has(name)) return oneOf(args);
  if (name === "if") return { ...oneOf(args.slice(1)), isChosen: first.reads };
  if (PICKS_FIRST.has(name)) return first;
  if (TAKES_SETTINGS.has(name)) return madeFrom([first]);
  if (ROUNDS.has(name)) {
    // Rounding to tens or more can make any round figure.
    const keepsUnits =
      args.length < 2 || (!second.shaped && !second.reads && second.literals.every((one) => Number(one) >= 0));
    return keepsUnits ? madeFrom([first]) : SUPPLIED;
  }
  if (TAKES_A_UNIT.has(name) || name === "age") {
    const isDistance = !name.includes("trunc") && !name.includes("part");
    return madeFrom(args.slice(name === "age" ? 0 : 1), (value) => isDistance && value === today);
  }
  if (name === "strftime") return madeFrom(args, (value) => isSeparator(String(value).replace(/%-?[a-z]/gi, "")));
  if (JOINS_TEXT.has(name)) return { ...madeFrom(args, isSeparator), measure: undefined };
  if (TESTS.has(name)) return tested(args);
  if (SHOWS_NAMES.has(name)) return SUPPLIED;
  // A zero among an unknown function's arguments can make any value, as in `pow(amount, 0)`.
  const made = madeFrom(args, (value) => value === 0 && args.length === 1);
  return name === "abs" || name === "median" || /^(?:ceil|floor)/.test(name) ? made : { ...made, measure: undefined };
}
