# Tables that many products write alike. A vendor's layout goes before these.
name: General
headers:
  common: { deleted: [_fivetran_deleted] }
tables:
  - name: payables
    signature: [Vendor | Vendor Name | Vendor ID | Supplier | Supplier Name | Supplier ID, Due Date | Invoice Number | Invoice No | Invoice ID | Bill Number]
    without: &customer [Customer, Customer Name, Customer ID, Client, Client Name, Client ID, Buyer, Bill To, Account Name, Account ID]
    unlessNamed: (tickets?|cases?|deals?|opportunities|contracts?|subscriptions?|tasks?|sales|receivables?)
    holds: bills from suppliers
  - name: bills
    signature: [Due Date]
    files: (payables?|(purchase|supplier|vendor) (invoices?|bills?))
    holds: bills from suppliers
  - name: bills to or from a company
    signature: [Due Date]
    files: bills?
    without: *customer
    holds: bills from suppliers
    doubtful: true
  - name: credit notes
    signature: [Amount | Total]
    files: credit (notes?|memos?)
    unlessNamed: invoices?
    holds: credit notes
  - name: line items
    signature: [Invoice ID | Opportunity ID | Deal ID, Quantity, Line Item ID | Invoice Line ID | Line ID | Line Number]
    without: [Due Date, Status, Stage, Invoice Status]
    holds: line items
  - name: stage history
    signature: [From Stage | Old Stage | Previous Stage, To Stage | New Stage]
    holds: a history of changes
  - name: appointments
    signature: [Subject, Start Time | Start Date, End Time | End Date, Priority | Location]
    without: [Ticket ID, Case Number, Call ID, Transcript, Recording URL]
    unlessNamed: (tickets?|cases?|incidents?|calls?|meetings?)
    entity: notes
    activity: meeting
    columns: { at: [Start Date, Start Time], done: [Status] }
    labels: { done: { Scheduled: false, Planned: false, Canceled: false, Cancelled: false, Held: true } }
  - name: invoices from a payment service
    signature: [amount_due | amount_paid | amount_remaining, currency]
    unlessNamed: (credit|refunds?|charges?|payments?|subscriptions?)
    values: { currency: "^[a-z]{3}$" }
    matchCase: true
    entity: invoices
    minorUnits: possible
  - name: invoices with a payment service's ids
    unlessNamed: (credit|refunds?|charges?|payments?)
    signature: [id | invoice_id, total | amount | amount_due, status | due_date | paid]
    values: { id | invoice_id: "^in_\\w{8,}$" }
    entity: invoices
    minorUnits: possible
  - name: subscriptions with a payment service's ids
    signature: [current_period_end]
    values: { id | subscription_id: "^sub_\\w{8,}$" }
    entity: subscriptions
    minorUnits: possible
