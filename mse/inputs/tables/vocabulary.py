"""The words of column headings, in English, French and Spanish, and the shorthand of JABBA, SPiCT, CMSY and FLR.

All are in lower case, with no accents.
"""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# These are recognised even inside a longer word, as in `LLcpue`.
ROOTS = "cpue|lpue|catchability|bycatch|catches|catch|landings|discards|index|survey|effort|geomean|geom"

YEAR = _words("year years yr yrs yy fyear time date ano anos anno annee annees temporada ejercicio")
LABEL = _words(
    "iter iteration month mois mes quarter qtr trimestre season seas saison step area zone zona region unit units "
    "unite unidad id row code flag sex age stock species espece especie note notes remark remarks comment comments "
    "source status remarque remarques commentaire commentaires observaciones nota notas fuente"
)
STOCK = _words("stock stockid stockname stockcode stockkeylabel fishstock species espece especie")
# In a long table, the column that names each value's series.
SERIES = _words(
    "series fleet index name variable survey gear fishery qname key serie flota flottille engin arte pesqueria indice"
)

DISCARDS = _words("discard discards rejet rejets descarte descartes bycatch discarded unwanted")
CATCH = DISCARDS | _words(
    "catch catches yield removal removals capture captures captura capturas prise prises landing landings landed "
    "debarquement debarquements desembarque desembarques desembarco desembarcos descargas retained"
)
# A heading that has only these may be the whole catch, and not one part of it.
WHOLE_CATCH = _words("catch catches yield removal removals capture captures captura capturas prise prises ct y")
CATCH_SHORTHAND = _words("ct obsc")
CATCH_LETTERS = _words("y c harvest tonnage")
WEIGHT = _words("weight wt poids peso")
WEIGHT_UNITS = _words("t mt kt kg kgs lb lbs ton tons tonne tonnes toneladas tm pounds")
TOTAL = _words("total totals totale totales tot sum suma somme all todos todas tous toutes ensemble overall subtotal")
FLEET = _words(
    "fleet fleets flota flottille fishery gear ll ps bb gn hl longline longlines line seine purse baitboat trawl "
    "trawlers gillnet net nets handline troll pole trap traps pot pots dredge surface artisanal industrial "
    "commercial recreational sport other others unreported iuu palangre palangrier senne senneurs chalut canneurs "
    "filet cerco arrastre enmalle artesanal otros autres north south east west nord sud norte sur trawler trawls "
    "longliners seiners gillnets harpoon driftnet beam otter demersal pelagic bottom midwater jig jigging rod reel "
    "dive divers hand hook shore inshore offshore coastal charter private subsistence customary indigenous "
    "traditional illegal unallocated foreign domestic national high seas northern southern eastern western central "
    "area zone region division div subarea northeast northwest southeast southwest ne nw sw eu ue ussr chalutiers "
    "filets casier casiers ligne lignes drague plaisance recreative artisanale industrielle est ouest este oeste "
    "espinel nasas trampas linea anzuelo deportiva recreativa otras pesqueria"
)
# These tell one estimate of a series from another.
VERSION = _words(
    "nominal nominale official officiel oficial reported estimated estimate estimees estimada reconstructed raised "
    "adjusted corrected revised gam glm glmm scenario escenario alt alternative base old new raw std stand "
    "standardised standardized standardisee estandarizada unstandardised unstandardized geom geo geomean geometric "
    "pred predicted fit fitted smoothed scaled ices fao gutted live whole round dressed processed eviscere vif "
    "eviscerado vivo average avg moyenne promedio"
)

INDEX = _words(
    "cpue lpue cpua wpue npue bpue pue index indices indice idx abundance abondance abundancia biomass biomasse "
    "biomasa density densite densidad rendement rendimiento ssb tsb"
)
INDEX_SHORTHAND = _words("bt obsi")
SURVEY = _words(
    "survey surveys campagne campana crucero acoustic acoustique acustica aerial ibts bits bts medits evhoe "
    "geom geomean geo geometric"
)
PER = _words("per par por rate rates taux tasa")

CV = _words("cv cvs rse pse variation variacion")
SE = _words(
    "se ee sem sd stderr stdev stddev sigma error err erreur ecart desviacion deviation dev logse selog logsd sdlog"
)
DEVIATION = _words("sd stdev stddev dev deviation desviacion ecart")  # those of SE that may be of a sample, not a mean
VARIANCE = _words("var variance varianza")
WEIGHTING = _words("stdevfac")
LOWER = _words("lower low lo lwr lcl lci lb min inf inferior inferieur inferieure")
UPPER = _words("upper high hi upr ucl uci ub max sup superior superieur superieure")
ABOUT_ERRORS = _words(
    "log ln std standard estandar type ci ic cl bound limit limite borne percent pct % obs coefficient coeficiente "
    "coef of de du relative proportional"
)
COMPASS = _words("ne nw sw")  # beside these, SE is the south-east

EFFORT = _words("effort esfuerzo obse")
EFFORT_UNITS = _words(
    "days day hours hrs trips hauls tows shots boatday boatdays kwdays jours heures marees hamecons dias horas "
    "viajes mareas lances anzuelos traits sorties salidas potlifts soaks"
)
EFFORT_OR_FLEET = _words(
    "hooks sets f e n vessel vessels boat boats licences licenses fishers navires bateaux barcos buques embarcaciones"
)
NUMBER = _words("n no nb num number numbers nombre numero count individuals active")
VALUE = _words("value values valeur valor")
COUNTS = _words(
    "records record nrec nobs samples stations enregistrements registros echantillons muestras sample observations"
)
TAC = _words(
    "tac tacc tacs quota quotas cuota cuotas cupo abc acl ofl advice advised allowable admissible permisible "
    "cba tpa lmctp allocation"
)
OTHER = _words(
    "upwelling nao enso pdo amo "
    "price prix precio revenue temperature temperatura temp sst depth profondeur profundidad length longueur talla "
    "catchability fbar fmsy bmsy msy blim bpa flim fpa mortality mortalite mortalidad exploitation pressure % "
    "percent pct percentage proportion prop share cumulative"
)
CURRENCY = _words("euros usd dollars gbp price prix precio revenue")
PERIOD = _words("month mois mes quarter qtr trimestre season seas saison semester semestre")
UNIT = _words("unit units unite unites unidad unidades")
DEAD = _words("dead morts muertos")
ALIVE = _words("live alive released vivants vivos")
LOG = _words("log ln")
PART_OF_ANOTHER = _words("which dont cual cuales incl including")
RECRUITS = _words("recruits recruitment recrutement reclutamiento")
# These add nothing to the meaning of a heading.
FILLER = WEIGHT_UNITS | _words(
    "of the in de du des d en number numbers no nb num n nombre numero count fishing fished peche pesca at sea "
    "thousand thousands million millions x annual agreed obs mer mar des active effective efectivos mean"
)
UNITS_OF_A_RATE = _words(
    "h hr hour tow haul trip set hook hooks km nm ha pot potlift trap boat vessel min jour heure sortie maree trait "
    "dia hora lance viaje marea"
)
DENOMINATORS = EFFORT | EFFORT_UNITS | UNITS_OF_A_RATE  # what a catch may be divided by
