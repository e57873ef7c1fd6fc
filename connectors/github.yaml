# yaml-language-server: $schema=connector.schema.json
name: github
title: GitHub
version: 1.0.0
description: Issues, pull requests and comments.
job: engineering
supportLevel: beta
access:
  summary: Reads the issues, pull requests and comments that the token can see. Can create issues.
  scopes: ["issues:read", "pull_requests:read", "metadata:read"]
  writeScopes: ["issues:write"]
baseUrl: https://api.github.com
config:
  repositories:
    description: The only repositories that are read or written, as owner/name. By default, all of the token's.
    type: array
    items: { type: string, pattern: "^[\\w-]+/[\\w.-]+$" }
  sharing:
    description: True gives each person only the repositories that they may read on GitHub.
    type: boolean
    default: false
  people:
    description: With sharing, the login of each person whose email GitHub does not show, by that email.
    type: object
    additionalProperties: { type: string, pattern: "^[\\w-]+$" }
  customerLabels:
    description: What a label starts with when the rest is a customer's name or domain.
    type: array
    items: { type: string, minLength: 1 }
    default: ["customer:", customer/, "account:", account/]
auth:
  accessToken:
    type: bearer
    fields: { accessToken: { description: A fine-grained personal access token. } }
    token: =accessToken
  oauth:
    type: oauth2
    description: A GitHub App acting for a user. The app's own permissions apply, so it asks for no scopes.
    authorizeUrl: https://github.com/login/oauth/authorize
    tokenUrl: https://github.com/login/oauth/access_token
    scopes: []
headers: { Accept: application/vnd.github+json, X-GitHub-Api-Version: "2022-11-28" }
quota:
  perSecond: 10
  perDay: 120000
  buckets: { search: { perMinute: 30 } }
errors:
  # Throttling is 403 or 429, and may come with neither header. GitHub then asks for a minute's wait.
  - status: [403, 429]
    when: |-
      =$status = 429 or $exists($headers.`retry-after`) or $headers.`x-ratelimit-remaining` = "0"
        or $contains(message & "", /rate limit|abuse/i)
    is: rate_limited
    retryAfter: |-
      =$exists($headers.`retry-after`) ? undefined
        : $headers.`x-ratelimit-remaining` = "0" and $exists($headers.`x-ratelimit-reset`)
          ? $number($headers.`x-ratelimit-reset`) - [$seconds($headers.date), $millis() / 1000][0]
          : 60
  - { status: 404, is: not_found, message: "Not found, or private and closed to this token" }
errorMessage: =[message, errors.message]
check: { from: viewer.get }
grants: github
grantsOptIn: true

shared:
  limit: &limit { type: integer, minimum: 1, maximum: 100, default: 100 }
  state: &state { enum: [open, closed, all], default: all }
  number: &number { pattern: "^[1-9]\\d*$" }
  link: &link { type: link }
  # GitHub counts every pull request as an issue.
  issues: &issues '=($exists(items) ? items : $)[$not($type(pull_request) = "object")]'
  repository: &repository { owner: =$item.owner, repo: =$item.repo }
  place: &place { value: "{owner}/{repo}", within: repositories }
  # GitHub redirects to where an issue or repository has moved, so each row's own repository decides.
  outside: &outside |-
    =$count($config.repositories) > 0 and $not(
      $lowercase([$match(repository_url, /[^\/]+\/[^\/]+$/).match, full_name][0]) in $config.repositories.$lowercase()
    )
  inside: &inside |-
    =$[$count($config.repositories) = 0 or $lowercase(
      $match([issue_url, url, $url][0], /\/repos\/([^\/]+\/[^\/]+)\/(issues|pulls)/)[0].groups[0]
    ) in $config.repositories.$lowercase()]
  search: &search
    path: /search/issues
    bucket: search
    params: { query: { required: true, description: In GitHub's search syntax. }, limit: *limit }
    query: { q: =query & $bound & " is:issue", sort: updated, per_page: =limit }
    records: *issues
    gap: =incomplete_results ? "the search timed out"
    paging: { type: link, cap: 1000 }
  # Search knows nothing of `repositories`.
  chosen: &chosen =$exists($repositories($lowercase($match(repository_url, /[^\/]+\/[^\/]+$/).match)))

tables:
  repositories:
    given: '=$config.repositories.{ "full_name": $ }'
    from: repositories.list
    rows: |-
      =$[$not(has_issues = false)].{ "owner": $substringBefore(full_name, "/"), "repo": $substringAfter(full_name, "/") }
    key: =$lowercase(owner & "/" & repo)

entities:
  issues:
    kind: issue
    id: &key =$match(repository_url, /[^\/]+\/[^\/]+$/).match & "#" & number
    actions:
      list:
        path: /repos/{owner}/{repo}/issues
        place: *place
        params:
          state: *state
          labels: { description: Names with commas between. An issue must have them all. }
          since: { description: Only those changed at or after this ISO 8601 time. }
          limit: *limit
        # In this order, an issue that changes while the pages are read does not shift the others.
        query: { state: =state, labels: =labels, since: =since, sort: created, direction: asc, per_page: =limit }
        records: *issues
        paging: *link
        gap: |-
          =$config.repositories and $count($records[$not(
            $lowercase($match(repository_url, /[^\/]+\/[^\/]+$/).match) in $config.repositories.$lowercase()
          )]) > 0 ? $params.owner & "/" & $params.repo & " has been renamed or transferred. Put its present name in `repositories`."
        # The repository has issues turned off.
        errors: [{ status: 410, is: empty }]
      search:
        <<: *search
        with:
          allowed: =[$config.repositories.$lowercase()]
          owners: =[$distinct($allowed.$substringBefore("/"))]
          named: =[$match($lowercase(query), /(^|[\s(])(repo|user|org|owner):"?([^\s")]+)/).(groups[2])]
          checked: |-
            =$allowed and $count($named[$not($ in $append($allowed, $owners))]) > 0
              ? $refuse("The search names an owner or repository that is not among this connection's `repositories`.")
          # This only spares reading what would be withheld. GitHub's two search syntaxes join several qualifiers differently.
          bound: '=$named ? "" : $count($allowed) = 1 ? " repo:" & $allowed[0] : $count($owners) = 1 ? " user:" & $owners[0]'
      get:
        path: /repos/{owner}/{repo}/issues/{number}
        params: { id: { required: true, pattern: "^[\\w-]+/[\\w.-]+#\\d+$", description: "Such as owner/name#12." } }
        place: { value: "{id}", upTo: "#", within: repositories }
        with:
          owner: =$substringBefore(id, "/")
          repo: =$substringBefore($substringAfter(id, "/"), "#")
          number: =$substringAfter(id, "#")
        query: {}
        records: *issues
      create:
        path: /repos/{owner}/{repo}/issues
        place: *place
        params:
          title: { required: true, minLength: 1 }
          body: { description: Markdown. }
          labels: { type: array, items: { type: string } }
          assignees: { type: array, items: { type: string } }
        # A write would follow a redirect to wherever the repository has moved.
        with:
          present:
            {
              from: repository.get,
              when: =$config.repositories or $config.sharing,
              params: { owner: =owner, repo: =repo },
            }
          checked: |-
            =$lowercase($present[0].full_name) != $lowercase(owner & "/" & repo)
              ? $refuse(owner & "/" & repo & " has been renamed or transferred.")
    private: *outside
    joins:
      comments:
        from: comments.list
        when: =comments != 0
        params:
          owner: =$substringBefore($key, "/")
          repo: =$substringBefore($substringAfter($key, "/"), "#")
          number: =number
    map:
      account: '=$customerLink(labels.($type($) = "string" ? $ : name), $config.customerLabels)'
      key: *key
      title: =title
      description: =$markdownText(body)
      status: =state
      state: '=state = "open" ? "open" : state_reason in ["not_planned", "duplicate"] ? "dropped" : "done"'
      # GitHub has no priorities, so the usual labels stand for them.
      priority: |-
        =(
          $names := labels.$replace($lowercase($type($) = "string" ? $ : name), /^priority\W*|\W*priority$/, "");
          $count($names[$ in ["p0", "urgent", "critical", "blocker"]]) > 0 ? "urgent"
            : $count($names[$ in ["p1", "high"]]) > 0 ? "high"
        )
      assignee: =assignee.login
      labels: '=labels.($type($) = "string" ? $ : name)'
      dueDate: "=milestone.due_on ? $substring(milestone.due_on, 0, 10)"
      closedAt: =$time(closed_at)
      comments: '=$comments.{ "author": user.login, "createdAt": $time(created_at), "text": $markdownText(body) }[text]'
      url: =html_url
      readers: =[$lowercase($match(repository_url, /[^\/]+\/[^\/]+$/).match)]
      createdAt: =$time(created_at)
      updatedAt: =$time(updated_at)
    changes:
      each: repositories
      params: { <<: *repository, since: '=$replace($since, /\.\d+Z$/, "Z")' }
      updatedAt: =updated_at
      # Nothing lists deleted or transferred issues.
      watch: { when: =state = "open", each: repositories, from: issues.list, params: { <<: *repository, state: open } }

  pullRequests:
    actions:
      list:
        path: /repos/{owner}/{repo}/pulls
        params: { state: *state, limit: *limit }
        place: *place
        query: { state: =state, per_page: =limit }
        records: *inside
        paging: *link
      get:
        { path: "/repos/{owner}/{repo}/pulls/{number}", params: { number: *number }, place: *place, records: *inside }

  comments:
    description: The comments on an issue or pull request.
    actions:
      list:
        path: /repos/{owner}/{repo}/issues/{number}/comments
        params: { number: *number, limit: *limit }
        place: *place
        records: *inside
        query: { per_page: =limit }
        paging: *link

  repositories:
    actions:
      list: { path: /user/repos, params: { limit: *limit }, query: { per_page: =limit }, paging: *link }
    private: *outside

  repository:
    actions:
      get:
        internal: true
        path: /repos/{owner}/{repo}
        errors:
          - { status: 404, is: empty }
          - { status: 403, when: '=$contains(message & "", /not accessible/i)', is: empty }

  matches:
    actions:
      list: { <<: *search, internal: true }

  collaborators:
    actions:
      list:
        internal: true
        path: /repos/{owner}/{repo}/collaborators
        query: { affiliation: all, per_page: 100 }
        paging: *link

  members:
    actions:
      list: { internal: true, path: "/orgs/{org}/members", query: { per_page: 100 }, paging: *link }

  profiles:
    actions:
      # GitHub.com shows only an address that it has verified. Enterprise Server need not verify any.
      get: { internal: true, path: "/users/{login}", records: '=$contains($url, "/api/v3/") ? {} : { "email": email }' }

  labels:
    actions:
      list:
        internal: true
        path: /repos/{owner}/{repo}/labels
        query: { per_page: 100 }
        records: '=$.{ "name": name, "owner": $params.owner, "repo": $params.repo }'
        paging: *link
        errors: [{ status: 404, is: empty }]

  viewer:
    actions:
      get: { internal: true, path: /user }

accountRecords:
  # A search is always tied to an owner or a repository. Otherwise it would cover everything public on GitHub.
  mentioning:
    from: matches.list
    as: issues
    each: |-
      =(
        $terms := [$account.names.$shortName($)[$], $account.domains].$phrase($);
        $distinct($repositories().owner).(
          $owner := $;
          $own := $repositories()[owner = $owner];
          $scope := $count($own) = 1 ? "repo:" & $owner & "/" & $own.repo : "user:" & $owner;
          $terms.($ & " " & $scope)
        )
      )
    params: { query: =$item }
    where: *chosen
  everything: { from: issues.list, ifFailed: mentioning, each: =$repositories(), params: *repository }
  customerLabels:
    from: labels.list
    each: =$repositories()
    params: *repository
    where: =$labelMayFit(name, $account)
    scan: { keepSeconds: 60 }
  labelled:
    from: issues.list
    each: =$customerLabels
    # A comma separates labels here, so such a label is looked for among all issues.
    params: { <<: *repository, labels: '=$not($contains($item.name, ",")) ? $item.name' }
    where: =$item.name in labels.name

webhook:
  setup:
    - Make a long random secret, and set it as webhook.secret.
    - In the settings of the repository or organization, add a webhook with the address and that secret.
    - Choose the events Issues and Issue comments.
  verify: { type: hmac, header: X-Hub-Signature-256, prefix: sha256=, encoding: hex }
  rules:
    - when: =issue.number and $not($exists(issue.pull_request))
      entity: issues
      id: |-
        =(
          $in := issue.repository_url ? $match(issue.repository_url, /[^\/]+\/[^\/]+$/).match : repository.full_name;
          $in ? $in & "#" & issue.number
        )
    - { when: '=$headers.`x-github-event` in ["repository", "label", "milestone"]', do: sync }
    - when: |-
        =$exists(issue.pull_request)
          or $contains($headers.`x-github-event` & "", /^(ping|push|create|delete|status|star|watch|fork|release|(pull_request|check_|workflow_|deployment)\w*)$/)
      do: nothing
  reads:
    issues: { item: '=$lowercase($substringBefore($key, "#"))' }
