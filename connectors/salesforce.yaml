# yaml-language-server: $schema=connector.schema.json
name: salesforce
title: Salesforce
version: 1.1.0
description: Accounts, contacts, opportunities, cases, contracts, notes, tasks, events and emails.
job: crm
supportLevel: beta
access:
  summary: Reads every record that its Salesforce user can, for the whole workspace unless sharing is on. Writes notes, tasks and opportunity fields.
  scopes: [api, refresh_token]
# Only tokens come from this host. The API is at the connection's baseUrl or the token's instance_url.
baseUrl: https://login.salesforce.com
config:
  apiVersion: { description: The version of Salesforce's API., pattern: '^v\d+\.0$', default: v62.0 }
  currency:
    description: The currency of an org without multi-currency, whose records do not name it.
    pattern: ^[A-Z]{3}$
  sharing: { type: boolean, description: Shows each person only the records that Salesforce says they may read. }
grants: salesforce
grantsOptIn: true
auth:
  token: { type: bearer, fields: { accessToken: {} }, token: =accessToken }
  oauth:
    type: oauth2
    authorizeUrl: https://login.salesforce.com/services/oauth2/authorize
    tokenUrl: /services/oauth2/token
    baseUrl: =instance_url
  clientCredentials: { type: oauth2, grant: client_credentials, tokenUrl: /services/oauth2/token }
quota: { perSecond: 20, perDay: 15000, concurrency: 8 }
errors:
  - {
      status: 403,
      when: '=errorCode = "REQUEST_LIMIT_EXCEEDED" and $contains(message & "", /concurrent/i)',
      is: rate_limited,
    }
  - { status: 403, when: =errorCode = "REQUEST_LIMIT_EXCEEDED", is: quota_exhausted }
  # An object that the user may not read is reported as one that does not exist.
  - { status: 400, when: =errorCode = "INVALID_TYPE", is: forbidden }
  - { status: 400, when: '=$contains(errorCode & "", "INSUFFICIENT_ACCESS")', is: forbidden }
  - { status: [400, 404], when: =errorCode = "ENTITY_IS_DELETED", is: not_found }
  - when: =errorCode = "URL_NOT_RESET"
    is: bad_credentials
    message: An access token needs the org's own address as the connection's baseUrl
check: { from: accounts.list, params: { limit: 1 } }

shared:
  id: &id { pattern: "^[A-Za-z0-9]+$" }
  ids: &ids { type: array, items: { type: string }, minItems: 1, maxItems: 200 }
  day: &day { format: date, description: YYYY-MM-DD }
  described: &described { from: fields.list, key: =name, ttlSeconds: 3600, optional: true, keepOnFailure: true }
  results: &results
    path: /services/data/{apiVersion}/query
    records: =records
    meta:
      total: =totalSize
      apiUsage: =$match($lookup($headers, "sforce-limit-info"), /(?:^|[ ,;])api-usage=(\d+\/\d+)/).groups[0]
    paging: { type: url, next: =nextRecordsUrl, more: =done != true }
  # For a read that only adds to others, of an object that the org or its user may lack.
  unlessLacking: &unlessLacking
    - {
        status: [400, 403, 404],
        when: '=$not(errorCode in ["REQUEST_LIMIT_EXCEEDED", "INVALID_QUERY_LOCATOR", "QUERY_TIMEOUT"])',
        is: empty,
      }

  # One field that the org lacks or hides fails a whole query, so only those that it describes are named. Without
  # a description all are, but for `ifPresent`, which are tried. IsPrivate is never dropped from `usual`, as that would show what it hides.
  soql: &soql |-
    =(
      $names := $schema.name;
      $has := function($field) {
        $field = "IsPrivate" or $count($names) = 0 or ($contains($field, ".") ? $substringBefore($field, ".") & "Id" : $field) in $names
      };
      $select := $distinct([
        "Id", "CreatedDate", "SystemModstamp",
        $split($usual, ", ")[$has($)],
        $split($ifPresent, ", ")[$ in [$names, $keys($probe[0]), $keys($flag[0])]],
        $extra[$ in $names],
        $tried ? $unsure,
        fields
      ]);
      $among := function($field, $values) {
        $values ? $field & ($count($values) = 1 ? " = " & $quote($values[0]) : " IN (" & $join($values.$quote($), ", ") & ")")
      };
      $where := [
        $among("Id", id ?? ids),
        $among($parent ?? "AccountId", parentIds),
        name ? ($nameField ?? "Name") & " LIKE " & $like(name),
        website ? "Website LIKE " & $like(website),
        since ? "SystemModstamp >= " & $substring($time(since), 0, 19) & "Z"
      ];
      "SELECT " & $join($select, ", ") & " FROM " & $object
        & ($where ? " WHERE " & $join($where, " AND "))
        & (oldestFirst ? " ORDER BY SystemModstamp ASC")
        & (limit ? " LIMIT " & limit)
    )
  filters: &filters
    ids: *ids
    name: { minLength: 1, description: Part of the name or subject. }
    since: { format: date-time, description: Only records changed at or after this time. }
    oldestFirst: { type: boolean, description: Orders by the time of the last change. }
    limit: { type: integer, minimum: 1, description: The most records over all pages. }
    fields: &fields
      type: array
      # A path such as What.Name would reach records that are private, or of an entity that the caller may not read.
      items: { type: string, pattern: '^((Owner|CreatedBy|LastModifiedBy|RecordType)\.)?[A-Za-z]\w*$' }
      description: Fields to add to the usual ones.
  list: &list
    <<: *results
    params:
      <<: *filters
      parentIds: { <<: *ids, description: Account ids. A note's parent can also be a deal or a contact. }
    query: { q: *soql }
  get: &get
    path: /services/data/{apiVersion}/query
    params: { id: { <<: *id, required: true }, fields: *fields }
    query: { q: *soql }
    records: =records
    errors: [{ status: 400, when: =errorCode = "INVALID_QUERY_FILTER_OPERATOR", is: empty }]
  probe: &probe { from: probe.list, when: =$not($schema) }
  # Of a connection's `fields`, those that no description vouches for, such as Owner.Email, are tried first.
  unsure: &unsure '=$extra[$contains($, /^[A-Za-z]\w*(\.\w+)*$/) and ($contains($, ".") or $not($schema))]'
  tried: &tried
    from: probe.list
    when: =$unsure
    params: { object: =$object, field: '=$join($unsure, ", ")' }
  sourceFields: &sourceFields { currency: =CurrencyIsoCode }
  fieldList: &fieldList { from: fields.list, label: =label, type: =type, custom: "=$contains(name, /__c$/)" }
  # What is written on a private opportunity is as private as it is.
  onDeal: &onDeal { from: deals.list, match: =Id, params: { ids: =$keys }, required: true }
  activityJoins: &activityJoins
    deal: { <<: *onDeal, key: =WhatId, when: '=$substring(WhatId & "", 0, 3) = "006"' }

  changes: &changes
    params: { since: =$since, oldestFirst: true }
    updatedAt: =SystemModstamp
    order: updatedAt
  deleted: &deleted { from: deleted.list, id: =IsDeleted ? Id }
  common: &common
    url: =$baseUrl & "/" & Id
    # Reports, exports and some other systems spell an id in 15 characters.
    externalIds: =$length(Id) = 18 ? $substring(Id, 0, 15)
    createdAt: =$time(CreatedDate)
    updatedAt: =$time(SystemModstamp ?? LastModifiedDate)
    # The id that Salesforce is asked about. Any further ones are parents, which decide if it gives no answer.
    readers: =Id
  linked: &linked
    <<: *common
    account: { ids: =AccountId }
  activity: &activity
    <<: *linked
    readers: '=$join([Id, WhatId, WhoId, WhatId = null and $not(WhoId) ? AccountId][$], " ")'
    subject: =Subject
    text: =Description
    author: =Owner.Name
  related: &related { from: changedChildren.list, updatedAt: =SystemModstamp }

tables:
  accountFields: { <<: *described, params: { object: Account } }
  contactFields: { <<: *described, params: { object: Contact } }
  dealFields: { <<: *described, params: { object: Opportunity } }
  caseFields: { <<: *described, params: { object: Case } }
  taskFields: { <<: *described, params: { object: Task } }
  eventFields: { <<: *described, params: { object: Event } }
  emailFields: { <<: *described, params: { object: EmailMessage } }
  contractFields: { <<: *described, params: { object: Contract } }
  roleFields: { <<: *described, params: { object: OpportunityContactRole } }
  commentFields: { <<: *described, params: { object: CaseComment } }
  # Without Enhanced Email, only cases have emails, and those have no RelatedToId. Any other email is a task.
  enhancedEmail: { from: readable.list, params: { object: EmailMessageRelation }, ttlSeconds: 3600, optional: true }
  readsEmails: { from: readable.list, params: { object: EmailMessage }, ttlSeconds: 3600, optional: true }

entities:
  accounts:
    kind: account
    id: =Id
    gap: |-
      =$hiddenFields("Account", ["ParentId"], $accountFields().name)
    sourceFields: { <<: *sourceFields, list: { <<: *fieldList, params: { object: Account } } }
    actions:
      list: &accounts
        <<: *list
        params:
          <<: *filters
          website: { minLength: 1, description: Part of the website. }
          parentIds: { <<: *ids, description: Ids of parent accounts. }
        with: &account
          object: Account
          parent: ParentId
          # Under sharing, a parent is named only by its own record, which the person may not be allowed to read.
          usual: |-
            ="Name, Website, Industry, NumberOfEmployees, AnnualRevenue, BillingCity, BillingState, BillingCountry, "
              & "Description, Owner.Name, ParentId" & ($config.sharing ? "" : ", Parent.Name")
          ifPresent: CurrencyIsoCode, YearStarted, LastActivityDate
          schema: =$accountFields()
          probe: { <<: *probe, params: { object: Account, field: CurrencyIsoCode } }
          flag: { <<: *probe, params: { object: Account, field: LastActivityDate } }
          extra: =$extraFields("account")
          unsure: *unsure
          tried: *tried
      search: *accounts
      get: { <<: *get, with: *account }
    joins:
      chores:
        from: links.list
        when: =LastActivityDate
        match: =AccountId
        batch: 200
        maxPages: 100
        params:
          object: Task
          select: AccountId, ActivityDate
          field: AccountId
          ids: =$keys
          also: IsClosed = true AND TaskSubtype = 'Task'
    map:
      <<: *common
      name: =Name
      domains: =$domains(Website)
      industry: =Industry
      employees: =NumberOfEmployees
      annualRevenue: "=$money(AnnualRevenue, CurrencyIsoCode ?: $config.currency)"
      founded: =YearStarted[$ and $contains($, /^\d{4}$/)]
      location: =$join([BillingCity, BillingState, BillingCountry][$], ", ")
      description: =Description
      owner: =Owner.Name
      parentId: =ParentId
      parentName: =Parent.Name
      # Salesforce counts an event that is still to come, and a to-do that was ticked off. Neither is contact.
      # It misses some emails too, so where those are unread an old date is left out, lest it be taken to prove silence.
      lastContactAt: |-
        =(
          $daysAgo := function($days) { $substring($fromMillis($millis() - $days * 86400000), 0, 10) };
          LastActivityDate[$ and $ <= $daysAgo(0) and $not($ in $chores.ActivityDate) and ($readsEmails() or $ >= $daysAgo(30))]
        )
      emailsUnread: =$not($readsEmails()) ? true
    changes: { <<: *changes, removed: { <<: *deleted, params: { object: Account, since: =$since } } }

  contacts:
    kind: contact
    id: =Id
    gap: |-
      =$hiddenFields("Contact", ["AccountId"], $contactFields().name)
    sourceFields: { <<: *sourceFields, list: { <<: *fieldList, params: { object: Contact } } }
    actions:
      list:
        <<: *list
        with: &contact
          object: Contact
          usual: AccountId, Name, FirstName, LastName, Email, Title, Phone
          schema: =$contactFields()
          extra: =$extraFields("contact")
          unsure: *unsure
          tried: *tried
      get: { <<: *get, with: *contact }
    map:
      <<: *linked
      name: '=Name ?: $join([FirstName, LastName][$], " ")'
      email: =Email
      title: =Title
      phone: =Phone
    changes: { <<: *changes, removed: { <<: *deleted, params: { object: Contact, since: =$since } } }

  deals:
    kind: deal
    description: Opportunities.
    id: =Id
    private: =IsPrivate = true
    gap: |-
      =[
        $hiddenFields("Opportunity", ["AccountId", "StageName", "IsClosed", "IsWon", "CloseDate"], $dealFields().name),
        $hiddenFields("OpportunityContactRole", ["OpportunityId", "ContactId"], $roleFields().name)
      ]
    sourceFields: { <<: *sourceFields, list: { <<: *fieldList, params: { object: Opportunity } } }
    labelled: { stage: =StageName }
    joins:
      roles:
        { from: contactRoles.list, match: =OpportunityId, batch: 200, params: { parentIds: =$keys }, optional: true }
    actions:
      list:
        <<: *list
        with: &deal
          object: Opportunity
          usual: AccountId, Name, StageName, IsClosed, IsWon, Amount, CloseDate, Type, NextStep, Owner.Name
          ifPresent: CurrencyIsoCode, IsPrivate
          schema: =$dealFields()
          probe: { <<: *probe, params: { object: Opportunity, field: CurrencyIsoCode } }
          flag: { <<: *probe, params: { object: Opportunity, field: IsPrivate } }
          extra: =$extraFields("deal")
          unsure: *unsure
          tried: *tried
      get: { <<: *get, with: *deal }
      update:
        path: /services/data/{apiVersion}/sobjects/Opportunity/{id}
        params:
          id: *id
          stage: { minLength: 1, description: A stage's label or API name. }
          # A JSON number holds 15 digits exactly.
          amount:
            { pattern: '^-?(\d{1,13}(\.\d{1,2})?|\d{1,12}\.\d{3})$', description: A decimal in the deal's currency. }
          closeDate: *day
          nextStep: { maxLength: 255 }
          name: { minLength: 1, maxLength: 120 }
          fields: { type: object, description: "Other fields, by their API names." }
        # Salesforce would store any text as a stage, so a slip is caught here.
        with:
          described: { from: fields.list, when: =stage, params: { object: Opportunity } }
          choices: =$described[name = "StageName"].picklistValues[$not(active = false)]
          chosen: "=$choices[value = $$.stage] ?? $choices[$lowercase(label ?: value) = $lowercase($trim($$.stage))]"
        body: |-
          =$merge([fields, {
            "StageName": stage and $choices ? ($count($chosen) = 1 ? $chosen.value : $refuse(
              '"' & stage & '" does not name one stage. Stages: ' & $join($choices.(label ?: value), ", ") & "."
            )) : stage,
            "Amount": $number(amount),
            "CloseDate": closeDate,
            "NextStep": nextStep,
            "Name": name
          }]) ~> function($all) { $keys($all) ? $all : $refuse("deals.update needs at least one field to change.") }
        records: '={ "id": $params.id, "success": true }'
    map:
      <<: *linked
      name: =Name
      stage: "=$dealFields('StageName').picklistValues[value = $$.StageName][0].label ?: StageName"
      status: '=IsWon ? "won" : IsClosed and $exists(IsWon) ? "lost" : $not(IsClosed) ? "open" : "unknown"'
      amount: "=$money(Amount, CurrencyIsoCode ?: $config.currency)"
      closeDate: =$time(CloseDate)
      owner: =Owner.Name
      type: =Type
      nextStep: =NextStep
      contactRoles: '=$roles ? [$roles.{ "name": Contact.Name, "role": Role, "primary": IsPrimary = true }]'
    changes:
      <<: *changes
      removed: { <<: *deleted, params: { object: Opportunity, since: =$since } }
      related:
        <<: *related
        params: { object: OpportunityContactRole, parent: OpportunityId, since: =$since }
        id: =OpportunityId
        reread: { from: deals.list, params: { ids: =$keys } }

  cases:
    kind: ticket
    id: =Id
    gap: |-
      =[
        $hiddenFields("Case", ["AccountId", "Status", "IsClosed", "Priority"], $caseFields().name),
        $hiddenFields("CaseComment", ["ParentId", "IsPublished"], $commentFields().name)
      ]
    sourceFields: { <<: *sourceFields, list: { <<: *fieldList, params: { object: Case } } }
    labelled: { priority: '=IsEscalated = true ? "Urgent" : Priority', status: =Status }
    joins:
      comments: { from: caseComments.list, match: =ParentId, batch: 200, params: { parentIds: =$keys }, optional: true }
    actions:
      list:
        <<: *list
        with: &case
          object: Case
          usual: AccountId, CaseNumber, Subject, Description, Status, IsClosed, Priority
          ifPresent: SuppliedName, IsEscalated
          nameField: Subject
          schema: =$caseFields()
          flag: { <<: *probe, params: { object: Case, field: IsEscalated } }
          extra: =$extraFields("ticket")
          unsure: *unsure
          tried: *tried
      get: { <<: *get, with: *case }
    map:
      <<: *linked
      number: =CaseNumber
      subject: "=Subject ?: CaseNumber"
      description: =Description
      status: =Status
      open: =$not(IsClosed)
      requester: =SuppliedName
      comments: |-
        =$comments[CommentBody]^(CreatedDate).{
          "author": CreatedBy.Name, "createdAt": $time(CreatedDate), "internal": $not(IsPublished = true), "text": CommentBody
        }
    changes:
      <<: *changes
      removed: { <<: *deleted, params: { object: Case, since: =$since } }
      related:
        <<: *related
        params: { object: CaseComment, parent: ParentId, since: =$since }
        id: =ParentId
        reread: { from: cases.list, params: { ids: =$keys } }

  contracts:
    kind: subscription
    description: Contracts that have been activated.
    inherits: [deals]
    id: =Id
    optional: true
    removed: =(StatusCode ?? Status) in ["Draft", "InApproval", "In Approval Process"]
    gap: |-
      =$hiddenFields("Contract", ["AccountId", "Status", "EndDate"], $contractFields().name)
    sourceFields: { <<: *sourceFields, list: { <<: *fieldList, params: { object: Contract } } }
    labelled: { status: =Status }
    actions:
      list:
        <<: *list
        with: &contract
          object: Contract
          usual: AccountId, ContractNumber, Status, StatusCode, StartDate, EndDate, ContractTerm
          ifPresent: CurrencyIsoCode
          nameField: ContractNumber
          schema: =$contractFields()
          extra: =$extraFields("subscription")
          unsure: *unsure
          tried: *tried
      get: { <<: *get, with: *contract }
    map:
      <<: *linked
      readers: '=$join([Id, AccountId][$], " ")'
      plan: '=ContractNumber ? "Contract " & ContractNumber'
      # A contract stays activated after its last day, and an org's own status for an ended one is of that category too.
      status: |-
        =(
          $ended := $contains(Status & " " & StatusCode, /expired|terminated|cancell?ed|superseded/i);
          $ended or (EndDate ? EndDate < $substring($now(), 0, 10)) ? "ended" : (StatusCode ?? Status) = "Activated" ? "active" : "unknown"
        )
      interval: '=ContractTerm ? (ContractTerm = 1 ? "month" : ContractTerm & " months")'
      renewsAt: =EndDate[$ and $ >= $substring($now(), 0, 10)]
      cancelsAt: =EndDate[$ and $ < $substring($now(), 0, 10)]
    changes: { <<: *changes, removed: { <<: *deleted, params: { object: Contract, since: =$since } } }

  notes:
    kind: message
    description: Notes of the Note object, not enhanced notes.
    id: =Id
    private: =IsPrivate = true or $deal.IsPrivate = true
    actions:
      list:
        <<: *list
        with: &note
          object: Note
          usual: ParentId, Title, Body, IsPrivate, Owner.Name
          parent: ParentId
          nameField: Title
      get: { <<: *get, with: *note }
      create:
        path: /services/data/{apiVersion}/sobjects/Note
        grant: [dealId, accountId]
        params:
          accountId: { <<: *id, required: true }
          text: { required: true, pattern: \S, maxLength: 32000 }
          dealId: { <<: *id, description: "A note has one parent, so with this it goes on the deal." }
        body:
          ParentId: =dealId ?? accountId
          # A title holds 80 UTF-16 units.
          Title: '=$replace($match(text, /\S[^\r\n]{0,79}/)[0].match, /[\ud800-\udbff]$/, "")'
          Body: =text
    joins:
      deal: { <<: *onDeal, key: =ParentId, when: '=$substring(ParentId, 0, 3) = "006"' }
      contact:
        from: contacts.list
        key: =ParentId
        match: =Id
        params: { ids: =$keys }
        when: =$substring(ParentId, 0, 3) = "003"
    map:
      <<: *common
      account: { ids: '=$substring(ParentId, 0, 3) = "001" ? ParentId : [$deal, $contact].AccountId' }
      readers: =ParentId
      type: note
      subject: =Title
      text: =Body
      author: =Owner.Name
      at: =$time(CreatedDate)
    changes: { <<: *changes, removed: { <<: *deleted, params: { object: Note, since: =$since } } }

  tasks:
    kind: message
    description: Tasks, logged calls and logged emails.
    id: =Id
    private: =$deal.IsPrivate = true
    # A series is listed beside its occurrences, and an email is read as itself.
    removed: =IsRecurrence = true or $count($email) > 0
    gap: |-
      =$hiddenFields("Task", ["AccountId", "WhatId", "Status", "IsClosed", "ActivityDate"], $taskFields().name)
    sourceFields: { <<: *sourceFields, list: { <<: *fieldList, params: { object: Task } } }
    joins:
      <<: *activityJoins
      email:
        from: links.list
        when: '=TaskSubtype = "Email" or $contains(Subject & "", /^(unread )?email:/i)'
        match: =ActivityId
        batch: 200
        params: { object: EmailMessage, select: ActivityId, field: ActivityId, ids: =$keys }
        required: true
    actions:
      list:
        <<: *list
        with: &task
          object: Task
          usual: AccountId, WhatId, Subject, Description, Status, IsClosed, ActivityDate, Owner.Name
          ifPresent: TaskSubtype, WhoId, Type, CallDisposition, IsRecurrence
          nameField: Subject
          schema: =$taskFields()
          probe: { <<: *probe, params: { object: Task, field: TaskSubtype } }
          flag: { <<: *probe, params: { object: Task, field: WhoId } }
          extra: =$extraFields("message")
          unsure: *unsure
          tried: *tried
      get: { <<: *get, with: *task }
      create:
        path: /services/data/{apiVersion}/sobjects/Task
        grant: [dealId, accountId]
        params:
          accountId: { <<: *id, required: true }
          subject: { required: true, minLength: 1, maxLength: 255 }
          dueDate: *day
          text: { maxLength: 32000 }
          dealId: *id
        body: { WhatId: "=dealId ?? accountId", Subject: =subject, ActivityDate: =dueDate, Description: =text }
    map:
      <<: *activity
      type: |-
        =TaskSubtype = "Call" ? "call" : TaskSubtype in ["Email", "ListEmail"] ? "email"
          : Type in ["Call", "Email", "Meeting"] ? $lowercase(Type) : "task"
      outcome: '=$contains(CallDisposition & "", /no answer|voice ?mail|^busy|wrong number|not reached/i) ? "not_reached"'
      at: '=$time(ActivityDate ?: (TaskSubtype in ["Call", "Email", "ListEmail"] or Type in ["Call", "Email", "Meeting"] ? CreatedDate))'
      done: =IsClosed
    changes: { <<: *changes, removed: { <<: *deleted, params: { object: Task, since: =$since } } }

  events:
    kind: message
    id: =Id
    private: =IsPrivate = true or $deal.IsPrivate = true
    # Each invited user has a copy of an event, and a series is listed beside its occurrences.
    removed: =IsChild = true or IsRecurrence = true
    gap: |-
      =$hiddenFields("Event", ["AccountId", "WhatId", "StartDateTime"], $eventFields().name)
    sourceFields: { <<: *sourceFields, list: { <<: *fieldList, params: { object: Event } } }
    joins: *activityJoins
    actions:
      list:
        <<: *list
        with: &event
          object: Event
          usual: AccountId, WhatId, Subject, Description, StartDateTime, IsPrivate, Owner.Name
          ifPresent: WhoId, IsChild, IsRecurrence, Type
          nameField: Subject
          schema: =$eventFields()
          probe: { <<: *probe, params: { object: Event, field: IsChild } }
          flag: { <<: *probe, params: { object: Event, field: WhoId } }
          extra: =$extraFields("message")
          unsure: *unsure
          tried: *tried
      get: { <<: *get, with: *event }
    map:
      <<: *activity
      type: meeting
      at: =$time(StartDateTime)
      # An event has no outcome field, so some orgs add such values to its type.
      outcome: '=Type[$].($contains($, /^no[ _-]?show$/i) ? "no_show" : $contains($, /^cancel+ed$/i) ? "canceled")'
    changes: { <<: *changes, removed: { <<: *deleted, params: { object: Event, since: =$since } } }

  emails:
    kind: message
    description: Email messages that were sent or received.
    inherits: [tasks, cases]
    id: =Id
    optional: true
    # A draft is nobody's but its writer's.
    private: =Status in ["5", "Draft"] or $deal.IsPrivate = true
    gap: |-
      =$hiddenFields("EmailMessage", [$enhancedEmail() ? "RelatedToId", "ParentId", "Status", "Incoming"], $emailFields().name)
    sourceFields: { <<: *sourceFields, list: { <<: *fieldList, params: { object: EmailMessage } } }
    actions:
      list:
        <<: *list
        params:
          <<: *filters
          parentIds: { <<: *ids, description: Ids that the field `by` holds. }
          by: { enum: [RelatedToId, ParentId, ActivityId], default: RelatedToId }
        with: &email
          object: EmailMessage
          usual: RelatedToId, ParentId, ActivityId, Subject, TextBody, FromName, FromAddress, Incoming, Status, MessageDate
          ifPresent: IsBounced
          parent: =by
          nameField: Subject
          schema: =$emailFields()
          extra: =$extraFields("message")
          unsure: *unsure
          tried: *tried
      get: { <<: *get, with: *email }
    joins:
      deal: { <<: *onDeal, key: =RelatedToId, when: '=$substring(RelatedToId & "", 0, 3) = "006"' }
      case:
        <<: &byId { from: links.list, match: =Id, batch: 200 }
        key: '=ParentId ?: RelatedToId[$ and $substring($, 0, 3) = "500"]'
        params: { object: Case, select: AccountId, field: Id, ids: =$keys }
      contract:
        <<: *byId
        key: =RelatedToId[$ and $substring($, 0, 3) = "800"]
        params: { object: Contract, select: AccountId, field: Id, ids: =$keys }
      # These three are for an email that nothing above places.
      task:
        <<: *byId
        from: tasks.list
        key: =ActivityId
        when: =$perPerson or $not($substring(RelatedToId & "", 0, 3) = "001" or [$deal, $case, $contract].AccountId)
        params: { ids: =$keys }
        optional: true
      people:
        from: links.list
        when: =$not($substring(RelatedToId & "", 0, 3) = "001" or [$deal, $case, $contract, $task].AccountId)
        match: =EmailMessageId
        batch: 200
        params:
          { object: EmailMessageRelation, select: "EmailMessageId, RelationId", field: EmailMessageId, ids: =$keys }
      contacts:
        <<: *byId
        key: =$people.RelationId[$ and $substring($, 0, 3) = "003"]
        params: { object: Contact, select: AccountId, field: Id, ids: =$keys }
      # HTML is many times the size of the text, so it is read only where there is none.
      markup:
        <<: *byId
        when: =$not(TextBody ?? false)
        params: { object: EmailMessage, select: HtmlBody, field: Id, ids: =$keys }
    map:
      <<: *common
      account:
        ids: |-
          =$substring(RelatedToId & "", 0, 3) = "001" ? RelatedToId
            : ([$deal, $case, $contract, $task].AccountId[$])[0] ?? $contacts.AccountId[$]
      # Salesforce shares an email with its case or its task, and gives no answer for the email itself.
      readers: |-
        =ParentId ?: (ActivityId ? $join([ActivityId, RelatedToId, $task.WhoId][$], " ") : RelatedToId ?: $contacts.Id)
      type: email
      subject: =Subject
      text: "=TextBody ?: $text($markup.HtmlBody)"
      author: "=FromName ?: FromAddress"
      at: "=$time(MessageDate ?: CreatedDate)"
      done: true
      side: '=Incoming = true ? "external" : Incoming = false ? "internal"'
      outcome: =IsBounced = true ? "not_reached"
    changes: { <<: *changes, removed: { <<: *deleted, params: { object: EmailMessage, since: =$since } } }

  contactRoles:
    actions:
      list:
        <<: *list
        internal: true
        with:
          object: OpportunityContactRole
          usual: OpportunityId, ContactId, Contact.Name, Role, IsPrimary
          parent: OpportunityId
          schema: =$roleFields()

  caseComments:
    actions:
      list:
        <<: *list
        internal: true
        with:
          object: CaseComment
          usual: ParentId, CommentBody, IsPublished, CreatedBy.Name
          parent: ParentId
          schema: =$commentFields()

  links:
    actions:
      list:
        <<: *results
        internal: true
        params: { object: &given { required: true }, select: *given, field: *given, ids: *ids, also: {} }
        query:
          q: |-
            ="SELECT Id" & (select = "Id" ? "" : ", " & select) & " FROM " & object
              & " WHERE " & field & " IN (" & $join(ids.$quote($), ", ") & ")" & (also ? " AND " & also)
        errors: *unlessLacking

  # With queryAll, so that a deleted comment or role is a change too.
  changedChildren:
    actions:
      list:
        <<: *results
        internal: true
        path: /services/data/{apiVersion}/queryAll
        params: { object: *given, parent: *given, since: *given }
        query:
          q: '="SELECT Id, SystemModstamp, " & parent & " FROM " & object & " WHERE SystemModstamp >= " & $substring(since, 0, 19) & "Z"'
        errors: *unlessLacking

  readable:
    actions:
      list:
        internal: true
        path: /services/data/{apiVersion}/query
        params: { object: *given }
        query: { q: '="SELECT Id FROM " & object & " LIMIT 1"' }
        records: '={ "id": $params.object }'

  users:
    actions:
      list:
        <<: *results
        internal: true
        with:
          described: { from: fields.list, params: { object: User } }
        # Portal and guest users can be millions, and are not the company's own people.
        query:
          q: |-
            ="SELECT Id, Email, IsActive" & ("Username" in $described.name ? ", Username") & " FROM User WHERE IsActive = true"
              & ("UserType" in $described.name ? " AND UserType = 'Standard'")

  recordAccess:
    actions:
      list:
        <<: *results
        internal: true
        params: { user: { <<: *id, required: true }, ids: { <<: *ids, required: true } }
        query:
          q: |-
            ="SELECT RecordId, HasReadAccess FROM UserRecordAccess WHERE UserId = " & $quote(user)
              & " AND RecordId IN (" & $join(ids.$quote($), ", ") & ")"

  fields:
    description: The fields of an object that the user can read.
    visibleTo: everyone
    actions:
      list:
        path: /services/data/{apiVersion}/sobjects/{object}/describe
        records: =fields
        errors: [{ status: 404, is: empty }]

  probe:
    actions:
      list:
        internal: true
        path: /services/data/{apiVersion}/query
        params: { object: { required: true }, field: { required: true } }
        query: { q: '="SELECT Id, " & field & " FROM " & object & " LIMIT 1"' }
        records: =records
        errors: [{ status: 400, is: empty }]

  deleted:
    actions:
      list:
        <<: *results
        internal: true
        path: /services/data/{apiVersion}/queryAll
        params: { object: { required: true }, since: { required: true } }
        query:
          q: '="SELECT Id, IsDeleted FROM " & object & " WHERE IsDeleted = true AND SystemModstamp >= " & $substring(since, 0, 19) & "Z"'

findAccounts:
  byName: { from: accounts.list, when: =name, params: { name: =name }, maxPages: 1 }
  byCoreName:
    from: accounts.list
    when: =$coreName(name) and $coreName(name) != $lowercase(name)
    params: { name: =$coreName(name) }
    maxPages: 1
  byDomain: &byDomain
    from: accounts.list
    each: =$domains(domain)
    params: { website: =$item }
    where: =$domain(Website) = $item
  byId: { from: accounts.get, each: "=id[$contains($, /^001[A-Za-z0-9]+$/)]", params: { id: =$item } }
  byParent:
    from: accounts.list
    each: '="ParentId" in $accountFields().name ? parentIds'
    batch: 200
    params: { parentIds: =$item }

accountRecords:
  own: { from: accounts.list, each: =ids, batch: 200, params: { ids: =$item } }
  # These three are for an account that was found in another system, under another name.
  sameId:
    from: accounts.get
    each: "=ids ? [] : crmIds[$contains($, /^001[A-Za-z0-9]{12}([A-Za-z0-9]{3})?$/)]"
    params: { id: =$item }
  atDomain: { <<: *byDomain, each: "=ids or $sameId ? [] : domains", as: false }
  sameDomain:
    from: accounts.list
    each: '=$sameCompany($atDomain.{ "id": Id, "name": Name, "domains": $domains(Website) }, $account)'
    batch: 200
    params: { ids: =$item }
  deals:
    <<: &children { each: "=[ids, $sameId.Id, $sameDomain.Id]", batch: 200, params: { parentIds: =$item } }
    from: deals.list
  contacts: { <<: *children, from: contacts.list }
  cases: { <<: *children, from: cases.list }
  tasks: { <<: *children, from: tasks.list }
  events: { <<: *children, from: events.list }
  contracts: { <<: *children, from: contracts.list, optional: true }
  notes:
    <<: *children
    from: notes.list
    each: "=[ids, $sameId.Id, $sameDomain.Id, $deals.Id, $contacts.Id]"
  emails:
    <<: *children
    from: emails.list
    when: =$readsEmails() and ($not($emailFields()) or $emailFields("RelatedToId") or $enhancedEmail())
    each: "=[ids, $sameId.Id, $sameDomain.Id, $deals.Id, $contracts.Id]"
  # The step `cases` would do, but its refusal would then be reported as one of emails too.
  caseIds:
    <<: *children
    from: links.list
    when: &readsEmails =$readsEmails()
    params: { object: Case, select: Id, field: AccountId, ids: =$item }
  caseEmails: { from: emails.list, each: =$caseIds.Id, batch: 200, params: { parentIds: =$item, by: ParentId } }
  taskEmails:
    from: emails.list
    when: =$readsEmails() and ($not($emailFields()) or $emailFields("ActivityId"))
    each: '=$tasks[TaskSubtype = "Email" or $contains(Subject & "", /^(unread )?email:/i)].Id'
    batch: 200
    params: { parentIds: =$item, by: ActivityId }
  addressed:
    from: links.list
    when: *readsEmails
    each: =$contacts.Id
    batch: 200
    params: { object: EmailMessageRelation, select: EmailMessageId, field: RelationId, ids: =$item }
  contactEmails:
    from: emails.list
    each: =$addressed.EmailMessageId[$not($ in [$emails.Id, $caseEmails.Id, $taskEmails.Id])]
    batch: 200
    params: { ids: =$item }
