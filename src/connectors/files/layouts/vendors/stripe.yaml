# The API and its warehouse copies count in cents. Exports from the dashboard do not.
name: Stripe
headers:
  accounts: { externalIds: [Stripe ID, Stripe Customer ID] }
tables:
  - name: invoices from the API
    signature: [object]
    values: { object: ^invoice$ }
    entity: invoices
    minorUnits: sure
    columns: &invoice { accountId: [customer_id, customer], accountName: [customer_name] }
  - name: invoices from a warehouse
    signature: [livemode, amount_due | amount_remaining]
    entity: invoices
    minorUnits: sure
    columns: *invoice
  - name: subscriptions from the API
    signature: [object]
    values: { object: ^subscription$ }
    entity: subscriptions
    minorUnits: sure
    columns: &subscription { accountId: [customer_id, customer], accountName: [customer_name] }
  - name: subscription history from a warehouse
    signature: [livemode, cancel_at_period_end, _fivetran_active]
    files: history
    keep: { _fivetran_active: ^(true|t|1)$ }
    entity: subscriptions
    minorUnits: sure
    columns: *subscription
  - name: subscriptions from a warehouse
    signature: [livemode, cancel_at_period_end]
    entity: subscriptions
    minorUnits: sure
    columns: *subscription
  - name: customers
    signature: [delinquent, invoice_prefix | livemode]
    entity: accounts
    columns: { name: [name, description, email] }
  - name: invoices from the dashboard
    signature: [Amount Due, Customer, Customer Email | Customer Name]
    values: { Customer: ^cus_ }
    without: [livemode, object]
    entity: invoices
    minorUnits: possible
    columns: *invoice
  - name: connected accounts
    signature: [charges_enabled, payouts_enabled]
    holds: the seller's own accounts
  - name: payments
    signature: [livemode, amount_refunded | amount_capturable | arrival_date | amount_reversed | is_charge_refundable]
    holds: payments
  - name: prices
    signature: [livemode, billing_scheme]
    holds: prices
