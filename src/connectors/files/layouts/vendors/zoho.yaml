# Zoho CRM, Books and Desk.
name: Zoho
tables:
  - name: CRM deals
    signature: [Deal Name | Potential Name, Stage, Closing Date]
    entity: deals
    columns:
      name: [Deal Name, Potential Name]
      accountId: [Account Name.id, Account ID]
      accountName: [Account Name, Account_Name.name]
    labels: { stage: { Closed-Lost to Competition: lost, Closed Lost to Competition: lost } }
  - name: CRM contacts
    signature: [Last Name, Account Name.id]
    entity: contacts
    columns: { accountId: [Account Name.id], accountName: [Account Name, Account_Name.name] }
  - name: CRM leads
    signature: [Lead Owner, Lead Status, Company]
    holds: leads
  - name: Books invoices
    signature: [Invoice Number, Invoice Status, Customer Name, Balance, Item Name | Currency Code]
    entity: invoices
    # "Account" is the ledger account of a line.
    columns: { accountName: [Customer Name], accountId: [Customer ID] }
    labels: { status: { Closed: paid, Viewed: open, Approved: open, PartiallyPaid: open } }
  - name: Books bills
    signature: [Bill Number, Vendor Name]
    holds: bills from suppliers
  - name: Books customers
    signature: [Display Name, Company Name, EmailID]
    entity: accounts
    columns: { id: [Customer ID, Contact ID], name: [Company Name, Display Name], email: [EmailID] }
  - name: Desk tickets
    signature: [Subject, Status (Ticket) | Created Time (Ticket)]
    entity: tickets
    columns: { email: [Email (Contact), Email (Ticket), Email] }
  - name: Desk tickets from the API
    signature: [ticketNumber, statusType, subject]
    entity: tickets
    columns: { status: [statusType] }
