"""Invented logbooks, kept in many ways: the right index or a question, never a wrong number."""

# A sheet to a line keeps the set readable as a table.
# ruff: noqa: E501

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.io.guess.choose import likeliest

YEARS, TRUTH = (2019, 2020, 2021), 0.5


def hauls(seed=0, rows=360):
    """Simulated. The stock halves, while better boats fish longer."""
    random = np.random.default_rng(seed)
    year = np.arange(rows) * 3 // rows
    boat = random.binomial(3, 0.25 + 0.25 * year)
    area = random.integers(0, 3, rows)
    hours = np.round(random.uniform(2, 5, rows) * (1 + 0.4 * year), 1)
    rate = 40 * TRUTH ** (year / 2) * 1.4**boat * 1.3**area * random.lognormal(0, 0.12, rows)
    return pd.DataFrame(
        {
            "year": np.take(YEARS, year),
            "vessel": np.take(["Avocet", "Bittern", "Curlew", "Dunlin"], boat),
            "area": np.take(["North", "Middle", "South"], area),
            "hours": hours,
            "catch": np.round(rate * hours, 1),
        }
    )


def headed(table, headers):
    return table.set_axis(headers.split(","), axis=1)


T, RANDOM = hauls(), np.random.default_rng(1)
ROWS, AGE = len(T), T["year"] - YEARS[0]
RATE = (T["catch"] / T["hours"]).round(2)
OTHER = (T["hours"] * 9 * 2.0**AGE * RANDOM.lognormal(0, 0.1, ROWS)).round(1)
DEPTH = (80 + 40 * AGE + RANDOM.uniform(0, 120, ROWS)).round()
MONTH = RANDOM.binomial(3, 0.25 + 0.25 * AGE) + 3
DATES = [
    f"{12 + at % 15}/{m:02}/{y}" for at, (m, y) in enumerate(zip(MONTH, T["year"], strict=True))
]
HOUR = RANDOM.integers(4, 22, ROWS)
NORTH = 48.05 + RANDOM.binomial(2, 0.25 + 0.25 * AGE) + RANDOM.uniform(0, 0.9, ROWS)
NUMBERED = T.assign(haul=np.arange(ROWS) + 1)
# Every other haul of the last year is empty, and the rest take twice as much.
PATCHY = T["catch"] * np.where(AGE == 2, 2 * (np.arange(ROWS) % 2), 1)
HOOKS = RANDOM.integers(2, 6, ROWS) * (1 + AGE) * 100
SIMPLE = T.assign(catch=T["catch"] / 1.3 ** T["area"].map({"North": 0, "Middle": 1, "South": 2}))
SIMPLE = SIMPLE.drop(columns="area")


def by_species(header, names, first=T["catch"]):
    both = [
        NUMBERED.assign(catch=c, **{header: n}) for c, n in zip((first, OTHER), names, strict=True)
    ]
    return pd.concat(both).query("catch > 0").sort_values("haul", kind="stable")


def as_clock(hours):
    return [f"{int(one)}:{round(one % 1 * 60):02}" for one in hours]


def in_lots(table):
    """The later trips are sold in two lots, each written with the trip's whole effort."""
    share = np.where(AGE == 2, 0.4, 1)
    lots = [table.assign(catch=table["catch"] * part) for part in (share, 1 - share)]
    return pd.concat(lots).query("catch > 0").sort_index(kind="stable")


def by_length(counts):
    shares = {20: 0.6 - 0.2 * AGE, 30: 0.3, 40: 0.1 + 0.2 * AGE}
    rows = [NUMBERED.assign(length=at, catch=(counts * p).round()) for at, p in shares.items()]
    return pd.concat(rows).sort_index(kind="stable").rename(columns={"catch": "number"})


def by_fish():
    table = NUMBERED.loc[T.index.repeat((T["catch"] / 30).round())].drop(columns="catch")
    return table.assign(length_mm=RANDOM.integers(200, 600, len(table)))


SET = pd.to_datetime(DATES, dayfirst=True) + pd.to_timedelta(HOUR, "h")
HAULED = SET + pd.to_timedelta((T["hours"] * 60).round().to_numpy(), "min")
UNTIMED, DAYS = T.drop(columns="hours"), T["hours"].round()
CREW = RANDOM.integers(1, 3, ROWS) + AGE

SHEETS = {
    "times_of_day": [UNTIMED.assign(**{"Time shot": SET.strftime("%H:%M"), "Time hauled": HAULED.strftime("%H:%M")})],
    "dates_with_times": [UNTIMED.assign(hauled=HAULED, shot=SET)],
    "days_out_and_back": [UNTIMED.assign(catch=RATE * DAYS, Départ=SET.date, Retour=(SET + pd.to_timedelta(DAYS.to_numpy() - 1, "D")).date)],
    "hours_then_minutes": [T.assign(hours=T["hours"] // 1, minutes=(T["hours"] % 1 * 60).round())],
    "anglers_times_hours": [T.assign(Anglers=CREW, catch=T["catch"] * CREW)],
    "one_effort_twice": [T.assign(distance=T["hours"] * 3.1, net_width=RANDOM.normal(16, 0.4, ROWS))],
    "an_effort_that_does_not_count": [T.assign(effort_num=RANDOM.integers(1, 4, ROWS))],
    "area_searched": [UNTIMED.assign(area_m2=(T["hours"] * 20).round())],
    "gear_of_no_known_kind": [T.rename(columns={"hours": "No. creels hauled"})],
    "seasons_under_any_word": [T.assign(year=[f"{y}-{y + 1}" for y in T["year"]]).rename(columns={"year": "Kausi"})],
    "two_figure_years": [T.assign(year=(T["year"] - 21) % 100).rename(columns={"year": "YY"})],
    "years_with_months": [T.assign(year=SET.strftime("%Y-%m")).rename(columns={"year": "period"})],
    "years_under_any_word": [T.rename(columns={"year": "time"})],
    "kept_and_released": [T.drop(columns="catch").assign(kept=T["catch"] * (0.8 - 0.3 * AGE), released=T["catch"] * (0.2 + 0.3 * AGE)), "Add them to the catch"],
    "a_cruise_each_year": [SIMPLE.assign(catch=RATE.groupby(T["year"]).transform("size") * TRUTH ** (AGE / 2) * T["hours"] * RANDOM.lognormal(0, 0.1, ROWS), vessel=T["year"].map("NED{}".format), stratum=HOUR % 4).rename(columns={"vessel": "Qzx"})],
    "a_species_in_the_plural": [T.assign(hours=24, catch=RATE).rename(columns={"catch": "lobsters"})],
    "rectangles_that_read_as_numbers": [headed(T.assign(area=T["area"].map({"North": "25E5", "Middle": "24E6", "South": "23E7"})), "AN,NAVIRE,SECT_COD,TP_PECHE,POIDS_VIF")],
    "decimal_years": [T.assign(year=T["year"] + MONTH / 12)],
    "registrations": [T.assign(vessel=T["vessel"].map(lambda name: 640_003 + ord(name[0]))).rename(columns={"vessel": "Qzx_COD"})],
    "weight_and_number": [T.assign(halibut_count=(T["catch"] / 7).round()).rename(columns={"catch": "halibut_weight"})],
    "price_beside": [T.assign(**{"Prix au kg": HOUR / 2}).rename(columns={"catch": "Langoustine (kg)"})],
    "bands_of_depth": [T.assign(depth=DEPTH, DepCat=DEPTH // 50 * 50)],
    "skippers_and_boats": [T.rename(columns={"vessel": "skipper"}).assign(boat=HOUR % 9)],
    "blanks_for_nothing": [T.assign(catch=PATCHY.where(PATCHY > 0)), "Nothing was caught"],
    "lots_of_a_trip": [in_lots(T.assign(trip=np.arange(ROWS) + 1)), "Add them together"],
    "a_row_for_each_length": [by_length(T["catch"])],
    "a_row_for_each_fish": [by_fish()],
    "unknown_species_across": [T.assign(bet=T["catch"], yft=OTHER).drop(columns="catch"), "bet"],
    "french": [headed(T, "Année,Navire,Secteur,Temps de pêche (h),Captures (kg)")],
    "french_yield": [headed(T.assign(catch=RATE), "An,Bateau,Zone,Durée,Rendement")],
    "german": [headed(T, "Jahr,Schiff,Gebiet,Stunden,Fang (kg)"), "Stunden"],
    "spanish": [headed(T, "Año,Buque,Caladero,Horas,Kilos"), "Horas"],
    "rate_beside_its_effort": [T.assign(catch=RATE).rename(columns={"catch": "CPUE"})],
    "rate_by_its_units": [T.assign(catch=RATE).rename(columns={"catch": "kg_hr"})],
    "rate_with_a_slash": [T.assign(catch=RATE).rename(columns={"catch": "Catch (kg/h)"})],
    "catch_effort_and_rate": [T.assign(lpue=RATE)],
    "rate_under_no_known_word": [T.assign(Ertrag=RATE)],
    "value_of_the_catch": [T.assign(Erlös=T["catch"] * 3.2)],
    "hour_of_the_day": [T.assign(Hour=HOUR).rename(columns={"hours": "Soak"})],
    "time_beside_unknown_effort": [T.assign(Time=HOUR).rename(columns={"hours": "Aufwand"}), "Aufwand"],
    "time_that_is_spent": [T.rename(columns={"hours": "Time"})],
    "hours_and_minutes": [T.assign(hours=as_clock(T["hours"])).rename(columns={"hours": "Tow duration"})],
    "hooks_and_soak": [T.assign(hooks=HOOKS, catch=T["catch"] * HOOKS / 100)],
    "day_first_dates": [T.assign(year=DATES, catch=T["catch"] * 1.5**MONTH).rename(columns={"year": "Landed on"})],
    "seasons": [T.assign(year=[f"{y}/{y - 1999}" for y in T["year"]]).rename(columns={"year": "Season"})],
    "deeper_each_year": [T.assign(**{"Prof. moyenne": DEPTH}, catch=T["catch"] * np.exp(-DEPTH / 150))],
    "depth_under_no_known_word": [T.assign(Tiefe=DEPTH, catch=T["catch"] * np.exp(-DEPTH / 150)), "Allow for it"],
    "positions_only": [SIMPLE.assign(Lat=NORTH, Long=RANDOM.uniform(-6, -5.1, ROWS), catch=SIMPLE["catch"] * 2 ** (NORTH // 1 - 48))],
    "empty_hauls": [T.assign(catch=PATCHY)],
    "species_down": [by_species("Espèce", ("merlu", "sole")), "Only merlu"],
    "species_under_no_known_word": [by_species("Art", ("Dorsch", "Scholle")), "Only Dorsch"],
    "species_with_no_zeros": [by_species("sp", ("HKE", "MEG"), PATCHY), "Only HKE, with 0 where it is absent"],
    "species_across": [T.assign(cod=PATCHY, haddock=OTHER).drop(columns="catch"), "cod"],
    "codes_across": [T.assign(LIN_kg=T["catch"], USK_kg=OTHER).drop(columns="catch"), "LIN_kg"],
    "rates_across": [T.assign(cod_cpue=RATE, hake_cpue=OTHER).drop(columns="catch"), "cod_cpue"],
    "no_vessel": [T.rename(columns={"vessel": "Gear", "area": "Station"})],
}  # fmt: skip


def opened(table, folder):
    table.to_csv(folder / "logbook.csv", index=False)
    return fw.open_file(folder / "logbook.csv").panel


def last_over_first(panel):
    index = panel.result.index()["index"]
    return index.iloc[-1] / index.iloc[0]


@pytest.mark.parametrize("name", SHEETS)
def test_an_invented_logbook_gives_its_index(name, tmp_path):
    table, *answers = SHEETS[name]
    panel = opened(table, tmp_path)
    assert isinstance(panel, fw.FishingPowerPanel)
    for answer in answers:
        assert panel.result is None
        panel.answer(answer)
    assert (panel.error, panel.questions, panel._notice.value) == ("", {}, "")
    assert last_over_first(panel) == pytest.approx(TRUTH, rel=0.1)
    panel.close()


def test_a_sheet_of_catches_is_joined_to_its_hauls(tmp_path):
    catches = by_species("species", ("HKE", "MEG"), PATCHY)[["haul", "species", "catch"]]
    with pd.ExcelWriter(tmp_path / "survey.xlsx") as book:
        NUMBERED.drop(columns="catch").to_excel(book, sheet_name="Hauls", index=False)
        catches.to_excel(book, sheet_name="Catches", index=False)
    panel = fw.open_file(tmp_path / "survey.xlsx").panel
    panel.answer("HKE catch")
    assert last_over_first(panel) == pytest.approx(TRUTH, rel=0.1)


def test_fish_weighed_on_a_survey_fit_no_question():
    assert likeliest(OTHERS["fish_weighed_at_sea"].assign(haul=HOUR % 3))[0] is None


def test_logarithms_are_not_logged_again():
    table = T.drop(columns=["catch", "hours"]).assign(logcpue=np.log(RATE))
    assert "logarithms" in likeliest(table)[1].refusal


TOTALS = T.groupby(["year", "area"], as_index=False)["catch"].sum()
OTHERS = {
    "landings_by_area": TOTALS,
    "published_indices": headed(TOTALS, "year,fleet,cpue").assign(cv=0.2),
    "sales": headed(T[["year", "area", "catch"]], "year,port,landings_kg").assign(price=HOUR),
    "survey_estimates": headed(TOTALS, "year,stratum,biomass").assign(
        SD=9.5, n_hauls=range(20, 29)
    ),
    "phosphorus": headed(T[["year", "area", "catch"]].round(), "year,site,Total_P"),
    "stocking": headed(T[["year", "area", "catch"]].round(), "year,lake,number"),
    "fish_weighed_at_sea": NUMBERED.drop(columns=["hours", "catch"]).assign(
        length=DEPTH, weight=DEPTH**3 / 1e5
    ),
    "aged_fish": T.assign(length=DEPTH, age=HOUR % 6).drop(columns=["hours", "catch"]),
    "register_of_vessels": T[["vessel", "year"]].assign(length=DEPTH / 10, power_kw=DEPTH * 3),
    "water_samples": T[["year", "area"]].assign(temperature=DEPTH / 20, salinity=35 - HOUR / 9),
    "unknown_samples": T[["year", "area"]].assign(Nitrat=DEPTH / 7),
    "weighed_fish": T[["year", "area"]].assign(weight_g=DEPTH * 3),
    "yearly_totals": T.groupby("year")[["catch", "hours"]].sum().reset_index(),
}


@pytest.mark.parametrize("name", OTHERS)
def test_other_tables_are_not_taken_for_logbooks(name):
    assert likeliest(OTHERS[name])[0] != "FishingPowerPanel"


@pytest.mark.parametrize("seed", range(14))
def test_a_spoilt_logbook_gives_the_clean_index_or_a_question(seed, tmp_path):
    table, random = hauls(seed), np.random.default_rng(seed)
    nonsense = "".join(random.choice(list("qxzjv"), 5))
    if seed < 10:
        table = table.rename(columns={table.columns[seed % 5]: nonsense})
    elif seed < 12:
        both = [table.assign(**{nonsense: "Aa"}), table.assign(catch=OTHER, **{nonsense: "Bb"})]
        table = pd.concat(both)
    else:
        table = table.assign(**{nonsense: OTHER})
        table = table.rename(columns={"catch": nonsense[::-1] + "k"})
    table = table.sample(frac=1, random_state=seed)[random.permutation(table.columns)]
    panel = opened(table, tmp_path)
    assert isinstance(panel, fw.FishingPowerPanel)
    if panel.result is None:
        assert panel.questions
    else:
        assert last_over_first(panel) == pytest.approx(TRUTH, rel=0.1)
    panel.close()


def finding(result, code):
    return next((one for one in result.findings if one.code == code), None)


def test_an_unused_depth_is_a_warning_whose_remedy_is_a_covariate():
    table = T.assign(depth=DEPTH, catch=T["catch"] * np.exp(-DEPTH / 150))
    roles = {"factors": ["vessel", "area"], "year": "year", "effort": "hours"}
    remedy = finding(fw.fit_fishing_power(table, **roles), "column_unused").remedy
    assert remedy == {"covariates": {"depth": 3}}
    assert not finding(fw.fit_fishing_power(table, **roles, **remedy), "column_unused")


def test_a_rate_that_is_divided_again_is_a_warning():
    table, roles = T.assign(cpue=RATE), {"factors": ["vessel", "area"], "catch": "cpue"}
    result = fw.fit_fishing_power(table, year="year", effort="hours", **roles)
    assert finding(result, "rate_divided").remedy == {"effort": None}
    assert fw.FishingPowerPanel(table, **roles).settings["effort"] is None


def test_species_are_added_only_where_hauls_can_be_told_apart(tmp_path):
    table = by_species("species", ("HKE", "MEG"))
    for sheet, offered in ((table, True), (table.drop(columns="haul").assign(hours=3), False)):
        (answers,) = opened(sheet, tmp_path).questions.values()
        assert ("Add them together" in answers) == offered
