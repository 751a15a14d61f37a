import json

import pytest

from registry import Registry


@pytest.fixture
def model(tmp_path):
    """Opens YAML text, or plain data, as a registry with no database."""

    def opened(source):
        path = tmp_path / "model.yaml"
        path.write_text(source if isinstance(source, str) else json.dumps(source))
        return Registry.from_files(path)

    return opened
