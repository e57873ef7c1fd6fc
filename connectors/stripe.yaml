# yaml-language-server: $schema=connector.schema.json
name: stripe
title: Stripe
version: 1.0.0
description: Customers, subscriptions, invoices and charges.
job: billing
supportLevel: beta
access:
  summary: Reads customers, subscriptions, invoices, charges, product names and events. Writes nothing.
  scopes: [Customers read, Subscriptions read, Invoices read, Charges read, Products read, Events read]
baseUrl: https://api.stripe.com
auth:
  apiKey:
    type: bearer
    fields: { apiKey: { description: A restricted key (rk_...) or a secret key (sk_...). } }
    token: =apiKey
# Fields move between versions, and without this the account's own default would decide.
headers: { Stripe-Version: 2026-02-25.clover }
quota:
  perSecond: 25
  buckets: { search: { perSecond: 20 } }
check: { from: customers.list, params: { limit: 1 } }

shared:
  limit: &limit { type: integer, minimum: 1, maximum: 100, default: 100 }
  created: &created
    type: object
    description: Bounds in epoch seconds.
    properties: { gt: { type: integer }, gte: { type: integer }, lt: { type: integer }, lte: { type: integer } }
    additionalProperties: false
  list: &list
    records: =data
    paging: { type: cursor, param: starting_after, next: "=data[-1].id", more: =has_more }
  log: &log { from: events.list, updatedAt: =created }
  since: &since { gte: =$seconds($since) }
  # A step's input is a query (name, domain) or an account's keys (names, domains).
  search: &search
    from: customers.search
    each: |-
      =$count(ids) = 0 ? [
        [name, names, [name, names].$shortName($)[$]].(($length($) < 3 ? "name:" : "name~") & $quote($, '"')),
        [domain, domains].("email~" & $quote($, '"'))
      ]
    params: { query: =$item }
  fits: &fits |-
    =(
      $core := $coreName(name);
      $domain(email) in [$account.domain, $account.domains]
        or ($exists($core) and true in [$account.name, $account.names].$contains($core, $coreName($)))
    )

entities:
  customers:
    kind: account
    actions:
      list:
        <<: *list
        path: /v1/customers
        params: { email: { description: The exact address. Case matters. }, created: *created, limit: *limit }
      get: { path: "/v1/customers/{id}" }
      search:
        path: /v1/customers/search
        bucket: search
        params:
          query: { required: true, description: 'In Stripe''s search language, such as name~"acme".' }
          limit: *limit
        records: =data
        paging: { type: cursor, param: page, next: =next_page, more: =has_more }
    removed: =deleted
    # A field is a key of `metadata`, with or without "metadata." before it, or else a path into the row.
    sourceFields: &metadata
      value: |-
        =(
          $tagged := $lookup(metadata, $replace($field, /^metadata\./, ""));
          $exists($tagged) ? $tagged : $reduce($split($field, "."), function($at, $step) { $lookup($at, $step) }, $)
        )
      currency: =currency ? $uppercase(currency)
    map:
      name: =[business_name, name, email, id][$boolean($)][0]
      domains: =$domains(email)
      # The address may be a reseller's, an agency's or a payables service's.
      contactDomains: =$domains(email)
      description: =description
      location: =$join([address.city, address.country][$boolean($)], ", ")
      externalIds: |-
        =metadata ? $each(metadata, function($value, $field) {
          $contains($field, /^(crm|salesforce|sfdc|hubspot|pipedrive)_?(account|company|org|organization)?_?id$/i) ? $value
        })
      createdAt: =$time(created)
      url: '="https://dashboard.stripe.com/" & (livemode = false ? "test/") & "customers/" & id'
    changes:
      updatedAt: =created
      log:
        <<: *log
        params: { types: [customer.created, customer.updated, customer.deleted], created: *since }
        reread: =data.object[object = "customer"].id

  subscriptions:
    kind: subscription
    actions:
      list:
        <<: *list
        path: /v1/subscriptions
        params:
          customer: {}
          status: { default: all, description: "Stripe's status, or all, which includes cancelled ones." }
          created: *created
          limit: *limit
      get: { path: "/v1/subscriptions/{id}" }
    sourceFields: *metadata
    joins:
      products: { from: products.get, key: =items.data.price.product, params: { id: =$key } }
    map:
      account: { ids: =customer }
      plan: |-
        =$join($distinct([items.data.price.(
          $product := product;
          $words := $distinct([$products[id = $product].name, nickname][$boolean($)]);
          $words ? $join($words, " - ") : [lookup_key, id][$boolean($)][0]
        )]), ", ")
      # Pausing collection leaves Stripe's own status as it was. A debt from before the pause still stands.
      status: |-
        =pause_collection and status in ["active", "trialing"] ? "paused" : $lookup({
          "active": "active", "trialing": "trialing", "paused": "paused",
          "past_due": "past_due", "unpaid": "past_due", "incomplete": "past_due",
          "canceled": "ended", "incomplete_expired": "ended"
        }, status)
      # No amount is better than a wrong one, so it is given only where prices times quantities are the whole story.
      amount: |-
        =(
          $currency := currency ? currency : items.data[0].price.currency;
          $lines := [items.data.(
            $per := price.transform_quantity;
            $count := $type(quantity) = "number" ? quantity : 1;
            $units := $per ? ($per.round = "up" ? $ceil : $floor)($count / $per.divide_by) : $count;
            $type(price.unit_amount) = "number" and $not(price.recurring.usage_type = "metered")
              and $not(price.currency != $currency) ? price.unit_amount * $units
          )];
          $intervals := $distinct([items.data.price.recurring.(interval_count & interval)]);
          $partial := [items.has_more, discount, discounts, items.data.discounts];
          $count($lines) > 0 and $count($lines) = $count(items.data) and $count($intervals) <= 1 and $not($partial)
            ? $minor($sum($lines), $currency, $lookup({ "isk": 2, "ugx": 2, "mga": 0 }, $currency))
        )
      interval: |-
        =$join($distinct([
          items.data.price.recurring.(interval_count > 1 ? interval_count & " " & interval & "s" : interval)
        ]), " and ")
      renewsAt: |-
        =$not(status in ["canceled", "incomplete_expired"])
          ? $time($min([items.data.current_period_end, current_period_end][$boolean($)]))
      cancelsAt: |-
        =$time([
          ended_at, cancel_at, status = "canceled" ? canceled_at,
          cancel_at_period_end ? $min([items.data.current_period_end, current_period_end][$boolean($)])
        ][$boolean($)][0])
      createdAt: =$time(created)
      url: '="https://dashboard.stripe.com/" & (livemode = false ? "test/") & "subscriptions/" & id'
    changes:
      updatedAt: =created
      log:
        <<: *log
        params: { type: customer.subscription.*, created: *since }
        reread: =data.object[object = "subscription"].id

  invoices:
    kind: invoice
    actions:
      list:
        <<: *list
        path: /v1/invoices
        params:
          customer: {}
          subscription: {}
          status: { enum: [draft, open, paid, uncollectible, void] }
          created: *created
          limit: *limit
      get: { path: "/v1/invoices/{id}" }
    sourceFields: *metadata
    map:
      account: { ids: =customer }
      number: =number
      status: =status
      # Stripe departs from ISO 4217 for these three currencies.
      amount: '=$minor($exists(total) ? total : amount_due, currency, $lookup({ "isk": 2, "ugx": 2, "mga": 0 }, currency))'
      amountDue: '=$minor(status = "void" ? 0 : amount_remaining, currency, $lookup({ "isk": 2, "ugx": 2, "mga": 0 }, currency))'
      dueDate: =$time(due_date)
      # An invoice that is charged automatically has no due date, so only its attempts show that it is late.
      failedAttempts: |-
        =status = "open" and collection_method = "charge_automatically" and $type(attempt_count) = "number" and attempt_count > 0 ? attempt_count
      paidAt: =$time(status_transitions.paid_at)
      createdAt: =$time(created)
      # Not hosted_invoice_url, which opens the invoice to whoever holds the link.
      url: '="https://dashboard.stripe.com/" & (livemode = false ? "test/") & "invoices/" & id'
    changes:
      updatedAt: =created
      log:
        <<: *log
        params: { type: invoice.*, created: *since }
        reread: =data.object[object = "invoice"].id

  charges:
    description: Each has `money`, its amount in major units.
    actions:
      list:
        <<: *list
        path: /v1/charges
        params: { customer: {}, created: *created, limit: *limit }
        records: &withMoney |-
          =(object = "list" ? data : $).$merge([
            $, { "money": $minor(amount, currency, $lookup({ "isk": 2, "ugx": 2, "mga": 0 }, currency)) }
          ])
      get: { path: "/v1/charges/{id}", records: *withMoney }

  tagged:
    actions:
      search:
        internal: true
        path: /v1/customers/search
        bucket: search
        params: { query: { required: true }, limit: *limit }
        records: =data
        paging: { type: cursor, param: page, next: =next_page, more: =has_more }
        # Where search is not offered, customers are still found by name and address.
        errors: [{ status: 400, is: empty }]

  products:
    actions:
      get: { internal: true, path: "/v1/products/{id}", errors: [{ status: 403, is: empty }] }

  events:
    actions:
      list:
        <<: *list
        internal: true
        path: /v1/events
        params: { type: {}, types: { type: array, items: { type: string } }, created: *created, limit: *limit }
        query: { type: =type, "types[]": =types, created: =created, limit: =limit }

findAccounts:
  byId: { from: customers.get, when: "=$contains(id, /^cus_/)", params: { id: =id } }
  # Search takes ten clauses, and only whole metadata keys.
  byCrmId:
    from: tagged.search
    as: customers
    when: =id and $not($contains(id, /^cus_/))
    params:
      query: |-
        =(
          $value := $quote(id, '"');
          $own := $contains(id, /^001/)
            ? ["salesforce_account_id", "salesforce_id", "salesforceAccountId", "salesforceId", "sfdc_account_id", "sfdc_id"]
            : ["hubspot_company_id", "hubspot_id", "hubspotCompanyId", "pipedrive_org_id", "pipedrive_organization_id", "pipedrive_id"];
          $join([$own, "crm_id", "crmId", "crm_account_id", "crm_company_id"].('metadata["' & $ & '"]:' & $value), " OR ")
        )
  searched: *search
  # Search is not offered in every country, and it trails writes.
  scanned: { from: customers.list, ifFailed: searched, where: *fits }
  recent:
    from: customers.list
    when: =name or domain
    params: { created: { gte: =$seconds($now()) - 3600 } }
    where: *fits

accountRecords:
  searched: { <<: *search, as: false }
  scanned: { from: customers.list, ifFailed: searched, where: *fits, as: false }
  own:
    from: customers.get
    each: |-
      =ids ? ids : $sameCompany([$searched, $scanned].{ "id": id, "name": name, "domains": $domains(email) }, $account)
    params: { id: =$item }
  subscriptions:
    from: subscriptions.list
    each: &customers "=[ids, $own.id]"
    params: { customer: =$item }
    maxPages: 100
  invoices: { from: invoices.list, each: *customers, params: { customer: =$item } }

webhook:
  setup:
    - In Stripe's Workbench, under Webhooks, add a destination with the address and snapshot payloads.
    - Choose the customer, customer.subscription and invoice events.
    - Set its signing secret (whsec_...) as webhook.secret.
  verify:
    type: hmac
    header: Stripe-Signature
    prefix: v1=
    encoding: hex
    signs: "{timestamp}.{body}"
    timestamp: { header: Stripe-Signature, prefix: t=, unit: seconds }
  rules:
    - entity: '=$lookup({ "customer": "customers", "subscription": "subscriptions", "invoice": "invoices" }, data.object.object & "")'
      id: =data.object.id
    # An upcoming invoice does not exist yet, and the rest are not synced. What they change has events of its own.
    - when: |-
        =$contains(type & "", /^(invoice\.upcoming$|(balance|charge|checkout|coupon|credit_note|invoice_payment|invoiceitem|payment_\w+|payout|plan|price|product|refund|setup_intent|customer\.(discount|source|tax_id))\.)/)
      do: nothing
