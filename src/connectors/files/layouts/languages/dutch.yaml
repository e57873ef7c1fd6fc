name: Dutch
fillers: [van]
otherNames: [leveranciers, crediteuren, inkoopfacturen, factuurregels, regels, producten, gebruikers]
names:
  accounts: [klanten, bedrijven, relaties, debiteuren, organisaties]
  contacts: [contacten, contactpersonen]
  deals: [verkoopkansen, kansen]
  calls: [gesprekken]
  tickets: [meldingen, aanvragen]
  invoices: [facturen, factuur, verkoopfacturen]
  subscriptions: [abonnementen, contracten]
  notes: [notities, activiteiten, taken, afspraken]
nouns:
  accounts: [klant, bedrijfs, bedrijf, relatie]
  deals: [verkoopkans]
  tickets: [melding]
  invoices: [factuur]
signs:
  accounts: [KvK-nummer, Aantal medewerkers]
  contacts: [Voornaam, Achternaam]
  deals: ["!Dealstadium", "!Verkoopfase", Sluitingsdatum, Kans]
  tickets: [Prioriteit, Onderwerp]
  invoices: ["!Factuurnummer", "!Factuurdatum", Vervaldatum]
estimated:
  amount: [Geschatte omzet, Verwachte omzet]
  closeDate: [Verwachte sluitingsdatum, Verwachte sluitdatum]
actual:
  amount: [Werkelijke omzet]
  closeDate: [Werkelijke sluitingsdatum]
headers:
  common:
    createdAt: [Aangemaakt op, Aanmaakdatum, Gemaakt op]
    updatedAt: [Gewijzigd op]
    owner: [Eigenaar, Verantwoordelijke, Verkoper]
    description: [Omschrijving, Beschrijving]
    email: [E-mailadres]
    subject: [Onderwerp]
    type: [Soort]
  linked:
    accountId: [Klantnummer, Klant ID, Debiteurnummer, Relatienummer, Bedrijf ID]
    accountName: [Klant, Klantnaam, Bedrijf, Bedrijfsnaam, Organisatie, Relatie, Debiteur]
  accounts:
    id: [Debiteurnummer]
    name: [Naam, Bedrijf, Klant, Organisatie]
    domain: [Domein]
    employees: [Aantal medewerkers, Medewerkers, Werknemers]
    annualRevenue: [Jaaromzet, Omzet]
    city: [Plaats, Stad]
    parentName: [Moederbedrijf]
    aliases: [Handelsnaam]
  contacts:
    firstName: [Voornaam]
    lastName: [Achternaam]
    name: [Volledige naam, Naam]
    title: [Functie]
    phone: [Telefoon, Telefoonnummer]
  deals:
    name: [Naam, Onderwerp, Verkoopkans]
    stage: [Stadium, Verkoopfase]
    amount: [Bedrag, Waarde]
    closeDate: [Sluitingsdatum, Sluitdatum, Afsluitdatum]
    probability: [Kans, Slagingskans, Waarschijnlijkheid]
    nextStep: [Volgende stap]
  calls:
    title: [Onderwerp]
    duration: [Duur]
    participants: [Deelnemers]
    summary: [Samenvatting]
  tickets:
    priority: [Prioriteit]
    closedAt: [Gesloten op, Opgelost op]
    requester: [Aanvrager]
  invoices:
    amount: [Totaalbedrag, Totaal, Bedrag incl. btw, Bedrag]
    amountDue: [Openstaand bedrag, Openstaand]
    amountPaid: [Betaald bedrag]
    dueDate: [Vervaldatum]
    paidAt: [Betaaldatum, Betaald op]
    isPaid: [Betaald]
  subscriptions:
    plan: [Pakket, Abonnement]
    amount: [Bedrag, Prijs]
    renewsAt: [Verlengingsdatum]
    endsAt: [Einddatum]
    cancelsAt: [Opzegdatum]
    createdAt: [Ingangsdatum]
  notes:
    text: [Notitie, Inhoud, Omschrijving]
    done: [Voltooid]
