"""The table among an archive's members."""

import io
import tarfile

import pytest

from tests.runtime.files.support import estimates, refused, zipped

DATA, CODEBOOK = "y z\n5 1\n6 1\n7 1\n", "name,meaning\ny,income\nz,a constant\n"


def tarred(members, packing="gz"):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=f"w:{packing}") as archive:
        for name, text in members.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(text)
            archive.addfile(entry, io.BytesIO(text.encode()))
    return buffer.getvalue()


@pytest.mark.parametrize(
    "pack", [zipped, tarred, lambda m: tarred(m, ""), lambda m: tarred(m, "xz")]
)
def test_an_archive_gives_its_one_table_or_lists_its_members(write, mode, pack):
    path = write(pack({"README.txt": CODEBOOK * 9, "survey/t.csv": DATA, "guide.pdf": "?"}))
    assert estimates(path, "total(y)") == 18
    path = write(pack({"survey/t.txt": DATA, "codebook.csv": CODEBOOK}))
    assert (
        'survey/t.txt and codebook.csv | name the one to read, as in member = "survey/t.txt"'
        in (refused(path, "r = count()"))
    )
    assert estimates(path, "total(y)", 'member = "t.txt"') == 18
    assert "no member u.txt" in refused(path, "r = count()", 'member = "u.txt"')


def test_member_needs_an_archive(write):
    assert "no archive" in refused(write(DATA), "r = count()", 'member = "t.txt"')
