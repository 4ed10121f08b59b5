import io
import os
import zipfile

import pytest
from openpyxl import load_workbook

from dtp_bench.formats import read_instance
from dtp_bench.formats.cells import csv_text, xlsx_bytes
from dtp_bench.formats.files import MAX_FILE_BYTES, read_text, write_atomically
from dtp_bench.model import InputError
from tests.formats.samples import DIMACS, VRP, WIDE, options, renamed


def test_a_failed_write_leaves_the_old_file_and_no_litter(save, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = save("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(path, "new")
    assert read_text(path) == "old"
    assert list(path.parent.iterdir()) == [path]


def test_unreadable_files(save, tmp_path):
    for path, message in [
        (tmp_path / "absent.json", "no such file"),
        (tmp_path, "a folder"),
        (save(" \n", "empty"), "is empty"),
        (save(b"\x89PNG\r\n\x1a\n\0\0", "image"), "no text file"),
        (save(b"\xd0\xcf\x11\xe0", "old.xls"), "old .xls"),
        (save(b"PK\x03\x04 cut short", "cut.xlsx"), "not a readable .xlsx"),
        (save("Dear all,\nsee attached.\n", "letter"), "found no instance"),
    ]:
        with pytest.raises(InputError, match=message):
            read_instance(path)


def _named(*names):
    return WIDE.replace("North", names[0]).replace("South", names[1])


@pytest.mark.parametrize(
    ("names", "encoding"), [(("부평점", "김포"), "cp949"), (("Café", "Zürich"), "cp1252")]
)
def test_a_code_page_beyond_doubt_needs_no_option(save, names, encoding):
    assert read_instance(save(_named(*names).encode(encoding)), options()) == renamed(*names)


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        (("Łódź", "Brno"), "cp1250"),
        (("Москва", "Тверь"), "cp1251"),
        (("北京", "成都店"), "gbk"),
        (("Genève", "B"), "cp1252"),
    ],
)
def test_any_other_code_page_is_asked_for(save, names, encoding):
    path = save(_named(*names).encode(encoding))
    with pytest.raises(InputError, match=r"line 3: .*--encoding"):
        read_instance(path, options())
    assert read_instance(path, options(encoding=encoding)) == renamed(*names)


def test_text_never_becomes_a_formula():
    rows = [["=1+1", "-2", "@a", "007", -2.0, 0.1 + 0.2, None, float("nan")]]
    assert csv_text(rows) == "'=1+1,'-2,'@a,007,-2,0.30000000000000004,,\n"
    cells = load_workbook(io.BytesIO(xlsx_bytes({"a": rows}))).active[1]
    assert [cell.value for cell in cells] == rows[0][:6]
    assert [cell.data_type for cell in cells] == list("ssssnn")


def test_an_oversize_file_is_refused(save):
    path = save("{")
    os.truncate(path, MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="limit of 100 MB"):
        read_instance(path)


def test_a_workbook_that_unpacks_to_too_much_is_refused(save):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/workbook.xml", bytes(MAX_FILE_BYTES + 1))
    with pytest.raises(InputError, match="unpacks to more"):
        read_instance(save(data.getvalue()))


# The stray quote at the end of a table is an error of its own, so a reader that got that far would fail.
OVERSIZE = {
    "dimacs sites": DIMACS.replace("3 2", "999999999 2", 1),
    "dimacs periods": DIMACS.replace("3 2", "3 999999999", 1),
    "vrp": VRP.replace("DIMENSION : 3", "DIMENSION : 999999999"),
    "json retailers": '{"retailers": [' + "0," * 5001 + "0]}",
    "json cut short": '{"retailers": [' + '{"demand": [1]},' * 6000,
    "json periods": '{"retailers": [{"demand": [' + "0," * 1000 + "0]}]}",
    "wide rows": WIDE + "".join(f"s{n},1,1,1,1,1,1\n" for n in range(6000)) + '"',
    "wide periods": "name,x,y," + ",".join(f"week {n}" for n in range(1001)),
    "long periods": "retailer,period,demand\n" + "".join(f"a,{n},1\n" for n in range(2000)) + '"',
    "columns": "name,x" + "," * 20_000,
}


@pytest.mark.parametrize("case", OVERSIZE)
def test_sizes_beyond_the_limits_are_refused_early(save, case):
    with pytest.raises(InputError, match="limit"):
        read_instance(save(OVERSIZE[case]), options())
