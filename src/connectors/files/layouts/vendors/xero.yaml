# Sales invoices and suppliers' bills have the same columns. Only "Type" tells them apart.
name: Xero
tables:
  - name: invoices
    signature: [ContactName, InvoiceNumber, InvoiceDate, Type]
    entity: invoices
    keep: { Type: ^(sales invoice|invoice|accrec)$ }
    columns: { accountName: [ContactName] }
    labels: &statuses { status: { Submitted: draft, Awaiting Approval: draft, Approved: open } }
  - name: invoices without a type
    signature: [ContactName, InvoiceNumber, InvoiceDate]
    without: [Type, Customer, Customer Name, Company, Company Name, Account Name]
    unlessNamed: (bills?|payables?|purchases?)
    entity: invoices
    columns: { accountName: [ContactName] }
    labels: *statuses
  - name: invoices from the API or a warehouse
    signature: [InvoiceID, Type]
    values: { Type: ^ACC(REC|PAY) }
    entity: invoices
    keep: { Type: ^ACCREC$ }
    columns:
      accountId: [Contact.ContactID, contact_id]
      accountName: [Contact.Name]
      createdAt: [DateString, Date]
      dueDate: [DueDateString, DueDate]
      paidAt: [FullyPaidOnDate]
    labels: *statuses
  - name: contacts
    signature: [ContactName, POAddressLine1 | SAAddressLine1]
    without: [InvoiceNumber]
    entity: accounts
    columns: { id: [], name: [ContactName], email: [EmailAddress], city: [POCity], country: [POCountry] }
  - name: contacts from the API or a warehouse
    signature: [ContactID, Name, ContactStatus | IsCustomer]
    entity: accounts
    columns: { id: [ContactID], email: [EmailAddress] }
  - name: chart of accounts
    signature: [Code, Name, Type, Tax Code | TaxType | Class]
    holds: ledger accounts
