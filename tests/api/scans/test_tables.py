import re
import warnings
from contextlib import suppress
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mbamp
from mbamp.api.scans.headers import Header
from mbamp.api.scans.sources import open_points

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

BOX = mbamp.load_job({"topology": "box"}, partial=True)
CLEAN = [{"s12": 1.5, "s23": -0.3}, {"s12": 1250.0, "s23": -0.001}]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "points.txt"

    def read(content, job=BOX):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        points = open_points(path, job)
        found = list(points.stream)
        assert len(found) == points.count
        return found

    return read


@pytest.mark.parametrize(
    "content",
    [
        "s12,s23\n1.5,-0.3\n1250,-0.001\n",
        "\ufeffs12,s23\r\n1.5,-0.3\r\n1250,-0.001",
        "s12\ts23\r\n1,5\t-0,3\r\n1250\t-0,001\r\n".encode("utf-16"),
        "Größen für s12\ns12;s23;\n;;\n1,5;-0,3;\n1250;-1,0E-03;\n".encode("cp1252"),
        "sep=;\nS12 [GeV^2];S23 [GeV²]\n1.5;−0.3\n1250;-0.001\n",
        "Run 5, 2024-03-01\n\n# s12,s23 follow\n S_12 , s_{23} \n-----\n3/2 , -3/10 ! first\n# 7,7\n1.25D3,-1.0*^-3\n",
        "# s12 s23\n  1.5   -0.3\n 1250\t-0.001\n",
        "s12\t\ts23\n1.5\t\t-0.3\n1250.0000\t-0.001\n",
        '"s23","s12"\n"-0,3","1,5"\n"-0,001","1250"\n',
        "| s12 | s23 |\n|---|--:|\n| 1.5 | -0.3 |\n| 1250 | -0.001 |\n",
        "s12,s23\n1.5,-0.3\n\ufeffs12,s23\n1250,-0.001\n",
        ",s12,s23\n,1.5,-0.3\n,1250,-0.001\n",
    ],
)
def test_tables_as_people_save_them(read, content):
    assert [point.values for point in read(content)] == CLEAN


def read_and_told(read, content):
    with warnings.catch_warnings(record=True, action="always") as caught:
        points = read(content)
    return [point.values.get("s12") for point in points], [str(w.message).partition(".txt, ")[2] for w in caught]


@pytest.mark.parametrize(
    ("content", "s12", "note"),
    [
        ("label s12 s23\n!a 1 2\n//b 3 4\n", [1, 3], "line 2, line 3: read as a row"),
        ("run;s12;s23\n#a;1;2\nb;3;4\n", [1, 3], "line 2: read as a row"),
        ('label,s12,s23\n"#1",1,2\n#2,3,oops\n', [1, None], "line 2, line 3: read as a row"),
        ("s12,s23\n#1,2\n3,4\n", [3], "line 2: skipped as a comment"),
        ("s12 s23\n% 1 2 # old\n3 4\n", [3], "line 2: skipped as a comment"),
        ("s12,s23\n" + "#1,2\n" * 12 + "3,4\n", [3], "line 11 and 2 more: skipped as a comment"),
        ("# 1,2\ns12,s23\n3,4\n", [3], "line 1: skipped because it stands above the header"),
        ('s12,s23,label\n1,2,"a\n3,4,b"\n', [1], "line 3: part of a cell in quotes"),
        ("s12,s23\n[GeV²],[GeV²]\n1,2\n", [1], "line 2: skipped as a row of units"),
        ("s12,s23,weight\nGeV**2,GeV**2,pb\n1,2,3\n", [1], "line 2: skipped as a row of units"),
        ("s12,s23,weight\nGeV2,GeV2,1\n1,2,3\n", [1], "line 2: skipped as a row of units"),
        ("label,s12,s23\n,-,-\na,1,2\n", [1], "line 2: skipped as a row of units"),
        ("label;s12;s23\na;1,5;2\nb;3;4\nSumme;4,5;6\nMittelwert;2,25;3\n", [1.5, 3], "line 4, line 5: skipped as a"),
        ("label,s12,s23\nTotal,4,6\na,1,2\nb,3,4\n", [1, 3], "line 2: skipped as a total"),
        ("label,s12,s23\na,1,2\nb,3,4\nSubtotal,4,6\nc,5,6\nGrand total,9,12\n", [1, 3, 5], "line 4, line 6: skip"),
        ("s12,s23\n1,2\n3,4\nTotal,6\n", [1, 3], "line 4: skipped as a total"),
        ("label,s12,s23\na,1,2\nb,3,4\ntotal,7,7\n", [1, 3, 7], "line 4: computed as a point, though"),
        ("s12,s23\n1,2\n3,4\n5,6\n9,12\n", [1, 3, 5, 9], "line 5: computed as a point, though"),
    ],
)
def test_one_warning_tells_of_the_lines_that_are_in_doubt(read, content, s12, note):
    found, (told,) = read_and_told(read, content)
    assert found == s12 and note in told


@pytest.mark.parametrize(
    ("content", "s12"),
    [
        ("label,s12,s23\n# a remark, with commas, too\nrun #4,1,2\n", [1]),
        ("label,s12,s23\nmin,1,2\ncentral,3,4\nmax,5,6\n", [1, 3, 5]),
        ("s12,s23\n1,1\n2,2\n3,3\n", [1, 2, 3]),
        ('label,s12,s23\n5" disk,1,2\n"a\n\n# b",3,4\n', [1, 3]),
        ('label,s12,s23\n"never closed,1,2\nb,3,4\n', [None, 3]),
        ("label,s12,s23\na,-,-\nb,3,4\n", [None, 3]),
    ],
)
def test_ordinary_lines_need_no_warning(read, content, s12):
    assert read_and_told(read, content) == (s12, [])


def test_labels_and_weights_are_kept(read):
    assert read(",s12,s23,Weight\nfirst,1,2,0.5\n")[0].values == {"label": "first", "s12": 1, "s23": 2, "weight": 0.5}


@pytest.mark.parametrize(
    "names", ["p{0}_E p{0}_x p{0}_y p{0}_z", "E{0} px{0} py{0} pz{0}", "P{0}[0] P{0}[1] P{0}[2] P{0}[3]"]
)
def test_momenta_and_complex_vectors(read, names):
    job = mbamp.load_job({"topology": "bubble", "numerator": "e1.k"}, partial=True)
    header = ",".join([*names.format(1).split(), "e1_E", "e1_x", "E1_Y", "e1_z"])
    (point,) = read(f"{header}\n4,1,2,3,0,1 - 2 I,0.5j,0\n", job)
    assert point.values == {
        "p1_E": 4,
        "p1_x": 1,
        "p1_y": 2,
        "p1_z": 3,
        "e1_E": 0,
        "e1_x": 1 - 2j,
        "e1_y": 0.5j,
        "e1_z": 0,
    }


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("s12,s23\n1.5,-0.3\nnan,1\n", "not a finite number"),
        ("s12,s23\n1.5,-0.3\n#DIV/0!,1\n", "s12"),
        ("s12,s23\n1.5,-0.3\n1,\n", "s23 has no value"),
        ("s12,s23\n1.5,-0.3\n1,5,-0,3\n", "semicolons"),
        ("s12,s23\n1.5,-0.3\n1,(0.3)\n", "negative"),
        ("s12;s23\n1,5;-0,3\n1.250;1\n", "may be 1250 or 1.250"),
        ('s12,s23\n1.5,-0.3\n"1,250",1\n', "may be 1250 or 1.250"),
        ("s12;s23\n1,5;-0,3\n1.250,5;1\n", "thousands"),
        ("s12;s23\n1,5;-0,3\n1 250;1\n", "thousands"),
    ],
)
def test_a_bad_row_names_file_line_and_cause(read, content, cause):
    good, bad = read(content)
    assert good.values == CLEAN[0]
    assert bad.values == {} and bad.problem.startswith("points.txt, line 3: ") and cause in bad.problem


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("s12,s2e\n1,2\n", "line 1: unknown column 's2e'; did you mean 's23'"),
        ("s,t\n1,2\n", "did you mean 's12'"),
        ("# s12 wieght s23\n1 2 3\n", "did you mean 'weight'"),
        ("s12,s23,mass\n1,2,3\n", "unknown column 'mass'.*--carry"),
        ("s12,s23\nGeV^2,TeV^2\n1,2\n", "line 2: the columns have different units"),
        ("s12,S12\n1,2\n", "both s12"),
        ("s12\n1\n", "missing s23"),
        ("s12,s25\n1,2\n", "leg 5"),
        ("1,2\n3,4\n", "line 1: there is no header"),
        ("1,2\ns12,s23\n3,4\n", "above the header"),
        ("s12,s23\n", "no points"),
        ("s12 (GeV^2),s23 (TeV^2)\n1,2\n", "different units"),
        ("s12,s23\n1,2\ns23,s12\n3,4\n", "line 3: these columns differ"),
        ("# s12 s23\n1 2\n# s23 s12\n3 4\n", "line 3: these columns differ"),
        ("p1_E,p1_x,p1_y\n1,2,3\n", "no column p1_z"),
        ("s12,s23\n" + "1" * 200_000, "longer than the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_table_is_refused(read, content, cause):
    with pytest.raises(mbamp.InputError, match=f"points.txt.*{cause}"):
        read(content)


NUMBERS = st.floats(-1e30, 1e30).filter(lambda x: not 0 < abs(x) < 1e-30)


@given(
    rows=st.lists(st.tuples(NUMBERS, NUMBERS), min_size=1, max_size=4),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    exponent=st.sampled_from(["e", "D", "*^"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
)
def test_every_dialect_gives_the_same_bits(read, rows, marks, exponent, newline, encoding):
    cells = [[f"{x:.16e}".replace(".", marks[1]).replace("e", exponent) for x in row] for row in rows]
    text = newline.join(map(marks[0].join, [["s12", "s23"], *cells]))
    assert np.array_equal([list(point.values.values()) for point in read(text.encode(encoding))], rows)


PIECES = st.sampled_from([*',;\t |"\n\r#.-/(0159eI\0', "s12", "s23", "p1_E", "label", "s12,s23\n", "*^", "nan"])


@given(st.binary(max_size=60) | st.lists(PIECES | st.text(max_size=2), max_size=30).map("".join), st.booleans())
def test_any_content_gives_finite_points_or_a_clear_error(read, content, with_header):
    content = content if isinstance(content, bytes) else content.encode(errors="ignore")
    with suppress(mbamp.InputError):
        for point in read(b"s12,s23\n" * with_header + content):
            assert bool(point.problem) != bool(point.values)
            assert all(np.isfinite(value) for value in point.values.values() if not isinstance(value, str))


CELLS = ["1.5", "-2", "+.25", "3.", "1.250", "1e-7", "2E+59", "1e200", "1,5", "4.5", "Total", "max", "s12", "run_1", ""]


@given(
    st.sampled_from([",", ";", "\t", " ", " , ", "|"]),
    st.sampled_from([("s12", "s23"), ("label", "s12", "s23"), ("s12", "s23", "remark")]),
    st.lists(st.lists(st.sampled_from(CELLS[:6]) | st.sampled_from(CELLS), min_size=3, max_size=3), max_size=6),
)
def test_plain_rows_are_read_as_all_others_are(tmp_path_factory, delimiter, names, rows):
    path = tmp_path_factory.getbasetemp() / "plain.csv"
    path.write_text("".join(delimiter.join(row[: len(names)]) + "\n" for row in [names, *rows]))

    def outcome():
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                points = open_points(path, mbamp.load_job({"topology": "box"}, partial=True))
            except mbamp.InputError as error:
                return str(error)
            return points.names, points.count, list(points.stream), [str(warning.message) for warning in caught]

    quick = outcome()
    with mock.patch.object(Header, "plain_row", re.compile("(?!)")):
        assert outcome() == quick
