# yaml-language-server: $schema=connector.schema.json
name: slack
title: Slack
version: 1.0.0
description: Channels, their messages and threads, and users.
job: chat
supportLevel: beta
access:
  summary: Reads the channels that the app has been added to, and users. Never reads direct messages. Can post a message.
  scopes: ["channels:read", "channels:history", "groups:read", "groups:history", "users:read", "users:read.email"]
  writeScopes: ["chat:write"]
baseUrl: https://slack.com
config:
  subdomain: { description: "The first part of your Slack address, for links.", pattern: "^[\\w.-]+$" }
  historyDays:
    description: Research and sync leave out threads that began longer ago.
    type: integer
    minimum: 1
    maximum: 7300
    default: 365
  privateChannels:
    description: False leaves out private channels, so that the groups scopes are not needed.
    type: boolean
    default: true
  unjoinedChannels:
    description: True also reads public channels that the token is not a member of, which only a user token can.
    type: boolean
    default: false
auth:
  accessToken:
    type: bearer
    fields: { accessToken: { description: Your app's bot token (xoxb-...). } }
    token: =accessToken
  oauth:
    type: oauth2
    description: Slack gives a refresh token only to an app that has token rotation on.
    authorizeUrl: https://slack.com/oauth/v2/authorize
    tokenUrl: /api/oauth.v2.access
    scopeSeparator: ","
# Slack's limits differ by method and by kind of app, and allow bursts. Its Retry-After sets the pace beyond this.
quota: { perSecond: 10, concurrency: 4 }
# Failures come as HTTP 200.
errors:
  - when: =error in ["not_authed", "invalid_auth", "token_revoked", "token_expired", "account_inactive"]
    is: bad_credentials
  - when: =error in ["missing_scope", "not_in_channel", "not_allowed_token_type", "no_permission", "access_denied"]
    is: forbidden
  - { when: '=error in ["channel_not_found", "thread_not_found", "user_not_found"]', is: not_found }
  - { when: '=error in ["ratelimited", "rate_limited"]', is: rate_limited }
  - { when: '=error in ["internal_error", "fatal_error", "service_unavailable", "request_timeout"]', is: unavailable }
  - { status: 200, when: =ok = false, is: invalid_input }
errorMessage: '=needed ? error & ", needs " & needed : error'
check: { from: channels.list, params: { limit: 1 } }
grants: slack

shared:
  call: &call { method: POST, format: form }
  limit: &limit { type: integer, minimum: 1, maximum: 999, default: 200 }
  paging: &paging { type: cursor, param: cursor, next: =response_metadata.next_cursor }
  channel: &channel { required: true, pattern: "^[^DUW@]", description: A channel's id. Not a direct message's. }
  ts: &ts { pattern: "^\\d+(\\.\\d+)?$" }
  messages: &messages
    <<: *call
    paging: *paging
    gap: =has_more and $not($boolean(response_metadata.next_cursor) = true) ? "there were more, but no cursor to them"
    # A message does not name its channel. `plain` is its text without Slack's markup, but for mentions of people.
    records: |-
      =messages.(
        $all := $join([text, attachments.(text ? text : fallback)][$type($) = "string"][$], "\n");
        $linked := $replace($all, /<([#!]|mailto:)?([^<>|@][^<>|]*)(?:\|([^<>]*))?>/, function($found) {(
          $mark := $found.groups[0]; $to := $found.groups[1]; $label := $found.groups[2];
          $mark = "#" ? "#" & ($label ? $label : $to)
            : $mark = "!" ? ($label ? $label : "@" & $to)
            : $label and $not($contains($to, $label)) ? $label & " (" & $to & ")"
            : $to
        )});
        $merge([$, {
          "channel": $params.channel,
          "plain": $linked ~> $replace("&lt;", "<") ~> $replace("&gt;", ">") ~> $replace("&amp;", "&")
        }])
      )
  history: &history
    <<: *messages
    path: /api/conversations.history
    params: { channel: *channel, oldest: *ts, latest: *ts, limit: *limit }
  # A caller can name any channel, whatever the lists leave out.
  inReach: &inReach
    named: { from: channels.get, when: =$not($config.privateChannels), params: { id: =channel } }
    checked: =$not($config.privateChannels) and $count($named) = 0 ? $refuse("This connection leaves out private channels.")
  replies: &replies
    <<: *messages
    path: /api/conversations.replies
    params: { channel: *channel, ts: { <<: *ts, required: true }, limit: *limit }
    errors: [{ when: =error = "unknown_method", is: forbidden }]

tables:
  joined:
    from: channels.list
    rows: =$[$config.unjoinedChannels or is_private or $not(is_member = false)]
    ttlSeconds: 30
  people: { from: users.list, optional: true }

entities:
  channels:
    actions:
      list:
        <<: *call
        path: /api/conversations.list
        params: { limit: *limit }
        body:
          limit: =limit
          types: '=$config.privateChannels ? "public_channel,private_channel" : "public_channel"'
        records: =channels[$not(is_im = true or is_mpim = true)]
        paging: *paging
      get:
        <<: *call
        path: /api/conversations.info
        params: { id: *channel }
        body: { channel: =id }
        records: =channel[$not(is_im = true or is_mpim = true) and ($config.privateChannels or $not(is_private = true or is_group = true))]

  members:
    actions:
      list:
        <<: *call
        internal: true
        path: /api/conversations.members
        params: { channel: *channel, limit: *limit }
        records: '=members.{ "id": $ }'
        paging: *paging

  users:
    actions:
      list: { <<: *call, path: /api/users.list, params: { limit: *limit }, records: =members, paging: *paging }
      get: { <<: *call, path: /api/users.info, params: { id: { required: true } }, body: { user: =id }, records: =user }

  messages:
    description: A channel's messages, newest first. As a common record, each comes with its thread.
    kind: chat
    id: =channel & ":" & ts
    actions:
      list: { <<: *history, with: *inReach }
      create:
        <<: *call
        description: Posts plain text to a channel, or to the thread of the message `threadTs`.
        path: /api/chat.postMessage
        grant: channel
        with: *inReach
        params: { channel: *channel, text: { required: true, minLength: 1, maxLength: 40000 }, threadTs: *ts }
        body:
          channel: =channel
          # Unescaped, <!channel> would notify everyone.
          text: =text ~> $replace("&", "&amp;") ~> $replace("<", "&lt;") ~> $replace(">", "&gt;")
          thread_ts: =threadTs
          mrkdwn: false
          unfurl_links: false
        records: '=$merge([message, { "id": channel & ":" & ts, "channel": channel, "ts": ts }])'
    # Notices such as "has joined", and replies that were also sent to the channel. A tombstone still has its thread.
    removed: |-
      =(subtype and $not(subtype in ["bot_message", "file_share", "me_message", "tombstone"]))
        or (thread_ts and thread_ts != ts)
    joins:
      thread: { from: repliesInThreads.list, when: =reply_count > 0, params: { channel: =channel, ts: =ts } }
    map:
      channel: =$joined(channel).name
      channelTopic: =$join($joined(channel).[topic.value, purpose.value][$], "\n")
      author: "=[$people(user).(real_name ? real_name : profile.real_name), $people(user).name, username][$][0]"
      text: |-
        =$not(subtype = "tombstone") ? $replace(plain, /<@(\w+)[^>]*>/, function($found) {
          "@" & [$people($found.groups[0]).[real_name, name], $found.groups[0]][$][0]
        })
      replies: |-
        =$thread[ts != $$.ts and plain].{
          "author": [$people(user).(real_name ? real_name : profile.real_name), $people(user).name, username][$][0],
          "createdAt": $time(ts),
          "text": $replace(plain, /<@(\w+)[^>]*>/, function($found) {
            "@" & [$people($found.groups[0]).[real_name, name], $found.groups[0]][$][0]
          })
        }
      createdAt: =$time(ts)
      updatedAt: =$time($max([ts.$number(), edited.ts.$number(), latest_reply.$number()]))
      url: |-
        ="https://" & ($config.subdomain ? $config.subdomain & ".") & "slack.com/archives/" & channel & "/p"
          & $replace(ts, ".", "")
      # Public channels too, since a guest sees only their own, and a channel can be made private.
      readers: =channel
    # History cannot be filtered by edits, deletions or new replies, so each pass lists it.
    changes:
      from: history.list
      each: joined
      params:
        channel: =$item.id
        oldest: =$string($seconds($startedAt) - $config.historyDays * 86400)
      # An edit to a reply does not show on its parent, so threads of the last three days are read again.
      reuse: =latest_reply and $seconds(latest_reply) < $seconds($lastPassAt) - 3 * 86400
      fullEverySeconds: 604800

  history:
    actions:
      list:
        <<: *history
        internal: true
        # The app has left the channel since it was listed.
        errors: [{ when: '=error in ["not_in_channel", "channel_not_found"]', is: empty }]

  replies:
    description: The message `ts` and its thread, oldest first.
    actions:
      list: { <<: *replies, with: *inReach }

  repliesInThreads:
    actions:
      list: { <<: *replies, internal: true }

accountRecords:
  # Search needs a user token and takes in direct messages. So channels are read, the likeliest first.
  said:
    from: history.list
    as: messages
    each: |-
      =(
        $words := names.$substringBefore($coreName($), " ");
        $likely := $joined()[($name := name; $words[$contains($name, $)])].id;
        [$likely, $joined().id]
      )
    params:
      channel: =$item
      oldest: =$string(($floor($millis() / 60000) - $config.historyDays * 1440) * 60)

webhook:
  setup:
    - Set your Slack app's signing secret, from Basic Information, as webhook.secret.
    - Under Event Subscriptions, give the address as the request URL. Slack checks it at once.
    - Subscribe to the bot events message.channels and message.groups, and install the app again.
  verify:
    type: hmac
    header: X-Slack-Signature
    prefix: v0=
    encoding: hex
    signs: "v0:{timestamp}:{body}"
    timestamp: { header: X-Slack-Request-Timestamp, unit: seconds }
  handshake: { when: =type = "url_verification", answer: { challenge: =challenge } }
  rules:
    # A reply belongs to the record of its thread.
    - when: =event.type in ["message", "app_mention"] and $not(event.channel_type in ["im", "mpim", "app_home"])
      entity: messages
      id: |-
        =event.(
          $ts := [message.thread_ts, previous_message.thread_ts, thread_ts, message.ts, deleted_ts, ts][0];
          channel and $ts ? channel & ":" & $ts
        )
    - { when: '=type = "app_rate_limited" or $contains(event.type & "", /^(channel|group)_/)', do: sync }
    - when: =event.channel_type in ["im", "mpim", "app_home"] or $contains(event.type & "", /^(reaction|pin|file)_/)
      do: nothing
  reads:
    messages:
      from: history.list
      item: =$substringBefore($key, ":")
      # Both bounds are left out of the answer, so they are the seconds on either side.
      params:
        channel: =$substringBefore($key, ":")
        oldest: =$string($floor($number($substringAfter($key, ":"))) - 1)
        latest: =$string($floor($number($substringAfter($key, ":"))) + 1)
      where: =$number(ts) > $millis() / 1000 - $config.historyDays * 86400
