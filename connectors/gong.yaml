# yaml-language-server: $schema=connector.schema.json
name: gong
title: Gong
version: 1.0.0
description: Calls with their participants, CRM links and transcripts, and scorecards, trackers and the library.
job: calls
supportLevel: beta
access:
  summary: Reads calls, transcripts, users and permission profiles. Never gives a private call, and writes nothing.
  scopes:
    - api:calls:read:extensive
    - api:calls:read:transcript
    - api:users:read
    - api:workspaces:read
    - api:permission-profile:read
    - api:call-user-access:read
baseUrl: https://api.gong.io
config:
  startDate:
    description: Research and sync leave out calls before this day (YYYY-MM-DD, UTC).
    pattern: ^\d{4}-\d{2}-\d{2}$
  overlapDays:
    description: Sync lists again the calls that started this long before the newest one it has seen.
    type: number
    minimum: 0
    maximum: 3650
    default: 3
  explicitGrants:
    description: Whether to ask who was given each call through Gong's API.
    type: boolean
    default: true
auth:
  accessKey:
    type: basic
    fields: { accessKey: {}, accessKeySecret: {} }
    username: =accessKey
    password: =accessKeySecret
  oauth:
    type: oauth2
    authorizeUrl: https://app.gong.io/oauth2/authorize
    tokenUrl: https://app.gong.io/oauth2/generate-customer-token
    clientAuth: basic
    baseUrl: =api_base_url_for_customer
  accessToken: { type: bearer, fields: { accessToken: {} }, token: =accessToken }
quota: { perSecond: 3, perDay: 10000 }
check: { from: users.list }
grants: gong

shared:
  paging: &paging { type: cursor, param: cursor, next: =records.cursor }
  ids: &ids { type: array, items: { type: string }, minItems: 1 }
  # Gong answers an empty result with 404. Any other 404, as from a wrong baseUrl, stays an error.
  noneFound: &noneFound
    - { status: 404, when: '=errors[$contains($string($), /\bno\b.*\bfound\b/i)]', is: empty }

  callFilter: &callFilter
    fromDateTime: { description: Calls that started at or after this ISO 8601 time. }
    toDateTime: { description: Calls that started before this time. }
    workspaceId: {}
    callIds: *ids
  extensive: &extensive
    path: /v2/calls/extensive
    errors: *noneFound
    # `links` is worked out once for each call, however many accounts are then looked for in it.
    records: |-
      =calls.(
        $inside := parties[affiliation = "Internal" or (affiliation != "External" and userId)];
        $own := $domains($inside.emailAddress);
        $outside := parties[affiliation = "External" or $not(affiliation = "Internal" or userId)];
        $ids := context.objects[objectType = "Account" and objectId].$string(objectId);
        $merge([$, {
          "id": metaData.id,
          "links": {
            "crmIds": [$distinct($ids)],
            "domains": [$domains($outside.emailAddress)[$not($ in $own)]],
            "userIds": [$distinct([metaData.primaryUserId, parties.userId])[$]]
          }
        }])
      )
  contentSelector: &contentSelector
    context: Extended
    exposedFields:
      { parties: true, content: { brief: true, highlights: true, trackers: true, trackerOccurrences: true } }

  # Nothing but the call itself says that it is private, so a row whose call cannot be read is withheld.
  ofCall: &ofCall
    private: =$count($call) = 0 or true in $call.metaData.isPrivate
    joins:
      call: &call { from: calls.list, params: { callIds: =$keys }, key: =callId, match: =id, required: true }

  # Gong filters by a call's start, and lists the call only once it has been processed.
  changes: &changes
    from: calls.list
    params:
      fromDateTime: |-
        =$max([
          $since ? $toMillis($since) - $min([$config.overlapDays * 24, $quick ? 4]) * 3600000,
          $config.startDate ? $toMillis($config.startDate & "T00:00:00Z")
        ]).$fromMillis($, "[Y0001]-[M01]-[D01]T[H01]:[m01]:[s01]Z")
    updatedAt: =metaData.started
    overlapSeconds: 0
    # A busy company cannot afford the whole overlap in every pass.
    quick: { aboveRows: 200, withinSeconds: 259200, forSeconds: 21600 }

  # No filter takes an account. Recent calls are a query of their own, so that a scan that is cut short still has
  # them. The bounds are whole days, so that lookups can share the pages.
  scan: &scan
    from: calls.list
    each: |-
      =(
        $start := $config.startDate ? $config.startDate & "T00:00:00Z";
        $recent := $substring($fromMillis($millis() - 30 * 86400000), 0, 10) & "T00:00:00Z";
        $ids := [crmIds, ids.$substringBefore($, "/")];
        $wanted := {
          "crmIds": [$ids, $ids.$match($, /^(001[0-9A-Za-z]{12})[A-Z0-5]{3}$/).groups],
          "name": $coreName(name)
        };
        $windows := $start >= $recent ? [{ "from": $start }] : [{ "from": $recent }, { "from": $start, "to": $recent }];
        $windows.$merge([$, $wanted])
      )
    params: { fromDateTime: =$item.from, toDateTime: =$item.to }
    maxPages: 20
    scan: {}

entities:
  calls:
    description: Calls with their participants, CRM context, summary and trackers.
    kind: call
    actions:
      list:
        <<: *extensive
        params: { <<: *callFilter, primaryUserIds: *ids }
        body: { filter: =$, contentSelector: *contentSelector }
        paging: *paging
      get:
        <<: *extensive
        params: { id: { required: true } }
        body: { filter: { callIds: "=[id]" }, contentSelector: *contentSelector }
    private: =metaData.isPrivate
    joins:
      spoken:
        from: transcripts.list
        params: { callIds: =$keys }
        match: =callId
        maxPages: 100
        # A transcript stands while the call's length and speakers do. One that is missing may still come.
        keep:
          fields: [turns]
          when: |-
            =(
              $shape := function($call) {
                $string([$call.metaData.duration, $call.parties.[speakerId, name, emailAddress, affiliation, userId]])
              };
              $awaited := $turn or $seconds(metaData.started) * 1000 > $millis() - $config.overlapDays * 86400000;
              ($count($stored.turns) > 0 or $not($awaited)) and $shape($) = $shape($stored.raw)
            )
      # Without this join a call has fewer readers, never more.
      granted:
        from: callAccess.list
        params: { callIds: =$keys }
        match: =callId
        when: =$perPerson and $config.explicitGrants
        # A new grant can wait for the call's turn. One that may have been revoked cannot.
        keep:
          fields: [readers]
          when: |-
            =$not($turn) and $count($stored.readers[$substring($, 0, 8) = "granted/"]) = 0
              and links.userIds = $stored.raw.links.userIds and metaData.workspaceId = $stored.raw.metaData.workspaceId
    map:
      url: =metaData.url
      title: =metaData.title
      startedAt: =$time(metaData.started)
      durationSeconds: =metaData.duration
      summary: =content.brief
      account: { crmIds: =links.crmIds, domains: =links.domains }
      # Someone who was only invited links the call to an account, but was not on it.
      participants: |-
        =parties[speakerId or "Attendee" in methods or $not("Invitee" in methods)].{
          "name": name,
          "email": emailAddress ? $lowercase(emailAddress),
          "title": title,
          "side": affiliation = "External" ? "external" : affiliation = "Internal" or userId ? "internal"
        }
      actionItems: |-
        =content.highlights[$contains(title & "", /next\s*steps?|action\s*items?/i)].items[text].{
          "text": text,
          "startMs": $round($min(startTimes[$type($) = "number"]) * 1000)
        }
      # A keyword tracker lists its places twice: by phrase, and all together. An older call has only counts.
      trackers: |-
        =content.trackers[name].(
          $name := name;
          $at := function($place, $phrase) {
            {
              "name": $name,
              "phrase": $phrase,
              "startMs": $type($place.startTime) = "number" ? $round($place.startTime * 1000)
            }
          };
          $timed := phrases.occurrences.startTime;
          $places := [
            phrases.($phrase := phrase; occurrences[$] ? occurrences.$at($, $phrase) : count ? $at({}, $phrase)),
            occurrences[$not(startTime in $timed)].$at($, null)
          ];
          $count($places) > 0 ? $places : count ? $at({}, null)
        )
      turns: |-
        =(
          $speakers := parties[speakerId]{ $string(speakerId): $[0] };
          $spoken.transcript[sentences.text].(
            $who := speakerId ? $lookup($speakers, $string(speakerId));
            {
              "speaker": $who.name ? $who.name : $who.emailAddress,
              "side": $who.affiliation = "External" ? "external"
                : $who.affiliation = "Internal" or $who.userId ? "internal",
              "topic": topic,
              "startMs": sentences[0].start,
              "endMs": sentences[-1].end,
              "text": $join(sentences.text[$], " ")
            }
          )
        )
      # src/connectors/http/vendors/gong.ts says who holds these.
      readers: |-
        =(
          $in := metaData.workspaceId ? metaData.workspaceId & "/" : "/";
          [$in & "all", links.userIds.($in & $), $granted.users.userId.("granted/" & $)]
        )
    changes:
      <<: *changes
      # Nothing reports that a call was deleted or made private.
      recheck: { from: calls.list, params: { callIds: =$keys } }
      # Nothing reports that a grant was revoked, and the call may be older than the overlap.
      watch: { when: '=readers[$substring($, 0, 8) = "granted/"]', from: calls.list, params: { callIds: =$keys } }

  accounts:
    description: The CRM accounts that calls link to. Research and sync find them within calls.
    kind: account
    actions: {}
    # An account's name is for those who may see one of its calls. No page knows all of them, so the account has
    # one row for each person who took part, and for each domain that had to be guessed.
    rows: |-
      =$[$not(metaData.isPrivate = true)].(
        $links := links;
        $in := metaData.workspaceId ? metaData.workspaceId & "/" : "/";
        context.objects[objectType = "Account" and objectId].(
          $field := function($names) { (fields[$lowercase(name & "") in $names].value[$type($) = "string"][$])[0] };
          $name := $field(["name", "account name"]);
          $core := $coreName($name);
          $site := $domain($field(["website", "domain", "websiteurl"]));
          $namesakes := $core ? $links.domains[
            $replace($substringBefore($, "."), "-", "") in [$replace($core, " ", ""), $substringBefore($core, " ")]
          ];
          $row := {
            "crmId": $string(objectId),
            "name": $name,
            "core": $core,
            "domains": [$site ? $site : $namesakes],
            "industry": $field(["industry"])
          };
          $people := $perPerson and $links.userIds ? $links.userIds : "all";
          $name ? $people.$merge([$row, {
            "id": $join([$row.crmId, $perPerson ? $in & $, $site ? [] : $namesakes], "/"),
            "readers": $distinct([$in & "all", $in & $])
          }])
        )
      )
    map:
      {
        name: =name,
        domains: =domains,
        industry: =industry,
        externalIds: =crmId,
        readers: =readers,
        impliedBy: [{ entity: calls }],
      }
    changes: *changes

  transcripts:
    description: What was said. Times are milliseconds, and speakerId is that of one of the call's parties.
    <<: *ofCall
    id: =callId
    actions:
      list:
        path: /v2/calls/transcript
        params: *callFilter
        body: { filter: =$ }
        records: =callTranscripts
        errors: *noneFound
        paging: *paging
      get:
        path: /v2/calls/transcript
        params: { id: { required: true, description: The call's id. } }
        body: { filter: { callIds: "=[id]" } }
        records: =callTranscripts
        errors: *noneFound

  callAccess:
    actions:
      list:
        internal: true
        path: /v2/calls/users-access
        params: { callIds: { <<: *ids, required: true } }
        body: { filter: =$ }
        records: =callAccessList
        errors:
          - { status: 404, is: empty }
          # One call that has just been deleted fails the request, which must not stop a sync.
          - { status: 400, is: not_found }

  users:
    actions:
      list: { path: /v2/users, records: =users, paging: *paging }
      get: { path: "/v2/users/{id}", records: =user }

  workspaces:
    actions:
      list: { path: /v2/workspaces, records: =workspaces }

  permissionProfiles:
    actions:
      list: { path: /v2/all-permission-profiles, params: { workspaceId: { required: true } }, records: =profiles }
      get:
        path: /v2/permission-profile
        params: { id: { required: true } }
        query: { profileId: =id }
        records: =profile

  permissionProfileUsers:
    actions:
      list: { path: /v2/permission-profile/users, params: { profileId: { required: true } }, records: =users }

  trackers:
    description: Keyword trackers. Needs api:settings:trackers:read.
    id: =trackerId
    actions:
      list: { path: /v2/settings/trackers, params: { workspaceId: {} }, records: =keywordTrackers, errors: *noneFound }

  scorecards:
    description: Scorecards and their questions. Needs api:settings:scorecards:read.
    id: =scorecardId
    visibleTo: everyone
    actions:
      list: { path: /v2/settings/scorecards, records: =scorecards, errors: *noneFound }

  answeredScorecards:
    description: Reviews of calls, except private ones. Needs api:stats:scorecards.
    <<: *ofCall
    id: =answeredScorecardId
    visibleTo: { readersOf: calls, field: callId }
    private: =visibilityType = "PRIVATE" or $count($call) = 0 or true in $call.metaData.isPrivate
    actions:
      list:
        path: /v2/stats/activity/scorecards
        params:
          callFromDate: { description: "YYYY-MM-DD in the company's time zone, inclusive." }
          callToDate: { description: "YYYY-MM-DD, exclusive." }
          reviewFromDate: {}
          reviewToDate: {}
          reviewMethod: { enum: [AUTOMATIC, MANUAL, BOTH] }
          reviewedUserIds: *ids
          scorecardIds: *ids
        body: { filter: =$ }
        records: =answeredScorecards
        errors: *noneFound
        paging: *paging

  libraryFolders:
    description: Public folders of the call library. Needs api:library:read.
    actions:
      list: { path: /v2/library/folders, params: { workspaceId: {} }, records: =folders, errors: *noneFound }

  libraryCalls:
    description: The calls in one library folder. Needs api:library:read.
    <<: *ofCall
    joins:
      call: { <<: *call, key: =id }
    actions:
      list:
        path: /v2/library/folder-content
        params: { folderId: { required: true } }
        records: =calls
        errors: *noneFound

findAccounts:
  named:
    <<: *scan
    as: accounts
    # Resolving one name can take several lookups in a row.
    scan: { keepSeconds: 5 }
    where: |-
      =$item.name ? $contains(core, $substring($item.name, 0, 4)) or $contains($item.name, core)
        : $account.domain in domains or $account.id in [id, crmId]

accountRecords:
  own:
    <<: *scan
    as: accounts
    where: =crmId in $item.crmIds or $substring(crmId, 0, 15) in $item.crmIds and $substring(crmId, 0, 3) = "001"
  withAccount:
    <<: *scan
    where: |-
      =links.domains[$ in $account.domains] or
        links.crmIds[$ in $item.crmIds or $substring($, 0, 15) in $item.crmIds and $substring($, 0, 3) = "001"]

webhook:
  setup:
    - In Gong's admin center, add an automation rule for the calls that you want, with the action "Fire webhook" and the address.
    - Choose the signed JWT header, show its public key, and set that as webhook.secret.
    - The token names the address, so publicUrl must be exactly the one that Gong calls.
  verify: { type: jwt, bodyClaim: body_sha256, urlClaim: webhook_url }
  rules:
    - { entity: calls, id: =callData.metaData.id }
    # Accounts are found only by listing calls.
    - { when: '=callData.context.objects[objectType = "Account"]', do: sync }
  reads:
    calls: { where: "=$not($config.startDate and metaData.started < $config.startDate)" }
