"""The formats for papers from the command line, and release rules in `diff`."""

import sys
import zipfile

import pytest


@pytest.mark.parametrize(
    ("suffix", "part"), [("xlsx", "xl/workbook.xml"), ("docx", "word/document.xml")]
)
def test_a_suffix_or_a_format_chooses_the_document(command, survey, suffix, part):
    assert command(f"run homes.eo --output a.{suffix}") == (0, "", "")
    assert command(f"run homes.eo --format {suffix} --output b").status == 0
    assert (survey / f"a.{suffix}").read_bytes() == (survey / "b").read_bytes()
    with zipfile.ZipFile(survey / "b") as package:
        assert b"parts" in package.read(part)


def test_latex_goes_to_a_file_or_to_standard_output(command, survey):
    assert command("run homes.eo --output a.tex").status == 0
    assert (survey / "a.tex").read_text() == command("run homes.eo --format latex").out


def test_a_workbook_is_not_poured_into_a_terminal(command, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    status, out, err = command("run homes.eo --format xlsx")
    assert (status, out, "--output results.xlsx" in err) == (2, "", True)


def test_diff_says_that_a_suppressed_figure_moved_but_not_what_it_is(command, survey):
    spec = survey / "homes.eo"
    spec.write_text(
        spec.read_text().replace("estimate on d", "estimate on d with suppress = n < 9")
    )
    assert command("run homes.eo --output old.json").status == 0
    (survey / "new.csv").write_text("region,y\n1,1.1\n1,2.2\n1,3.3\n2,10\n2,20\n2,30\n")
    status, out, _ = command("diff old.json homes.eo --data homes=new.csv")
    assert (status, "Suppressed" in out, "66" in out) == (1, True, False)
