"""A write says which rows it leaves pointing at nothing."""

from registry import Registry

MODEL = """
parts: {FAN: {rate: 2000 FIT}}
systems: {drive: {blocks: {%(block)s: FAN}, rbd: {series: [%(block)s]}}}
fmeas: {drive: {system: drive, rows: [{id: A, block: fan}, {id: B, block: fna}]}}
"""


def test_a_load_names_the_rows_that_it_leaves_without_a_block(tmp_path):
    path = tmp_path / "model.yaml"
    with Registry(tmp_path / "relreg.db") as registry:
        for block, orphan in (("fan", "B"), ("blower", "A")):
            path.write_text(MODEL % {"block": block})
            (warning,) = registry.load(path).warnings
            assert f"have no rate: {orphan}." in warning
