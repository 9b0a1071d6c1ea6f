"""Invented tables in the shapes of public data sets, one for each way that such a file misled."""

# ruff: noqa: E501

import io

import numpy as np
import pytest

import fishwidgets as fw
from fishwidgets.core.tables.profile import Profiles
from fishwidgets.core.tables.steps import apply_steps
from fishwidgets.io.guess.choose import likeliest
from fishwidgets.io.guess.recapture.closure import open_population
from fishwidgets.io.guess.recapture.questions import questions
from fishwidgets.io.guess.recapture.roles import columns_in
from fishwidgets.io.guess.survey.start import recommended
from tests.io.guess.sheets import (
    BOTH,
    CATCHES,
    FIRST,
    SERIES,
    K,
    P,
    by_pass,
    fish,
    long,
    series,
    text,
    wide,
)
from tests.support.guessing import opened

REMOVALS = {
    "ages_and_passes_both_numbered": (text("site,age0.1,age0.2,age0.3,age1.1,age1.2,age1.3", [(P[s], *CATCHES[s].ravel()) for s in range(3)]), BOTH),
    "a_total_beside_its_parts": (by_pass("Pond,Pass,Berried,Bare,Total", lambda s, p, c: (P[s], p + 1, c[0] - 3, 3 - p // 3, c[0])), FIRST),
    "length_bins_over_passes": (text("Length (mm),Pass 1,Pass 2", [(50 + 10 * at, 9 + at, 3) for at in range(8)]), ["100 24"]),
    "effort_shown_by_the_rate": (series("Week,Pounds,Strings,CPUE", lambda at, c, f: (at + 1, c, f, round(c / f, 1))), SERIES),
    "rate_and_effort_alone": (text("Day,Traps,CPUE", [(1, 10, 9.5), (2, 20, 6), (3, 10, 4.5)]), ["95 120 45"], "CPUE × Traps"),
    "tows_of_unequal_length": (series("Tow,Tow length (m),Catch", lambda at, c, f: (at + 1, 100 * f, c)), SERIES, "It is the effort"),
    "signs_tell_the_classes": (text("Site,<9cm P1,<9cm P2,<9cm P3,>9cm P1,>9cm P2,>9cm P3", [(P[s], *CATCHES[s].ravel()) for s in range(3)]), BOTH),
    "eff_for_effectif": (wide("Station,Taxon,Eff. P1,Eff. P2,Eff. P3", lambda s, k, c: (P[s], K[k], *c)), BOTH),
    "passes_named_in_a_method": (long("Site,Taxon,Method,Abundance", lambda s, k, p, n: (P[s], K[k], f"Backpack - {('First', 'Second', 'Third')[p]} Pass", n)), BOTH),
    "a_date_for_each_occasion": (by_pass("Plot,Occasion,Date,Dfus", lambda s, p, c: (P[s], p + 1, f"2022-06-1{p}", c[0])), FIRST),
    "a_code_for_no_pass": ("Site,Pass 1,Pass 2,Pass 3\nA,40,18,-999\nB,30,12,5\nC,22,9,-999\n", ["22 9", "30 12 5", "40 18"]),
    "yes_or_no_for_each_fish": (fish("Site,Pass,Species,Voucher", lambda s, k, p, size, i: (P[s], p + 1, K[k], "YNNNN"[size % 5])), BOTH),
    "a_textbooks_symbols": (series("t,Ct,ft,Ct/ft", lambda at, c, f: (at + 1, c, f, round(c / f, 2))), SERIES),
    "a_days_total_weight": (series("Day,Hours,Carp,Total wt (kg)", lambda at, c, f: (at + 1, f, c, 2.3 * c)), SERIES),
    "lengths_listed_under_each_pass": (text("Run 1,Run 2", [(60 + at * 7 % 50, 70 + at * 9 % 40 if at < 5 else "") for at in range(14)]), ["14 5"]),
    "a_tick_under_each_fishs_pass": (fish("Site,Species,Length,Pass 1,Pass 2,Pass 3", lambda s, k, p, size, i: (P[s], K[k], size, *[1 if p == at else "" for at in range(3)])), BOTH),
    "running_totals": (wide("Site,Species,Pass 1,Pass 2,Pass 3", lambda s, k, c: (P[s], K[k], *c.cumsum())), BOTH, "They are running totals"),
    "catches_over_the_area_too": (wide("Site,Species,Run 1,Run 2,Run 3,D1,D2,D3", lambda s, k, c: (P[s], K[k], *c, *(c / (3.3 + s)).round(1))), BOTH),
    "smallest_fish_beside_the_count": (long("Site,Species,Pass,Number,minl", lambda s, k, p, n: (P[s], K[k], p + 1, n, 40 + 9 * k + n % 7)), BOTH),
    "a_detail_of_each_fish": (fish("Site,Pass,Species,delt", lambda s, k, p, size, i: (P[s], p + 1, K[k], ("sound", "eroded", "torn")[size % 3])), BOTH),
    "days_along_the_top": ("Day,1,2,3,4,5\nCatch,207,128,171,72,90\nEffort,6,5,7,4,6\n", SERIES),
    "the_latest_week_first": ("Week,Catch,Effort\n24,90,6\n23,72,4\n22,171,7\n21,128,5\n20,207,6\n", SERIES),
    "dives_under_no_known_word": (series("Tauchgang,Minutes,Seeigel", lambda at, c, f: (at + 1, 10 * f, c)), SERIES),
    "undersize_released": (series("Date,Pots,Kept,Undersize released", lambda at, c, f: (f"2022-03-1{at}", f, c, 30 + at % 2)), SERIES),
    "melted_in_r": (by_pass("site,variable,value", lambda s, p, c: (P[s], f"pass{p + 1}", c[0])), FIRST),
    "passes_in_one_cell": (wide("Site,Species,Removal pattern", lambda s, k, c: (P[s], K[k], "-".join(map(str, c)))), BOTH),
    "a_cell_for_each_species": (text("Site,Trout (1/2/3),Eel (1/2/3)", [(P[s], *("/".join(map(str, c)) for c in CATCHES[s])) for s in range(3)]), BOTH),
    "zeros_beyond_the_runs_made": ("Site,Runs,R1,R2,R3\nA,2,40,18,0\nB,3,30,12,5\nC,3,22,9,0\n", ["22 9 0", "30 12 5", "40 18"]),
    "blanks_for_no_fish": ("Site,Species,R1,R2,R3\nA,trout,40,18,7\nA,eel,6,,1\nB,trout,30,12,5\nB,eel,8,2,\n", ["30 12 5", "40 18 7", "6 0 1", "8 2 0"]),
    "parts_of_a_river_with_their_own_areas": (wide("Site,Tramo,Area,C1,C2,C3", lambda s, k, c: (P[s], ("alto", "bajo")[k], 200 + s + 9 * k, *c)), BOTH),
    "two_years_of_removals": (text("Date,Nets,Catch", [(f"{2015 + y}-06-1{at}", 5, 90 - 20 * at + y) for y in range(2) for at in range(3)]), ["91 71 51"], "Only 2016"),
    "numbered_species_beside_the_pass": (by_pass("Site,Pass,S1,S2,S3", lambda s, p, c: (P[s], p + 1, *c, 0)), BOTH, "They are groups, as species are"),
    "ages_across_beside_the_pass": (by_pass("Site,Pass,Age0,Age1", lambda s, p, c: (P[s], p + 1, *c)), BOTH),
    "measured_and_not": (by_pass("Site,Pass,No. measured,No. left", lambda s, p, c: (P[s], p + 1, c[0] - 4 + p, 4 - p)), FIRST, "Add the counts together"),
    "c_and_e": (series("C,E", lambda at, c, f: (c, f)), SERIES),
    "a_day_not_fished": ("Day,Traps,Catch\n1,6,207\n2,5,128\n3,,\n4,7,171\n5,4,72\n6,6,90\n", SERIES),
    "dives_from_start_to_end": (series("Day,Start,End,Catch", lambda at, c, f: (at + 1, "08:00", f"{8 + f}:00", c)), SERIES, "It is the effort"),
    "a_species_whose_name_reads_as_a_fin": ("Pass,Longfin,Catch\n1,90,64\n2,61,41\n3,42,29\n4,25,20\n", ["64 41 29 20"], "Ignore it"),
    "sexes_and_their_total": (series("Day,Pots,Cocks,Hens,All", lambda at, c, f: (at + 1, f, c - 30 - at**2, 30 + at**2, c)), SERIES),
}  # fmt: skip

NO_NUMBER = {
    "plus_ages_of_one_pass": wide("Site,Trout 0+,Trout 1+,Trout 2+", lambda s, k, c: (P[s], *c), kinds=(0,)),
    "numbered_stages": wide("Site,Stage 1,Stage 2,Stage 3", lambda s, k, c: (P[s], *c), kinds=(0,)),
    "classes_from_nought": wide("Site,K0,K1,K2,K3", lambda s, k, c: (P[s], 90, *c), kinds=(0,)),
    "nets_side_by_side": text("Net,Panel,Count", [(n + 1, p + 1, 60 // (p + 1) - 3 * n) for n in range(4) for p in range(4)]),
    "survivors_by_day": text("Tank,Day 1,Day 2,Day 3", [(at, 100, 70 + at, 50 - at) for at in range(6)]),
    "counts_that_do_not_fall": wide("Site,Species,Pass 1,Pass 2,Pass 3", lambda s, k, c: (P[s], K[k], c[0], c[0] + s - 1, c[0] - k)),
    "quarters": wide("Port,Q1,Q2,Q3,Q4", lambda s, k, c: (P[s], 90, *c), kinds=(0,)),
    "tows_ever_deeper": by_pass("Lake,Tow,Depth,Count", lambda s, p, c: (P[s], p + 1, 5 * p + 5, c[0])),
    "fish_in_a_tank": text("Fish ID,Date,Weight", [(f"F{at}", f"2022-03-1{day}", 20 + at + day) for day in range(3) for at in range(20)]),
    "catch_at_age_under_bare_numbers": text("Year,1,2,3,4", [(2000 + y, 900 + y, 500 - y, 200 + y, 90 - y) for y in range(6)]),
    "passes_with_no_catches": by_pass("Site,Pass,Temperature", lambda s, p, c: (P[s], p + 1, 11.3 + p / 3)),
    "hours_of_an_experiment": text("Hour,Prey count", [(2 * at + 2, 60 // (at + 1)) for at in range(6)]),
    "detections_in_water_samples": text("Sample,Site,PCR1,PCR2,PCR3", [(f"W{at}", f"L{at // 4}", 1, at % 2, at % 3 // 2) for at in range(24)]),
    "numbered_stations": series("Station,Effort,Catch", lambda at, c, f: (at + 1, f, c)),
    "seasons_over_new_year": series("Season,Effort,Catch", lambda at, c, f: (f"200{at}/0{at + 1}", f, c)),
    "year_classes": text("Cohort,n1,n2,n3", [(2000 + y, 900 + y, 500 - y, 200 + y) for y in range(6)]),
    "doses": text("Dose,Alive", [(10**at, 20 - 4 * at - rep) for at in range(4) for rep in range(3)]),
    "samples_of_many_sites": by_pass("Sample,Trout", lambda s, p, c: (f"S{s}_{p + 1}", c[0])),
    "loggers_at_three_depths": text("Date,Logger1,Logger2,Logger3", [(f"2022-05-{10 + at}", 17 + at % 3, 12 + at % 2, 8) for at in range(12)]),
    "a_net_a_day_in_two_lakes": text("Lake,Net,Date,Hours,Perch", [(lake, at + 1, f"2022-05-1{at}", 20 + at % 3, 30 + at * 7 % 11) for lake in P for at in range(6)]),
    "creel_survey": text("Date,Hours,Catch", [(f"2022-05-{10 + at}", 30 + at % 4, 20 + at * 7 % 9) for at in range(12)]),
}  # fmt: skip


def runs(header, row):
    """40 fish marked, then 30 caught of which 10 were marked."""
    caught = [(0, 0)] * 40 + [(1, 1)] * 10 + [(1, 0)] * 20
    return text(header, [row(run, marked, at) for at, (run, marked) in enumerate(caught)])


def tags(row):
    """Fish 0 to 39, then fish 30 to 59."""
    return [row(run, one) for run, own in enumerate((range(40), range(30, 60))) for one in own]


ONE = [(40, 30, 10)]
RECAPTURES = {
    "runs_called_mark_and_recapture": (runs("Date,Trip type,M/C", lambda run, marked, at: (f"2019-09-1{run * 5 + at % 2}", ("Mark", "Recap")[run], marked)), ONE),
    "a_clip_seen_in_the_second_run": (runs("Run,Length,Clip", lambda run, marked, at: (run + 1, 100 + at * 7 % 90, "UC" * marked)), ONE),
    "a_clip_given_and_then_seen": (runs("Run,Length,Clip", lambda run, marked, at: (run + 1, 100 + at * 7 % 90, "AD" if marked or not run else "None")), ONE),
    "two_catches_and_recaptures": ("Pond,First catch,Second catch,Recaptures\nA,40,30,10\nB,50,35,7\n", [*ONE, (50, 35, 7)]),
    "no_marked_fish_written_as_a_row": ("Day,Mark status,Count\n1,Unmarked,40\n1,Marked,0\n2,Unmarked,20\n2,Marked,10\n", ONE),
    "a_count_of_histories_for_each_sex": ("History,Males,Females\n10,30,43\n11,10,7\n01,20,28\n", [*ONE, (50, 35, 7)]),
    "symbols_in_brackets": ("Pond,Marked (M),Second sample size (n),Marked in it (m)\nA,40,30,10\nB,50,35,7\n", [*ONE, (50, 35, 7)]),
    "a_sheet_for_each_run": (text("sheet,Tag", tags(lambda run, one: (("Marking", "Recapture")[run], f"A{one}"))), ONE),
    "a_bare_id": (text("ID,Occasion", sorted(tags(lambda run, one: (one * 7 % 60 + 1, run + 1)))), ONE),
    "new_and_old_tag_numbers": (text("Day,New tag,Recap tag", tags(lambda run, one: (run + 1, *(("", one + 1) if run and one < 40 else (one + 1, ""))))), ONE),
    "new_and_old_tag_codes": (text("Day,New tag,Recap tag", tags(lambda run, one: (run + 1, *(("", f"A{one}") if run and one < 40 else (f"A{one}", ""))))), ONE),
    "a_row_for_each_run": ("Event,Date,Total fish,With clip\nMarking,2022-06-13,40,0\nRecapture,2022-06-20,30,10\n", ONE),
    "a_row_for_each_net": ("Day,Net,Unmarked,Recaptured\n1,1,25,0\n1,2,15,0\n2,1,12,4\n2,2,8,6\n", ONE),
    "n_or_r": (runs("Day,N/R,Length", lambda run, marked, at: (run + 1, "NR"[marked], 100 + at * 7 % 90)), ONE),
    "marks_beside_their_running_total": ("Day,Caught,Recaptures,Marked and released,Total marked\n1,40,0,40,40\n2,30,10,20,60\n", ONE),
    "a_flag_headed_y_or_n": (runs("Day,Recap (Y/N)", lambda run, marked, at: (run + 1, "NY"[marked])), ONE),
    "events_of_several_days": (text("Event,Date,Tag", tags(lambda run, one: (run + 1, f"2022-06-{13 + 10 * run + one % 3}", f"A{one}"))), ONE),
    "symbols_for_each_year": ("Lake,M 2019,C 2019,R 2019,M 2020,C 2020,R 2020\nLong,40,30,10,50,35,7\n", [*ONE, (50, 35, 7)]),
    "marked_and_marked_at_large": ("Day,Caught,Marked,Marked at large\n1,40,0,0\n2,30,10,40\n", ONE),
    "river_kilometres": (text("Day,River km,Tag", tags(lambda run, one: (run + 1, 10.5 + (one + run) % 9, f"A{one}"))), ONE),
    "marked_unmarked_and_total": ("Night,Unmarked,Marked,Total\n1,40,0,40\n2,20,10,30\n", ONE),
    "of_which_marked": ("Lac,Marqués,Capturés,dont marqués\nVert,40,30,10\nNoir,50,35,7\n", [*ONE, (50, 35, 7)]),
    "a_flag_beside_the_tags": (text("Date,PIT,Recap?", tags(lambda run, fish: (f"2019-09-1{run}", f"A{fish}", "NY"[run and fish < 40]))), ONE),
    "years_told_only_by_dates": (text("Date,Tag", [row for year in (2019, 2020) for row in tags(lambda run, fish, year=year: (f"{year}-09-1{run}", f"A{fish}"))]), ONE * 2),
    "a_column_that_only_spells_out_the_marks": ("Day,Caught,Recaps,Punched\n1,40,0,40\n2,30,10,20\n", ONE),
}  # fmt: skip


def guessed(sheet):
    table = fw.read_table(io.StringIO(sheet))
    panel, guess = likeliest(table)
    return panel, apply_steps(table, guess.steps), guess.roles


@pytest.mark.parametrize("name", REMOVALS)
def test_removals_are_read_rightly(name):
    sheet, right, *answers = REMOVALS[name]
    table = opened(sheet)
    for answer in answers:
        assert table.catches() is None
        table.answer(answer)
    assert table.catches() == right


@pytest.mark.parametrize("name", NO_NUMBER)
def test_other_tables_get_no_number(name):
    table = opened(NO_NUMBER[name])
    assert table.panel is None or table.questions


@pytest.mark.parametrize("name", RECAPTURES)
def test_recaptures_are_read_rightly_with_no_question(name):
    sheet, right = RECAPTURES[name]
    panel, table, roles = guessed(sheet)
    assert panel == "RecapturePanel"
    assert not list(questions(Profiles(table), roles))
    fit = fw.fit_recapture_survey(table, **columns_in(table, roles).options())
    assert sorted(map(tuple, fit.table[["marked", "caught", "recaptured"]].to_numpy())) == right


def test_histories_over_years_are_asked_about():
    _, table, roles = guessed(
        text("id,y1998,y1999,y2000", [(at, at % 2, 1, at % 3 // 2) for at in range(30)])
    )
    assert list(open_population(table, columns_in(table, roles)))


@pytest.mark.parametrize("survival", [1, 0.5])
@pytest.mark.parametrize("layout", ["histories", "tags"])
def test_fish_that_come_and_go_are_asked_about(survival, layout):
    random, when = np.random.default_rng(3), np.arange(7)
    start = random.integers(-3, 7, (500, 1))
    there = (when >= start) & (when < start + random.geometric(0.5, (500, 1))) | (survival == 1)
    seen = there & (random.random((500, 7)) < random.uniform(0.2, 0.9, (500, 1)))
    sheet = text("Tag,Occasion", [(f"A{one}", at + 1) for one, at in np.argwhere(seen)])
    if layout == "histories":
        sheet = text("ch,sex", [("".join(map(str, row * 1)), "F") for row in seen if row.any()])
    _, table, roles = guessed(sheet)
    assert bool(list(open_population(table, columns_in(table, roles)))) == (survival < 1)


def test_a_traps_weekly_trials_are_not_one_series(tmp_path):
    trials = [(14, 500, 90, 9), (15, 900, 60, 12), (16, 700, 120, 20), (17, 300, 50, 10)]
    (tmp_path / "trap.csv").write_text(text("Week,Unmarked,Marked,Recaptures", trials))
    panel = fw.open_file(tmp_path / "trap.csv").panel
    panel.answer("Parts of one run: add them up")
    right = sum((m + 1) * (u + r + 1) / (r + 1) - 1 for _, u, m, r in trials)
    assert panel.result.estimates.loc["N", "estimate"] == pytest.approx(right)


def test_a_lakes_code_and_name_are_one_group():
    _, table, roles = guessed("Lake ID,Lake name,M,C,R\nPA,Paul,40,30,10\nPE,Peter,50,35,7\n")
    assert columns_in(table, roles).by == ("Lake name",)


def test_an_agencys_export_gives_densities_by_year_and_name():
    rows = [
        (s, 7000 + 2 * s + y, 2015 + y, 300 + s, 200 + k, K[k], *CATCHES[s, k] + y)
        for s, y, k in np.ndindex(3, 2, 2)
    ]
    _, table, roles = guessed(
        text("SITE_ID,SURVEY_ID,YEAR,SURVEY_AREA,SPECIES_ID,SPECIES_NAME,RUN1,RUN2,RUN3", rows)
    )
    start = recommended(table, roles)
    assert (roles["by"], start["year"], start["density_per"]) == (["SPECIES_NAME"], "YEAR", "100m2")


@pytest.mark.parametrize("seasons", [(2018, 2019), ("2018/19", "2019/20")])
def test_years_under_another_header_are_not_added(seasons):
    _, table, roles = guessed(wide("Site,Season,P1,P2,P3", lambda s, k, c: (P[s], seasons[k], *c)))
    assert recommended(table, roles)["year"] == "Season"


def test_years_in_two_figures_keep_their_order():
    _, table, _ = guessed(wide("Site,Yr,P1,P2,P3", lambda s, k, c: (P[s], (99, 1)[k], *c)))
    assert table["Yr"].unique().tolist() == [1999, 2001]


def test_rows_with_no_site_are_numbered_before_their_species_are_stacked():
    _, table, roles = guessed(
        text("Trout 1,Trout 2,Trout 3,Eel 1,Eel 2,Eel 3", CATCHES.reshape(3, 6))
    )
    assert len(table[roles["site"]].drop_duplicates()) == 3


def test_a_count_of_fishers_is_an_effort():
    assert (
        guessed(series("Day,Fishers,Catch", lambda at, c, f: (at + 1, f, c)))[2]["effort"]
        == "Fishers"
    )


def test_each_lake_is_told_by_its_own_latest_year():
    rows = [("Plum", 2015, 40, 30, 10), ("Plum", 2018, 50, 35, 7), ("Star", 2016, 60, 40, 20)]
    summary = fw.fit_recapture_survey(io.StringIO(text("Lake,Year,M,C,R", rows))).summary
    assert "Star 2016" in summary and "Plum 2018" in summary
