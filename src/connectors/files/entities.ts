import type { RecordKind } from "../../records/schemas.ts";

/** One sort of record that input files can hold. Word lists are in lower case, without spaces or punctuation in a word. */
interface EntitySpec {
  kind: RecordKind;
  /** Words that may precede any header, as in "Deal - Title", "Opportunity Name" and "ticket_status". */
  prefixes: string;
  /** Words that name the entity in a file or sheet name. */
  names: string;
  /** Headers that suggest this entity rather than another. A leading "!" marks one that settles it. */
  signs: string;
  /** A table must fill one of these fields to be of any use. */
  needs: string[];
  /** The headers that feed each field, best first. */
  fields: Record<string, string>;
}

const COMMON = {
  id: "id recordid uuid",
  url: "recordurl permalink link",
  createdAt: "createdat createddate createdate created createdon createdtime datecreated creationdate addtime",
  updatedAt: "updatedat lastmodifieddate updatetime updated lastmodified modifiedtime modifiedon lastupdated",
  deleted: "isdeleted deleted",
};

const LINKED = {
  ...COMMON,
  accountId: `accountid associatedcompanyidsprimary primaryassociatedcompanyid associatedcompanyids
    associatedcompanyid companyid organizationid orgidvalue orgid customerid clientid accountnumber
    customerexternalid accountexternalid companyexternalid relatedaccountid relatedcustomerid relatedcompanyid`,
  accountName: `accountname account associatedcompanyprimary associatedcompany companyname company organizationname
    organization orgname orgidname org customername customer clientname client
    customercompany clientcompany businessname billto billedto prospect prospectname`,
  domain: `accountdomain associatedcompanydomain associatedcompanydomainname companydomain companydomainname organizationdomain customerdomain domain accountwebsite
    companywebsite organizationwebsite website requesterdomain`,
};

const CURRENCY = "currency currencycode currencyisocode currencyofvalue amountcurrency valuecurrency";
const OWNER =
  "ownername owner ownerfullname salesagent salesrep salesperson accountexecutive accountmanager rep assignedto";
const EMAIL = "contactemail associatedcontactemail customeremail clientemail billingemail email emailaddress";
const DEAL_ID = "dealid opportunityid associateddealids whatid parentid";

/** A record kind that input files cannot hold needs no entry. Entities are linked to accounts in this order. */
const SPECS = {
  accounts: {
    kind: "account",
    prefixes: "account company organization org customer client",
    names:
      "account accounts company companies organization organizations organisation organisations orgs customer customers client clients",
    signs: `industry sector website domain companydomainname employees numberofemployees annualrevenue billingcity
      billingcountry accountowner companyowner yearfounded yearestablished subsidiaryof parentaccount organizationaddress organizationowner`,
    needs: ["name"],
    fields: {
      ...COMMON,
      id: `${COMMON.id} number code key`,
      name: "name account company organization customer client legalname businessname displayname",
      domain: "domain domainname domains domainnames additionaldomains website websiteurl web homepage url",
      formerNames: "formername formernames previousname previousnames formerlyknownas formerly fka oldname",
      aliases: `alias aliases dba dbaname doingbusinessas alsoknownas aka tradingname tradingas tradename tradestyle
        ticker tickersymbol shortname`,
      email: "email billingemail",
      externalIds: "externalid crmid",
      industry: "industry sector vertical",
      employees: "employees numberofemployees employeecount numemployees headcount",
      annualRevenue: "annualrevenue revenue",
      arr: "arr annualrecurringrevenue currentarr totalarr arramount",
      health: "health healthstatus healthscore healthrating overallhealth",
      currency: CURRENCY,
      founded: "founded yearfounded foundedyear yearestablished yearstarted established",
      location: "location officelocation headquarters hq address billingaddress",
      city: "city billingcity addresscity address1city",
      region: "state stateregion billingstate billingstateprovince addressstate address1stateprovince",
      country: "country countryregion billingcountry addresscountry address1countryregion",
      owner: OWNER,
      description: "description about notes",
      parentId: "parentid parentaccountid parentcompanyid",
      parentName: "parentname parent parentaccount parentaccountname parentcompany subsidiaryof",
      renewalDate: "renewaldate nextrenewaldate nextrenewal renewal renewsat renewson contractenddate contractend",
    },
  },
  contacts: {
    kind: "contact",
    prefixes: "contact person",
    names: "contact contacts people person persons stakeholders",
    signs:
      "firstname lastname jobtitle contactowner personname personemail personemailwork personorganization email fullname",
    needs: ["name", "lastName", "firstName", "email"],
    fields: {
      ...LINKED,
      name: "fullname name contact person membername displayname username",
      firstName: "firstname givenname",
      lastName: "lastname surname familyname",
      email: "email emailaddress emailwork workemail primaryemail emails emailother emailhome useremail memberemail",
      title: "jobtitle title position role",
      phone:
        "phone phonenumber phonework workphone businessphone telephone mobile mobilephone mobilephonenumber phonemobile phones",
    },
  },
  deals: {
    kind: "deal",
    prefixes: "deal opportunity opp",
    names: "deal deals opportunity opportunities opps oppty pipeline",
    signs: `!dealstage !stagename !iswon !isclosedwon !dealstatus !opportunitystage !salesstage !pipelinestage !stage dealname dealtitle opportunityname
      opportunityid dealid closedate expectedclosedate closevalue dealvalue probability wontime`,
    needs: ["stage", "status", "amount", "name", "isWon", "isLost", "wonAt", "lostAt"],
    fields: {
      ...LINKED,
      email: `${EMAIL} personemail personemailwork`,
      name: "name title dealname deal opportunity",
      stage: "stagename stagelabel stage salesstage pipelinestage phase currentstage",
      status: "status outcome state result",
      isWon: "iswon isclosedwon won",
      isLost: "isclosedlost islost lost",
      isClosed: "isclosed isdealclosed closed",
      wonAt: "wonat wondate wontime datewon",
      lostAt: "lostat lostdate losttime datelost",
      probability: "probability closeprobability winprobability stageprobability",
      amount: `amount value totalamount totalvalue contractvalue size acv arr tcv annualcontractvalue totalcontractvalue salesamount
        amountincompanycurrency amountinhomecurrency amountconverted revenue price`,
      currency: CURRENCY,
      closeDate: "closedate closingdate",
      createdAt: `${COMMON.createdAt} dealcreated engagedate`,
      owner: OWNER,
      product: "product productname products",
      type: "type",
      nextStep: "nextstep nextsteps",
    },
  },
  calls: {
    kind: "call",
    prefixes: "call meeting",
    names: "call calls meeting meetings conversations recordings transcripts",
    signs:
      "!callid !calltitle !transcript !turns participants attendees duration durationseconds callduration calldate recordingurl",
    needs: ["title", "startedAt", "summary", "transcript"],
    fields: {
      ...LINKED,
      url: `${COMMON.url} url recordingurl`,
      email: EMAIL,
      dealId: DEAL_ID,
      title: "title subject name topic",
      startedAt: "startedat started starttime startdate start date datetime activitydate timestamp scheduled time",
      duration:
        "durationseconds durationsec durationinseconds durations durationminutes durationmin durationmins durationms duration",
      participants: "participants attendees parties speakers",
      summary: "summary notes brief description body",
      transcript: "transcript turns utterances segments text",
      file: "transcriptfile transcriptpath file filename",
    },
  },
  tickets: {
    kind: "ticket",
    prefixes: "ticket case",
    names: "ticket tickets case cases support helpdesk issues",
    signs:
      "!ticketid !casenumber !ticketstatus !ticketname !ticketsubject priority severity requester requesteremail assignee subject solvedat",
    needs: ["subject", "status", "description", "priority", "closedAt"],
    fields: {
      ...LINKED,
      id: `${COMMON.id} number no key issuekey ticket`,
      createdAt: `${COMMON.createdAt} datetimeopened submittedat submitteddate datesubmitted opendate openeddate dateopened openedat opened date`,
      subject: "subject title summary name",
      description: "description body content details",
      status: "status state",
      isClosed: "isclosed closed",
      closedAt:
        "solvedat closedat resolvedat closeddate closedate datetimeclosed resolvedtime closedtime resolveddate resolutiondate dateresolved dateclosed closedon",
      priority: "priority prioritylevel severity urgency",
      requester: "requestername requester contactname contact reporter",
      email: `requesteremail suppliedemail webemail ${EMAIL}`,
      comments: "comments",
    },
  },
  invoices: {
    kind: "invoice",
    prefixes: "invoice inv",
    names: "invoice invoices billing receivables",
    signs:
      "!invoiceid !invoicenumber !invoiceno !invoicedate !amountdue !invoicestatus duedate amountpaid amountremaining paidat paiddate balancedue",
    needs: ["amount", "amountDue", "status"],
    fields: {
      ...LINKED,
      id: `${COMMON.id} invoiceexternalid`,
      url: `${COMMON.url} hostedinvoiceurl url`,
      createdAt: `issuedate issuedat issued issuedon dateissued invoiceddate invoicedat invoicedon date ${COMMON.createdAt}`,
      email: EMAIL,
      number: "number no num invoice documentno documentnumber docnumber",
      status: "status paymentstatus state",
      postingStatus: "postingstatus",
      isPaid: "paid ispaid",
      amount: "total totalamount amount amountbilled grandtotal totalvalue value totalsum sum",
      amountDue:
        "amountremaining balancedue balance openbalance outstanding amountoutstanding outstandingamount outstandingbalance receivableamount receivablesum dueamount amountdue",
      amountPaid: "amountpaid paidamount paidsum",
      currency: CURRENCY,
      dueDate: "duedate dueat dueon due paymentdeadline deadline",
      paidAt: "paidat paiddate paidon datepaid paymentdate statustransitionspaidat",
    },
  },
  subscriptions: {
    kind: "subscription",
    prefixes: "subscription contract",
    names: "subscription subscriptions contracts",
    signs:
      "!subscriptionstatus !currentperiodend !renewsat subscriptionid plan interval billinginterval cancelatperiodend",
    needs: ["plan", "status", "renewsAt", "interval"],
    fields: {
      ...LINKED,
      createdAt: `${COMMON.createdAt} startdate billingstartdate`,
      email: EMAIL,
      plan: "planname plannickname plan plantier tier productname product name",
      status: "status state",
      amount: "amount planamount price value",
      currency: `${CURRENCY} plancurrency`,
      interval: "interval billinginterval planinterval billingperiod billingcycle billingfrequency",
      renewsAt: "renewsat renewson renewaldate currentperiodend nextbillingdate enddate billingenddate",
      cancelsAt: "cancelsat cancelat canceldate cancellationdate",
      cancelsAtPeriodEnd: "cancelatperiodend",
      endsAt:
        "endedat endsat endedon endson enddate billingenddate churndate churnedat terminationdate expirydate expirationdate",
      churned: "churned ischurned churnflag churn iscanceled iscancelled",
    },
  },
  notes: {
    kind: "message",
    prefixes: "note activity task",
    names: "note notes activity activities task tasks events emails",
    signs: "!noteid !notebody !notecontent !activitysubject !activitytype !tasksubtype body note author",
    needs: ["text", "subject"],
    fields: {
      ...LINKED,
      email: EMAIL,
      dealId: DEAL_ID,
      type: "type tasksubtype kind",
      subject: "subject title callmeetingtitlesubject",
      text: "body text content note notes notesdescription description comments bodypreview",
      author: "author activityowner createdby createdbyname user owner assignedtouser assigned",
      at: "at date activitydate duedate timestamp sentat sentdate senttimestamp",
      done: "done completed isclosed taskstatus",
    },
  },
  issues: {
    kind: "issue",
    prefixes: "issue",
    names: "",
    signs: "",
    needs: ["title"],
    fields: {
      ...LINKED,
      id: `key ${COMMON.id} number`,
      title: "summary title subject name",
      description: "description body",
      status: "status state",
      statusCategory: "statuscategory",
      resolution: "resolution",
      priority: "priority severity",
      assignee: "assignee assignedto owner",
      dueDate: "duedate due",
      closedAt: "resolved resolutiondate resolvedat closedat",
    },
  },
  // No name or sign, since usage/usage-shape.ts tells such a table by its shape.
  usage: {
    kind: "usage",
    prefixes: "usage",
    names: "",
    signs: "",
    needs: ["value"],
    fields: {
      ...LINKED,
      metric: "metric metricname measure meter metername feature featurename eventname eventtype kpi",
      period: `period periodstart month yearmonth monthstart week weekstart weekof quarter date day snapshotdate
        reportdate activitydate eventdate billingperiod billingmonth reportingperiod asof asofdate timestamp`,
      grain: "grain granularity",
      value: "value metricvalue usage used quantity qty count eventcount units total",
      entitlement: "entitlement limit quota allowance included licensed purchased contracted planlimit",
    },
  },
} satisfies Record<string, EntitySpec>;

/** Further headers for a deal's amount and closing date, which say whether they hold the forecast or the outcome. */
export const DEAL_TIMING = {
  estimated: {
    amount: `estrevenue estimatedrevenue estimatedvalue estvalue estimatedamount estimateddealvalue expectedvalue
      expectedamount potentialvalue forecastamount expectedrevenue`,
    closeDate: `expectedclosedate expectedclose estclosedate estimatedclosedate expectedclosingdate targetclosedate
      expectedclosing projectedclosedate duedate`,
  },
  actual: {
    amount: "actualrevenue actualvalue actualamount closevalue closedvalue closedamount wonamount wonvalue finalamount",
    closeDate: `actualclosedate actualclose closedon closedat closeddate closetime wontime losttime dateclosed wondate
      lostdate`,
  },
};

export type Entity = keyof typeof SPECS;
export const ENTITY_SPECS: Record<Entity, EntitySpec> = SPECS;
export const ENTITIES = Object.keys(SPECS) as Entity[];
export const ALL_FIELDS = [...new Set(Object.values(SPECS).flatMap(({ fields }) => Object.keys(fields)))];
