"""A paste never mixes two sets of data, and its headers count."""

import pytest

import fishwidgets as fw


def pasted(kind, *pastes):
    panel = kind()
    grid = panel._controls["marked" if kind is fw.RecapturePanel else "catches"]
    for text, column in pastes:
        grid.paste(text, 0, column)
    settings, notice = panel.settings, panel._notice.value + panel.error
    panel.close()
    return settings, notice


@pytest.mark.parametrize(
    "text",
    [
        "site\tpass1\tpass2\tpass3\tarea\n12\t50\t20\t9\t300",
        "pass\tcatch\n3\t9\n1\t50\n2\t20",
        "pass\tcumulative catch\tcatch (fish)\n1\t50\t50\n2\t70\t20\n3\t79\t9",
        "pass\tcatch per pass\n1\t50\n2\t20\n3\t9",
        "Run\tTrout\n1\t50\n2\t20\n3\t9",
    ],
)
def test_removal_reads_the_headers(text):
    settings, notice = pasted(fw.RemovalPanel, (text, 0))
    assert (settings["catches"], settings["effort"], notice) == ([50, 20, 9], None, "")


@pytest.mark.parametrize(
    "text",
    [
        "site\tpass\tcatch\nA\t1\t50\nA\t2\t20\nB\t1\t12\nB\t2\t5",
        "site\tP1\tP2\nA\t50\t20\nB\t12\t5",
    ],
)
def test_several_sites_are_not_one_series(text):
    assert "Survey" in pasted(fw.RemovalPanel, (text, 0))[1]


def test_a_running_total_is_not_the_catch():
    text = (
        "day\tcumulative catch\tcatch (kg)\teffort\n1\t90\t90\t10\n2\t150\t60\t10\n3\t190\t40\t10"
    )
    assert pasted(fw.DepletionPanel, (text, 0))[0]["catches"] == [90, 60, 40]


def test_new_catches_drop_the_examples_efforts_but_not_the_users():
    catches = ("90\n70\n60\n45\n35\n30\n22\n18", 0)
    assert pasted(fw.DepletionPanel, catches)[0]["effort"] is None
    assert pasted(fw.DepletionPanel, ("2\n" * 8, 1), catches)[0]["effort"] == [2] * 8


@pytest.mark.parametrize("text", ["100\t80\t20", "M\tC\tR\n100\t80\t20", "m\tn\tM\n20\t80\t100"])
def test_recapture_takes_one_row(text):
    settings, _ = pasted(fw.RecapturePanel, (text, 0))
    assert [settings[name] for name in ("marked", "caught", "recaptured")] == [[100], [80], [20]]


def test_the_examples_marks_do_not_join_a_paste():
    assert pasted(fw.RecapturePanel, ("caught\trecaptured\n100\t20", 0))[0]["marked"] is None
