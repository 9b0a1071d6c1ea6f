"""Invented sheets of marks and recaptures: the right answer or a question, never a wrong number.

All the data are simulated. The right answers come from tallies kept while the fish are drawn.
"""

import numpy as np
import pandas as pd
import pytest

import fishwidgets as fw
from fishwidgets.io.guess.choose import guess_for, likeliest
from tests.support.data import TESTS, field_file

DATES = pd.to_datetime(["2021-06-01", "2021-06-04", "2021-06-09", "2021-06-15"])


class Lake:
    """One closed population, sampled four times, in each layout."""

    def __init__(self, seed, fish=150):
        self.rng = np.random.default_rng(seed)
        seen = self.rng.random((fish, 4)) < 0.25
        self.seen = seen[seen.any(axis=1)]
        self.again = self.seen & (self.seen.cumsum(axis=1) > 1)
        self.caught, self.recaptured = self.seen.sum(axis=0), self.again.sum(axis=0)
        self.marked = np.r_[0, np.cumsum(self.caught - self.recaptured)[:-1]]
        self.N = self.marked @ self.caught / (self.recaptured.sum() + 1)
        self.first_tag = 1000 * (seed + 1)

    def counts(self):
        return pd.DataFrame({"date": DATES, "caught": self.caught, "recaptured": self.recaptured})

    def histories(self):
        return pd.DataFrame(self.seen.astype(int), columns=[f"visit{n}" for n in range(1, 5)])

    def captures(self):
        when, fish = np.nonzero(self.seen.T)
        return pd.DataFrame(
            {
                "date": DATES[when],
                "tag": [f"A{self.first_tag + one}" for one in fish],
                "recapture": np.where(self.again[fish, when], "Y", "N"),
                "length": 120 + 7 * fish % 190,
            }
        )

    def tags(self):
        return self.captures().drop(columns="recapture")

    def flags(self):
        return self.captures().drop(columns="tag")


A, B = Lake(1), Lake(2, 300)
LAYOUTS = ["counts", "histories", "tags", "flags"]


def both(layout, column, labels=("Heron", "Otter"), lakes=(A, B)):
    parts = [getattr(one, layout)() for one in lakes]
    for part, label in zip(parts, labels, strict=True):
        part.insert(0, column, label)
    return pd.concat(parts, ignore_index=True)


def headed(table, *headers):
    return table.set_axis(list(headers), axis=1)


def chapman(marked, caught, recaptured):
    return (marked + 1) * (caught + 1) / (recaptured + 1) - 1


def tallied(lake):
    strings = pd.Series(["".join(map(str, row)) for row in lake.seen.astype(int)])
    return strings.value_counts().rename_axis("ch").reset_index(name="freq")


def written_once(table, column):
    return table.assign(**{column: table[column].mask(table[column].duplicated())})


STUDIES = pd.DataFrame({"marked": [60, 75, 90], "caught": [50, 62, 70], "recaptured": [14, 19, 24]})
THREE = list(chapman(*STUDIES.to_numpy().T))
TWO = [A.N, B.N]
KEPT = [30, 25, 20, 0]
KEPT_N = np.r_[0, np.cumsum(KEPT - A.recaptured)[:-1]] @ A.caught / (A.recaptured.sum() + 1)
# Fish that were caught only in the first sample died there.
DIED = (A.tags()["date"] == DATES[0]) & ~A.tags()["tag"].duplicated(keep=False)
DIED_N = (A.marked - DIED.sum())[1:] @ A.caught[1:] / (A.recaptured.sum() + 1)
# Name -> a sheet, its right estimates, and the buttons that lead to them.
SHEETS = {
    "French counts": (
        headed(both("counts", "x"), "Étang", "Date de pêche", "Capturés", "Recapturés"),
        TWO,
    ),
    "lake written once": (written_once(both("counts", "Lake"), "Lake"), TWO),
    "lakes under an odd header": (both("counts", "Tarn"), TWO),
    "numbered ponds": (both("counts", "Mare", (7, 12)), TWO, "Estimate each apart"),
    "years": (STUDIES.assign(Année=[2019, 2020, 2021], Crew=["JB", "JB", "KL"]), THREE),
    "rows with no names": (STUDIES, THREE, "Separate studies"),
    "an odd word for recaptures": (
        headed(STUDIES, "Marked", "Caught", "Clipped seen").assign(Loch=list("XYZ")),
        THREE,
        "Clipped seen",
    ),
    "old and new marks beside an odd word for the catch": (
        headed(A.counts(), "Night", "Netted", "Already tagged").assign(
            **{"Newly tagged": A.caught - A.recaptured}
        ),
        [A.N],
        "Netted: the whole catch",
    ),
    "an odd word for the catch": (
        headed(A.counts(), "Date", "Netted", "Recaps"),
        [A.N],
        "Netted: the whole catch",
    ),
    "an odd word for the marks": (
        headed(STUDIES, "Punched", "Caught", "Recaptured").assign(Lake=list("XYZ")),
        THREE,
        "Marks at large before the sample",
    ),
    "not all put back": (A.counts().assign(Survivors=KEPT), [KEPT_N], "Fish put back with a mark"),
    "weather beside counts": (A.counts().assign(Temp=[12, 14, 13, 17], Notes="calm"), [A.N]),
    "MARK strings": (tallied(A), [A.N]),
    "an odd word for the frequency": (
        headed(tallied(A), "History", "Animals"),
        [A.N],
        "The number of fish",
    ),
    "French histories": (
        headed(both("histories", "x", ("truite", "omble")), "Espèce", "J1", "J2", "J3", "J4"),
        TWO,
    ),
    "a log of tags": (headed(A.tags(), "Sampling date", "PIT", "FL (mm)"), [A.N]),
    "tags with weights": (A.tags().assign(weight=lambda t: t["length"] ** 3 / 1e5), [A.N]),
    "French tags": (headed(both("tags", "x"), "Lac", "Date", "Marque", "Taille"), TWO),
    "tags in odd waters": (both("tags", "Tarn"), TWO, "Estimate each apart"),
    "tags and nets": (A.tags().assign(Fyke=lambda t: A.rng.choice(list("EW"), len(t))), [A.N]),
    "tags on numbered outings": (
        A.tags().assign(Outing=lambda t: t["date"].rank(method="dense")).drop(columns="date"),
        [A.N],
        "Outing",
    ),
    "tags in runs": (
        A.tags().assign(Run=lambda t: t["date"].rank(method="dense")).drop(columns="date"),
        [A.N],
    ),
    "small fish clipped and not tagged": (
        A.captures().assign(tag=lambda t: t["tag"].where(t["length"] > 200)),
        [A.N],
        "Go by recapture",
    ),
    "marked and recaptured as letters": (
        headed(A.flags().replace({"Y": "R", "N": "M"}), "Date", "Code", "TL"),
        [A.N],
    ),
    "deaths in words": (
        A.tags().assign(Fate=np.where(DIED, "found dead", "released")),
        [DIED_N],
        "They died",
    ),
    "lakes across": (STUDIES.set_axis(list("XYZ")).T.rename_axis("Count").reset_index(), THREE),
    "days across": (A.counts().set_index("date").T.rename_axis("Count").reset_index(), [A.N]),
    "species across": (
        headed(
            pd.concat([A.counts(), B.counts().iloc[:, 1:]], axis=1),
            *("Date", "Trout caught", "Trout recaps", "Char caught", "Char recaps"),
        ),
        TWO,
    ),
    "fin clips": (headed(A.flags(), "Date", "Recap?", "TL"), [A.N]),
    "a respelt lake": (
        both("counts", "Lake").assign(Lake=["Heron"] * 3 + ["heron "] + ["Otter"] * 4),
        TWO,
    ),
}


def opened(table):
    name, guess = likeliest(table)
    return fw.RecapturePanel._from_table(table, guess) if name == "RecapturePanel" else name


def estimates(panel):
    return sorted(panel.result.table["N"])


@pytest.mark.parametrize("name", SHEETS)
def test_a_sheet_gives_its_estimates_at_once_or_after_its_question(name, tmp_path):
    table, right, *buttons = SHEETS[name]
    table.to_csv(tmp_path / "sheet.csv", index=False)
    bench = fw.open_file(tmp_path / "sheet.csv")
    panel = bench.panel
    assert isinstance(panel, fw.RecapturePanel)
    for label in buttons:
        assert panel.result is None
        panel.answer(label)
    assert (panel.error, panel.questions, panel._notice.value) == ("", {}, "")
    assert estimates(panel) == pytest.approx(sorted(right))
    bench.close()


def disturbed(layout, how, rng):
    nonsense = "".join(rng.choice(list("bdgkvz"), 5)).capitalize()
    lakes = [Lake(int(seed)) for seed in rng.choice(500, 2, replace=False)]
    table = getattr(lakes[0], layout)()
    if how == "split":
        labels = [("Aa", "Bb"), (3, 8)][rng.integers(2)]
        return both(layout, nonsense, labels, lakes), [one.N for one in lakes]
    if how == "renamed":
        return table.rename(columns={rng.choice(table.columns): nonsense}), [lakes[0].N]
    shuffled = table.sample(frac=1, random_state=rng)
    return shuffled if layout == "histories" else shuffled.iloc[:, ::-1], [lakes[0].N]


@pytest.mark.parametrize("how", ["split", "renamed", "shuffled"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_disturbed_table_gets_the_clean_answer_or_none(layout, how):
    rng = np.random.default_rng([LAYOUTS.index(layout), len(how)])
    for _ in range(2):
        table, right = disturbed(layout, how, rng)
        panel = opened(table)
        if how == "renamed" and panel is None:
            continue
        assert isinstance(panel, fw.RecapturePanel), table.head()
        assert panel.questions or estimates(panel) == pytest.approx(sorted(right)), table.head()
        panel.close()


def removal_survey_with_tags():
    rows = [
        (year, number, f"T{fish}", "Y" if year > 2019 and fish % 3 == 0 else "N")
        for year in (2019, 2020)
        for fish, number in enumerate([1] * 30 + [2] * 12 + [3] * 5)
    ]
    return pd.DataFrame(rows, columns=["year", "pass", "tag", "recapture"]).assign(site="Mill")


OTHERS = {
    "removals with tags": removal_survey_with_tags(),
    "removals with old marks": removal_survey_with_tags().drop(columns="tag"),
    "a list of releases": A.tags().drop_duplicates("tag"),
    "presence at sites": A.histories().assign(site=lambda t: [f"S{n}" for n in t.index]),
    "riffles and pools": A.flags()
    .assign(recapture=lambda t: t["recapture"].map({"Y": "R", "N": "C"}))
    .rename(columns={"recapture": "unit type"}),
    "specimens numbered each day": A.tags()
    .drop(columns="tag")
    .assign(specimen=lambda t: t.groupby("date").cumcount() + 1),
    "a logbook": fw.datasets.simulated_logbook(rows=600, vessels=12, strata=6),
} | {path.name: pd.read_csv(path) for path in (TESTS / "cases" / "tags").glob("*.csv")}


@pytest.mark.parametrize("name", OTHERS)
def test_other_tables_are_not_claimed(name):
    assert guess_for("RecapturePanel", OTHERS[name]).score == 0


def test_an_electrofishing_survey_with_tags_is_not_claimed():
    assert guess_for("RecapturePanel", fw.read_table(field_file("mack_creek_fish.csv"))).score == 0


def test_the_function_warns_of_a_column_that_it_leaves_out():
    table = both("tags", "Tarn")
    warning = fw.fit_recapture_survey(table).findings[0]
    assert (warning.code, warning.remedy) == ("column_splits_rows", {"by": ["Tarn"]})
    assert not fw.fit_recapture_survey(table, **warning.remedy).findings
