"""Invented sheets of removal catches, laid out and headed as different people might keep them.

Each gives its text, its right catches and, where it leaves something open, the answers to give.
"""

# A sheet to a line keeps the set readable as a table.
# ruff: noqa: E501

import numpy as np

PLACES = ("Alder", "Birch", "Cedar")
KINDS = ("trout", "eel")
CATCHES = np.array(
    [[(38, 16, 7), (20, 9, 3)], [(51, 22, 10), (14, 6, 2)], [(27, 12, 4), (33, 13, 6)]]
)


def spelt(rows):
    return sorted(" ".join(map(str, row)) for row in rows)


BOTH, FIRST = spelt(CATCHES.reshape(-1, 3)), spelt(CATCHES[:, 0])
SUMMED = spelt(CATCHES.sum(axis=1))


def text(header, rows, mark=","):
    return "\n".join([header, *(mark.join(map(str, row)) for row in rows)]) + "\n"


def wide(header, row, kinds=(0, 1), mark=","):
    """`row(place, kind, catches)`, with the first two as numbers from 0."""
    return text(header, [row(s, k, CATCHES[s, k]) for s in range(3) for k in kinds], mark)


def long(header, row, kinds=(0, 1), mark=","):
    cells = [(s, k, p) for s in range(3) for k in kinds for p in range(3)]
    return text(header, [row(s, k, p, CATCHES[s, k, p]) for s, k, p in cells], mark)


def by_pass(header, row):
    """A row for each place and pass, which is given both kinds' catches."""
    return text(header, [row(s, p, CATCHES[s, :, p]) for s in range(3) for p in range(3)])


def fish(header, row, kinds=(0, 1), mark=","):
    """A row for each fish, in the order of the bucket; `row` also gets a length and a number."""
    random, rows = np.random.default_rng(1), []
    for s in range(3):
        for p in range(3):
            for k in random.permutation(np.repeat(kinds, CATCHES[s, list(kinds), p])):
                rows.append(row(s, k, p, random.integers(50, 260), len(rows) + 1))
    return text(header, rows, mark)


def series(header, row, catches=(207, 128, 171, 72, 90), efforts=(6, 5, 7, 4, 6)):
    return text(
        header, [row(at, c, f) for at, (c, f) in enumerate(zip(catches, efforts, strict=True))]
    )


SERIES, THREE = ["207 128 171 72 90"], ["64 41 29"]
P, K = PLACES, KINDS
CODES = ("BNT", "LFE")

SHEETS = {
    "german_wide": (wide("Gewässer;Art;Durchgang 1;Durchgang 2;Durchgang 3", lambda s, k, c: (P[s], ("Forelle", "Aal")[k], *c), mark=";"), BOTH),
    "norwegian_wide": (wide("Stasjon,Fiskeslag,1. omgang,2. omgang,3. omgang", lambda s, k, c: (s + 1, ("ørret", "laks")[k], *c)), BOTH),
    "spanish_long": (long("Tramo,Especie,Pasada,Capturas", lambda s, k, p, n: (P[s], CODES[k], p + 1, n)), BOTH),
    "dutch_long": (long("Traject,Soort,Trek,Aantal", lambda s, k, p, n: (P[s], ("forel", "paling")[k], p + 1, n)), BOTH),
    "goes": (wide("Beat,Kind,Go 1,Go 2,Go 3", lambda s, k, c: (P[s], K[k], *c)), BOTH),
    "fishings": (wide("Burn,Fish,1st fishing,2nd fishing,3rd fishing,Total", lambda s, k, c: (P[s], K[k], *c, c.sum())), BOTH),
    "bare_numbers": (wide("Spot,Sp.,1,2,3", lambda s, k, c: (P[s], CODES[k], *c)), BOTH),
    "lettered_runs": (wide("Site,Species,Run A,Run B,Run C,Comments", lambda s, k, c: (P[s], K[k], *c, "")), BOTH),
    "french_ordinals": (wide("Lieu-dit;Espèce;1er passage;2ème passage;3ème passage;Long. (m);Larg. (m)", lambda s, k, c: (P[s], ("TRF", "ANG")[k], *c, 60 + s, f"{3 + s},5"), mark=";"), BOTH),
    "french_long": (long("Cours d'eau;Point;Taxon;N° passage;Nb ind.", lambda s, k, p, n: ("Léguer", f"L{s}", ("TRF", "ANG")[k], f"P{p + 1}", n), mark=";"), BOTH),
    "ages_and_runs": (text("Site,S0_R1,S0_R2,S0_R3,S1_R1,S1_R2,S1_R3", [(P[s], *CATCHES[s].ravel()) for s in range(3)]), BOTH),
    "plus_ages_over_passes": (text("Site,0+ P1,0+ P2,0+ P3,1+ P1,1+ P2,1+ P3", [(P[s], *CATCHES[s].ravel()) for s in range(3)]), BOTH),
    "passes_over_species": (text("Site,Pass 1 trout,Pass 1 eel,Pass 2 trout,Pass 2 eel,Pass 3 trout,Pass 3 eel", [(P[s], *CATCHES[s].T.ravel()) for s in range(3)]), BOTH),
    "years_over_passes": (text("Site,2020 pass 1,2020 pass 2,2020 pass 3,2021 pass 1,2021 pass 2,2021 pass 3", [(P[s], *CATCHES[s].ravel()) for s in range(3)]), BOTH),
    "with_all_species_total": (text("Site,Trout 1,Trout 2,Trout 3,Eel 1,Eel 2,Eel 3,Total 1,Total 2,Total 3", [(P[s], *CATCHES[s].ravel(), *CATCHES[s].sum(0)) for s in range(3)]), BOTH),
    "counts_and_weights": (wide("Site,Species,N1,W1 (g),N2,W2 (g),N3,W3 (g)", lambda s, k, c: (P[s], K[k], *np.c_[c, 21 * c + 3].ravel())), BOTH),
    "estimates_beside": (wide("stream,species,first,second,third,pop.cs,pop.ucl,q", lambda s, k, c: (P[s], K[k], *c, c.sum() + 5, c.sum() + 14, 0.55)), BOTH),
    "seconds_of_each_pass": (wide("Site,Species,Pass 1,Pass 2,Pass 3,Secs 1,Secs 2,Secs 3", lambda s, k, c: (P[s], K[k], *c, 900 + s, 700, 610)), BOTH, "Take the passes as equal"),
    "seconds_under_no_known_word": (wide("Site,Species,Pass 1,Pass 2,Pass 3,Zeit 1,Zeit 2,Zeit 3", lambda s, k, c: (P[s], K[k], *c, 900 + s, 700, 610)), BOTH, "Ignore them"),
    "temperatures_before": (wide("Site,Species,T1,T2,T3,C1,C2,C3", lambda s, k, c: (P[s], K[k], 12.5, 12.9, 13.4, *c)), BOTH),
    "season_tells_visits": (wide("Site,Campagne,Pass1,Pass2,Pass3", lambda s, k, c: (P[s], ("spring", "autumn")[k], *c)), BOTH),
    "bank_under_no_known_word": (wide("Site,Ufer,Pass1,Pass2,Pass3", lambda s, k, c: (P[s], k + 1, *c)), BOTH),
    "species_codes_across": (by_pass("Site,Run,BNT,LFE", lambda s, p, c: (P[s], p + 1, *c)), BOTH),
    "stages_across_with_total": (by_pass("Site,Run,Fry,Parr,All", lambda s, p, c: (P[s], p + 1, *c, c.sum())), BOTH),
    "two_unknown_counts": (by_pass("Site,Run,Forelle,Aal", lambda s, p, c: (P[s], p + 1, *c)), BOTH, "They are groups, as species are"),
    "count_and_unknown_seconds": (by_pass("Site,Run,Fang,Zeit", lambda s, p, c: (P[s], p + 1, c[0], 900 - 190 * p + s)), FIRST, "Fang is the count", "Ignore it"),
    "count_with_running_total": (by_pass("Site,Pass,Caught,So far", lambda s, p, c: (P[s], p + 1, c[0], CATCHES[s, 0, : p + 1].sum())), FIRST),
    "count_with_weight_and_temperature": (by_pass("Site,Pass,No. caught,Biomass (g),Water temp", lambda s, p, c: (P[s], p + 1, c[0], 23 * c[0], 12 + p / 2)), FIRST),
    "passes_from_zero": (long("site,species,pass,n", lambda s, k, p, n: (P[s], K[k], p, n)), BOTH),
    "passes_as_letters": (long("site,species,sweep,n", lambda s, k, p, n: (P[s], K[k], "ABC"[p], n)), BOTH),
    "passes_on_three_nights": (long("Pond,Species,Date,Trapped", lambda s, k, p, n: (P[s], K[k], f"2022-06-{13 + 3 * s + p}", n)), BOTH),
    "passes_by_the_clock": (long("Site,Species,Start,Count", lambda s, k, p, n: (P[s], K[k], f"{9 + p + s}:{15 * p:02}", n)), BOTH),
    "each_pass_on_its_own_day": (long("Site,Date,Species,Pass,Count", lambda s, k, p, n: (P[s], f"2022-06-{13 + p}", K[k], p + 1, n)), BOTH),
    "sorted_by_count": (text("Site,Species,Pass,Count", sorted(((P[s], K[k], p + 1, CATCHES[s, k, p]) for s in range(3) for k in range(2) for p in range(3)), key=lambda row: row[3])), BOTH),
    "labels_on_first_rows": (long("Site,Date,Species,Pass,Count", lambda s, k, p, n: (P[s] if k + p == 0 else "", "14/08/2022" if k + p == 0 else "", "" if p else K[k], p + 1, n)), BOTH),
    "sites_across": (text("Run,Alder,Birch,Cedar", [(p + 1, *CATCHES[:, 0, p]) for p in range(3)]), FIRST),
    "sites_across_with_details": (text("Site,Alder,Birch,Cedar", [("Area (m2)", 410, 388, 250), *((f"Pass {p + 1}", *CATCHES[:, 0, p]) for p in range(3))]), FIRST),
    "one_site_of_species": (text("Species,Pass 1,Pass 2,Pass 3", [(K[k], *CATCHES[0, k]) for k in range(2)]), spelt(CATCHES[0])),
    "rivers_as_headings": ("Site,Pass 1,Pass 2,Pass 3\n" + "".join(f"River {name},,,\n" + "".join(f"{s + 1},{','.join(map(str, CATCHES[s, k]))}\n" for s in range(3)) for k, name in enumerate(("Ure", "Nidd"))), BOTH),
    "a_slip_in_a_species": (long("Site,Species,Pass,Count", lambda s, k, p, n: (P[s], "truot" if (s, k, p) == (1, 0, 2) else K[k], p + 1, n)), BOTH, "Read truot as trout"),
    "a_row_typed_twice": (wide("Site,Species,Pass 1,Pass 2,Pass 3", lambda s, k, c: (P[s], K[k], *c)) + "Cedar,eel,33,13,6\n", BOTH, "They are copies: keep one"),
    "a_last_pass_misnamed": (wide("Site,Species,Pass 1,Pass 2,Final", lambda s, k, c: (P[s], K[k], *c)), BOTH, "It is the next pass"),
    "a_first_pass_misnamed": (wide("Site,Species,Initial,Pass 2,Pass 3", lambda s, k, c: (P[s], K[k], *c)), BOTH, "A column each: Initial, Pass 2 and Pass 3"),
    "fish_under_unknown_words": (fish("Stelle,Durchgang,Art,Länge", lambda s, k, p, size, i: (P[s], p + 1, K[k], size)), BOTH),
    "fish_with_codes_for_species": (fish("Site,Pass,Kode,FL", lambda s, k, p, size, i: (P[s], p + 1, CODES[k], size)), BOTH, "Each is a group, as species are"),
    "fish_with_everything": (fish("uid,Stream,Reach,Date,Crew,Pass,Fish #,Species,FL (mm),Wt (g),Sex,PIT tag,Fate,Notes", lambda s, k, p, size, i: (f"a{i * 7919:x}", "Ure", P[s], "2022-08-14", "AB", p + 1, i, K[k], size, round(size**3 / 1e5, 1), "MF"[i % 2], f"3DD.{i:05}", "dead" if i % 40 == 0 else "released", "fin rot" if i % 25 == 0 else "")), BOTH),
    "fish_with_a_time_each": (fish("Site,Time,Pass,Species,Length", lambda s, k, p, size, i: (P[s], f"{9 + i // 60}:{i % 60:02}", p + 1, K[k], size)), BOTH),
    "fish_in_whole_centimetres": (fish("Station;Passage;Espèce;Lg", lambda s, k, p, size, i: (P[s], p + 1, ("TRF", "ANG")[k], size // 10), mark=";"), BOTH),
    "fish_with_the_pass_total": (fish("Site,Pass,Length,Total caught", lambda s, k, p, size, i: (P[s], p + 1, size, CATCHES[s, 0, p]), kinds=(0,)), FIRST),
    "fish_with_a_count_of_one": (fish("Site,Pass,Species,Length,Count", lambda s, k, p, size, i: (P[s], p + 1, K[k], size, 1)), BOTH),
    "fish_of_two_years": (fish("Site,Jahr,Pass,Length", lambda s, k, p, size, i: (P[s], 2020 + k, p + 1, size)), BOTH),
    "fish_of_two_dates": (fish("Site,When,Pass,Length", lambda s, k, p, size, i: (P[s], ("14 May 2021", "20 Sep 2021")[k], p + 1, size)), BOTH),
    "fish_at_numbered_places": (fish("Messpunkt,Pass,Species,Length", lambda s, k, p, size, i: (101 + s, p + 1, K[k], size)), BOTH, "Each is a site or visit"),
    "fish_with_ages": (fish("Site,Pass,Species,Length,Age", lambda s, k, p, size, i: (P[s], p + 1, K[k], size, size // 80)), BOTH),
    "counts_at_length": (text("Site,Pass,Length (cm),Anzahl", [(P[s], p + 1, 8 + 3 * at, n) for s in range(3) for p in range(3) for at, n in enumerate((CATCHES[s, 0, p] - 3, 2, 1))]), FIRST, "Anzahl is the count"),
    "counts_by_sex": (long("Site,Pass,Sex,Count", lambda s, k, p, n: (P[s], p + 1, "MF"[k], n)), BOTH),
    "three_passes_alone": ("Fishing,Trout\n1,64\n2,41\n3,29\n", THREE, "Yes, they are passes"),
    "passes_as_words_alone": ("Pêche,Truites\npremière,64\ndeuxième,41\ntroisième,29\n", THREE),
    "passes_with_a_running_total": ("Run,Taken,Running total\n1,64,64\n2,41,105\n3,29,134\n", THREE),
    "passes_upside_down": ("Pass,Fish\nP3,29\nP2,41\nP1,64\n", THREE),
    "pots_by_night": (series("Night,Pots hauled,Lobsters", lambda at, c, f: (at + 1, f, c)), SERIES),
    "french_days": (series("Jour,Nb de casiers,Apports (kg)", lambda at, c, f: (at + 1, f, c)), SERIES),
    "dives_with_rate_and_total": (series("Date,Diver hours,Abalone,CPUE,Cum. catch", lambda at, c, f: (f"2022-03-{10 + at}", f, c, round(c / f, 2), 0)), SERIES),
    "effort_under_no_known_word": (series("Day,Aufwand,Catch", lambda at, c, f: (at + 1, f, c)), SERIES, "It is the effort"),
    "two_efforts": (series("Day,Traps,Soak hours,Catch", lambda at, c, f: (at + 1, f, 20 + at % 2, c)), SERIES, "It is the effort", "Ignore it"),
    "two_species_across_days": (series("Day,Hooks,Snapper,Grouper", lambda at, c, f: (at + 1, f, c, c // 3 + at)), SERIES, "Snapper", "Ignore it"),
    "weather_beside": (series("Day,Wind,Sea temp,Effort,Catch,Skipper", lambda at, c, f: (at + 1, "NESWN"[at], 14 + at / 3, f, c, "AB")), SERIES),
}  # fmt: skip

# Tables that answer none of our questions, though their numbers fall.
OTHERS = {
    "catch_curve": "age,catch\n1,120\n2,64\n3,31\n4,12\n5,6\n",
    "catch_curve_under_no_known_word": "Ringe,catch\n1,120\n2,64\n3,31\n4,12\n5,6\n",
    "catch_curves_by_lake": long("Lake,Species,Age,Number", lambda s, k, p, n: (P[s], K[k], p + 1, n)),
    "catch_at_age_across": wide("Lake,Species,Age 1,Age 2,Age 3", lambda s, k, c: (P[s], K[k], *c)),
    "aged_fish": fish("Lake,Species,Winters,Length", lambda s, k, p, size, i: (P[s], K[k], p + 1, 80 * p + size // 2)),
    "water_samples": long("Site,Layer,Replicate,Nitrate", lambda s, k, p, n: (P[s], ("top", "bottom")[k], p + 1, n / 7)),
    "depth_profile": wide("Site,Side,Depth 1,Depth 2,Depth 3", lambda s, k, c: (P[s], "LR"[k], *c)),
    "yearly_catch_and_effort": series("Year,Catch,Effort", lambda at, c, f: (2010 + at, c, f)),
    "yearly_counts": series("Year,Spawners", lambda at, c, f: (2010 + at, c)),
    "counts_by_year_across": wide("Site,Species,2019,2020,2021", lambda s, k, c: (P[s], K[k], *c)),
    "smolts_by_day": text("Date,Count", [(f"2022-05-{10 + at}", 400 // (at + 1)) for at in range(14)]),
    "species_list": "Species,Count\ntrout,120\neel,64\nloach,31\nminnow,12\n",
    "sites_and_totals": "Site,Catch\nAlder,120\nBirch,64\nCedar,31\n",
    "lengths_and_weights": fish("Site,Species,Length,Weight", lambda s, k, p, size, i: (P[s], K[k], size, size // 3)),
    "prices": "Grade,Boxes,Price\n1,40,9.5\n2,22,7\n3,9,4.2\n",
}  # fmt: skip
