# yaml-language-server: $schema=connector.schema.json
name: hubspot
title: HubSpot
version: 1.1.0
description: Companies, contacts, deals, tickets, notes, emails, calls, meetings and tasks.
job: crm
supportLevel: beta
access:
  summary: Reads every record that the token can, for the whole workspace. Writes notes, tasks and deal fields.
  scopes:
    [crm.objects.companies.read, crm.objects.contacts.read, crm.objects.deals.read, crm.objects.owners.read, tickets]
  writeScopes: [crm.objects.contacts.write, crm.objects.deals.write]
baseUrl: https://api.hubapi.com
# HubSpot is retiring its numbered versions, but a proxy may know only those.
formerPaths:
  /oauth/2026-09/token: /oauth/v1/token
  /account-info/2026-09: /account-info/v3
  /crm/objects/2026-09: /crm/v3/objects
  # The 2026-09 version has no list of one record's associations.
  /crm/objects/2026-03: /crm/v4/objects
  /crm/associations/2026-09: /crm/v4/associations
  /crm/owners/2026-09: /crm/v3/owners
  /crm/pipelines/2026-09: /crm/v3/pipelines
  /crm/properties/2026-09: /crm/v3/properties
config:
  currency:
    description: The currency of amounts that name none, if the account's details cannot be read.
    pattern: ^[A-Z]{3}$
auth:
  token:
    type: bearer
    fields: { accessToken: { description: "A service key, or the access token of a legacy private app." } }
    token: =accessToken
  oauth:
    type: oauth2
    authorizeUrl: https://app.hubspot.com/oauth/authorize
    tokenUrl: /oauth/2026-09/token
quota:
  perSecond: 10
  perDay: 250000
  buckets: { search: { perSecond: 4 } }
errors:
  - { status: 429, when: =policyName = "DAILY", is: quota_exhausted }
  - { status: 423, is: rate_limited, retryAfter: 2 }
  # The account is moving between data centres, and Retry-After says for how long.
  - { status: 477, is: rate_limited }
check: { from: companies.list, params: { limit: 1 } }

shared:
  # HubSpot returns only the properties that a request names.
  company: &company
    kind: account
    usual: name,domain,website,industry,numberofemployees,annualrevenue,founded_year,city,state,country,description,hubspot_owner_id,hs_parent_company_id,salesforceaccountid,hs_additional_domains,notes_last_contacted,hs_merged_object_ids
  contact: &contact
    kind: contact
    usual: firstname,lastname,email,jobtitle,phone,associatedcompanyid,hs_merged_object_ids
    modified: lastmodifieddate
  deal: &deal
    kind: deal
    usual: dealname,amount,deal_currency_code,dealstage,pipeline,closedate,dealtype,hs_next_step,hs_is_closed,hs_is_closed_won,hubspot_owner_id,hs_salesforceopportunityid,hs_merged_object_ids
  ticket: &ticket
    kind: ticket
    usual: subject,content,hs_pipeline,hs_pipeline_stage,hs_ticket_priority,closed_date,hs_merged_object_ids
  note: &note
    kind: message
    usual: hs_note_body,hs_timestamp,hubspot_owner_id,hs_merged_object_ids
  email: &email
    kind: message
    usual: hs_email_subject,hs_email_text,hs_email_html,hs_email_direction,hs_email_status,hs_email_from_email,hs_email_from_firstname,hs_email_from_lastname,hs_timestamp,hubspot_owner_id,hs_merged_object_ids
  call: &call
    kind: message
    usual: hs_call_title,hs_call_body,hs_call_status,hs_call_disposition,hs_timestamp,hubspot_owner_id,hs_merged_object_ids
  meeting: &meeting
    kind: message
    usual: hs_meeting_title,hs_meeting_body,hs_meeting_outcome,hs_internal_meeting_notes,hs_timestamp,hubspot_owner_id,hs_merged_object_ids
  task: &task
    kind: message
    usual: hs_task_subject,hs_task_body,hs_task_status,hs_timestamp,hubspot_owner_id,hs_merged_object_ids

  list: &list
    params:
      limit: { type: integer, minimum: 1, maximum: 100, default: 100 }
      archived: { type: boolean, description: Lists deleted records instead. }
      properties: &extra { type: array, items: { type: string }, description: Properties to add to the usual ones. }
    query:
      limit: =limit
      archived: =archived
      properties: &named =$join([$usual, $extraFields($kind), properties], ",")
    records: =results
    paging: &paging { type: cursor, param: after, next: =paging.next.after }
  get: &get
    params: { properties: *extra }
    query: { properties: *named }
  search: &search
    bucket: search
    params:
      query: { description: Words to find in the record's name and other default properties., maxLength: 3000 }
      filterGroups: { type: array, items: { type: object }, maxItems: 6, description: HubSpot's own filter groups. }
      since: { format: date-time, description: Only records changed at or after this time. }
      afterId: { description: Only records with a greater id. }
      limit: { type: integer, minimum: 1, maximum: 200, default: 100 }
      properties: *extra
    body:
      query: =query
      filterGroups: |-
        =(
          $bounds := [
            since ? { "propertyName": $modified ?? "hs_lastmodifieddate", "operator": "GTE", "value": $string($toMillis($time(since))) },
            afterId ? { "propertyName": "hs_object_id", "operator": "GT", "value": afterId }
          ];
          filterGroups ? [filterGroups.{ "filters": $append(filters, $bounds) }] : $bounds ? [{ "filters": $bounds }]
        )
      sorts: [{ propertyName: hs_object_id, direction: ASCENDING }]
      properties: =[$split($usual, ","), $extraFields($kind), properties]
      limit: =limit
    records: =results
    meta: { total: =total }
    # Here `after` is a count of records. Sync goes on from the last id instead, which a deletion cannot shift.
    paging: { type: offset, param: after, more: =$exists(paging.next.after), cap: 10000 }

  changes: &changes
    params: { since: =$since, afterId: =$afterId, limit: 200 }
    updatedAt: =updatedAt
    order: id
    # The search index trails writes.
    overlapSeconds: 600
  deleted: &deleted
    params: { archived: true }
    id: =archived ? id
  # A merge makes a record with a new id, and does not put the old ones in the recycle bin.
  merged: &merged =$split(properties.hs_merged_object_ids[$], ";").$trim()
  # Neither a new association nor a company's merge changes the time of the record that it links.
  watch: &watch
    from: records.search
    when: =$count(account.ids) = 0 or $seconds(updatedAt) > $millis() / 1000 - 14 * 86400
    where: =$count(account.ids) > 0
  moved: &moved
    from: companies.search
    params: { since: =$since, limit: 200 }
    updatedAt: =updatedAt
    when: =properties.hs_merged_object_ids
  children: &children { from: associations.list, id: =toObjectId }
  property: &property =$lookup(properties, $field)
  described: &described
    from: properties.list
    label: =label
    type: '=showCurrencySymbol ? "currency" : type'
    custom: =$not(hubspotDefined = true)
  # Search gives no associations. A lookup, which has $item, came by way of the company and needs none.
  companiesOf: &companiesOf
    from: associations.search
    when: =$not($exists($item))
    match: =from.id
    essential: true
  common: &common
    createdAt: =$time(createdAt)
    updatedAt: =$time(updatedAt)
  linked: &linked
    <<: *common
    account: { ids: =$links.to.toObjectId }
  owner: &owner |-
    =(
      $person := $owners(properties.hubspot_owner_id) ?? $formerOwners(properties.hubspot_owner_id);
      $trim($join($person.[firstName, lastName][$], " ")) ?: $person.email
    )
  activity: &activity
    <<: *linked
    author: *owner
    at: =$time(properties.hs_timestamp)
    # An activity has no page of its own, so it opens on its company's.
    url: |-
      =(
        $company := $links[0].to[0].toObjectId ?? $account.ids[0];
        $company ? $portal()[0].(site & "/record/0-2/" & $company & "?engagement=" & $$.id)
      )
  id: &id { pattern: ^\d+$ }
  day: &day { format: date, description: YYYY-MM-DD }

tables:
  portal: { from: portal.get, key: =portalId, ttlSeconds: 3600, optional: true }
  owners: { from: owners.list, optional: true }
  formerOwners: { from: owners.list, params: { archived: true }, optional: true }
  stages:
    from: pipelines.list
    params: { type: deals }
    rows: '=stages.$merge([$, { "pipeline": $$.id }])'
    key: =pipeline & "/" & id
  ticketStages: { from: pipelines.list, params: { type: tickets }, rows: =stages }
  companyProperties:
    {
      <<: &propertiesOf { from: properties.list, key: =name, optional: true, keepOnFailure: true },
      params: { type: companies },
    }
  contactProperties: { <<: *propertiesOf, params: { type: contacts } }
  dealProperties: { <<: *propertiesOf, params: { type: deals } }
  ticketProperties: { <<: *propertiesOf, params: { type: tickets } }

entities:
  companies:
    kind: account
    actions:
      list: { <<: *list, with: *company, path: /crm/objects/2026-09/companies }
      get: { <<: *get, with: *company, path: "/crm/objects/2026-09/companies/{id}" }
      search: { <<: *search, with: *company, path: /crm/objects/2026-09/companies/search }
    joins:
      parent:
        from: records.search
        key: =properties.hs_parent_company_id[$boolean($)]
        match: =id
        params: { type: companies, ids: =$keys, usual: name }
        optional: true
      mailbox:
        from: mailbox.get
        when: =$not($exists(properties.notes_last_contacted[$]))
        key: ="all"
        optional: true
        keepSeconds: 3600
    map:
      <<: *common
      url: =$portal()[0].(site & "/record/0-2/" & $$.id)
      externalIds: =properties.salesforceaccountid
      name: "=properties.name ?: properties.domain ?: 'Company ' & id"
      domains: '=$domains(properties.[domain ?: website, $split(hs_additional_domains[$], ";")])'
      industry: |-
        =properties.industry[$].($ = $uppercase($) and $length($) > 3 ? $substring($, 0, 1) & $lowercase($replace($substring($, 1), "_", " ")) : $)
      employees: =properties.numberofemployees
      annualRevenue: =$money(properties.annualrevenue, $portal()[0].companyCurrency ?? $config.currency)
      founded: =properties.founded_year[$ and $contains($string($), /^\d{4}$/)]
      location: =$join(properties.[city, state, country][$], ", ")
      description: =properties.description
      owner: *owner
      parentId: =properties.hs_parent_company_id
      parentName: =$parent[0].properties.name
      lastContactAt: =$time(properties.notes_last_contacted)
      emailsUnread: =$mailbox = null ? true
    replaces: *merged
    sourceFields:
      list: { <<: *described, params: { type: companies } }
      value: '=$choiceLabels($lookup(properties, $field), $companyProperties($field).options.{ "id": value, "label": label })'
      currency: "=properties.deal_currency_code ?: $portal()[0].companyCurrency"
    changes: { <<: *changes, from: companies.search, removed: { <<: *deleted, from: companies.list } }

  contacts:
    kind: contact
    actions:
      list: { <<: *list, with: *contact, path: /crm/objects/2026-09/contacts }
      get: { <<: *get, with: *contact, path: "/crm/objects/2026-09/contacts/{id}" }
      search: { <<: *search, with: *contact, path: /crm/objects/2026-09/contacts/search }
    joins:
      links: { <<: *companiesOf, params: { type: contacts, ids: =$keys } }
    map:
      <<: *common
      account: { ids: "=$distinct([properties.associatedcompanyid[$], $links.to.toObjectId].$string())" }
      url: =$portal()[0].(site & "/record/0-1/" & $$.id)
      name: =$join(properties.[firstname, lastname][$], " ")
      email: =properties.email
      title: =properties.jobtitle
      phone: =properties.phone
    replaces: *merged
    sourceFields:
      list: { <<: *described, params: { type: contacts } }
      value: '=$choiceLabels($lookup(properties, $field), $contactProperties($field).options.{ "id": value, "label": label })'
    changes:
      <<: *changes
      from: contacts.search
      removed: { <<: *deleted, from: contacts.list }
      watch:
        <<: *watch
        params: { <<: *contact, type: contacts, ids: =$keys }
        moved: { <<: *moved, children: { <<: *children, params: { companyId: =$item.id, type: contacts } } }

  deals:
    kind: deal
    actions:
      list: { <<: *list, with: *deal, path: /crm/objects/2026-09/deals }
      get: { <<: *get, with: *deal, path: "/crm/objects/2026-09/deals/{id}" }
      search: { <<: *search, with: *deal, path: /crm/objects/2026-09/deals/search }
      update:
        path: /crm/objects/2026-09/deals/{id}
        params:
          stage: { minLength: 1, description: The label or id of a stage in the deal's pipeline. }
          amount: { pattern: '^-?\d+(\.\d+)?$', description: A decimal in the deal's currency. }
          closeDate: *day
          nextStep: {}
          name: { minLength: 1 }
          fields: { type: object, description: "Other properties, by their internal names." }
        with:
          deal: { from: deals.get, when: =stage and $not($exists(fields.pipeline)), params: { id: =id } }
          pipelines: { from: pipelines.list, when: =stage, params: { type: deals } }
          pipeline: =fields.pipeline ?? $deal[0].properties.pipeline
          choices: =$pipelines[$not($exists($pipeline)) or id = $pipeline].stages[$not(archived = true)]
          chosen: "=$choices[id = $$.stage] ?? $choices[$lowercase(label) = $lowercase($trim($$.stage))]"
        body:
          properties: |-
            =$merge([fields, {
              "dealstage": stage ? ($count($chosen) = 1 ? $chosen.id : $refuse(
                '"' & stage & '" does not name one stage of its pipeline. Stages: '
                & $join($choices.(label & " (" & id & ")"), ", ") & "."
              )),
              "amount": amount,
              "closedate": closeDate ? closeDate & "T12:00:00.000Z",
              "hs_next_step": nextStep,
              "dealname": name
            }]) ~> function($all) { $keys($all) ? $all : $refuse("deals.update needs at least one field to change.") }
    joins:
      links: { <<: *companiesOf, params: { type: deals, ids: =$keys } }
      people:
        from: associations.search
        match: =from.id
        params: { type: deals, toType: contacts, ids: =$keys }
        optional: true
      labelledPeople:
        from: records.search
        key: =$people.to[associationTypes.label].toObjectId
        match: =id
        params: { type: contacts, ids: =$keys, usual: "firstname,lastname,email" }
        optional: true
    labelled: { stage: =properties.dealstage }
    map:
      <<: *common
      # A deal counts for its primary company alone, and not for a partner that is also associated with it.
      account:
        { ids: '=($links.to[associationTypes[category = "HUBSPOT_DEFINED" and typeId = 5]] ?? $links.to).toObjectId' }
      url: =$portal()[0].(site & "/record/0-3/" & $$.id)
      externalIds: =properties.hs_salesforceopportunityid
      name: =properties.dealname
      stage: |-
        =properties.(($stages(pipeline & "/" & dealstage) ?? $stages()[id = $$.properties.dealstage][0]).label ?? dealstage)
      # Labels say nothing, and even the stage with the id "closedwon" can be given another meaning.
      status: |-
        =properties.(
          $stage := ($stages(pipeline & "/" & dealstage) ?? $stages()[id = $$.properties.dealstage][0]).metadata;
          $odds := $stage.probability[$].$number();
          $closed := $stage.isClosed ?? hs_is_closed[$ != null] ?? ($exists($odds) ? $odds in [0, 1] : dealstage in ["closedwon", "closedlost"]);
          $won := $exists($odds) ? $odds = 1 : hs_is_closed_won[$ != null] ?? (dealstage = "closedwon");
          $string($closed) = "true" ? ($string($won) = "true" ? "won" : "lost") : "open"
        )
      amount: "=$money(properties.amount, properties.deal_currency_code ?: $portal()[0].companyCurrency ?: $config.currency)"
      closeDate: =$time(properties.closedate)
      owner: *owner
      type: |-
        =properties.dealtype[$].($lookup({ "newbusiness": "New Business", "existingbusiness": "Existing Business" }, $) ?? $)
      nextStep: =properties.hs_next_step
      contactRoles: |-
        =$labelledPeople ? [$labelledPeople.{
          "name": $join(properties.[firstname, lastname][$], " ") ?: properties.email,
          "role": ($person := id; $join($people.to[$string(toObjectId) = $person].associationTypes.label[$], ", "))
        }]
    replaces: *merged
    sourceFields:
      list: { <<: *described, params: { type: deals } }
      value: '=$choiceLabels($lookup(properties, $field), $dealProperties($field).options.{ "id": value, "label": label })'
      currency: "=properties.deal_currency_code ?: $portal()[0].companyCurrency"
    changes:
      <<: *changes
      from: deals.search
      removed: { <<: *deleted, from: deals.list }
      watch:
        <<: *watch
        params: { <<: *deal, type: deals, ids: =$keys }
        moved: { <<: *moved, children: { <<: *children, params: { companyId: =$item.id, type: deals } } }

  tickets:
    kind: ticket
    actions:
      list: { <<: *list, with: *ticket, path: /crm/objects/2026-09/tickets }
      get: { <<: *get, with: *ticket, path: "/crm/objects/2026-09/tickets/{id}" }
      search: { <<: *search, with: *ticket, path: /crm/objects/2026-09/tickets/search }
    joins:
      links: { <<: *companiesOf, params: { type: tickets, ids: =$keys } }
    labelled: { priority: =properties.hs_ticket_priority }
    map:
      <<: *linked
      url: =$portal()[0].(site & "/record/0-5/" & $$.id)
      subject: =properties.subject
      description: =properties.content
      status: =$ticketStages(properties.hs_pipeline_stage).label
      open: =$ticketStages(properties.hs_pipeline_stage).metadata.ticketState.($ != "CLOSED")
      priority: |-
        =$lookup({ "URGENT": "urgent", "HIGH": "high", "MEDIUM": "normal", "LOW": "low" }, properties.hs_ticket_priority & "")
    replaces: *merged
    sourceFields:
      list: { <<: *described, params: { type: tickets } }
      value: '=$choiceLabels($lookup(properties, $field), $ticketProperties($field).options.{ "id": value, "label": label })'
      currency: "=properties.deal_currency_code ?: $portal()[0].companyCurrency"
    changes:
      <<: *changes
      from: tickets.search
      removed: { <<: *deleted, from: tickets.list }
      watch:
        <<: *watch
        params: { <<: *ticket, type: tickets, ids: =$keys }
        moved: { <<: *moved, children: { <<: *children, params: { companyId: =$item.id, type: tickets } } }

  notes:
    kind: message
    actions:
      list: { <<: *list, with: *note, path: /crm/objects/2026-09/notes }
      get: { <<: *get, with: *note, path: "/crm/objects/2026-09/notes/{id}" }
      search: { <<: *search, with: *note, path: /crm/objects/2026-09/notes/search }
      create:
        path: /crm/objects/2026-09/notes
        params:
          accountId: { <<: *id, required: true }
          text: { required: true, minLength: 1, maxLength: 65536 }
          dealId: *id
        with: { toCompany: =190, toDeal: =214 }
        body:
          properties: { hs_note_body: =$html(text), hs_timestamp: =$now() }
          associations: &associations |-
            =(
              $link := function($id, $type) {
                $id ? { "to": { "id": $id }, "types": [{ "associationCategory": "HUBSPOT_DEFINED", "associationTypeId": $type }] }
              };
              [$link(accountId, $toCompany), $link(dealId, $toDeal)]
            )
    joins:
      links: { <<: *companiesOf, params: { type: notes, ids: =$keys } }
    map: { <<: *activity, type: note, text: =$text(properties.hs_note_body) }
    replaces: *merged
    sourceFields: { value: *property, list: { <<: *described, params: { type: notes } } }
    changes:
      <<: *changes
      from: notes.search
      removed: { <<: *deleted, from: notes.list }
      watch:
        <<: *watch
        params: { <<: *note, type: notes, ids: =$keys }
        moved: { <<: *moved, children: { <<: *children, params: { companyId: =$item.id, type: notes } } }

  emails:
    kind: message
    description: Logged emails. They need the scope sales-email-read.
    inherits: [notes, calls, meetings, tickets]
    optional: true
    actions:
      list: { <<: *list, with: *email, path: /crm/objects/2026-09/emails }
      get: { <<: *get, with: *email, path: "/crm/objects/2026-09/emails/{id}" }
      search: { <<: *search, with: *email, path: /crm/objects/2026-09/emails/search }
    joins:
      links: { <<: *companiesOf, params: { type: emails, ids: =$keys } }
    removed: =properties.(hs_email_direction = "DRAFT_EMAIL" or hs_email_status = "DRAFT")
    map:
      <<: *activity
      type: email
      subject: =properties.hs_email_subject
      text: "=properties.hs_email_text ?: $text(properties.hs_email_html)"
      # The owner of an email that came in is the one who received it.
      author: |-
        =properties.(
          $ours := hs_email_direction = "EMAIL" ? $owners(hubspot_owner_id) ?? $formerOwners(hubspot_owner_id);
          [$join([hs_email_from_firstname, hs_email_from_lastname][$], " "), $join($ours.[firstName, lastName][$], " "), hs_email_from_email][$][0]
        )
      side: '=$lookup({ "EMAIL": "internal", "INCOMING_EMAIL": "external" }, properties.hs_email_direction & "")'
      done: '=properties.hs_email_status[$].($ = "SENT" ? true : $ in ["SCHEDULED", "SENDING", "BOUNCED", "FAILED"] ? false)'
      outcome: =properties.hs_email_status in ["BOUNCED", "FAILED"] ? "not_reached"
    replaces: *merged
    sourceFields: { value: *property, list: { <<: *described, params: { type: emails } } }
    changes:
      <<: *changes
      from: emails.search
      removed: { <<: *deleted, from: emails.list }
      watch:
        <<: *watch
        params: { <<: *email, type: emails, ids: =$keys }
        moved: { <<: *moved, children: { <<: *children, params: { companyId: =$item.id, type: emails } } }

  calls:
    kind: message
    description: Logged calls, without transcripts.
    actions:
      list: { <<: *list, with: *call, path: /crm/objects/2026-09/calls }
      get: { <<: *get, with: *call, path: "/crm/objects/2026-09/calls/{id}" }
      search: { <<: *search, with: *call, path: /crm/objects/2026-09/calls/search }
    joins:
      links: { <<: *companiesOf, params: { type: calls, ids: =$keys } }
    map:
      <<: *activity
      type: call
      subject: =properties.hs_call_title
      text: =$text(properties.hs_call_body)
      done: =properties.hs_call_status[$ and $not($ in ["IN_PROGRESS", "HOLD"])].($ = "COMPLETED")
      # A call that rang out is COMPLETED too. The ids are HubSpot's own for busy, no answer, wrong number and voicemail.
      outcome: |-
        =properties.(
          hs_call_status = "CANCELED" ? "canceled"
            : hs_call_status in ["BUSY", "FAILED", "MISSED", "NO_ANSWER"] or hs_call_disposition in [
              "9d9162e7-6cf3-4944-bf63-4dff82258764", "73a0d17f-1163-4015-bdd5-ec830791da20",
              "17b47fee-58de-441e-a44c-c6300d46f273", "b2cf5968-551e-4856-9783-52b3da59a7d0"
            ] ? "not_reached"
        )
    replaces: *merged
    sourceFields: { value: *property, list: { <<: *described, params: { type: calls } } }
    changes:
      <<: *changes
      from: calls.search
      removed: { <<: *deleted, from: calls.list }
      watch:
        <<: *watch
        params: { <<: *call, type: calls, ids: =$keys }
        moved: { <<: *moved, children: { <<: *children, params: { companyId: =$item.id, type: calls } } }

  meetings:
    kind: message
    actions:
      list: { <<: *list, with: *meeting, path: /crm/objects/2026-09/meetings }
      get: { <<: *get, with: *meeting, path: "/crm/objects/2026-09/meetings/{id}" }
      search: { <<: *search, with: *meeting, path: /crm/objects/2026-09/meetings/search }
    joins:
      links: { <<: *companiesOf, params: { type: meetings, ids: =$keys } }
    map:
      <<: *activity
      type: meeting
      subject: =properties.hs_meeting_title
      text: =$join(properties.[hs_meeting_body, hs_internal_meeting_notes][$].$text($), "\n\n")
      # Most meetings stay SCHEDULED after they are held, and an account can add outcomes, such as "No show - rebooked".
      done: |-
        =properties.hs_meeting_outcome[$].($contains($, /no[ _-]?show|cancel|reschedul/i) ? false : $contains($, /^completed/i) ? true)
      outcome: |-
        =properties.hs_meeting_outcome[$].(
          $contains($, /no[ _-]?show/i) ? "no_show" : $contains($, /cancel/i) ? "canceled" : $contains($, /reschedul/i) ? "rescheduled"
        )
    replaces: *merged
    sourceFields: { value: *property, list: { <<: *described, params: { type: meetings } } }
    changes:
      <<: *changes
      from: meetings.search
      watch:
        <<: *watch
        params: { <<: *meeting, type: meetings, ids: =$keys }
        moved: { <<: *moved, children: { <<: *children, params: { companyId: =$item.id, type: meetings } } }
      # HubSpot refuses to list deleted meetings, so only a full pass finds them.
      fullEverySeconds: 21600

  tasks:
    kind: message
    actions:
      list: { <<: *list, with: *task, path: /crm/objects/2026-09/tasks }
      get: { <<: *get, with: *task, path: "/crm/objects/2026-09/tasks/{id}" }
      search: { <<: *search, with: *task, path: /crm/objects/2026-09/tasks/search }
      create:
        path: /crm/objects/2026-09/tasks
        params:
          accountId: { <<: *id, required: true }
          subject: { required: true, minLength: 1 }
          dueDate: { <<: *day, description: "YYYY-MM-DD. HubSpot needs one, so it is today unless given." }
          text: { maxLength: 65536 }
          dealId: *id
        with: { toCompany: =192, toDeal: =216 }
        body:
          properties:
            hs_task_subject: =subject
            hs_task_body: =$html(text)
            hs_task_status: NOT_STARTED
            # Noon in UTC is the same day in nearly every zone.
            hs_timestamp: '=dueDate ? dueDate & "T12:00:00.000Z" : $now()'
          associations: *associations
    joins:
      links: { <<: *companiesOf, params: { type: tasks, ids: =$keys } }
    map:
      <<: *activity
      type: task
      subject: =properties.hs_task_subject
      text: =$text(properties.hs_task_body)
      done: =properties.hs_task_status[$].($ = "COMPLETED")
    replaces: *merged
    sourceFields: { value: *property, list: { <<: *described, params: { type: tasks } } }
    changes:
      <<: *changes
      from: tasks.search
      removed: { <<: *deleted, from: tasks.list }
      watch:
        <<: *watch
        params: { <<: *task, type: tasks, ids: =$keys }
        moved: { <<: *moved, children: { <<: *children, params: { companyId: =$item.id, type: tasks } } }

  owners:
    actions:
      list:
        path: /crm/owners/2026-09
        params:
          email: {}
          archived: { type: boolean }
          limit: { type: integer, minimum: 1, maximum: 500, default: 100 }
        records: =results
        paging: *paging

  pipelines:
    actions:
      list:
        path: /crm/pipelines/2026-09/{type}
        params: { type: { enum: [deals, tickets], default: deals } }
        records: =results

  properties:
    description: The name, label, type and options of each property of one sort of record.
    actions:
      list:
        path: /crm/properties/2026-09/{type}
        params:
          type:
            { enum: [companies, contacts, deals, tickets, notes, emails, calls, meetings, tasks], default: companies }
        records: =results

  mailbox:
    actions:
      # Shows whether the token may read emails.
      get: { internal: true, path: /crm/objects/2026-09/emails, query: { limit: 1 }, records: '={ "readable": true }' }

  portal:
    description: The HubSpot account's id, currency and time zone.
    actions:
      get:
        path: /account-info/2026-09/details
        records: |-
          =$merge([$, { "site": "https://" & (uiDomain ?: "app.hubspot.com") & "/contacts/" & portalId }])

  associations:
    actions:
      list:
        description: The ids of a company's records of one type.
        path: /crm/objects/2026-03/companies/{companyId}/associations/{type}
        query: { limit: 500 }
        records: =results
        paging: *paging
      get:
        internal: true
        path: /crm/objects/2026-09/companies/{companyId}
        params: { type: { required: true } }
        query: { associations: =type }
        records: '=$lookup(associations, $params.type).results.{ "toObjectId": id }'
        gap: =$lookup(associations, $params.type).paging.next ? "only their first page came with the company"
      search:
        # A record without a company is an error in a 207, and leaves nothing out.
        internal: true
        path: /crm/associations/2026-09/{type}/{toType}/batch/read
        params: { ids: { type: array, required: true }, toType: { default: companies } }
        body: { inputs: &inputs '=[ids.{ "id": $ }]' }
        records: =results
        gap: &unlessMissing =errors[category != "OBJECT_NOT_FOUND"][0].message

  records:
    actions:
      list: &byIds
        internal: true
        path: /crm/objects/2026-09/{type}/batch/read
        params: { ids: { type: array, required: true }, usual: {}, modified: {}, kind: {} }
        body: { inputs: *inputs, properties: '=[$split(usual, ","), $extraFields(kind)]' }
        records: =results
        gap: =errors.message
      # For ids whose records may have been deleted since.
      search: { <<: *byIds, gap: *unlessMissing }

findAccounts:
  byName: { from: companies.search, when: =name, params: { query: =name }, maxPages: 3 }
  byCoreName:
    from: companies.search
    when: =$coreName(name) and $coreName(name) != $lowercase(name)
    params: { query: =$coreName(name) }
    maxPages: 3
  byDomain: &byDomain
    from: companies.search
    each: =$domains(domain)
    params:
      filterGroups:
        - filters: [{ propertyName: domain, operator: EQ, value: =$item }]
        - filters: [{ propertyName: domain, operator: CONTAINS_TOKEN, value: '="*." & $item' }]
    where: =$domain(properties.domain) = $item
  byOtherDomain: &byOtherDomain
    from: companies.search
    each: =$domains(domain)
    params:
      filterGroups:
        - filters: [{ propertyName: hs_additional_domains, operator: EQ, value: =$item }]
        - filters: [{ propertyName: hs_additional_domains, operator: CONTAINS_TOKEN, value: =$item }]
    where: =$item in $domains($split(properties.hs_additional_domains[$], ";"))
    optional: true
  byId: { from: companies.get, each: '=id[$contains($, /^\d+$/)]', params: { id: =$item } }
  byParent:
    from: companies.search
    each: =parentIds
    # A search takes five groups of filters.
    batch: 5
    params:
      filterGroups: '=[$item.{ "filters": [{ "propertyName": "hs_parent_company_id", "operator": "EQ", "value": $ }] }]'

accountRecords:
  own: { from: companies.get, each: =ids, params: { id: =$item } }
  # For an account that was found in another system, under another name.
  atDomain: { <<: *byDomain, each: "=ids ? [] : domains", as: false }
  atOtherDomain: { <<: *byOtherDomain, each: "=ids ? [] : domains", as: false }
  # A group's companies often share a domain. What follows is labelled with the company, so there must be just one.
  sameDomain:
    from: companies.get
    each: |-
      =(
        $fits := $sameCompany($distinct([$atDomain, $atOtherDomain].{
          "id": id, "name": properties.name, "domains": $domains(properties.[domain, $split(hs_additional_domains[$], ";")])
        }), $account);
        $count($fits) > 1 ? $refuse("Several companies have this name and domain. An operator can link one.") : $fits
      )
    params: { id: =$item }
  dealIds:
    <<: &associated { from: associations.list, each: "=[ids, $sameDomain.id]", as: false }
    params: { companyId: =$item, type: deals }
  # A brief is worth little without deals, so they have a second way in.
  inlineDealIds:
    { <<: *associated, from: associations.get, ifFailed: dealIds, params: { companyId: =$item, type: deals } }
  # Type 6 says that the company is the deal's primary one. Any other deal may have another, or none.
  companiesOfDeals:
    from: associations.search
    each: |-
      =[$dealIds[$count(associationTypes) > 0 and $not($exists(associationTypes[category = "HUBSPOT_DEFINED" and typeId = 6]))], $inlineDealIds].toObjectId.$string()
    batch: 100
    params: { type: deals, ids: =$item }
    as: false
  deals:
    <<: &batch { from: records.list, batch: 100, link: { ids: "=[$account.ids, $sameDomain.id]" } }
    as: deals
    each: |-
      =(
        $ours := [ids, $sameDomain.id];
        $theirs := $companiesOfDeals[to[associationTypes[category = "HUBSPOT_DEFINED" and typeId = 5] and $not($string(toObjectId) in $ours)]].from.id;
        $append($dealIds, $inlineDealIds).toObjectId.$string()[$not($ in $theirs)]
      )
    params: { <<: *deal, type: deals, ids: =$item }
  contactIds: { <<: *associated, params: { companyId: =$item, type: contacts } }
  contacts:
    <<: *batch
    as: contacts
    each: =$contactIds.toObjectId.$string()
    params: { <<: *contact, type: contacts, ids: =$item }
  ticketIds: { <<: *associated, params: { companyId: =$item, type: tickets } }
  tickets:
    <<: *batch
    as: tickets
    each: =$ticketIds.toObjectId.$string()
    params: { <<: *ticket, type: tickets, ids: =$item }
  noteIds: { <<: *associated, params: { companyId: =$item, type: notes } }
  notes:
    <<: *batch
    as: notes
    each: =$noteIds.toObjectId.$string()
    params: { <<: *note, type: notes, ids: =$item }
  emailIds: { <<: *associated, params: { companyId: =$item, type: emails }, optional: true }
  emails:
    <<: *batch
    as: emails
    each: =$emailIds.toObjectId.$string()
    params: { <<: *email, type: emails, ids: =$item }
    optional: true
  callIds: { <<: *associated, params: { companyId: =$item, type: calls } }
  calls:
    <<: *batch
    as: calls
    each: =$callIds.toObjectId.$string()
    params: { <<: *call, type: calls, ids: =$item }
  meetingIds: { <<: *associated, params: { companyId: =$item, type: meetings } }
  meetings:
    <<: *batch
    as: meetings
    each: =$meetingIds.toObjectId.$string()
    params: { <<: *meeting, type: meetings, ids: =$item }
  taskIds: { <<: *associated, params: { companyId: =$item, type: tasks } }
  tasks:
    <<: *batch
    as: tasks
    each: =$taskIds.toObjectId.$string()
    params: { <<: *task, type: tasks, ids: =$item }

webhook:
  setup:
    - In the HubSpot app that the token belongs to, under Webhooks, set the address as the target URL. A service key has no webhooks.
    - Subscribe to creation, deletion, merge, restore, association and property changes of companies, contacts, deals and tickets. Each property, such as dealstage, amount and closedate, is a subscription of its own.
    - Set the app's client secret as webhook.secret. HubSpot signs the address, so publicUrl must be exactly the one that it calls.
  verify:
    type: hmac
    header: X-HubSpot-Signature-v3
    encoding: base64
    signs: "{method}{url}{body}{timestamp}"
    timestamp: { header: X-HubSpot-Request-Timestamp, unit: milliseconds }
  # An event names its object by a word or by a type's id. An association has two.
  events: |-
    =(
      $entities := {
        "company": "companies", "contact": "contacts", "deal": "deals", "ticket": "tickets",
        "note": "notes", "email": "emails", "call": "calls", "meeting": "meetings", "task": "tasks",
        "0-2": "companies", "0-1": "contacts", "0-3": "deals", "0-5": "tickets",
        "0-46": "notes", "0-49": "emails", "0-48": "calls", "0-47": "meetings", "0-27": "tasks"
      };
      $.(
        $ends := $split($lowercase(associationType), "_to_");
        $own := [objectTypeId, fromObjectTypeId, $ends[0], $substringBefore(subscriptionType, ".")][$][0];
        $merge([$, {
          "entity": $lookup($entities, $own & ""),
          "other": $lookup($entities, [toObjectTypeId, $ends[1]][$][0] & "")
        }])
      )
    )
  rules:
    - { entity: =entity, id: "=[objectId, fromObjectId, primaryObjectId, newObjectId, mergedObjectIds]" }
    - { entity: =other, id: =toObjectId }
    # A merged company's records move with no event of their own.
    - { when: '=entity = "companies" and mergedObjectIds', do: sync }
