"""Port samples as people keep them. Every sheet is invented, and its numbers worked out here."""

# A sheet to a line keeps the set readable as a table.

import inspect

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.io.guess.choose import likeliest
from fishwidgets.io.guess.question import ASKED
from fishwidgets.panels.framework import asking
from fishwidgets.panels.framework.tables import Tables, Upload
from fishwidgets.panels.landings import designs, uploads

TABLES = ("sample", "landings", "landed", "key")
DEFAULTS = {n: one.default for n, one in inspect.signature(fw.LandingsPanel).parameters.items()}
LANDED = pd.DataFrame({"quarter": [1, 2], "weight_landed": [50_000, 80_000]})


class Opened:
    """What the front door makes of a workbook, without the cost of building a panel."""

    def __init__(self, table, **sheets):
        self.panel, guess = likeliest(table)
        assert self.panel == "LandingsPanel"
        self.settings = DEFAULTS | uploads.opening(Upload(table, None, sheets), guess)
        self.tables = Tables({name: self.settings.pop(name) for name in TABLES})
        self.tables.steps = self.settings["steps"]

    @property
    def asked(self):
        def questions(name, columns):
            return designs.open_questions(name, columns, self.settings, self.tables)

        asking.check_steps(self.tables)
        return asking.open_questions(self.tables, questions)

    def answer(self, *labels):
        for label in labels:
            asked, at = asking.find_answer(self.asked[:1], label)
            answer = asked.question.answers[at]
            self.settings |= answer.roles
            self.tables.steps = self.tables.adding(asked.table, answer.steps)
        return self

    @property
    def result(self):
        assert [str(one.question) for one in self.asked] == []
        return designs.call_for(self.settings, self.tables).run()

    @property
    def total(self):
        return self.result.total["estimate"]


def port(seed=0):
    """Eight trips in two quarters, each with one or two grades of fish in kg and cm."""
    random, rows = np.random.default_rng(seed), []
    for trip in range(8):
        for grade in (1, 2)[: 1 + (trip % 3 > 0)]:
            lengths = np.arange(30, 42, 2) + 12 * (grade - 1)
            counts = random.integers(2, 15, len(lengths))
            sampled = round(float(counts @ (1e-5 * lengths**3)), 2)
            lot = (1 + trip // 4, f"T{trip + 1}", grade, int(random.integers(100, 900)), sampled)
            rows += [(*lot, *fish) for fish in zip(lengths, counts, strict=True)]
    names = ["quarter", "trip", "grade", "trip_weight", "sample_weight", "length", "count"]
    return pd.DataFrame(rows, columns=names)


def own_fish(table):
    return (table["count"] * table["trip_weight"] / table["sample_weight"]).sum()


def all_fish(table):
    return sum(
        landed * own_fish(own) / own.drop_duplicates(["trip", "grade"])["trip_weight"].sum()
        for landed, (_, own) in zip(LANDED["weight_landed"], table.groupby("quarter"), strict=True)
    )


def headed(table, headers):
    return table.set_axis(headers.split(","), axis=1)


def one_per_fish(table):
    return (
        table.loc[table.index.repeat(table["count"])].drop(columns="count").reset_index(drop=True)
    )


def in_grams_and_mm(table):
    weights = {name: table[name] * 1000 for name in ("trip_weight", "sample_weight")}
    return table.assign(length=table["length"] * 10, **weights)


def written_once(table):
    lot = ["trip", "grade", "trip_weight", "sample_weight"]
    later = table.duplicated(["trip", "grade"])
    blanked = {name: table[name].mask(later) for name in lot}
    return table.assign(**blanked | {"trip": table["trip"].mask(table["trip"].duplicated())})


def lengths_across(table):
    lot = list(table.columns[:5])
    wide = table.pivot_table("count", lot, "length").rename(columns="L{}".format)
    return wide.assign(Total=wide.sum(axis=1)).reset_index().rename_axis(columns=None)


def dated(table):
    days = table["trip"].str[1:].astype(int) * 20
    return table.assign(trip=pd.Timestamp("2023-01-01") + pd.to_timedelta(days, "D"))


SHEETS = {
    "clean": lambda t: t,
    "mediterranean": lambda t: headed(
        in_grams_and_mm(t),
        "Quarter,Trip_code,Commercial_size_category,Weight,Subsample_weight,Length_class,"
        "Number_at_length",
    ),
    "ices": lambda t: headed(t, "quarter,trpCode,commCat,wt,subSampWt,lenCls,lenNum"),
    "french": lambda t: headed(
        t,
        "Trimestre,N° marée,Catégorie commerciale,Poids du lot (kg),Poids échantillon (kg),"
        "Classe de taille,Effectif",
    ),
    "west coast": lambda t: headed(t, "QTR,SAMPLE_NO,GRADE,TOTAL_WGT,CLUSTER_WGT,FISH_LENGTH,FREQ"),
    "landing ids": lambda t: headed(
        t, "Qtr,Landing ID,Sort,Kg landed,Kg measured,Fork length (cm),No. measured"
    ),
    "unnamed trips": lambda t: t.rename(columns={"trip": "Fahrt", "grade": "Size grade"}),
    "a row for each fish": lambda t: one_per_fish(t).assign(Fish_no=lambda own: own.index + 1),
    "written once": written_once,
    "lengths across": lengths_across,
    "ranges": lambda t: t.assign(length=[f"{cm}-{cm + 1}" for cm in t["length"]]),
    "dates for trips": lambda t: dated(t).rename(columns={"trip": "Date"}),
    "samples in grams": lambda t: t.assign(sample_weight=t["sample_weight"] * 1000),
    "harmless columns": lambda t: t.assign(
        Vessel=t["trip"].map(lambda trip: f"Boat {int(trip[1]) % 3}"),
        Vessel_length=t["trip"].map(lambda trip: 12 + int(trip[1]) % 3),
        Port=np.where(t["trip"] < "T3", "Newlyn", "Looe"),
        Species="Hake",
        Notes=None,
    ),
    "with discards": lambda t: pd.concat(
        [t.assign(Fraction="LAN"), t.assign(Fraction="DIS", length=t["length"] - 15)],
        ignore_index=True,
    ),
}


@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet_is_raised_with_no_question(name):
    table = port()
    assert Opened(SHEETS[name](table), Landings=LANDED).total == pytest.approx(all_fish(table))


def two_species(table, header="Species", labels=("HKE", "MEG")):
    parts = [table.assign(**{header: labels[0]}), port(1).assign(**{header: labels[1]})]
    return pd.concat(parts, ignore_index=True)


def by_sex(table):
    males = table["count"] // 2
    return table.drop(columns="count").assign(Machos=males, Hembras=table["count"] - males)


@pytest.mark.parametrize(
    ("change", "answers"),
    [
        (two_species, ["Only HKE"]),
        (lambda t: two_species(t, "Art", ("Lysing", "Glassvar")), ["Only Lysing"]),
        (lambda t: t.rename(columns={"count": "Antall"}), []),
        (lambda t: t.rename(columns={"trip_weight": "Fangst"}), ["Fangst"]),
        (lambda t: t.rename(columns={"sample_weight": "Probe"}), ["Probe"]),
        (lambda t: t.rename(columns={"grade": "Sortering"}), ["Add them together"]),
        (by_sex, ["Add them up"]),
    ],
)
def test_a_doubt_is_asked_and_its_answer_gives_the_number(change, answers):
    table = port()
    assert Opened(change(table)).answer(*answers).total == pytest.approx(own_fish(table))


def without_weights(table, **columns):
    return table.drop(columns=["trip_weight", "sample_weight"]).assign(**columns)


def as_a_form(table):
    """A column for each lot, with its weights above its lengths."""
    table = table.assign(lot="Sample " + table["trip"].str[1:] + table["grade"].astype(str))
    weights = table.groupby("lot")[["trip_weight", "sample_weight"]].first().T
    tally = table.pivot_table("count", "length", "lot", fill_value=0)
    return pd.concat([weights, tally]).rename_axis("Length").reset_index().astype({"Length": str})


@pytest.mark.parametrize(
    "change",
    [
        lambda t: without_weights(t, RF=t["trip_weight"] / t["sample_weight"]),
        lambda t: without_weights(t, pct_sampled=100 * t["sample_weight"] / t["trip_weight"]),
        lambda t: without_weights(
            t, boxes_landed=t["trip_weight"], boxes_sampled=t["sample_weight"]
        ),
        lambda t: t.assign(SubFactor=t["trip_weight"] / t["sample_weight"]).drop(
            columns="sample_weight"
        ),
        lambda t: t.assign(kg=t["count"] * 1e-5 * t["length"] ** 3).drop(columns="sample_weight"),
        as_a_form,
    ],
)
def test_lots_are_raised_by_whatever_gives_their_share(change):
    assert Opened(change(port())).total == pytest.approx(own_fish(port()), rel=1e-3)


def test_boats_that_land_on_one_day_are_different_trips():
    table = port().drop(columns="quarter")
    number = table.pop("trip").str[1:].astype(int)
    table = table.assign(date=[f"2022-03-1{at // 2}" for at in number - 1], vessel=number % 2)
    assert Opened(table).result.statistics["trips"] == 8


def test_lots_that_were_counted_are_raised_by_number():
    table = port().query("grade == 1").drop(columns=["grade", "sample_weight"])
    opened = Opened(table.rename(columns={"trip_weight": "Fish landed", "count": "Fish measured"}))
    assert opened.total == pytest.approx(table.groupby("trip")["trip_weight"].first().sum())


@pytest.mark.parametrize(("header", "classes"), [("age_{}", "age"), ("{0}0-{0}9 cm", "length")])
def test_classes_across_are_what_their_headers_say(header, classes):
    table = port().query("grade == 1")
    lots = ["trip", "trip_weight", "sample_weight"]
    wide = table.assign(at=table["length"] // 2 - 13).pivot_table("count", lots, "at")
    opened = Opened(wide.rename(columns=header.format).reset_index())
    assert opened.result.estimates.index.name == classes
    assert opened.total == pytest.approx(own_fish(table))


def test_a_code_beside_single_fish_is_no_count():
    table = one_per_fish(port())
    table = table.assign(Shell=np.random.default_rng(0).integers(1, 4, len(table)))
    assert Opened(table).total == pytest.approx(own_fish(port()))


def test_lots_with_no_name_are_told_apart_by_their_weights():
    table = port().drop(columns=["quarter", "trip", "grade"])
    assert Opened(table).total == pytest.approx(own_fish(port()))


def test_samples_that_were_not_weighed_may_be_pooled():
    opened = Opened(port().query("grade == 1").drop(columns="sample_weight"))
    assert opened.answer("Add up the samples").total == port().query("grade == 1")["count"].sum()


def test_trips_across_the_top_are_stacked():
    tally = port().pivot_table("count", "length", "trip", "sum", fill_value=0)
    table = tally.rename(columns=lambda name: f"Trip {name[1:]}").reset_index()
    assert Opened(table).total == port()["count"].sum()


KEY = pd.DataFrame({"len": [20, 25, 30], "A1": [4, 1, 0], "A2": [0, 3, 1], "A3": [0, 0, 3]})
MEASURED = [40, 80, 20]


def test_a_key_matrix_gives_the_ages_of_the_fish_measured():
    lengths = pd.DataFrame({"length": KEY["len"], "number": MEASURED})
    for opened in (Opened(KEY.assign(nl=MEASURED)), Opened(KEY, lengths=lengths)):
        assert list(opened.result.estimates["estimate"]) == pytest.approx([60, 65, 15])


def test_a_key_alone_is_no_sample_unless_it_is_said_to_be():
    assert Opened(KEY).answer("They were taken at random").total == pytest.approx(12)


def test_a_longitude_is_no_length():
    table = pd.DataFrame({"Lat": [47.1, 47.2, 47.5], "Long": [3.5, 4.1, 5.2], "Nombre": [9, 4, 7]})
    assert likeliest(table)[0] != "LandingsPanel"


def test_the_landings_of_another_species_are_not_added():
    landed = pd.concat([LANDED.assign(Espèce="HKE"), LANDED.assign(Espèce="MEG")])
    landed = headed(landed.reset_index(drop=True), "Trimestre,Débarquements (kg),Espèce")
    opened = Opened(two_species(port()), Apports=landed).answer("Only HKE")
    assert [one.label for one in opened.asked[0].question.answers][:-1] == ["Only HKE"]
    assert opened.answer("Only HKE").total == pytest.approx(all_fish(port()))


def test_landings_in_tonnes_by_a_quarter_that_only_the_dates_give():
    table = dated(port()).drop(columns="quarter").rename(columns={"trip": "Date"})
    landed = pd.DataFrame({"Quarter": [1, 2], "Landings (t)": [50, 80]})
    assert Opened(table, Totals=landed).total == pytest.approx(all_fish(port()))


def test_landings_in_unstated_tonnes_by_quarters_spelt_otherwise():
    landed = pd.DataFrame({"quarter": ["Q1", "Q2"], "Landings": [50, 80]})
    total = Opened(port(), Totals=landed).answer("It is in tonnes").total
    assert total == pytest.approx(all_fish(port()))


def test_the_landings_may_be_a_column_of_the_sample():
    table = port().merge(LANDED)
    assert Opened(table).total == pytest.approx(all_fish(port()))


def test_the_weights_may_be_on_a_sheet_of_trips():
    table = port()
    lots = table.iloc[:, :5].drop_duplicates().reset_index(drop=True)
    lots["Landing date"] = dated(lots)["trip"]
    lengths = table[["trip", "grade", "length", "count"]]
    assert Opened(lengths, Trips=lots, Landings=LANDED).total == pytest.approx(all_fish(table))


def test_fish_of_150_may_be_tuna_in_kilograms_or_sardines_in_grams():
    table = port()
    small = table.assign(length=table["length"] * 4, sample_weight=table["sample_weight"] * 64)
    opened = Opened(small.assign(trip_weight=small["trip_weight"] * 64), Landings=LANDED)
    assert opened.answer("Grams").total == pytest.approx(all_fish(table) * 1000 / 64)


def test_a_trip_weight_repeated_over_its_grades_is_asked_about():
    table = port()
    table["trip_weight"] = table.groupby("trip")["trip_weight"].transform("max")
    assert Opened(table).asked[0].question.code == "weight_repeats"


OTOLITHS = pd.DataFrame({"length": np.repeat(np.arange(30, 54, 2), 3)})
OTOLITHS["age"] = OTOLITHS["length"] // 10 + np.tile([0, 0, 1], 12)


@pytest.mark.parametrize(
    ("key", "answers"),
    [
        (headed(OTOLITHS, "Longueur totale,Âge"), []),
        (OTOLITHS.value_counts(sort=False).reset_index(name="Number"), []),
        (OTOLITHS.value_counts(sort=False).reset_index(name="Stk"), ["It is the count"]),
        (pd.crosstab(OTOLITHS["length"], OTOLITHS["age"]).add_prefix("Age ").reset_index(), []),
        (OTOLITHS.assign(length=OTOLITHS["length"] * 10), ["Yes: convert them"]),
    ],
)
def test_a_sheet_of_otoliths_gives_ages(key, answers):
    table = port()
    shares = pd.crosstab(OTOLITHS["length"], OTOLITHS["age"], normalize="index")
    raised = table["count"] * table["trip_weight"] / table["sample_weight"]
    expected = raised.groupby(table["length"]).sum() @ shares
    result = Opened(table, Otoliths=key).answer(*answers).result
    np.testing.assert_allclose(result.estimates["estimate"], expected)


@pytest.mark.parametrize("headers", ["length,number", "Taille (mm),Effectif", "TL,Freq"])
def test_a_plain_length_sample_gets_no_number_until_it_has_a_key(headers):
    lengths = headed(pd.DataFrame({"cm": [30, 32, 34, 36, 38], "n": [60, 31, 14, 8, 3]}), headers)
    with pytest.raises(fw.DataError, match="sample of lengths"):
        assert Opened(lengths).result
    assert Opened(lengths, Ages=OTOLITHS).total == pytest.approx(116)


def fish_by_pass():
    random = np.random.default_rng(0)
    passes = np.tile(np.repeat([1, 2, 3], [12, 6, 2]), 2)
    return pd.DataFrame(
        {
            "date": np.repeat(["2020-06-01", "2020-06-02"], 20),
            "site": np.repeat(["A", "B"], 20),
            "pass": passes,
            "length": random.integers(60, 200, 40),
            "weight": random.uniform(2, 80, 40).round(1),
            "age": np.where(passes == 1, 1, np.nan),
        }
    )


@pytest.mark.parametrize(
    "table",
    [
        fish_by_pass(),
        fish_by_pass().drop(columns=["pass", "age"]),
        fw.datasets.simulated_logbook(rows=200, vessels=8, strata=4).assign(
            trip=range(200), length=lambda own: pd.factorize(own["vessel"])[0] + 12
        ),
        pd.DataFrame({"age": [1, 2, 3, 4, 5], "catch": [90, 70, 30, 12, 5]}),
        OTOLITHS,
        LANDED,
    ],
)
def test_other_tables_are_not_claimed(table):
    assert likeliest(table)[0] != "LandingsPanel"


@pytest.mark.parametrize("seed", range(16))
def test_a_changed_table_gives_the_clean_answer_or_none(seed):
    random, table = np.random.default_rng(seed), port(seed + 2)
    word, clean = "".join(random.choice(list("bdgjqvxz"), 6)), own_fish(table)
    if seed % 8 == 7:
        table = two_species(table, word, ("ja", "nei"))
    else:
        table = table.rename(columns={table.columns[seed % 8]: word})
    if seed > 7:
        table = table.iloc[random.permutation(len(table)), random.permutation(table.shape[1])]
    table = table.reset_index(drop=True)
    if likeliest(table)[0] is not None and not (opened := Opened(table)).asked:
        assert opened.total == pytest.approx(clean)


def codes(result):
    return {finding.code for finding in result.findings}


def test_the_functions_warn_of_what_a_panel_would_ask(tmp_path):
    table = port()
    for name, own in (("s", table), ("l", LANDED), ("k", OTOLITHS)):
        own.to_csv(tmp_path / f"{name}.csv", index=False)
    files = {"landed": tmp_path / "l.csv", "key": tmp_path / "k.csv"}
    options = {"by": "quarter", "grade": "grade", "classes": "age"}
    result = fw.estimate_trip_landings(tmp_path / "s.csv", **files, **options)
    assert result.total["estimate"] == pytest.approx(all_fish(table))
    assert not [one for one in result.findings if one.cause.startswith(ASKED)]

    counted = table.rename(columns={"count": "FREQ"})
    assert "count_unused" in codes(fw.estimate_trip_landings(counted))
    assert "count_unused" in codes(fw.apply_age_key(counted, OTOLITHS))
    mixed = {"key": pd.concat([OTOLITHS.assign(sp="HKE"), OTOLITHS.assign(sp="MEG")])}
    assert "column_splits_rows" in codes(fw.apply_age_key(table, **mixed))
    mixed = {"landed": pd.concat([LANDED.assign(sp="HKE"), LANDED.assign(sp="MEG")])}
    assert "column_splits_rows" in codes(fw.estimate_trip_landings(table, by="quarter", **mixed))
    weighed = one_per_fish(table).assign(Individual_weight=lambda own: 1e-5 * own["length"] ** 3)
    assert "fish_weight_unused" in codes(fw.estimate_trip_landings(weighed))
