"""Text files as people really save them."""

import pytest

from medseq import MedseqError
from tests.reading.helpers import said, spelt

CLEAN = "id,w,t1,t2\n1,0.5,école,work\n2,1.25,work,work\n3,2,work,\n"
SETTINGS = {"id": "id", "weights": "w", "sequence": ["t1", "t2"]}
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")

MESSY = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows code page": CLEAN.encode("cp1252"),
    "decomposed accents": CLEAN.replace("é", "e\u0301"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "semicolons": SEMICOLONS,
    "Excel's sep line": "sep=;\n" + SEMICOLONS,
    "titles": "Survey, 2020\n\nWave 1,,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n  \n"),
    "spaces": CLEAN.replace(",", " , ").replace("work", "work\u00a0"),
    "spaces before quotes": CLEAN.replace(",work", ', "work"'),
    "trailing delimiters": CLEAN.replace("\n", ",\n").replace("t2,", "t2"),
    "a note below": CLEAN + "\nSource: our survey\n",
    "a padded note and a total": CLEAN + "Total,3.75,,\nSource: our survey,,,\n",
    "a repeated header": CLEAN.replace("\n2", "\nid,w,t1,t2\n2"),
    "upper-case header": CLEAN.replace("id,w,t1", "ID,W,T1"),
    "write.table": '"id" "w" "t1" "t2"\n"1" 1 0.5 "école" "work"\n"2" 2 1.25 "work" "work"\n'
    '"3" 3 2 "work" NA\n',
}


@pytest.mark.parametrize("name", MESSY)
def test_messy_file_gives_the_clean_result(name, load):
    data = load(MESSY[name], **SETTINGS)
    assert spelt(data) == ["école work", "work work", "work ."]
    assert data.ids.tolist() == [1, 2, 3]
    assert data.weights.tolist() == [0.5, 1.25, 2]
    assert data.dropped.empty


def test_a_guessed_code_page_is_noted_and_can_be_set(load):
    content = "t1,t2\nuczeń,praca\n".encode("cp1250")
    assert "Read as cp1252, which gives 'uczeñ'" in said(load(content, sequence=["t1"]))
    assert load(content, sequence=["t1"], encoding="cp1250").states == ("uczeń",)


def test_cyrillic_code_page(load):
    content = "t1,t2\nработа,учеба в школе\nбезработица,армия\n".encode("cp1251")  # noqa: RUF001
    assert "работа" in load(content, sequence=["t1", "t2"]).states


@pytest.mark.parametrize(
    ("cells", "ids"),
    [
        (["007", "7"], ["007", "7"]),
        (["9007199254740993", "9007199254740992"], [9007199254740993, 9007199254740992]),
        (["123456789012345678901", "2"], ["123456789012345678901", "2"]),
        (["111000.0", "1e+05"], [111000, 100000]),
        (["1.10", "1.1"], ["1.10", "1.1"]),
        (["NA", "DE"], ["NA", "DE"]),
    ],
)
def test_ids_survive(cells, ids, load):
    content = "id,t1\n" + "".join(f"{cell},a\n" for cell in cells)
    assert load(content, id="id", sequence=["t1"]).ids.tolist() == ids


@pytest.mark.parametrize(
    ("content", "decimal", "weights"),
    [
        ("w,t\n1.234,a\n2,a\n", None, [1.234, 2]),
        ("w;t\n1,234;a\n2;a\n", None, [1.234, 2]),
        ("w;t\n1.234;a\n0.5;a\n", None, [1.234, 0.5]),
        ("w;t\n1.234,5;a\n1 000;a\n", None, [1234.5, 1000]),
        ('w,t\n"1,234.5",a\n1e-3,a\n', None, [1234.5, 0.001]),
        ("w;t\n1.234;a\n2;a\n", ",", [1234, 2]),
    ],
)
def test_numbers(content, decimal, weights, load):
    assert load(content, sequence=["t"], weights="w", decimal=decimal).weights.tolist() == weights


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "holds no table"),
        ("id,w,t1,t2\n", "no rows of data"),
        (b"\x00\x01\x02\x00\x00\x03" * 20, "not a text file"),
        (CLEAN.encode() + "4,1,école,work\n".encode("cp1252"), "mixes UTF-8"),
        (b"id,w,t1,t2\n1,1,G\xeb " + "Genève Zürich,a".encode(), "mixes UTF-8"),
        (CLEAN.replace("2,1.25,work,", "2,1.25,"), "row 3: 3 cells, but the header has 4"),
        ("id,w,t1,t2\n1,0,5,a,b\n2,1,5,a,b\n", "row 2: 5 cells"),
        (CLEAN.replace("école,", 'école,"'), "row 2: a quote is opened"),
        (CLEAN.replace("t2", "t1"), "2 columns called 't1'"),
        (CLEAN.replace("t2", "t22"), "column 't2', which is not in data.csv. Did you mean 't22'"),
        ("Title\n\n" + CLEAN.replace("\n3,2", "\n\n \n3,x"), "column 'w', row 8: 'x' is not a"),
        ("id;w;t1;t2\n1;1.234;a;b\n", "row 2: '1.234' could have decimals or thousands"),
        (CLEAN.replace("\n3", "\n1"), "row 4: the id '1' is repeated from row 2"),
        (CLEAN.replace("\n3", "\nNA"), "row 4: the id is missing"),
        (CLEAN.replace("0.5", "-0.5"), r"row 2 \(id 1\): the weight is negative"),
        (CLEAN.replace("0.5", "NA"), r"row 2 \(id 1\): the weight is missing"),
        (CLEAN.replace("0.5", "1e999"), "row 2: the number is infinite"),
        ("id,w,t1,t2\n1,0,a,b\n", "all weights are zero"),
    ],
)
def test_errors_name_the_cause(content, message, load):
    with pytest.raises(MedseqError, match=message):
        load(content, **SETTINGS)


def test_absent_file(load, write):
    with pytest.raises(MedseqError, match=r"no file .*dta\.csv\. Did you mean 'data\.csv'"):
        load(write(CLEAN).with_name("dta.csv"), **SETTINGS)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (" id t1 t2 t3\n  1  1  1  2\n  2  1 10 10\n 10 10 10  2\n", "1 1 2|1 10 10|10 10 2"),
        ("id  t1 t2 t3\n1 a  b c\n2  a b c\n3 a b  c\n", "a b c|a b c|a b c"),  # as many spaces
        ("id t1\tt2  t3\n1 a b\tc\n2 a b c \n\n3\ta  b c\n", "a b c|a b c|a b c"),
        ("   id t1 t2 t3\n1   1  a  b  c\n2   2  a NA  c\n3   3  c  c  c\n", "a b c|a . c|c c c"),
        ("id  t1  t2  t3\n1   a       c\n2       b   c\n3   a   b\n", "a . c|. b c|a b ."),
        ("id t1    t2 t3\n1  a b   c  c\n2  aaaaa c  c\n", "a b c c|aaaaa c c"),
        ('id t1 t2 t3\n1  "a  b" c,d c\n2 c   c c\n', "a b c,d c|c c c"),
        ("id t1 t2 t3\n1 a  c\n2  b c\n3 a b \n", "a . c|. b c|a b ."),  # write.table(na = "")
        ("Our survey\n\n# as of May\nid  t1 t2 t3\r\n 1   a  b  c\r\n", "a b c"),
    ],
)
def test_columns_between_spaces(content, expected, load):
    assert spelt(load(content, id="id", sequence=["t1", "t2", "t3"])) == expected.split("|")


def test_a_short_row_between_spaces_is_refused_unless_it_lines_up(load):
    with pytest.raises(MedseqError, match="row 3: 3 cells, but the header has 4"):
        load("id  t1 t2 t3\n1 aaa bb c\n22222 b c\n", sequence=["t1"])


@pytest.mark.parametrize(
    "content",
    [
        "1,A,B,C\n2,A,A,B\n3,B,B,C\n",
        "ann;A;B;C\nbob;A;A;B\neve;B;B;C\n",
        "P01\tA\tB\tC\nP02\tA\tA\tB\nP03\tB\tB\tC\n",
        "Our survey\n  1 A B C\n 20 A A B\n300 B B C\n",
    ],
)
def test_a_file_without_a_header(content, load):
    settings = {"id": "column_1", "sequence": {"from": "column_2", "to": "column_4"}}
    with pytest.raises(MedseqError, match=r"seems to lack a header.*`header: false`"):
        load(content, **settings)
    assert spelt(load(content, header=False, **settings)) == ["A B C", "A A B", "B B C"]


def test_a_rare_value_does_not_make_a_header(load):
    with pytest.raises(MedseqError, match="seems to lack a header"):
        load("1,a,b,rare\n2,a,b,b\n3,b,b,a\n", sequence=["a", "b"])


def test_a_short_first_sequence_is_no_title(load):
    data = load("A,,,\nA,B,B,B\nA,,,\nA,B,B,B\n", header=False, sequence=["column_1", "column_2"])
    assert spelt(data) == ["A .", "A B", "A .", "A B"]


@pytest.mark.parametrize("header", ["1,2,3", "id,1,2", ",0,1", "1990,1992,1994", "2300,0,100"])
def test_numbers_may_be_a_header(header, load):
    assert len(load(f"{header}\n1,1,2\n2,2,2\n3,1,3\n", sequence=header.split(",")[-1])) == 3


def test_columns_named_like_states_are_a_header_beside_an_id(load):
    data = load("id,A,B,C\n1,A,B,C\n2,A,A,B\n3,C,C,C\n", id="id", sequence=["A", "B", "C"])
    assert spelt(data) == ["A B C", "A A B", "C C C"]


def test_a_header_that_looks_like_data_can_be_confirmed(load):
    assert spelt(load("A,B\nA,A\nA,B\nB,B\n", header=True, sequence=["A", "B"]))[-1] == "B B"


@pytest.mark.parametrize(
    ("encoding", "states"),
    [
        ("gbk", ["工作", "上学"]),
        ("gbk", ["男", "女"]),
        ("cp949", ["취업", "학생"]),
        ("gbk", ["既德拉弛", "école"]),
        ("cp949", ["일 없음", "학생"]),
        ("cp932", ["仕事", "パート"]),
        ("cp950", ["工作", "上學"]),
        ("cp1252", ["Ärzte", "Übung"]),
    ],
)
def test_code_pages_are_told_apart_from_two_words(encoding, states, load):
    content = "t1\n" + "\n".join(states)
    assert spelt(load(content.encode(encoding), sequence=["t1"])) == states
