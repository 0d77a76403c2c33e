import os
import stat
import unicodedata

import pytest

from dock_planner.support.errors import InputError
from dock_planner.support.files import MAX_DOCUMENT, locate, read_text, replacing, resolve, write_text

WESTERN = [
    f"water: [[0, 0], [9, 0], [9, 5]]\nberths:\n  {name}: {{north: 4, east: 1, heading_deg: 0}}\n"
    for name in ("Südkai", "éléphant", "Bob’s “quay”", "Brygge Øst", "Bååt", "Cais São João", "À", "5°")
]


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "file").write_bytes(data)
        return read_text(tmp_path / "file")

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_every_unicode_form_and_line_end_reads_alike(read, encoding, end):
    assert read(f"berth: 桟橋{end}10°{end}".encode(encoding)) == "berth: 桟橋\n10°\n"


@pytest.mark.parametrize(
    ("text", "encoding", "name"),
    [
        *((text, "cp932", "cp932") for text in ("# 犬飼池の表", "psi [°]", "バース")),
        ("# ヨットハーバー\n" + WESTERN[0].replace("Südkai", "ヨットハーバー"), "cp932", "cp932"),
        *((text, "cp1252", "Windows-1252") for text in WESTERN),
    ],
)
def test_a_code_page_is_recognised_and_the_guess_is_stated(read, caplog, text, encoding, name):
    assert read(text.encode(encoding)) == text
    assert f"read as {name}".lower() in caplog.text.lower()


@pytest.mark.parametrize("text", WESTERN)
def test_utf_8_is_never_taken_for_a_code_page(read, caplog, text):
    assert (read(text.encode()), caplog.text) == (text, "")


def test_accents_match_however_they_were_typed(read):
    assert read(unicodedata.normalize("NFD", "jetée").encode()) == "jetée"


def test_what_a_power_cut_leaves_at_the_end_is_dropped(read):
    assert read(b"1,2\n" + bytes(500)) == "1,2\n"
    assert read("1,2\n3".encode("utf-16")[:-1]) == "1,2\n"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"PK\x03\x04...", "a workbook"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary data"),
        (b"fine\n\x81 \x8d ", "not UTF-8, UTF-16, Shift-JIS or Windows-1252"),
    ],
)
def test_what_is_not_text_is_named(read, data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_a_file_past_the_limit_is_refused(read):
    with pytest.raises(InputError, match="larger than the limit of 16 MB"):
        read(b" " * (MAX_DOCUMENT + 1))


def test_a_missing_file_is_named_beside_the_built_in_ones(tmp_path):
    with pytest.raises(InputError, match=r"no such harbour file; the built-in names are .*inukai_pond"):
        locate("inukai", "harbour")
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path)


def test_a_path_typed_on_windows_is_found(tmp_path):
    write_text(tmp_path / "trials" / "wind.csv", "")
    assert resolve("trials\\wind.csv", tmp_path) == tmp_path / "trials" / "wind.csv"


def test_an_interrupted_write_keeps_the_old_file_and_leaves_no_litter(tmp_path):
    path = tmp_path / "plan.json"
    write_text(path, "old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "old")
    with pytest.raises(InputError, match="cannot be written"):
        write_text(path / "below", "")


def test_a_link_is_written_through_and_its_target_keeps_its_permissions(tmp_path):
    link, target = tmp_path / "latest.json", tmp_path / "plans" / "monday"
    link.symlink_to(target)
    write_text(link, "old")
    target.chmod(0o640)
    with replacing(link) as scratch:
        scratch.write_text("new")
        assert (scratch.suffix, target.read_text()) == (".json", "old")
    assert (link.is_symlink(), target.read_text(), stat.S_IMODE(target.stat().st_mode)) == (
        True,
        "new",
        0o640,
    )


def test_a_loop_of_links_is_left_as_it_is(tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(InputError, match="cannot be written"):
        write_text(tmp_path / "loop", "")
    assert (tmp_path / "loop").is_symlink()


def test_a_pipe_is_written_through(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        write_text(pipe, "plan")
        assert (reader.read(), pipe.is_fifo()) == ("plan", True)
