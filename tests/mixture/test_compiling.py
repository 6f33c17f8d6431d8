"""Numba's cache may be emptied by a power cut, or belong to somebody else."""

import importlib.util

import pytest
from numba.core import caching, config

SOURCE = "from medseq.compiling import compiled\n@compiled()\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def fresh_double(tmp_path, monkeypatch):
    """Imports the function anew, as each job of a run does."""
    monkeypatch.setattr(config, "CACHE_DIR", "")
    (tmp_path / "loops.py").write_text(SOURCE, "utf-8")

    def load():
        spec = importlib.util.spec_from_file_location("loops", tmp_path / "loops.py")
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        return module.double

    return load


DAMAGE = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "zeroed inside": lambda content: content[:300] + bytes(200) + content[500:],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
def test_a_damaged_cache_is_compiled_again_and_repaired(fresh_double, tmp_path, suffix, damage):
    assert fresh_double()(2) == 4
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(DAMAGE[damage](file.read_bytes()))
    after_damage, after_repair = fresh_double(), fresh_double()
    assert after_damage(3) == 6 and not after_damage.stats.cache_hits
    assert after_repair(4) == 8 and after_repair.stats.cache_hits


@pytest.mark.parametrize("is_damaged", [False, True])
def test_a_cache_that_cannot_be_written_stops_nothing(
    fresh_double, tmp_path, monkeypatch, is_damaged
):
    if is_damaged:
        fresh_double()(2)
        next(tmp_path.rglob("*.nbi")).write_bytes(b"")

    def refuse(self, path):
        raise PermissionError(13, "Permission denied", path)

    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", refuse)
    assert fresh_double()(3) == 6
