"""The words of column headings. Each line has a standard word, then its abbreviations, synonyms and translations.

Spellings are in lower case with no accents. A plural in -s needs no entry.
"""

_WORDS = """
    accident acc accdt accid acdt unfall accidente
    event evt
    occurrence occ occur occurred occurence occurance occurrance survenance surv ocurrencia
    incident incid
    loss losses
    injury inj
    damage dmg
    claim clm sinistre sin schaden siniestro sinistro schade skad skade
    claims clms sinistres schaeden siniestros sinistri
    claimant clmt
    date dt dte dat datum fecha data datetime timestamp
    time
    day tag jour dia
    month mth mnth mon mo mois monat mes mese maand
    quarter qtr qrtr quartal trimestre kwartaal
    half semester semestre halbjahr hy
    year yr annee jahr ano anno jaar exercice
    period per periode periodo
    calendar cal
    fiscal financial fin
    underwriting uw
    report reported rpt rptd rep rept reporting notified notification notif notice received declaration melde
    open opened
    close closed closing closure settled settlement finalised finalized finalisation finalization cloture
    transaction trans txn trx tran booking buchung posting accounting
    valuation val eval evaluation valued asof asat
    status state statut
    start inception incept effective eff begin beg beginn debut effet inicio commencement renewal
    end expiry expiration ende
    exp
    birth
    amount amt amnt montant betrag importe importo monto bedrag valor
    cost cst kost kosten cout coste costo charge aufwand
    size severity sev hohe hoehe
    value
    paid payment pmt pymt pay payout zahlung paye reglement pago pagado pagato pagamento betaald regle gezahlt
    incurred inc incd incur incurrido incorrido
    ultimate ult
    indemnity indem
    reserve res rsv outstanding os unpaid reserva riserva ruckstellung rueckstellung ruckstellungen rueckstellungen
    case
    recovery recoveries recovered salvage subrogation subro regress recours recobro
    expense alae ulae lae dcc dcce fee
    total tot totale totaal gesamt
    gross brut brutto
    net netto
    ceded reinsurance
    cumulative cum
    initial init
    current latest
    previous previously prev prior past last old lag
    average avg mean
    rate
    ratio pct percent
    number no num nb nbr nr nbre nummer numero n
    count cnt anzahl nombre ant antal aantal
    frequency freq
    id identifier key ref reference
    code cd
    name
    type typ kind category cat art tipo
    description desc
    flag indicator ind
    cover coverage cov cvg guarantee garantie
    peril
    cause ursache causa
    policy pol police poliza polizza polis contract contrat vertrag
    policies
    holder
    holders
    insured assure
    customer cust client member kunde
    account acct
    risk
    class klasse classe
    tariff tarif rating
    exposure expo expos exposition
    earned
    written
    duration
    vehicle veh car
    premium prem prime pramie praemie prima
    deductible deduct ded excess franchise
    limit
    sum
    weight wt
    currency ccy curr cur devise wahrung waehrung moneda valuta divisa moeda
    index idx
    factor
    development dev
    inflation
    price
    lower
    upper
    bound
"""
# Initials that stand for several words.
_INITIALS = {
    "dol": "loss date",
    "doa": "accident date",
    "doi": "injury date",
    "dob": "birth date",
    "ay": "accident year",
    "aq": "accident quarter",
    "cy": "calendar year",
    "fy": "fiscal year",
    "py": "policy year",
    "uy": "underwriting year",
    "uwy": "underwriting year",
    "yoa": "underwriting year",
    "yyyy": "year",
    "yyyyq": "year quarter",
    "yyyymm": "year month",
}
_FILLERS = ("of", "the", "in", "on", "at", "de", "du", "des", "del", "la", "der", "di", "d")

# The standard words for each spelling. A filler has none.
STANDARD_WORDS: dict[str, tuple[str, ...]] = {
    **{spelling: (line.split()[0],) for line in _WORDS.splitlines() for spelling in line.split()},
    **{initials: tuple(phrase.split()) for initials, phrase in _INITIALS.items()},
    **dict.fromkeys(_FILLERS, ()),
}

# The codes of ISO 4217, and of the currencies that the euro and some others replaced.
CURRENCY_CODES = frozenset(
    """
    AED AFN ALL AMD ANG AOA ARS ATS AUD AWG AZN BAM BBD BDT BEF BGN BHD BIF BMD BND BOB BRL BSD BTN BWP BYN BYR BZD CAD
    CDF CHF CLF CLP CNH CNY COP CRC CUP CVE CYP CZK DEM DJF DKK DOP DZD EEK EGP ERN ESP ETB EUR FIM FJD FKP FRF GBP GEL
    GHS GIP GMD GNF GRD GTQ GYD HKD HNL HRK HTG HUF IDR IEP ILS INR IQD IRR ISK ITL JMD JOD JPY KES KGS KHR KMF KPW KRW
    KWD KYD KZT LAK LBP LKR LRD LSL LTL LUF LVL LYD MAD MDL MGA MKD MMK MNT MOP MRU MTL MUR MVR MWK MXN MYR MZN NAD NGN
    NIO NLG NOK NPR NZD OMR PAB PEN PGK PHP PKR PLN PTE PYG QAR RMB RON RSD RUB RWF SAR SBD SCR SDG SEK SGD SHP SIT SKK
    SLE SLL SOS SRD SSP STN SVC SYP SZL THB TJS TMT TND TOP TRY TTD TWD TZS UAH UGX USD UYU UZS VEF VES VND VUV WST XAF
    XCD XCG XDR XOF XPF YER ZAR ZMW ZWG ZWL
    """.split()  # noqa: SIM905
)
