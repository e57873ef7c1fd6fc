# yaml-language-server: $schema=connector.schema.json
name: jira
title: Jira Cloud
version: 1.0.0
description: Issues, comments and projects.
job: engineering
supportLevel: beta
access:
  summary: Reads issues and comments, except those with a security level or restricted visibility. Can create issues.
  scopes: ["read:jira-work", "read:jira-user"]
  writeScopes: ["write:jira-work"]
baseUrl: https://{subdomain}.atlassian.net
config:
  subdomain: { description: The first part of your Jira address., pattern: "^[\\w-]+$" }
  projects:
    description: Keys of the only projects that are read or written. By default, all.
    type: array
    items: { type: string, minLength: 1 }
  sharing:
    description: True gives each person only the projects that they may browse in Jira.
    type: boolean
    default: false
  people:
    description: With sharing, the Atlassian account id of each person whose email Jira hides, by that email.
    type: object
    additionalProperties: { type: string, minLength: 1 }
  customerFields:
    description: Names or ids of the custom fields that hold a customer's name or domain.
    type: array
    items: { type: string }
    default: [Customer, Customers, Customer name, Company, Organizations]
  customerLabels:
    description: What a label starts with when the rest is a customer's name or domain.
    type: array
    items: { type: string, minLength: 1 }
    default: ["customer:", customer/, "account:", account/]
auth:
  apiToken:
    type: basic
    fields:
      email: { secret: false, description: The address of the Atlassian account. }
      apiToken: { description: An API token of that account. }
    username: =email
    password: =apiToken
  oauth:
    type: oauth2
    description: The connection also needs the baseUrl https://api.atlassian.com/ex/jira/CLOUD_ID.
    authorizeUrl: https://auth.atlassian.com/authorize?audience=api.atlassian.com&prompt=consent
    tokenUrl: https://auth.atlassian.com/oauth/token
    site:
      listUrl: https://api.atlassian.com/oauth/token/accessible-resources
      baseUrl: =sites[url = "https://" & $lowercase($config.subdomain) & ".atlassian.net"][0].("https://api.atlassian.com/ex/jira/" & id)
    format: json
    scopes: ["read:jira-work", "read:jira-user", offline_access]
  accessToken: { type: bearer, fields: { accessToken: {} }, token: =accessToken }
quota: { perSecond: 10 }
errors:
  # With a bad token, a search runs as an anonymous user and finds nothing.
  - when: =$headers.`x-seraph-loginreason` in ["AUTHENTICATED_FAILED", "AUTHENTICATION_DENIED"]
    is: bad_credentials
    message: Jira did not accept the credentials.
errorMessage: =[errorMessages, errors.*]
check: { from: myself.get }
grants: jira
grantsOptIn: true

shared:
  limit: &limit { type: integer, minimum: 1, maximum: 100, default: 100 }
  # Without `fields`, Jira gives ids alone.
  fields: &fields |-
    =["summary", "description", "status", "resolution", "resolutiondate", "priority", "assignee", "labels", "duedate",
      "created", "updated", "project", "issuetype", "security", "comment", customFields]
  customerFields: &customerFields |-
    =$distinct([$config.customerFields[$contains($, /^customfield_\d+$/)], $customerFields().id])
  inProjects: &inProjects |-
    =$config.projects ? "project in (" & $join($config.projects.$quote($, '"'), ", ") & ")"
  # Restricted comments, and with sharing internal ones, go here, so that not even an issue's raw form has them.
  issues: &issues |-
    =($exists(fields) ? $ : issues).(
      $whole := $exists(fields.comment.comments) and $not((fields.comment.total > $count(fields.comment.comments)) = true);
      $open := [fields.comment.comments[$not($boolean(visibility) = true or ($config.sharing and jsdPublic = false))]];
      $merge([$, { "fields": $merge([fields, { "comment": { "comments": $open, "complete": $whole } }]) }])
    )
  search: &search
    path: /rest/api/3/search/jql
    params:
      jql: { default: 'created >= "1971-01-01" ORDER BY created DESC', description: It must hold a restriction. }
      customFields: { type: array, items: { type: string, pattern: "^customfield_\\d+$" } }
      limit: *limit
    with: { fields: *fields, bound: *inProjects }
    query: { jql: "=$jqlWithin(jql, $bound)", maxResults: =limit, fields: '=$join($fields, ",")' }
    records: *issues
    # Tokens have been seen to go on for ever.
    paging:
      type: cursor
      param: nextPageToken
      next: =nextPageToken
      more: =$not(isLast = true) and $count(issues) > 0
      cap: 1000000
    gap: =isLast = false and $count(issues) = 0 ? "the search gave an empty page before its last"
  comments: &comments
    path: /rest/api/3/issue/{issue}/comment
    params: { issue: { description: An issue's key or id. }, limit: *limit }
    query: { maxResults: =limit }
    records: |-
      =comments[$not($boolean(visibility) = true or ($config.sharing and jsdPublic = false))].$merge([$, { "issue": $params.issue, "text": $adfText(body) }])
    paging: &offsets
      type: cursor
      param: startAt
      next: =startAt + $count([comments, values])
      more: =$count([comments, values]) > 0 and startAt + $count([comments, values]) < total

tables:
  customerFields:
    from: fields.list
    rows: |-
      =$[$contains(id, /^customfield_\d+$/) and
        (id in $config.customerFields or $lowercase(name) in $config.customerFields.$lowercase())]
    optional: true
  labels: { from: labels.list, key: =value, optional: true, ttlSeconds: 120 }

entities:
  issues:
    kind: issue
    actions:
      list: *search
      search: *search
      get:
        path: /rest/api/3/issue/{id}
        params: { id: { description: An issue's key or id. } }
        with: { fields: *fields, custom: *customerFields }
        query: { fields: '=$join([$fields, $custom], ",")' }
        records: *issues
        # One that does not exist gets the same answer as one that is withheld.
        errors: [{ status: 404, is: empty }]
      create:
        path: /rest/api/3/issue
        place: { value: "{project}", within: projects }
        with:
          checked: |-
            =($config.projects or $config.sharing) and $exists(fields.parent)
              and ($exists(fields.parent.id) or $uppercase($substringBefore(fields.parent.key & "", "-")) != $uppercase(project))
              ? $refuse("Give the parent by its key alone. It must be in the same project.")
        params:
          project: { required: true, minLength: 1, description: The project's key. }
          summary: { required: true, minLength: 1, maxLength: 255 }
          description: { description: Plain text. }
          issueType: { default: Task }
          labels: { type: array, items: { type: string, pattern: "^\\S+$" } }
          fields: { type: object, description: Further fields by Jira's ids. }
        body:
          fields: |-
            =$merge([fields, {
              "project": { "key": project }, "issuetype": { "name": issueType }, "summary": summary, "labels": labels,
              "description": $trim(description) ? {
                "type": "doc", "version": 1,
                "content": [$split(description, /\r?\n/)[$ != ""].{ "type": "paragraph", "content": [{ "type": "text", "text": $ }] }]
              }
            }])
    # An old key or an id can lead to an issue that has moved, so the issue's own project decides.
    private: |-
      =$boolean(fields.security) = true
        or ($count($config.projects) > 0 and $not($uppercase(fields.project.key) in $config.projects.$uppercase()))
    joins:
      # A search gives only some of an issue's comments when it has many.
      comments: { from: issueComments.list, when: =$not(fields.comment.complete), params: { issue: =$key } }
    map:
      account: |-
        =(
          $fields := fields;
          $ids := [$config.customerFields[$contains($, /^customfield_\d+$/)], $customerFields().id];
          $values := $ids.$lookup($fields, $).($type($) = "object" ? [value, name, $adfText($)][0] : $);
          $customerLink([$values, $customerLink(fields.labels, $config.customerLabels).names])
        )
      key: =key
      title: =fields.summary
      description: =$adfText(fields.description)
      status: =fields.status.name
      state: |-
        =(
          $category := fields.status.statusCategory.key;
          ($category ? $category = "done" : $boolean(fields.resolution) = true)
            ? $contains(fields.resolution.name & " " & fields.status.name, /won.?t|duplicate|cannot|declined|rejected|cancel/i)
              ? "dropped" : "done"
            : "open"
        )
      priority: |-
        =$lookup({
          "highest": "urgent", "blocker": "urgent", "critical": "urgent", "urgent": "urgent", "high": "high", "major": "high",
          "medium": "normal", "normal": "normal", "low": "low", "lowest": "low", "minor": "low", "trivial": "low"
        }, $lowercase(fields.priority.name & ""))
      assignee: =fields.assignee.displayName
      labels: =fields.labels
      dueDate: =$time(fields.duedate)
      closedAt: =$time(fields.resolutiondate)
      comments: |-
        =($comments ? $comments : fields.comment.comments)
          .{ "author": author.displayName, "createdAt": $time(created), "text": $adfText(body) }[text]
      createdAt: =$time(fields.created)
      updatedAt: =$time(fields.updated)
      url: '=($config.subdomain ? "https://" & $config.subdomain & ".atlassian.net" : $baseUrl) & "/browse/" & key'
      readers: =[$lowercase(fields.project.key)]
    changes:
      from: matches.list
      params: { clause: 'created >= "1971-01-01"', customFields: *customerFields }
      updatedAt: =fields.updated
      # JQL reads a date in the user's time zone, and a bare number as epoch milliseconds.
      log:
        from: matches.list
        params: { clause: '="updated >= " & $toMillis($since)', customFields: *customerFields }
        updatedAt: =fields.updated
      # Nothing lists deleted issues. Each one read costs a point of Jira's hourly budget, so they take turns.
      watch: { when: =state = "open", perPass: 50, from: issuesById.list, params: { ids: =$keys } }

  matches:
    actions:
      list:
        <<: *search
        internal: true
        params: { clause: { required: true }, customFields: { type: array }, order: { default: created ASC } }
        query:
          jql: =$jqlWithin(clause & " ORDER BY " & order, $bound)
          maxResults: 100
          fields: =$join($fields, ",")

  issuesById:
    actions:
      list:
        internal: true
        path: /rest/api/3/issue/bulkfetch
        params: { ids: { type: array, required: true } }
        with: { fields: *fields, custom: *customerFields }
        body: { issueIdsOrKeys: =ids, fields: "=[$fields, $custom]" }
        records: *issues
        gap: =$count(issueErrors) > 0 ? "some could not be read again"

  comments:
    description: An issue's comments. `text` is the plain form of `body`.
    actions:
      list:
        <<: *comments
        with:
          named: { from: issues.get, when: =$config.projects, params: { id: =issue } }
          checked: |-
            =$config.projects and $not($uppercase($named[0].fields.project.key) in $config.projects.$uppercase())
              ? $refuse("There is no such issue in this connection's `projects`.")
    joins:
      parent: { from: issues.get, key: =issue, params: { id: =$key }, required: true }
    private: =$count($parent) = 0 or $boolean($parent.fields.security) = true

  issueComments:
    actions:
      list: { <<: *comments, internal: true }

  projects:
    actions:
      list:
        path: /rest/api/3/project/search
        params: { limit: *limit }
        query: { maxResults: =limit }
        records: =values
        paging: *offsets
    private: =$count($config.projects) > 0 and $not($uppercase(key) in $config.projects.$uppercase())

  fields:
    visibleTo: everyone
    actions:
      list: { path: /rest/api/3/field }

  labels:
    actions:
      list: { internal: true, path: /rest/api/3/label, records: =values, paging: *offsets }

  myself:
    actions:
      get: { internal: true, path: /rest/api/3/myself }

  users:
    actions:
      list:
        internal: true
        path: /rest/api/3/users/search
        query: { maxResults: 1000 }
        paging: { type: offset, param: startAt, more: =$count($records) > 0 }

  permissionScheme:
    actions:
      get: { internal: true, path: "/rest/api/3/project/{project}/permissionscheme", query: { expand: permissions } }

  sampleIssues:
    actions:
      list:
        internal: true
        path: /rest/api/3/search/jql
        params: { project: { required: true }, unsecured: { type: boolean } }
        query:
          jql: ="project in (" & $quote(project, '"') & ")" & (unsecured ? " AND level is EMPTY") & " ORDER BY created DESC"
          maxResults: 50
          fields: reporter,assignee,security
        records: |-
          =issues.{
            "id": id, "key": key, "secured": $boolean(fields.security) = true,
            "people": [fields.reporter.accountId, fields.assignee.accountId]
          }

  browseChecks:
    actions:
      list:
        internal: true
        path: /rest/api/3/permissions/check
        params: { accountId: { required: true }, projects: { type: array }, issues: { type: array } }
        body:
          accountId: =accountId
          projectPermissions:
            - { permissions: [BROWSE_PROJECTS], projects: "=[projects.$number()]", issues: "=[issues.$number()]" }
        records: =projectPermissions[permission = "BROWSE_PROJECTS"]

  viewers:
    actions:
      list:
        internal: true
        path: /rest/api/3/user/viewissue/search
        params: { projectKey: {}, issueKey: {}, startAt: { type: integer }, maxResults: { type: integer } }

accountRecords:
  mentioning:
    from: matches.list
    as: issues
    each: =[names.$shortName($), domains][$]
    params: &candidates
      clause: ="text ~ " & $quote($phrase($item), '"')
      customFields: *customerFields
      order: updated DESC
  labelled:
    from: matches.list
    as: issues
    each: =$labels().value[$labelMayFit($, $account)]
    batch: 50
    params:
      <<: *candidates
      clause: ="labels in (" & $join($item.$quote($, '"'), ", ") & ")"
  # Each type of field has its own operators, and all have this one. `text` has covered those that hold free text.
  inField:
    from: matches.list
    as: issues
    each: |-
      =$distinct([$config.customerFields[$contains($, /^customfield_\d+$/)], $customerFields().id])
        [$not($customerFields($).schema.type = "string")]
    params:
      <<: *candidates
      clause: ="cf[" & $substringAfter($item, "_") & "] is not EMPTY"
    where: |-
      =$linkFits($customerLink($lookup(fields, $item).($type($) = "object" ? [value, name, $adfText($)][0] : $)), $account)
    maxPages: 20

webhook:
  setup:
    - Make a long random secret, and set it as webhook.secret.
    - In Jira's system settings, under WebHooks, create one with the address and that secret. Do not exclude the body.
    - Choose created, updated and deleted, for issues and for comments.
  verify: { type: hmac, header: X-Hub-Signature, prefix: sha256=, encoding: hex }
  rules:
    - { entity: issues, id: '=[issue.id, $match(comment.self, /\/issue\/(\d+)\//).groups[0]][0]' }
    - { when: '=$contains(webhookEvent & "", /^(worklog|attachment|issuelink|sprint|board)_/)', do: nothing }
