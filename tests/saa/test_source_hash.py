import sys

from hedgeway.saa.source_hash import source_hash


def test_the_hash_follows_every_module_and_nothing_else(tmp_path, monkeypatch):
    def hash_of(copy, files):
        for name, text in ({"__init__.py": "", "parts/rates.py": "RATE = 2"} | files).items():
            path = tmp_path / copy / "shop" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
        monkeypatch.syspath_prepend(tmp_path / copy)
        source_hash.cache_clear()
        return source_hash(("shop",))

    assert "shop" not in sys.modules
    first = hash_of("here", {})
    assert hash_of("elsewhere", {"notes.txt": "mine", "parts/.#rates.py": "an editor's"}) == first
    assert hash_of("changed", {"parts/rates.py": "RATE = 3"}) != first
