"""Compressed files and workbooks, as other programs write them, through the package's program."""

import bz2
import datetime
import gzip
import io
import json
import lzma
import subprocess
import zipfile
from pathlib import Path

import bridgefit
import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

ROWS = [(datetime.datetime(2020, 2, 27 + day, 6 * day), level) for day, level in enumerate([1.234, 0.1, -7])]
TEXT = ("date,level\n" + "".join(f"{date},{level}\n" for date, level in ROWS)).encode()
LIMIT = 512 << 20


def inspect(content, *options):
    """What was read from standard input, or else the message. The program may take 200 MB."""
    program = Path(bridgefit.__file__).with_name("bridgefit")
    words = ["sh", "-c", 'ulimit -d 200000 && exec "$@"', "sh", program, "inspect", "-", "--json", *options]
    done = subprocess.run(words, input=content, capture_output=True, check=False)
    if done.returncode == 2:
        return done.stderr.decode()
    report = json.loads(done.stdout)
    return report["range"], report["steps"]["median"], report["data"]["first_value"], report["data"]["last_value"]


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(sheets, epoch=None):
    book = openpyxl.Workbook()
    book.remove(book.active)
    book.epoch = epoch or book.epoch
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def edited(book, old, new):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    assert old in files["xl/worksheets/sheet1.xml"]
    return zipped({name: content.replace(old, new) for name, content in files.items()})


TABLE = [("date", "level"), *ROWS]
BOOK = workbook({"data": TABLE})
WITH_FORMULA = workbook({"data": [*TABLE[:-1], (ROWS[-1][0], "=1-8")]})
PACKED = {
    "gzip": gzip.compress(TEXT),
    "joined gzip": gzip.compress(TEXT[:20]) + gzip.compress(TEXT[20:]),
    "bzip2": bz2.compress(TEXT),
    "xz": lzma.compress(TEXT),
    "zip": zipped({"in/a.csv": TEXT, "__MACOSX/in/._a.csv": "x"}),
    "workbook": BOOK,
    "zipped workbook": zipped({"a.xlsx": BOOK}),
    "dates from 1904": workbook({"data": TABLE}, CALENDAR_MAC_1904),
    "cover and title": workbook({"cover": [["Levels"]], "data": [["Levels"], [], *((None, *row) for row in TABLE)]}),
    "cells as text": workbook({"data": [list(map(str, row)) for row in TABLE]}),
    "cached formula": edited(WITH_FORMULA, b"<f>1-8</f><v />", b"<f>1-8</f><v>-7</v>"),
}


@pytest.mark.parametrize("name", PACKED)
def test_a_packed_table_reads_as_its_text_and_never_when_cut_short(name):
    assert inspect(TEXT)[2:] == ([1.234], [-7])
    assert inspect(PACKED[name]) == inspect(TEXT)
    assert "damaged" in inspect(PACKED[name][:-5])


def test_a_sheet_is_chosen_by_name_or_position():
    book = workbook({"other": [("t", "x"), *enumerate(range(9))], "Levels": TABLE})
    assert inspect(book, "--sheet", "levels") == inspect(book, "--sheet", "2") == inspect(TEXT)
    assert "Levels" in inspect(book, "--sheet", "Level")
    assert "no .xlsx" in inspect(TEXT, "--sheet", "1")


def test_what_cannot_be_unpacked_is_named():
    assert "does not store" in inspect(WITH_FORMULA)
    assert "a.csv, b.csv" in inspect(zipped({"a.csv": TEXT, "b.csv": TEXT}))
    assert "Parquet" in inspect(gzip.compress(b"PAR1\x15\x04"))


def test_too_much_is_refused_in_little_memory():
    piece = 1 << 20
    assert "limit of 512 MiB" in inspect(gzip.compress(b"1" * piece) * (LIMIT // piece + 1))
    far_cell = b'<row r="999999"><c r="XFA999999"><v>1</v></c></row></sheetData>'
    assert "limit of 512 MiB" in inspect(edited(BOOK, b"</sheetData>", far_cell))
