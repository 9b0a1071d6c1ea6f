"""What the words in headers mean, in English and French, with no accents.

An underscore joins a phrase, from which FILLERS are left out. A word that ends in ? is weak: it
counts only in a header that says nothing else. A final s or x is understood without being listed.
A header only proposes a role, and its column's values must agree, so a word may have two meanings.
"""

# Things that are named.
LABELS = {
    "site": "site station stn sta reach section location locality loc localite lieu troncon"
    " transect plot point place secteur stretch ope",
    "water": "river stream creek brook lake lac pond etang loch reservoir tributary waterbody"
    " water_body riviere ruisseau cours_eau plan_eau basin bassin watershed stock population",
    "zone": "zone area region ground rectangle rect division subdivision subarea secteur sector"
    " bank block square grid carre sect latlong arid",
    "stratum": "stratum strata strate",
    "habitat": "habitat mesohabitat facies unit hab substrate substrat cover microhabitat",
    "species": "species espece esp taxon taxa sp spp spec spe specie common_name scientific_name"
    " sci_name latin_name nom_commun nom_latin fish_code fish_name fish_type",
    "stage": "stage stade lifestage life_stage age_class age_group classe_age origin origine",
    "size_class": "size_class length_class size_bin length_bin size_group length_group"
    " classe_taille size_cat len_cls bin class? classe?",
    "sex": "sex sexe gender",
    "vessel": "vessel boat ship navire bateau immatriculation cfr ves fisher fisherman angler"
    " pecheur skipper patron licence license permit callsign nav drvid vessid diver plongeur"
    " immat cfv",
    "gear": "gear engin metier fleet flottille method methode mesh maillage target cible bait",
    "trip": "trip trp maree voyage sortie cruise",
    "haul": "haul tow set trait operation event shot",
    "port": "port harbour harbor criee",
    "crew": "crew observer operator operateur equipe team recorder initials sampler agency",
    "category": "category categorie cat grade calibre comm_cat catch_category catch_cat "
    "size_category size_grade market_category commercial_category"
    " market_size market_grade",
    "box": "box boxe caisse bac",
    "group": "group groupe cohort cohorte tg lot campagne release_group tag_group",
    "fishery": "fishery fisherie pecherie",
    "tag": "tag marque pit floy transponder transpondeur",
    "individual": "individual individu ind specimen index idx record row line ligne obs serial",
    "condition": "clip fin maturity maturite mature condition fate status etat health disease"
    " pathologie anomaly scale ecaille sampled genetic photo parasite lesion",
    "visit": "visit visite survey session inventaire",
    "pass": "pass passe passage pas run sweep removal shock effort_number effort_no haul_number"
    " p? r? c?",
    "sheet": "sheet feuille heading",
    "remark": "remark remarque comment commentaire note observation description memo weather meteo",
}
TIMES = {
    "date": "date datetime timestamp",
    "year": "year yr annee an yyyy yy fyear ryear",
    "month": "month mois mon mth mo",
    "quarter": "quarter qtr trimestre season seas saison",
    "week": "week wk semaine",
    "day": "day jour night nuit doy julian",
    "period": "period periode occasion occ sample echantillon round t?",
    "clock": "clock heure time_day set_time start_time end_time stop_time haul_time time_start"
    " time_end time_set heure_debut heure_fin start debut end",
}
# Measurements. One of these makes a header say how much of a thing, and not which: "Site length".
MEASURES = {
    "length": "length len lngt longueur long? taille size fl tl sl lf lt fork forklength cm? mm?"
    " cl? lc? ljfl carapace carapace_width mantle shell_height",
    "width": "width largeur breadth",
    "depth": "depth profondeur prof fathom bathy bathymetry dmin dmax sonde",
    "weight": "weight wt wgt poids mass masse biomass biomasse kg kilo tonne ton lb pound gram g?"
    " t? biom pds hpounds apounds"
    " lbs kgs",
    "surface": "area surface superficie m2 ha sqm",
    "catchment": "catchment drainage bassin_versant km2",
    "effort": "effort eff hook hamecon trap pot casier net filet swept area_swept swept_area"
    " aire_balayee distance lift hauls tows sets trips marees f? nasse verveux fyke gillnet dist"
    " trotline lines seine_hauls hhooks surface_balayee pots_lifted pots_hauled traps_hauled"
    " skates kwdays kw_days"
    " volume_filtered volume_filtre",
    "duration": "duration duree dur time temps hour hr heures minute min second sec seconde soak"
    " days jours nights days_sea jours_mer h? s? tp? hrs mins tp_navire tp_peche"
    " jdm",
    "rate": "cpue lpue pue cpe wpue npue rendement rate taux density densite per par ratio percent"
    " pct proportion mean average avg moyenne lnce logcpue lncpue cpua"
    " dens",
    "cumulative": "cumulative cum cumul cumule cumulee accumulated running",
    "error": "se sd cv var variance lcl ucl lci uci estimate est nhat",
    "environment": "temperature temp sst conductivity conductivite cond ph oxygen oxygene salinity"
    " salinite turbidity flow debit discharge velocity vitesse level niveau elevation altitude"
    " slope pente gradient voltage volt amp wind vent moon lune tide power puissance hp kw gt"
    " tonnage visibility price prix value valeur montant euro eur usd dollar revenue hbf",
    "latitude": "latitude lat northing y?",
    "longitude": "longitude lon lng long? easting x?",
    "age": "age annuli",
}
# Numbers of fish, and the like.
COUNTS = {
    "count": "count cnt effectif eff? qty quantity quantite freq frequency frequence abundance"
    " abondance number_length len_num n? nb? nbr? nbre? no? num? number? nombre? fish? poisson?"
    " individuals? individus? ind? total? no_lngt"
    " larvae larves",
    "catch": "catch catche caught capture captured capturee prise harvest landing landed kept"
    " retained yield removed examined peche?",
    "total": "total tot totaux sum somme",
    "fished": "passes passages runs pass_count number_passes n_pass nb_pass num_pass"
    " nombre_passages nb_passage fished?",
    "marked": "marked mark tagged marques marquee marks_large nombre_marque nb_marque",
    "new_marks": "newly_marked new_mark newly_tagged new_tag marks_added nouveaux_marques",
    "recaptured": "recaptured recapture recap recapturee reprise repris recovered recovery"
    " recoverie marked_caught marked_catch",
    "unmarked": "unmarked untagged non_marques not_marked no_mark",
    "released": "released release rel relache relachee remis marquage pose lacher",
    "returned": "returned return ret retour ret_mark",
    "dead": "dead death died mort mortality mortalite killed",
    "history": "history historie histoire ch",
    "excluded": "excluded exclude exclu",
    "available": "available disponible share part",
}
# The sizes of a sampling design at a port. Each is a phrase, which takes its words from the rest.
DESIGN = {
    "days_landed": "days_landed landing_days total_days n_days jours_debarques"
    " jours_debarquement nb_jours nombre_jours",
    "total_boxes": "total_boxes all_boxes total_caisses",
    "boxes_landed": "boxes_landed n_boxes caisses_debarquees nb_caisses nombre_caisses boxes"
    " caisses",
    "weight_landed": "weight_landed landed_weight kg_landed poids_debarque apport pds_debarque",
    "fish_in_box": "fish_box fish_per_box box_count poissons_par_caisse poissons_caisse"
    " effectif_caisse",
    "trip_weight": "trip_weight trip_wt total_weight total_wgt total_wt lot_weight poids_total"
    " poids_maree",
    "sample_weight": "sample_weight sample_wt sample_wgt samp_wt samp_wgt subsample_weight"
    " sub_sample_weight sub_samp_wt sampled_weight weight_sampled poids_echantillon"
    " poids_echantillonne pds_ech poids_ech sub_wgt",
}
VOCABULARY = LABELS | TIMES | MEASURES | COUNTS | DESIGN

FILLERS = frozenset(
    {"a", "at", "au", "d", "dans", "de", "des", "du", "en", "in", "l", "la", "le", "les", "of"}
    | {"the"}
)
CODES = frozenset({"id", "code", "name", "nom", "label", "libelle", "identifier", "identifiant"})
# Words that leave a header's meaning whole: "Site code", "Fishing hours".
NEUTRAL = CODES | {
    "key",
    "type",
    "numero",
    "ref",
    "ef",
    "fishing",
    "sampling",
    "wetted",
    "mouillee",
}
NEUTRAL |= {"live", "body", "calculee", "calculated", "echantillonnee", "prospectee", "pechee"}
NEUTRAL |= {"exp"}
# "Time" may be a time of day, unless another word says that it was spent.
TIME_WORDS = frozenset({"time", "temps"})
SPENT_WORDS = frozenset(
    {"fishing", "fished", "peche", "soak", "tow", "shock", "shocking", "elapsed", "total", "min"}
    | {"minutes", "sec", "seconds", "s", "hours", "hrs", "duration", "ss"}
)
# How a row says that a pass was fished and took nothing. The bare words need a column of species.
NO_FISH = frozenset(
    {"no fish", "nofish", "no fish caught", "no catch", "nothing caught", "zero catch", "nfc"}
    | {"aucun poisson", "pas de poisson", "pas de poissons", "aucune capture", "sans capture"}
)
NO_SPECIES = NO_FISH | {"none", "nil", "nothing", "empty", "aucun", "aucune", "neant", "rien"}
# Meaning -> words that give it away in a column's cells, or in the header of a column of counts.
VALUES = {
    "species": "trout salmon char charr eel grayling pike perch roach dace chub bream barbel"
    " gudgeon minnow loach bullhead sculpin stickleback lamprey carp tench bass sunfish bluegill"
    " walleye catfish darter shiner sucker whitefish coho chinook steelhead sockeye brown rainbow"
    " cutthroat bully galaxias salamander crayfish cod haddock hake whiting saithe pollock plaice"
    " sole megrim monkfish herring mackerel sardine anchovy tuna snapper grouper halibut lobster"
    " crab shrimp squid octopus nephrops salmo oncorhynchus salvelinus anguilla cottus gadus"
    " merluccius truite saumon omble anguille ombre brochet perche gardon vandoise chevesne goujon"
    " vairon loche chabot lamproie carpe tanche morue merlu merlan lieu plie hareng maquereau"
    " homard langoustine trf sat cha vai lof ang hke meg had whg ple scallop clam mussel oyster"
    " urchin abalone lionfish ecrevisse",
    "stage": "fry parr smolt yoy juvenile juveniles adult adults subadult yearling alevin alevins"
    " tacon tacons juv adulte adultes",
    "sex": "m f u i male female unknown femelle",
}
