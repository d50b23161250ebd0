from functools import partial

import pytest

from tests.cli.running import in_process


@pytest.fixture
def cli(capsys):
    return partial(in_process, capsys)
