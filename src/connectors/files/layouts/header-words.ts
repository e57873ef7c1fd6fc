import { labelWords } from "../../values/labels.ts";

/** Whether a header has one of a list's words. */
export type WordTest = (header: string) => boolean;

const MAX_HEADER_LENGTH = 200;

/** `list` is in lower case without accents. A `*` stands for more letters, for endings, compounds and unspaced scripts. */
function anyOf(list: string): WordTest {
  const choices = list.normalize("NFKD").trim().replaceAll("*", "\\S*").split(/\s+/);
  const pattern = new RegExp(`(?:^| )(?:${choices.join("|")})(?: |$)`);
  return (header) =>
    header.length <= MAX_HEADER_LENGTH && pattern.test(labelWords(header.replaceAll("%", " percent ")));
}

/** Words that name a field, in the eight known languages. */
export const NAMING = {
  amount: anyOf(`amount amt total value *betrag *summe *wert montant valeur importe monto valor montante importo valore
    totale ammontare *bedrag *waarde totaal *金額* *請求額*`),
  price: anyOf("price fee *preis prix precio preco prezzo canone *prijs *料金*"),
  monthly: anyOf("mrr monthly monatlich* monats* mensuel* mensual* mensal* mensile maand* *月額*"),
  yearly: anyOf("arr acv annual* yearly jahrlich* jahres* annuel* anual* annuo jaar* *年額*"),
  recurringRevenue: anyOf("mrr arr acv"),
  stage: anyOf("stage *phase etape etapa *fase estagio stadio stadium *フェーズ* *ステージ*"),
  status: anyOf("*status state statut etat estado estatus situacao situacion stato *ステータス* *状態* *状況*"),
  priority: anyOf("priority prio severity urgency priorit* prioridad* dringlichkeit urgence urgencia urgenza *優先*"),
  date: anyOf("date dt at on *datum fecha data *日"),
  closing: anyOf(
    "close closed closing closure *abschluss* cloture cierre fechamento chiusura *sluit* *完了予定* *受注予定*",
  ),
  won: anyOf("won gewonnen gagne* ganad* ganh* vint*"),
  lost: anyOf("lost verloren perdu* perdid* perso persa"),
  due: anyOf("due *fallig* *faellig* echeance vencimiento vence vencimento scadenza verval* *期限* *期日*"),
  renewal: anyOf("renewal renews renew *verlanger* *verlaenger* renouvellement renovacion renovacao rinnovo *verleng*"),
};

/** Words that make a column something other than the field that it names. */
export const CHANGING = {
  any: anyOf(`id ids reason previous prev prior old original initial first last from before change changed days day count
    vorherig* letzte* *grund tage anzahl precedent* dernier* derniere motif jours anterior ultim* motivo dias precedente
    giorni vorig* laatste reden dagen *前回* *理由* *日数*`),
  amount: anyOf(`tax taxes taxable vat gst net excl discount* paid payment payments received collected cost costs unit
    seat seats user users per qty quantity items lines hours months percent pct rate ratio score rank margin profit
    commission weighted projected expected budget list average avg min max limit credit refund* shipping freight
    due open outstanding remaining balance overdue unpaid disputed adjust* late penalty interest setup sub base home
    local converted lifetime cumulative ytd new lost churn* expansion contraction delta date number no code type
    *steuer* mwst ust netto* *rabatt* skonto *bezahlt* *zahlung* *kosten* einzel* offen* rest* gewichtet*
    ht tva taxe remise paye regle recu paiement cout unitaire du solde pondere* iva impuesto* neto descuento pagado
    cobrado pago coste costo unitario pendiente saldo ponderado proyectado imposto* liquido desconto recebido custo
    aberto pendente projetado imposta sconto pagato incassato residuo ponderato btw *korting* *betaald* openstaand*
    gewogen *税額* *税抜* *消費税* *入金* *値引* *単価* *残*`),
  /** The state of something beside the row's own record. */
  label: anyOf(`account customer client company contact lead user owner agent approval delivery shipping email sync sla
    forecast next source type kunde* cliente compte klant* entrega livraison proxim* prochain*`),
  date: anyOf(`amount value total balance probability rate created creation updated modified activity contact start
    reminder notice month quarter year erstellt creacion criacao creazione actividad inicio debut inizio`),
};
