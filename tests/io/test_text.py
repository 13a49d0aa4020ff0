import gzip

import numpy as np
import pytest

from nrcompress import InputError
from nrcompress._io.cells import numbers_in
from nrcompress._io.table import read_two_columns
from nrcompress._io.toml import read_toml

PLAIN = "0.5 1.25e-3\n1.5 -2\n2.75 1234.5\n"
VALUES = [[0.5, 1.25e-3], [1.5, -2], [2.75, 1234.5]]


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32")),
        *(PLAIN.encode(encoding) for encoding in ("utf-32-be", "utf-32-le")),
        gzip.compress(PLAIN.encode(), mtime=0),
        ("# caf\xe9\n" + PLAIN).encode("cp1252"),
        *(PLAIN.replace("\n", end).encode() for end in ("\r\n", "\r", "\n\n", " # note\n")),
        *(PLAIN.replace(" ", mark).encode() for mark in ("\t", ",", ", ", ";", "\xa0")),
        *(PLAIN.replace(" ", mark).replace(".", ",").encode() for mark in (";", "\t")),
        PLAIN.replace("e", "D").encode(),
        PLAIN.replace("-2", "\u22122").encode(),
        ("Run 7 of 2024, coarse\n\nX,Y\n" + PLAIN.replace(" ", ",").replace("\n", ",\n") + ",,\n").encode(),
        *(f"{title}\nx y\n{PLAIN}".encode() for title in ("Run 12", "2026", "12 May 2026", "Run 12\n\n2026")),
        b"2026,,\nx,y,note\n0.5,1.25e-3,first\n1.5,-2\n2.75,1234.5\nTotal,1232.5\nFrom the lab\n",
        b"0.5 1.25e-3 fixed in run 7\n1.5 -2\n2.75 1234.5\n",
        b'x,stage,y\n0.5,"50% done, #1",1.25e-3\n1.5,late inspiral,-2\n2.75,,1234.5\n',
        b",x,y\n0,0.5,1.25e-3\n4,1.5,-2\n7,2.75,1234.5\n",
        b",0,1\n0,0.5,1.25e-3\n1,1.5,-2\n2,2.75,1234.5\n",
        b'"x" "y"\n"1" 0.5 1.25e-3\n"2" 1.5 -2\n"3" 2.75 1234.5\n',
        b"0,500;0,00125\n1,500;-2,000\n2,750;1234,500\n",
        b'"x","y"\n"0,5","1,25e-3"\n"1,5","-2"\n"2,75","1234,5"',
    ],
)
def test_a_table_is_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "t").write_bytes(content)
    np.testing.assert_array_equal(np.transpose(read_two_columns(tmp_path / "t")), VALUES)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2\n2 x\n", "line 2: 'x' is not a number"),
        ("1 2\n\n2\n", "line 3: 1 columns"),
        ("1 2x\n2 3\n", "line 1: .* damaged row"),
        ("1 2\n2 nan\n", "line 2: column 2 is nan"),
        ("1\t1,234\n2\t5,678\n", "line 1: .* decimals or thousands"),
        ("NA,NA\n1,2\n2,3\n", "line 1: .* damaged row"),
        ("2026\n1 2\n2 3\n", "line 1: .* damaged row"),
        ("x,y\n1,2\n2,3,5\n3,4\n", "line 3: 3 columns"),
        ("x,y,z\n1,,2\n2,3,5\n3,,4\n", "line 2: a cell is empty"),
        ("a,1,2\n#2,2,3\nc,3,4\n", "line 2: .* comment or a row"),
        ("1;1,5\n2;2.5\n", "line 2: .* mixes"),
        ("1,,3\n2,3,4\n", "line 1"),
        ("1 2\n3 4\n2 5\n", "line 3: x must increase"),
        ("1,2\n#DIV/0!,3\n4,5\n", "line 2: #DIV/0! is not a number"),
        ("1 2 3\n", "line 1: 3 columns"),
        ("", "empty"),
        ("version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_line(tmp_path, content, message):
    (tmp_path / "t").write_text(content)
    with pytest.raises(InputError, match=message):
        read_two_columns(tmp_path / "t")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_toml_as_people_type_it(tmp_path, encoding):
    text = (
        'tol = 1.D-6\r\ntrim = True\r\nspin1 = [.5, 2., 1E-3]\r\nname = "1d3 True \xe9"  # 2d\r\nwhen = 2024-01-02\r\n'
    )
    (tmp_path / "a.toml").write_bytes(text.encode(encoding))
    table = read_toml(tmp_path / "a.toml")
    assert str(table.pop("when")) == "2024-01-02"
    assert table == {"tol": 1e-6, "trim": True, "spin1": [0.5, 2.0, 1e-3], "name": "1d3 True \xe9"}


@pytest.mark.parametrize("content", [b"a = 1\nb = = 2\n", b'a = 1\nname = "caf\x81"\n'])
def test_bad_toml_names_its_line(tmp_path, content):
    (tmp_path / "a.toml").write_bytes(content)
    with pytest.raises(InputError, match="line 2"):
        read_toml(tmp_path / "a.toml")


@pytest.mark.parametrize(
    ("text", "count", "expected"),
    [
        ("8,382e-04", 1, [8.382e-4]),
        ("0,1, -0,2, 0,3", 3, [0.1, -0.2, 0.3]),
        ("0,0,1", 3, [0, 0, 1]),
        ("{0.5,1,2}", None, [0.5, 1, 2]),
        ("0,5 1,5", None, [0.5, 1.5]),
        ("1,234", 1, None),
        ("1 2", 3, None),
    ],
)
def test_numbers_in_a_value(text, count, expected):
    assert numbers_in(text, count) == expected
