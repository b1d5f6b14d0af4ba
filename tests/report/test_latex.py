"""The LaTeX files, under a real pdfLaTeX and in a plain `article`."""

import re
import shutil
import subprocess

import pandas as pd
import pytest

from mvfexp import compare
from mvfexp.report.elements import Column, Table, text_columns
from mvfexp.report.latex import escaped, latex_warning, table_as_latex

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex with booktabs; see .ci/run"),
]


def faults(sources, folder, scratch):
    """What TeX finds too wide or cannot draw."""
    body = "".join(f"\\input{{{source}}}\\clearpage\n" for source in sources)
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}"
    (scratch / "paper.tex").write_text(f"{preamble}\\begin{{document}}\n{body}\\end{{document}}\n")
    command = [
        "pdflatex",
        "-interaction=nonstopmode",
        "-draftmode",
        f"-output-directory={scratch}",
        scratch / "paper.tex",
    ]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-3000:]
    return re.findall(
        r"(?:Overfull|Missing character|Float too large).*", (scratch / "paper.log").read_text(errors="replace")
    )


def test_every_table_and_figure_of_a_report_compiles_and_fits_the_page(report, tmp_path):
    folder = report.parent
    sources = [path.relative_to(folder).as_posix() for path in folder.glob("*/*.tex")]
    assert len(sources) > 30
    assert faults(sources, folder, tmp_path) == []
    assert r"a\_b \& \$c\$ 5\% &" in (folder / "tables/summary.tex").read_text()


def test_a_table_that_is_too_wide_would_be_found(tmp_path):
    (tmp_path / "wide.tex").write_text(rf"\begin{{tabular}}{{l}}{'wide ' * 20}\\\end{{tabular}}")
    assert faults(["wide.tex"], tmp_path, tmp_path)


@pytest.mark.slow
def test_long_foreign_and_many_names_fit_too_and_every_number_is_there(tmp_path):
    names = [
        "博物館 α",
        "W" * 90,
        "iterated_local_search / reputation_preserving " * 3,
        "Café Škoda ȳ ß",
        '[x] *\\ ~^|"',
        "m" * 70,
        "→∞" * 30,
        "",
    ]
    names += [f"variant_{number}" for number in range(32)]
    frame = pd.DataFrame({"a": names, "b": names[::-1], "c": names} | {f"{name}.": -1.25e-7 for name in names})
    columns = text_columns("a", "b", "c") | {name: Column(name) for name in frame.columns[3:]}
    frame[["wide", "wide_low", "wide_high"]], columns["wide"] = -1.25e-70, Column("wide", interval=True)
    for keys in (1, 2, 3):
        latex = table_as_latex(Table("t", "A caption\nof two lines", frame, columns, keys))
        assert latex.count(r"$-$1.25$\times10^{-7}$") == 40 * 40
        (tmp_path / f"keys{keys}.tex").write_text(latex, encoding="utf-8")
    assert faults([f"keys{keys}.tex" for keys in (1, 2, 3)], tmp_path, tmp_path) == []


def test_what_pdflatex_cannot_typeset_is_named():
    assert escaped("é α") == r"\'{e} $\alpha$"
    assert latex_warning("Café α") == ""
    assert "cannot typeset 博物館," in latex_warning("博物館 α")


@pytest.mark.parametrize("baseline", [None, "a_b & $c$"])
def test_a_comparison_compiles_with_each_rank_and_test(tmp_path, baseline):
    table = pd.DataFrame({"a_b & $c$": [2.0] * 8, "ours 5%": [1.0] * 8})
    latex = compare(table, baseline=baseline).to_latex()
    row = r"ours 5\% & 1.00 & 8 & 0 & 0 & $-$1 " if baseline else r"a\_b \& \$c\$ & 2.00 & 0 & 0 & 8 & 1 "
    assert row in latex
    assert "& 0.0078 " in latex
    (tmp_path / "table.tex").write_text(latex)
    assert faults(["table.tex"], tmp_path, tmp_path) == []
