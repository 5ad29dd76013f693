"""However a table is saved, all three readers give what they give for the clean one."""

import bz2
import datetime
import gzip
import io
import lzma
import re
import unicodedata
import zipfile

import openpyxl
import pytest

import epinet as ep

CONTACTS = "from,to,weight\nZoë,Ann Lee,1.5\nAnn Lee,NA,1250\nNA,No#1,3\n007,Zoë,4\n"
SIZES = "city,population\nSão Paulo,12000\nNA,500\n007,2500\n"
TRAVEL = "from,to,flow\nSão Paulo,NA,1200\nNA,007,12.5\n007,NA,25\n"
CASES = "date,cases\n2020-03-12,1.5\n2020-03-13,1250\n2020-03-14,3\n"


def zipped(content, *names):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(text):
    def typed(cell):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", cell):
            return datetime.datetime.fromisoformat(cell)
        return float(cell) if re.fullmatch(r"[1-9][\d.]*", cell) else cell

    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["About these data"])
    sheet = book.create_sheet("Data")
    for line in text.splitlines():
        sheet.append([typed(cell) for cell in line.split(",")])
    book.save(buffer)
    return buffer.getvalue()


def quoted(text):
    return re.sub(r"[^,\n]+", r'"\g<0>"', text)


def grouped(text, mark, quote=""):
    return re.sub(r"(?m)\b(\d+)(\d{3})$", rf"{quote}\1{mark}\2{quote}", text)


def continental(text):
    return text.replace(",", ";").replace(".", ",")


FORMS = {
    "clean": lambda text: text,
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "separate accents": lambda text: unicodedata.normalize("NFD", text),
    "no-break spaces": lambda text: text.replace(" ", "\u00a0"),
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: quoted(text).replace(",", "   "),
    "space after commas": lambda text: text.replace(",", ", "),
    "declared separator": lambda text: "sep=|\n" + text.replace(",", "|"),
    "decimal commas": continental,
    "thousands commas": lambda text: grouped(text, ",", '"'),
    "thousands points": lambda text: grouped(continental(text), "."),
    "thousands spaces": lambda text: grouped(continental(text), "\u202f"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "comments": lambda text: "# by Ann, 2020\n% more\n" + text.replace("\n", "\n# a, b, c\n", 2),
    "commented header": lambda text: "# " + text,
    "code fence": lambda text: f"```csv\n{text}```\n",
    "title": lambda text: "Survey of 2020\n\n" + text,
    "title from a spreadsheet": lambda text: "Survey,,\nExported,by Bo,\n,,\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n,,\n  \n"),
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
    "header in capitals": lambda text: re.sub(r"\A.*", lambda header: header[0].upper(), text),
    "header repeated": lambda text: re.sub(r"\A(.*\n)(.*\n)", r"\1\2\1", text),
    "no header": lambda text: text.partition("\n")[2],
    "quoted": quoted,
    "gzip": lambda text: gzip.compress(text.encode()),
    "bz2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": lambda text: zipped(text, "data/table.txt", "README.txt", "__MACOSX/._table.txt"),
    "xlsx": workbook,
}


@pytest.fixture(params=FORMS)
def saved(request, tmp_path):
    def save(text, name="table.csv"):
        content = FORMS[request.param](text)
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


def test_network(saved):
    network = ep.read_network(saved(CONTACTS), weight=2)
    assert network.labels == ("Zoë", "Ann Lee", "NA", "No#1", "007")
    assert network.to_scipy().toarray().tolist() == [
        [0, 1.5, 0, 0, 4],
        [1.5, 0, 1250, 0, 0],
        [0, 1250, 0, 3, 0],
        [0, 0, 3, 0, 0],
        [4, 0, 0, 0, 0],
    ]


def test_cities(saved):
    cities = ep.read_cities(saved(SIZES, "sizes"), saved(TRAVEL, "travel"))
    assert list(cities.names) == ["São Paulo", "NA", "007"]
    assert cities.sizes.tolist() == [12000, 500, 2500]
    assert cities.travel.toarray().tolist() == [[0, 0.1, 0], [0, 0, 0.025], [0, 0.01, 0]]


def test_series(saved):
    series = ep.read_series(saved(CASES))
    assert series.tolist() == [1.5, 1250, 3]
    assert series.index.strftime("%F").tolist() == ["2020-03-12", "2020-03-13", "2020-03-14"]


def test_paths_and_open_files(tmp_path):
    path = tmp_path / "contacts.csv"
    path.write_text(CONTACTS, encoding="utf-8")
    with path.open(encoding="utf-8") as text, path.open("rb") as binary:
        assert {ep.read_network(file).size for file in (path, str(path), text, binary)} == {5}


def test_other_code_pages_need_naming():
    content = "Аня,Боря\nБоря,Вера\n".encode("cp1251")
    assert "pass encoding=" in ep.read_network(io.BytesIO(content)).notes[0]
    network = ep.read_network(io.BytesIO(content), encoding="cp1251")
    assert network.labels == ("Аня", "Боря", "Вера")


def test_an_ambiguous_number_needs_its_mark():
    def weight(**options):
        network = ep.read_network(io.StringIO("a;b;1,234\n"), weight=2, **options)
        return network.to_scipy().max()

    with pytest.raises(ValueError, match="line 1: '1,234' in column 2 could be 1.234 or 1234"):
        weight()
    assert (weight(decimal=","), weight(decimal=".")) == (1.234, 1234)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", ", line 1: there are no rows"),
        (b"# only this\n", ", line 1: there are no rows, only blank lines or comments"),
        (b"\nfrom,to\n", ", line 2: there is a header, but no rows"),
        (b"a,b\nb,c\nLee, Ann,c\n", ", line 3: this row has 3 cells where 2 are expected"),
        (b"a b\nb c\nc\n", ", line 3: this row has 1 cell where 2 are expected"),
        (b"a,b\n\nb,\nc,a\n", ", line 3: a label is missing"),
        (b'a,b\nb,"c\nc,d\n', ", line 2: a double quote is never closed"),
        (b'a,b\nb,"c\nc",d\nd,e\n', ", line 2: this row has 3 cells"),
        (b"a,b\n#tag,b\n", ", line 2: '#tag,b' could be a comment or a row"),
        (b"1,2\n#REF!,2\n", ", line 2: a label is missing: '#REF!' stands in its place"),
        (b"1,2\n2,3\n4,NA\n", ", line 3: a label is missing: 'NA' stands in its place"),
        (b"a,b\nb,\0c\n", ", line 2: this is not a text file"),
        (b"Zo\xc3\xab,b\nb,Zo\xeb\n", ", line 2: this is not text in utf-8; pass encoding="),
        (b'{"nodes": []}', ": this is JSON, but not a list of 'nodes' and one of"),
        (b"\xd0\xcf\x11\xe0", ": this is an old .xls workbook; save it as .xlsx or .csv"),
        (gzip.compress(b"a,b\n" * 99)[:-9], ": it is packed, but damaged or cut short"),
        (
            zipped("a,b", "x.csv", "y.csv"),
            ": the archive holds 'x.csv', 'y.csv'; choose one with sheet=",
        ),
        (zipped("a,b", "xl/workbook.xml"), ": the workbook is damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_errors_name_the_file_and_line(tmp_path, content, message):
    path = tmp_path / "faulty.csv"
    path.write_bytes(content)
    with pytest.raises(ValueError, match=re.escape(f"{path}{message}")):
        ep.read_network(path)
