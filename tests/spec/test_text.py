import pytest

from sizer.spec import SpecError, read_text

TEXT = "w = 0.18 µm\nrésumé – “60°”\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_any_encoding_gives_the_same_text(tmp_path, encoding, line_end):
    path = tmp_path / "é file.txt"
    path.write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(path) == TEXT


def test_lines_in_different_encodings(tmp_path):
    path = tmp_path / "mixed.txt"
    path.write_bytes(TEXT.encode("utf-8-sig") + TEXT.encode("cp1252"))
    assert read_text(path) == TEXT * 2


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"x" * 101, "larger than the limit"),
        (b"PK\x03\x04", "workbook"),
        (b"plain text, then \0 a zero", "not a text file"),
        (b"\xff\xfea\0b", "damaged utf-16"),
    ],
)
def test_refuses_what_is_no_text(tmp_path, data, message):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(SpecError, match=message):
        read_text(tmp_path / "file", max_bytes=100)


def test_names_a_file_that_cannot_be_read(tmp_path):
    with pytest.raises(SpecError, match="absent: there is no such file"):
        read_text(tmp_path / "absent")
    with pytest.raises(SpecError, match="folder"):
        read_text(tmp_path)
