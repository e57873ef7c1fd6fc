# Reports, lists, the API and warehouse copies.
name: QuickBooks
tables:
  - name: transaction report
    signature: [Transaction type | Type, Num | No., Open balance | Balance, Due date]
    entity: invoices
    without: [Split, Debit]
    groups: { header: Customer, total: "^total( |$)" }
    keep: { Transaction type | Type: ^invoice$ }
    values: { Transaction type | Type: ^(invoice|payment|bill|credit|vendor credit|sales receipt|estimate|journal|deposit|check|expense|refund) }
    columns:
      accountName: [Customer, Customer full name, Customer display name, Client, Name]
      amountDue: [Open balance, Balance]
      createdAt: [Date, Transaction date]
  - name: invoices from the API or a warehouse
    signature: [DocNumber, SyncToken, Balance, customer_id | CustomerRef.value, DueDate]
    unlessNamed: (credit|refund|receipt|estimate)
    entity: invoices
    columns:
      number: [DocNumber]
      amount: [TotalAmt, total_amount]
      currency: [CurrencyRef.value, currency_id]
      accountId: [CustomerRef.value, customer_id]
      accountName: [CustomerRef.name]
      email: [BillEmail.Address, billing_email]
      createdAt: [TxnDate, transaction_date]
  - name: customers from the API or a warehouse
    signature: [DisplayName, BalanceWithJobs]
    entity: accounts
    columns: { name: [DisplayName], email: [PrimaryEmailAddr.Address, email], domain: [WebAddr.URI, website] }
  - name: bills
    signature: [SyncToken, vendor_id | VendorRef.value | vendor_1099]
    holds: suppliers or their bills
  - name: chart of accounts
    signature: [AccountSubType | Detail type, AccountType | Type]
    holds: ledger accounts
